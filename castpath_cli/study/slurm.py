"""Run tasks as Slurm job arrays, through submitit."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import Any

from castpath_cli.study.folder import Folder
from castpath_cli.study.local import ONE_THREAD_EACH
from castpath_cli.study.sbatch import SbatchOptions, with_defaults
from castpath_cli.study.states import note
from castpath_cli.study.tasks import Task
from castpath_cli.study.work import run_task
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import write_text
from castpath_cli.support.interrupts import Interrupted, handle_signals
from castpath_cli.support.messages import counted, log, progress

ARRAY_SIZE = 1000  # Slurm's MaxArraySize is 1001 unless a site changes it
_SLOWEST_POLL_S = 30
_POLLS_THAT_MAY_FAIL = 10


def require_slurm() -> Any:
    """Returns submitit."""
    try:
        import submitit
    except ImportError:
        raise InputError(
            "--executor slurm needs submitit. Install castpath's slurm extra, or: pip install submitit"
        ) from None
    if not all(map(shutil.which, ("sbatch", "squeue", "srun"))):
        raise InputError(
            "Slurm's commands are not on PATH. Run this on a login node, or use --executor local."
        )
    return submitit


def submit(tasks: Sequence[Task], folder: Folder, options: SbatchOptions, workers: int | None) -> None:
    submitit, place = require_slurm(), folder.absolute()
    if "%" in str(place.path):
        raise InputError(f"Slurm would take the % in {place.path} for a pattern. Give -o another name.")
    # With exec and no srun, Slurm's SIGTERM reaches the task itself, and the task has all the job's CPUs.
    executor = submitit.SlurmExecutor(place.path / "slurm", python=f"exec {shlex.quote(sys.executable)} -P")
    executor.update_parameters(
        job_name=_job_name(folder),
        array_parallelism=workers or ARRAY_SIZE,
        use_srun=False,
        stderr_to_stdout=True,
        wckey=None,
        setup=[f"export {name}={value}" for name, value in ONE_THREAD_EACH.items()],
        additional_parameters={
            key.replace("-", "_"): value for key, value in with_defaults(options, tasks).items()
        },
    )
    for start in range(0, len(tasks), ARRAY_SIZE):
        some = tasks[start : start + ARRAY_SIZE]
        try:
            jobs = executor.map_array(_job, some, [place] * len(some))
        except (submitit.core.utils.FailedJobError, submitit.core.utils.FailedSubmissionError) as error:
            raise CastpathError(
                f"sbatch refused the jobs: {' '.join(str(error).split()).rstrip('.')}. "
                "Check the study's [slurm] table."
            ) from None
        for task, job in zip(some, jobs, strict=True):
            write_text(folder.job(task), job.job_id)
        log.info(f"Submitted {counted(len(some), 'task')} as Slurm job {jobs[0].job_id.partition('_')[0]}.")


def queue_of(tasks: Sequence[Task], folder: Folder) -> set[str]:
    """The ids of the folder's jobs that wait or run. submitit would ask sacct, which many sites lack."""
    if not (shutil.which("squeue") and any(folder.job(task).exists() for task in tasks)):
        return set()
    command = ["squeue", "--noheader", "--all", "--array", "--format=%i", f"--name={_job_name(folder)}"]
    unfiltered = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    answer = subprocess.run(
        [*command, f"--user={os.getuid()}"], capture_output=True, text=True, env=unfiltered, check=False
    )
    if answer.returncode:
        raise CastpathError(f"squeue failed: {answer.stderr.strip()}. Try again when Slurm answers.")
    return set(answer.stdout.split())


def wait_for(tasks: Sequence[Task], folder: Folder) -> None:
    left, pause, failures = {note(folder.job(task)) for task in tasks} - {""}, 0.5, 0
    log.info("Waiting for the jobs. They go on after Ctrl-C; --status and --collect take it from there.")
    with progress("Waiting for Slurm", len(left)) as advance:
        while left:
            time.sleep(pause)
            pause = min(1.1 * pause, _SLOWEST_POLL_S)
            try:
                ended, failures = left - queue_of(tasks, folder), 0
            except CastpathError:
                if (failures := failures + 1) > _POLLS_THAT_MAY_FAIL:
                    raise
            else:
                left -= ended
                advance(len(ended))


def _job_name(folder: Folder) -> str:
    return f"castpath-{hashlib.sha256(bytes(folder.path.resolve())).hexdigest()[:8]}"


def _job(task: Task, folder: Folder) -> None:
    """What a node runs. Slurm learns of a failure by the exit status."""
    handle_signals()  # in place of submitit's handler, which ignores SIGTERM
    try:
        if not run_task(task, folder):
            sys.exit(f"Error: {note(folder.failure(task))}")
    except Interrupted as interruption:
        print(interruption, file=sys.stderr)
        sys.exit(interruption.exit_status)

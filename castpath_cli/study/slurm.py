"""Run tasks as Slurm job arrays, through submitit."""

import hashlib
import io
import re
import shlex
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, redirect_stderr
from typing import Any

from castpath_cli.study.folder import Folder
from castpath_cli.study.local import ONE_THREAD_EACH
from castpath_cli.study.sbatch import SbatchOptions, overriding_variables_hidden, with_defaults
from castpath_cli.study.squeue import Destination, queue_of, site_configuration
from castpath_cli.study.states import note
from castpath_cli.study.tasks import Task
from castpath_cli.study.work import run_task
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import write_text
from castpath_cli.support.helper import own_process
from castpath_cli.support.interrupts import Interrupted, deferred, handle_signals
from castpath_cli.support.locks import locked
from castpath_cli.support.messages import counted, log, progress

ARRAY_SIZE = 1000  # Slurm's MaxArraySize is 1001 unless a site changes it
_OLDEST_SUBMITIT = (1, 5, 4)  # on the node, earlier ones import pkg_resources, which may not be installed
_SLOWEST_POLL_S = 30
_POLLS_THAT_MAY_FAIL = 10

# What sbatch says when it cannot tell whether the jobs were queued, and when there is no room for more.
_NO_ANSWER = re.compile(r"^$|timed out|Zero Bytes|(send|receive|shutdown) failure|Unexpected message")
_NO_ROOM = re.compile(r"(Max|Grp)SubmitJob|temporarily unavailable|queue full")


def require_slurm() -> Any:
    """Returns submitit."""
    try:
        import submitit
    except ImportError:
        raise InputError(
            "--executor slurm needs submitit. Install castpath's slurm extra, or: pip install submitit"
        ) from None
    if tuple(map(int, re.findall(r"\d+", submitit.__version__))) < _OLDEST_SUBMITIT:
        raise InputError(
            f"--executor slurm needs submitit {'.'.join(map(str, _OLDEST_SUBMITIT))} or later, and this is "
            f"{submitit.__version__}. Run: pip install --upgrade submitit"
        )
    if missing := [name for name in ("sbatch", "squeue", "srun") if not shutil.which(name)]:
        raise InputError(
            f"Slurm's {missing[0]} is not on PATH. Run this on a login node, or use --executor local."
        )
    return submitit


def sole_submitter(folder: Folder) -> AbstractContextManager[None]:
    """Held from learning that a task has no job until its job is noted, so that no task gets two."""
    return locked(folder.path / "slurm")


class _RefusalError(Exception):
    """sbatch queued nothing."""


class Submission:
    """Tasks on their way to Slurm, in arrays as large as the site will take."""

    def __init__(
        self, tasks: Sequence[Task], folder: Folder, options: SbatchOptions, workers: int | None
    ) -> None:
        if "%" in str(place := folder.absolute().path):
            raise InputError(f"Slurm would take the % in {place} for a pattern. Give -o another name.")
        self.unsent = list(tasks)
        self.refusal = ""  # why some are unsent
        self._folder, self._workers = folder, workers
        self._options = with_defaults(options, tasks)
        site = site_configuration(str(self._options.get("clusters", "")))
        self._destination = Destination.of(self._options, site.get("ClusterName", ""))
        self._array_size = _array_size(site)
        self._arrays = 0

    def send(self, most: int = ARRAY_SIZE) -> None:
        """Submit until all are sent or the queue is full, and at most `most` in an array.

        Limits on queued jobs are not public, and sites word their refusals as they please. So any array
        that is refused is halved, and only the refusal of a single job is final.
        """
        self.unsent = [task for task in self.unsent if not self._folder.job(task).exists()]
        size = min(most, self._array_size)
        while some := self.unsent[:size]:
            try:
                self._send_array(some)
            except _RefusalError as refusal:
                self.refusal, size = str(refusal), len(some) // 2
        if self.unsent and not (self._arrays or _NO_ROOM.search(self.refusal)):
            raise CastpathError(f"sbatch refused the jobs: {self.refusal}. Check the study's [slurm] table.")

    def no_room(self) -> CastpathError:
        return CastpathError(
            f"sbatch takes no more jobs, with {counted(len(self.unsent), 'task')} left: {self.refusal}. "
            "Run this again when your other jobs have ended."
        )

    def _send_array(self, tasks: Sequence[Task]) -> None:
        with deferred() as interrupted:  # a job that is queued must be noted
            try:
                jobs = self._sbatch(tasks)
                self._destination.record(jobs[0], self._folder)
                for task, job in zip(tasks, jobs, strict=True):
                    write_text(self._folder.job(task), job)
                log.info(f"Submitted {counted(len(tasks), 'task')} as Slurm job {jobs[0].partition('_')[0]}.")
            finally:
                if interrupted():
                    raise Interrupted("Interrupted. The submitted jobs go on; run this again for the rest.")
        del self.unsent[: len(tasks)]
        self._arrays += 1
        if self._arrays == 2 and self._workers:
            log.warning("The tasks need several arrays, and --workers limits each array, not their sum.")

    def _sbatch(self, tasks: Sequence[Task]) -> list[str]:
        """The job of each task."""
        submitit, place = require_slurm(), self._folder.absolute()
        home, name = place.path / "slurm", _job_name(place)
        # With exec and no srun, Slurm's SIGTERM reaches the task itself, and the task has all the job's CPUs.
        executor = submitit.SlurmExecutor(home, python=f"exec {shlex.quote(sys.executable)} -P")
        executor.update_parameters(
            job_name=name,
            array_parallelism=self._workers or ARRAY_SIZE,
            use_srun=False,
            stderr_to_stdout=True,
            wckey=None,
            setup=[f"export {variable}={value}" for variable, value in ONE_THREAD_EACH.items()],
            additional_parameters={key.replace("-", "_"): value for key, value in self._options.items()},
        )
        before, errors = set(home.glob("*")), submitit.core.utils
        try:
            with overriding_variables_hidden(self._options), redirect_stderr(io.StringIO()):
                return [job.job_id for job in executor.map_array(_job, tasks, [place] * len(tasks))]
        except (errors.FailedJobError, errors.FailedSubmissionError) as error:
            for path in set(home.glob("*")) - before:  # submitit leaves its script, and a file for each task
                if re.fullmatch(r"[0-9a-f]{32}\.pkl|\.submission_file_[0-9a-f]{32}\.sh", path.name):
                    path.unlink(missing_ok=True)
            words = " ".join(str(error).replace("sbatch: error:", "").split()).rstrip(".")
            if isinstance(error, errors.FailedSubmissionError):
                words = 'it did not print "Submitted batch job"'
            elif not _NO_ANSWER.search(words):
                raise _RefusalError(words) from None
            raise CastpathError(
                f"sbatch gave no job id ({words or 'it stopped'}). It may have queued jobs named {name}, "
                "which will run no task and soon end. Run this again when sbatch works."
            ) from None
        except OSError as error:
            raise CastpathError(
                f"Cannot submit the jobs: {error}. Correct that, and run this again."
            ) from None


def wait_for(
    tasks: Sequence[Task], folder: Folder, options: SbatchOptions, submission: Submission | None = None
) -> None:
    """Wait until the jobs have ended, or squeue has long been failing. Unsent tasks follow as jobs end."""
    left, pause, failures = _jobs_of(tasks, folder), 0.5, 0
    log.info("Waiting for the jobs. They go on after Ctrl-C; --status and --collect take it from there.")
    with progress("Waiting for Slurm", len(left) + len(submission.unsent if submission else [])) as advance:
        while left and failures <= _POLLS_THAT_MAY_FAIL:
            time.sleep(pause)
            queue = queue_of(left, folder, options)
            failures = failures + 1 if queue.doubts and not queue.held else 0
            pause = min((2 if failures else 1.1) * pause, _SLOWEST_POLL_S)
            left -= queue.ended
            advance(len(queue.ended))
            if queue.ended and submission and (unsent := submission.unsent):
                with sole_submitter(folder):
                    submission.send(len(queue.ended))
                left |= _jobs_of(unsent, folder)
    if submission and submission.unsent and not left:
        log.warning(str(submission.no_room()))


def _jobs_of(tasks: Sequence[Task], folder: Folder) -> set[str]:
    return {note(folder.job(task)) for task in tasks} - {""}


def _array_size(site: dict[str, str]) -> int:
    """A site that allows no arrays gets single jobs."""
    limits = [site.get("MaxArraySize", "")]
    limits += re.findall(r"max_array_tasks=(\d+)", site.get("SchedulerParameters", ""))
    return max(1, min([ARRAY_SIZE, *(int(limit) for limit in limits if limit.isdecimal())]))


def _job_name(folder: Folder) -> str:
    return f"castpath-{hashlib.sha256(bytes(folder.path.resolve())).hexdigest()[:8]}"


def _job(task: Task, folder: Folder) -> None:
    """What a node runs. Slurm learns of a failure by the exit status."""
    handle_signals()  # in place of submitit's handler, which ignores SIGTERM
    own_process()
    try:
        if not run_task(task, folder):
            sys.exit(f"Error: {note(folder.failure(task))}")
    except Interrupted as interruption:
        print(interruption, file=sys.stderr)
        sys.exit(interruption.exit_status)

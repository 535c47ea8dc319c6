"""How far each task has got, read from the folder alone and from Slurm's queue."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.folder import Folder
from castpath_cli.study.routes import why_skipped
from castpath_cli.study.summaries import Summary, summary_of
from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError
from castpath_cli.support.locks import is_locked

STATUSES = DONE, SKIPPED, FAILED, RUNNING, QUEUED, UNKNOWN, PENDING = (
    "done",
    "skipped",
    "failed",
    "running",
    "queued",
    "unknown",
    "pending",
)
UNFINISHED_NOTICE = (
    "The study is not finished. If tasks are still queued or running, use --collect later; "
    "otherwise correct any failure and run it again."
)

# What Slurm writes in the output of a job that it ends, and what that means. The first to match counts.
_ENDINGS = {
    "DUE TO TIME LIMIT": "it ran out of time. Raise time in the study's [slurm] table.",
    "oom.kill|[Ee]xceeded .*memory limit": "it ran out of memory. Raise mem in the study's [slurm] table.",
    "DUE TO NODE FAILURE": "it met a node failure. Run the study again.",
    "DUE TO PREEMPTION": "it was preempted. Run the study again.",
    "CANCELLED AT": "it was cancelled.",
}


@dataclass(frozen=True)
class Queue:
    """What Slurm said of some jobs, by their ids."""

    held: set[str] = field(default_factory=set)  # waiting or running
    ended: set[str] = field(default_factory=set)
    doubts: dict[str, str] = field(default_factory=dict)  # why Slurm could not say


@dataclass(frozen=True)
class State:
    task: Task
    status: str
    reason: str = ""  # why it was skipped, failed, or is unknown
    log: Path | None = None  # of a failure
    job: str = ""  # the Slurm job of an unfinished task, unless that is known to have ended
    doubt: str = ""  # why Slurm could not say whether that job has ended
    summary: Summary | None = None  # of its result, if it is done

    @property
    def finished(self) -> bool:
        return self.status in (DONE, SKIPPED)


def state_of(task: Task, folder: Folder, queue: Queue | None = None) -> State:
    running = is_locked(folder.result(task))  # first, or a task that ends just now would seem pending
    summary = summary_of(folder.result(task))
    if task.key not in folder.earlier and (reason := why_skipped(task, folder, summary)):
        return State(task, SKIPPED, reason)
    if summary and (not task.verify or stored_verdict(task, folder) is not None):
        return State(task, DONE, summary=summary)
    queue, job = queue or Queue(), note(folder.job(task))
    state = State(task, PENDING, job="" if job in queue.ended else job, doubt=queue.doubts.get(job, ""))
    if running:
        return replace(state, status=RUNNING)
    if job in queue.held:
        return replace(state, status=QUEUED)
    if cause := note(folder.failure(task)):
        return replace(state, status=FAILED, reason=cause, log=folder.log(task))
    if job in queue.ended:
        output = folder.path / "slurm" / f"{job}_0_log.out"
        cause = f"Slurm job {job} ended without a result: {_ending(note(output))}"
        return replace(state, status=FAILED, reason=cause, log=output if output.exists() else None)
    if job:
        doubt = state.doubt or "squeue was not asked"
        return replace(state, status=UNKNOWN, reason=f"Slurm job {job} may still be queued: {doubt}.")
    return state


def _ending(output: str) -> str:
    for pattern, meaning in _ENDINGS.items():
        if re.search(pattern, output):
            return meaning
    if lines := output.strip().splitlines():
        return f'its output ends with "{lines[-1].strip()[:300]}".'
    return "it left no output. It was cancelled before it started, or its node cannot write in this folder."


def tally(states: Iterable[State]) -> str:
    """'98 done, 2 skipped'."""
    counts = Counter(state.status for state in states)
    return ", ".join(f"{counts[status]:,} {status}" for status in STATUSES if counts[status])


def stored_result(task: Task, folder: Folder) -> Tours | None:
    """None unless the result is there, undamaged, and from a search that ran to its end."""
    try:
        tours = open_as(Tours, folder.result(task))
    except InputError:
        return None
    return None if tours.partial else tours


def stored_verdict(task: Task, folder: Folder) -> float | None:
    try:
        return float(note(folder.verdict(task)))
    except ValueError:
        return None


def note(path: Path) -> str:
    """The text of a small file, or none."""
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""

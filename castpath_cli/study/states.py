"""How far each task has got, read from the folder alone and from Slurm's queue."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.folder import Folder
from castpath_cli.study.locks import is_locked
from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError

STATUSES = DONE, SKIPPED, FAILED, RUNNING, QUEUED, PENDING = (
    "done",
    "skipped",
    "failed",
    "running",
    "queued",
    "pending",
)
UNFINISHED_NOTICE = (
    "The study is not finished. If tasks are still queued or running, use --collect later; "
    "otherwise correct any failure and run it again."
)


@dataclass(frozen=True)
class State:
    task: Task
    status: str
    reason: str = ""  # why it was skipped, or failed
    log: Path | None = None  # of a failure

    @property
    def finished(self) -> bool:
        return self.status in (DONE, SKIPPED)


def state_of(task: Task, folder: Folder, queue: Collection[str] = ()) -> State:
    """`queue` holds the ids of the study's jobs that Slurm still has."""
    if task.why_skipped:
        return State(task, SKIPPED, task.why_skipped)
    running = is_locked(folder.result(task))  # first, or a task that ends just now would seem pending
    if (not task.verify or stored_verdict(task, folder) is not None) and stored_result(
        task, folder
    ) is not None:
        return State(task, DONE)
    if running:
        return State(task, RUNNING)
    if (job := note(folder.job(task))) and job in queue:
        return State(task, QUEUED)
    if cause := note(folder.failure(task)):
        return State(task, FAILED, cause, folder.log(task))
    if job:
        cause = f"Slurm job {job} ended without a result: it was cancelled, or ran out of time or memory."
        output = folder.path / "slurm" / f"{job}_0_log.out"
        return State(task, FAILED, cause, output if output.exists() else None)
    return State(task, PENDING)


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

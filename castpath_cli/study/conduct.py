"""Start what is unfinished in a study, on either executor or one task at a time."""

from collections.abc import Sequence

from castpath_cli.study import slurm
from castpath_cli.study.folder import Folder
from castpath_cli.study.local import run_locally, thread_shares
from castpath_cli.study.plan import Study
from castpath_cli.study.shared import population_for
from castpath_cli.study.states import QUEUED, RUNNING, State, state_of, tally
from castpath_cli.study.tasks import POPULATION, Task
from castpath_cli.study.work import run_task
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, log
from castpath_cli.support.threads import set_threads


def survey(study: Study, folder: Folder) -> list[State]:
    queue = slurm.queue_of(study.tasks, folder)
    return [state_of(task, folder, queue) for task in study.tasks]


def prepare(study: Study, folder: Folder) -> list[State]:
    """Read the source into the folder: its faults show before any task starts, and no node needs it."""
    folder.check_writable(study)
    states = survey(study, folder)
    readers: dict[str, Task] = {}
    for state in states:
        if not state.finished:
            readers.setdefault(state.task.stage_keys[POPULATION], state.task)
    for task in readers.values():
        population_for(task, folder)
    folder.create(study)
    log.info(f"{study.path} has {counted(len(states), 'task')}: {tally(states)}.")
    return states


def run_here(study: Study, folder: Folder, workers: int | None = None) -> None:
    if tasks := [state.task for state in prepare(study, folder) if not state.finished]:
        _forget_attempts(tasks, folder)
        run_locally(tasks, folder, workers)


def run_on_slurm(study: Study, folder: Folder, workers: int | None = None, wait: bool = True) -> None:
    """Tasks that Slurm already has are not submitted again."""
    slurm.require_slurm()
    unfinished = [state for state in prepare(study, folder) if not state.finished]
    if tasks := [state.task for state in unfinished if state.status not in (QUEUED, RUNNING)]:
        _forget_attempts(tasks, folder)
        distinct = list({task.key: task for task in sorted(tasks, key=lambda task: task.verify)}.values())
        slurm.submit(distinct, folder, study.sbatch, workers)
    if wait and unfinished:
        slurm.wait_for([state.task for state in unfinished], folder)


def run_alone(study: Study, folder: Folder, number: int) -> State:
    if not 1 <= number <= len(study.tasks):
        raise InputError(f"There is no task {number}. Give 1 to {len(study.tasks)}; --list shows them.")
    task = study.tasks[number - 1]
    folder.create(study)
    if not state_of(task, folder).finished:
        _forget_attempts([task], folder)
        set_threads(sum(thread_shares(1)))
        run_task(task, folder)
    return state_of(task, folder)


def _forget_attempts(tasks: Sequence[Task], folder: Folder) -> None:
    for task in tasks:
        folder.failure(task).unlink(missing_ok=True)
        folder.job(task).unlink(missing_ok=True)

"""Start what is unfinished in a study, on either executor or one task at a time."""

from collections.abc import Sequence

from castpath_cli.study import slurm
from castpath_cli.study.folder import Folder
from castpath_cli.study.local import run_locally, thread_shares
from castpath_cli.study.plan import Study
from castpath_cli.study.routes import asteroid_sought, require_destination
from castpath_cli.study.shared import population_for
from castpath_cli.study.squeue import queue_of
from castpath_cli.study.states import FAILED, RUNNING, State, state_of, tally
from castpath_cli.study.tasks import POPULATION, Task
from castpath_cli.study.work import run_task
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.messages import counted, log
from castpath_cli.support.threads import set_threads


def survey(study: Study, folder: Folder) -> list[State]:
    return _with_queue([state_of(task, folder) for task in study.tasks], study, folder)


def _with_queue(states: Sequence[State], study: Study, folder: Folder) -> list[State]:
    """The folder is read again after the queue, or a job that ends in between would seem to have failed."""
    queue = queue_of({state.job for state in states if state.job}, folder, study.sbatch)
    return [state_of(state.task, folder, queue) if state.job else state for state in states]


def prepare(study: Study, folder: Folder) -> list[State]:
    """Read the source into the folder: its faults show before any task starts, and no node needs it."""
    folder.check_writable(study)
    states = survey(study, folder)
    readers: dict[str, dict[str, Task]] = {}  # by population, a task for each asteroid that is sought in it
    for task in (state.task for state in states if not state.finished):
        readers.setdefault(task.stage_keys[POPULATION], {}).setdefault(asteroid_sought(task), task)
    for tasks in readers.values():
        population = population_for(next(iter(tasks.values())), folder)
        for task in filter(asteroid_sought, tasks.values()):
            require_destination(population, task)
    if any(map(asteroid_sought, study.tasks)):  # their routes are known only now
        states = survey(study, folder)
    folder.create(study)
    log.info(f"{study.path} has {counted(len(states), 'task')}: {tally(states)}.")
    return states


def run_here(study: Study, folder: Folder, workers: int | None = None) -> list[State]:
    """Returns the states afterwards."""
    states = prepare(study, folder)
    if not (unfinished := [state for state in states if not state.finished]):
        return states
    _forget_attempts(unfinished, folder)
    run_locally([state.task for state in unfinished], folder, workers)
    return survey(study, folder)


def run_on_slurm(study: Study, folder: Folder, workers: int | None = None, wait: bool = True) -> None:
    """Tasks that Slurm has, or may have, are not submitted again."""
    slurm.require_slurm()
    unfinished = [state.task for state in prepare(study, folder) if not state.finished]
    if not unfinished:
        return
    with slurm.sole_submitter(folder):
        states = _with_queue([state_of(task, folder) for task in unfinished], study, folder)
        submission = _submit(states, study, folder, workers)
    if submission and submission.unsent:
        if not any(folder.job(state.task).exists() for state in states if not state.finished):
            raise submission.no_room()
        cure = "They follow as jobs end" if wait else "Run this again when some jobs have ended"
        left = counted(len(submission.unsent), "task")
        log.warning(f"Slurm has no room yet for {left} ({submission.refusal}). {cure}.")
    if wait:
        slurm.wait_for(unfinished, folder, study.sbatch, submission)


def _submit(
    states: Sequence[State], study: Study, folder: Folder, workers: int | None
) -> slurm.Submission | None:
    if doubts := [state.doubt for state in states if state.doubt]:
        raise CastpathError(
            f"Nothing was submitted, because earlier jobs may still be queued: {doubts[0]}. Try again when "
            f"Slurm answers; if you know that they have ended, delete {folder.path / 'logs' / '*.job'}."
        )
    idle = [state for state in states if not (state.finished or state.job or state.status == RUNNING)]
    if not idle:
        return None
    tasks = sorted((state.task for state in idle), key=lambda task: task.verify)
    submission = slurm.Submission(
        list({task.key: task for task in tasks}.values()), folder, study.sbatch, workers
    )
    _forget_attempts(idle, folder)
    submission.send()
    return submission


def run_alone(study: Study, folder: Folder, number: int) -> State:
    if not 1 <= number <= len(study.tasks):
        raise InputError(f"There is no task {number}. Give 1 to {len(study.tasks)}; --list shows them.")
    task = study.tasks[number - 1]
    folder.create(study)
    if not (state := state_of(task, folder)).finished:
        _forget_attempts([state], folder)
        set_threads(sum(thread_shares(1)))
        run_task(task, folder)
    return state_of(task, folder)


def _forget_attempts(states: Sequence[State], folder: Folder) -> None:
    """A job that Slurm may still have is remembered."""
    for state in states:
        folder.failure(state.task).unlink(missing_ok=True)
        if state.status == FAILED and not state.job:
            folder.job(state.task).unlink(missing_ok=True)

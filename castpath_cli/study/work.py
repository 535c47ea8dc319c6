"""Run one task in this process. Every executor ends here."""

import logging
import socket
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from castpath_cli.pipeline import names, steps
from castpath_cli.pipeline.missions import Mission
from castpath_cli.pipeline.stages import save_colony, save_exact, save_search
from castpath_cli.search.tours import Tours
from castpath_cli.study.folder import Folder
from castpath_cli.study.routes import asteroid_sought, launch_vinf, why_skipped
from castpath_cli.study.shared import matrix_for, population_for
from castpath_cli.study.states import stored_result, stored_verdict
from castpath_cli.study.summaries import keep_summary
from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import write_text
from castpath_cli.support.interrupts import Interrupted
from castpath_cli.support.locks import locked
from castpath_cli.support.messages import counted, log
from castpath_cli.support.threads import thread_count


def run_task(task: Task, folder: Folder) -> bool:
    """Returns whether it succeeded. A failure is noted in the folder, and only a signal is raised."""
    with locked(folder.result(task)), _logged(folder.log(task)):
        folder.failure(task).unlink(missing_ok=True)
        try:
            if asteroid_sought(task) and launch_vinf(task, folder) is None:
                population_for(task, folder)  # no task has read the source yet, so the route was not known
            if why_skipped(task, folder):
                return True
            tours = stored_result(task, folder)
            if tours is None:
                tours = _solve(task, folder)
            if task.verify and stored_verdict(task, folder) is None:
                _verify(tours, folder.verdict(task))
        except Interrupted as interruption:
            _append(folder.log(task), f"{interruption}\n")
            raise
        except CastpathError as error:
            note_failure(task, folder, str(error))
        except MemoryError:
            less = "Filter the catalogue, lower" if task.solver == "design" else "Lower moid_au or"
            note_failure(task, folder, f"Out of memory. {less} --workers, or ask for a larger job.")
        except Exception as error:
            _append(folder.log(task), traceback.format_exc())
            note_failure(task, folder, f"{type(error).__name__}: {error}")
        else:
            return True
    return False


def note_failure(task: Task, folder: Folder, cause: str) -> None:
    _append(folder.log(task), f"Error: {cause}\n")
    write_text(folder.failure(task), cause)


def _solve(task: Task, folder: Folder) -> Tours:
    log.info(
        f"Task {task.number} ({task.label}) on {socket.gethostname()}, {counted(thread_count(), 'thread')}"
    )
    output, origins = folder.result(task), [folder.source.origin, *task.physical, *task.origins]
    if task.solver == "design":
        search = partial(steps.design, population_for(task, folder), Mission(task.settings))
        solve = partial(save_search, search)
    else:
        solve = partial(save_colony if task.solver == "aco" else save_exact, matrix_for(task, folder))
    folder.verdict(task).unlink(missing_ok=True)
    log.info(f"Searching with {task.solver}")
    saved = solve(output, origins)
    keep_summary(saved, output)
    tours = saved.content
    names.interrupted(output).unlink(missing_ok=True)
    for warning in tours.warnings:
        log.warning(warning)
    log.info(f"Saved {counted(len(tours), 'tour')} in {output}")
    return tours


def _verify(tours: Tours, note: Path) -> None:
    from castpath_cli.analysis.verify import verify_tours

    verdict = verify_tours(tours)
    if verdict.failed:
        failed = counted(verdict.failed, "tour")
        raise CastpathError(f"A check with {verdict.engine_label} fails {failed}. {verdict.failures[0]}")
    log.info(f"Verified {counted(verdict.checked, 'tour')} with {verdict.engine_label}.")
    write_text(note, repr(verdict.worst_dv_error_km_s))


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    """Messages go to `path` too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handler, level = logging.FileHandler(path, encoding="utf-8", errors="replace"), log.level
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(handler)
        handler.close()


def _append(path: Path, text: str) -> None:
    with path.open("a", encoding="utf-8", errors="replace") as stream:
        stream.write(text)

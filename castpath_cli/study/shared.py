"""The stages before a solver. The first task to need one makes it, while the others wait for its file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.reading.ledger import OTHER_EPOCH
from castpath_cli.mission.settings import Launcher, Tour
from castpath_cli.pipeline import steps
from castpath_cli.pipeline.stages import open_as
from castpath_cli.scores.matrix import ScoreMatrix, require_room
from castpath_cli.store.artefacts import save
from castpath_cli.study import scratch
from castpath_cli.study.folder import Folder
from castpath_cli.study.route_files import mission_for
from castpath_cli.study.tasks import ARCS, CATALOGUE, CLEANING, POPULATION, Task
from castpath_cli.support.errors import InputError
from castpath_cli.support.locks import locked
from castpath_cli.support.messages import log

T = TypeVar("T")

_NO_BUDGET = {"tour": Tour(max_dv_km_s=1e6), "launcher": Launcher()}  # tasks of any budget share a catalogue


def population_for(task: Task, folder: Folder) -> Population:
    """Always kept, so that no later task needs the source."""

    def read() -> Population:
        source = folder.source
        population = source.read(mission_for(task)) if source.path is None or source.path.is_file() else None
        if population is None or population.sha256 != source.origin.sha256:
            raise InputError(f"{source.path} has gone or changed since the study began. Give --source again.")
        if any(table.sha256 != population.source.physical_sha256 for table in task.physical):
            raise InputError(
                f"{task.physical[0].name} has changed since the study began. Run the study again."
            )
        return population

    path = folder.stage(task, POPULATION, ".npz")
    kept = _once(path, read, scratch.save_population, scratch.load_population)
    return read() if OTHER_EPOCH in kept.source.skipped else kept  # each mission has its own nearest epoch


def matrix_for(task: Task, folder: Folder) -> ScoreMatrix:
    """The score matrix that the task's solver searches, with the task's settings."""

    def build() -> Catalogue:
        mission = replace(mission_for(task), settings=task.settings.model_copy(update=_NO_BUDGET))
        return steps.build_catalogue(population_for(task, folder), mission)

    def kept(stage: str, suffix: str) -> Path | None:
        return folder.stage(task, stage, suffix) if stage in task.shared else None

    catalogue = _once(
        kept(CATALOGUE, ".h5"),
        build,
        partial(save, origins=[folder.source.origin, *task.physical, *task.origins]),
        partial(open_as, Catalogue),
    )
    catalogue = _for_task(catalogue, task)
    log.info(f"Candidates: {catalogue.count:,}")
    require_room(catalogue.count, kept(ARCS, ".npz"))
    matrix = _once(
        kept(ARCS, ".npz"),
        partial(steps.compute_sm, catalogue),
        scratch.save_arcs,
        partial(scratch.load_arcs, catalogue),
    )
    if not task.cleaned:
        return matrix
    load = partial(scratch.load_cleaning, matrix)
    return _once(kept(CLEANING, ".npz"), partial(steps.clean_sm, matrix), scratch.save_cleaning, load)


def _for_task(catalogue: Catalogue, task: Task) -> Catalogue:
    """With the task's own settings, and the warning that a planned route exceeds its budget."""
    from castpath_cli.route.cautions import on_cost

    warnings = [] if task.route_file else on_cost(catalogue.route, task.budget)
    for warning in warnings:
        log.warning(warning)
    source = replace(catalogue.source, warnings=[*catalogue.source.warnings, *warnings])
    return replace(catalogue.with_settings(task.settings), source=source)


def _once(
    path: Path | None, make: Callable[[], T], store: Callable[[T, Path], object], load: Callable[[Path], T]
) -> T:
    """A stage without a path stays in memory. A damaged file is made again."""
    if path is None:
        return make()
    with suppress(InputError, *scratch.DAMAGE):
        return load(path)
    with locked(path):
        with suppress(InputError, *scratch.DAMAGE):  # its maker may have held the lock until now
            return load(path)
        log.info(f"Making {path}")
        made = make()
        store(made, path)
        return made

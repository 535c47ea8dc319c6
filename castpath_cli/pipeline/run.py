"""The stages in order, each redone only if it is stale."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.analysis.results import Result, compared
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import ahead, names, stages
from castpath_cli.pipeline.freshness import if_fresh
from castpath_cli.pipeline.missions import Mission, mission_of, mission_to_design
from castpath_cli.pipeline.stages import Artefact, T
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import ScoreMatrix
from castpath_cli.search.tours import Tours
from castpath_cli.store.container import Origin, require_replaceable
from castpath_cli.support.files import check_output, sha256, write_text
from castpath_cli.support.locks import locked
from castpath_cli.support.messages import log

_ALONG_A_ROUTE = (names.CATALOGUE, names.SM, names.SM_CLEAN, names.EXACT, names.ACO)


def run_stages(
    source: stages.Input, settings: Settings, folder: Path, refine: bool = False, force: bool = False
) -> list[Result]:
    """Returns the solvers' results. The report is in the folder too."""
    designing = settings.design.is_given
    mission = mission_to_design(settings) if designing else mission_of(settings)
    inputs = stages.input_files(source, mission)
    for name in [*([names.DESIGN] if designing else _ALONG_A_ROUTE), *[names.REFINED] * refine]:
        check_output(folder / name, inputs)
        require_replaceable(folder / name)
    with locked(folder / "run", f"Another castpath run is at work in {folder}. Waiting for it to end."):
        made = _solve(source, mission, folder, refine, force)
        results = compared([(Path(name).stem, one.content) for name, one in made.items()])
        digests = {name: one.sha256 for name, one in made.items()}
        _report(results, folder / names.REPORT, f"{__version__} {digests}", force)
    return results


def _solve(
    source: stages.Input, mission: Mission, folder: Path, refine: bool, force: bool
) -> dict[str, Artefact[Tours]]:
    """Each stage is handed what the one before it read or wrote, whatever happens to that file later."""
    settings, changes = mission.settings, stages.Changes(mission.settings)

    def stage(
        command: str, name: str, kind: type[T], inputs: Sequence[Origin], make: Callable[[Path], Artefact[T]]
    ) -> Artefact[T]:
        if not force and (fresh := if_fresh(kind, folder / name, inputs, settings)):
            log.info(f"{command}: {folder / name} is up to date.")
            return fresh
        log.info(f"{command}: making {folder / name}")
        ahead.get_ready_to_draw()
        return make(folder / name)

    def run_ants(matrix: Artefact[ScoreMatrix], output: Path) -> Artefact[Tours]:
        with ahead.beside_the_ants():
            return stages.run_aco(matrix, output, changes)

    def with_refined(made: dict[str, Artefact[Tours]], best: Artefact[Tours]) -> dict[str, Artefact[Tours]]:
        retime = partial(stages.refine, best, changes=changes)
        return made | (
            {names.REFINED: stage("refine", names.REFINED, Tours, best.origins, retime)} if refine else {}
        )

    tables = [source.origin, *stages.physical_table(settings)]
    if settings.design.is_given:
        found = stage("design", names.DESIGN, Tours, tables, partial(stages.design, source, mission))
        return with_refined({names.DESIGN: found}, found)
    if not isinstance(mission.route, Cruise):
        ahead.compile_later_stages(settings)
    build = partial(stages.build_catalogue, source, mission)
    catalogue = stage("build-catalogue", names.CATALOGUE, Catalogue, [*tables, *mission.origins], build)
    sm = stage("compute-sm", names.SM, ScoreMatrix, catalogue.origins, partial(stages.compute_sm, catalogue))
    clean = stage(
        "clean-sm", names.SM_CLEAN, ScoreMatrix, sm.origins, partial(stages.clean_sm, sm, changes=changes)
    )
    inputs = [*sm.origins, *stages.value_table(settings)]
    exact = stage("run-exact", names.EXACT, Tours, inputs, partial(stages.run_exact, sm, changes=changes))
    aco = stage("run-aco", names.ACO, Tours, clean.origins, partial(run_ants, clean))
    return with_refined({names.EXACT: exact, names.ACO: aco}, exact)


def _report(results: list[Result], folder: Path, inputs: str, force: bool) -> None:
    page, stamp = folder / "index.html", folder / names.REPORT_STAMP
    if not force and page.is_file() and stamp.is_file() and stamp.read_text("utf-8") == inputs + sha256(page):
        log.info(f"analyse: {page} is up to date.")
        return
    from castpath_cli.analysis.report import write_report

    log.info(f"analyse: making {page}")
    write_text(stamp, inputs + sha256(write_report(results, folder)))

"""The stages in order, each redone only if it is stale."""

from collections.abc import Callable
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import names, stages
from castpath_cli.pipeline.freshness import is_fresh
from castpath_cli.search.tours import Tours
from castpath_cli.support.files import check_output, sha256, write_text
from castpath_cli.support.messages import log


def run_stages(
    source: stages.Input, settings: Settings, folder: Path, refine: bool = False, force: bool = False
) -> list[tuple[str, Tours]]:
    """Returns the solvers' results. The report is in the folder too."""
    check_output(folder / names.CATALOGUE)
    changes = stages.Changes(settings)

    def stage(command: str, name: str, digests: list[str], make: Callable[[Path], object]) -> list[str]:
        if not force and is_fresh(folder / name, digests, settings, names.TABLES[name]):
            log.info(f"{command}: {folder / name} is up to date.")
        else:
            log.info(f"{command}: making {folder / name}")
            make(folder / name)
        return [sha256(folder / name)]

    catalogue = stage(
        "build-catalogue",
        names.CATALOGUE,
        [source.origin.sha256],
        lambda out: stages.build_catalogue(source, settings, out),
    )
    sm = stage(
        "compute-sm", names.SM, catalogue, lambda out: stages.compute_sm(folder / names.CATALOGUE, out)
    )
    clean = stage(
        "clean-sm", names.SM_CLEAN, sm, lambda out: stages.clean_sm(folder / names.SM, out, changes)
    )
    values = [origin.sha256 for origin in stages.value_table(settings)]
    made = {
        names.EXACT: stage(
            "run-exact",
            names.EXACT,
            sm + values,
            lambda out: stages.run_exact(folder / names.SM, out, changes),
        ),
        names.ACO: stage(
            "run-aco", names.ACO, clean, lambda out: stages.run_aco(folder / names.SM_CLEAN, out, changes)
        ),
    }
    if refine:
        made[names.REFINED] = stage(
            "refine",
            names.REFINED,
            made[names.EXACT],
            lambda out: stages.refine(folder / names.EXACT, out, changes),
        )
    results = [(Path(name).stem, stages.open_as(Tours, folder / name)) for name in made]
    _report(results, folder / names.REPORT, f"{__version__} {made}", force)
    return results


def _report(results: list[tuple[str, Tours]], folder: Path, inputs: str, force: bool) -> None:
    page, stamp = folder / "index.html", folder / ".inputs"
    if not force and page.is_file() and stamp.is_file() and stamp.read_text() == inputs + sha256(page):
        log.info(f"analyse: {page} is up to date.")
        return
    from castpath_cli.analysis.report import write_report

    log.info(f"analyse: making {page}")
    write_text(stamp, inputs + sha256(write_report(results, folder)))

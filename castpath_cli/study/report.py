"""The end of a study: its table, its figures and one page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.analysis.figures import convergence, smoothness, spread, style, trajectory
from castpath_cli.analysis.page.render import Picture, template
from castpath_cli.analysis.results import Result, compared
from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.figures.cases import cases_plot
from castpath_cli.study.figures.launch_map import is_mapped, launch_map
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import Outcome, groups_of, notice_of
from castpath_cli.study.plan import Study
from castpath_cli.study.states import FAILED, UNFINISHED_NOTICE, note, tally
from castpath_cli.study.table import write_table
from castpath_cli.support.files import write_text
from castpath_cli.support.messages import progress

_BANDS = (8, 9, 12)
_MOST_CASES = 12  # in the figures of the ants' tours
_COLONIES_A_FIGURE = 4
_SHOWN_FAILURES, _LOG_LINES = 50, 25
_FIGURES = ("launch_map", "cases", "boxplot", "bands", "convergence", "trajectory", "swaps")


def write_results(study: Study, outcomes: Sequence[Outcome], folder: Folder) -> Path:
    """Returns the page."""
    folder.check_writable(study)
    write_table(outcomes, study.axes, folder)
    best = min((one for one in outcomes if one.found and one.found.tours), key=_rank, default=None)
    figures, pictures = folder.report / "figures", []
    with style.styled(), progress("Drawing figures"):
        for name, plot in _plots(outcomes, best, folder):
            if plot:
                svg = style.save(plot, figures / name, style.FORMATS)
                pictures.append(Picture(name, plot.title, plot.caption, svg, style.FORMATS))
    for old in figures.glob("*.*"):
        ours = old.stem.rstrip("_0123456789") in _FIGURES and old.suffix[1:] in style.FORMATS
        if ours and old.stem not in (picture.name for picture in pictures):
            old.unlink()
    page = folder.report / "index.html"
    write_text(page, _render(study, outcomes, best, pictures, folder))
    return page


def _rank(outcome: Outcome) -> tuple[float, bool]:
    """Of equal totals, a proven one comes first."""
    return round(outcome.best_dv, 6), outcome.task.solver != "exact"


def _plots(
    outcomes: Sequence[Outcome], best: Outcome | None, folder: Folder
) -> Iterator[tuple[str, style.Plot | None]]:
    notices = list(filter(None, [notice_of(folder)]))
    mapped = list(dict.fromkeys(one.task.case for one in outcomes if is_mapped(one.task)))
    for place, case in enumerate(mapped):
        yield (
            _nth("launch_map", place),
            launch_map([one for one in outcomes if one.task.case == case], notices),
        )
    groups = groups_of([one for one in outcomes if one.task.case not in mapped])
    yield "cases", cases_plot(groups, notices)
    lasts: dict[str, tuple[str, Outcome]] = {}
    for group in groups:
        if colonies := [one for one in group.outcomes if one.found and one.task.solver == "aco"]:
            lasts[group.case] = group.label, colonies[0]
    if len(lasts) <= _MOST_CASES and any(one.found and one.found.tours > 1 for _, one in lasts.values()):
        yield from _colony_plots(_results(list(lasts.values()), folder))
    if best:
        cheapest = _results([(f"task {best.task.number}", best)], folder)
        yield "trajectory", trajectory.trajectory_plot(cheapest)
        yield "swaps", smoothness.swap_plot(cheapest)


def _colony_plots(results: list[Result]) -> Iterator[tuple[str, style.Plot | None]]:
    plots = {"boxplot": spread.box_plot(results), "bands": spread.band_plot(results, _BANDS, log_axis=True)}
    for place in range(math.ceil(len(results) / _COLONIES_A_FIGURE)):
        some = results[place * _COLONIES_A_FIGURE :][:_COLONIES_A_FIGURE]
        plots[_nth("convergence", place)] = convergence.convergence_plot(some)
    which = " Each case is shown at the last point of its grid, with its first seed."
    for name, plot in plots.items():
        yield name, plot and replace(plot, caption=plot.caption + which)


def _results(labelled: Sequence[tuple[str, Outcome]], folder: Folder) -> list[Result]:
    return compared([(label, open_as(Tours, folder.result(one.task))) for label, one in labelled])


def _nth(name: str, place: int) -> str:
    return f"{name}_{place + 1}" if place else name


def _render(
    study: Study, outcomes: Sequence[Outcome], best: Outcome | None, pictures: list[Picture], folder: Folder
) -> str:
    failed = [one.state for one in outcomes if one.state.status == FAILED]
    verified = [one.found for one in outcomes if one.found and one.found.verify_error is not None]
    origin, unfinished = folder.source.origin, not all(one.state.finished for one in outcomes)
    return template("study.html", __package__).render(
        version=__version__,
        name=study.path.stem,
        source=Path(origin.name).name if origin.is_file else origin.name,
        notices=filter(None, [notice_of(folder), UNFINISHED_NOTICE * unfinished]),
        verified=sum(found.tours for found in verified),
        worst_error=max((found.verify_error or 0 for found in verified), default=0),
        tally=tally(one.state for one in outcomes),
        best=best,
        best_file=best and folder.result(best.task).relative_to(folder.path),
        comparison=comparison_of(groups_of(outcomes)),
        failures=[
            (state, note(state.log).splitlines()[-_LOG_LINES:] if state.log else [])
            for state in failed[:_SHOWN_FAILURES]
        ],
        more_failures=len(failed[_SHOWN_FAILURES:]),
        pictures=pictures,
    )

"""The end of a study: its table, its figures and one page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.analysis.figures import convergence, smoothness, spread, style, trajectory
from castpath_cli.analysis.page.render import Picture, template
from castpath_cli.analysis.report import BANDS, Gallery
from castpath_cli.analysis.results import Result, compared
from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.figures.cases import cases_plot
from castpath_cli.study.figures.launch_map import is_mapped, launch_map
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import Group, Outcome, groups_of, notice_of
from castpath_cli.study.plan import Study
from castpath_cli.study.states import FAILED, UNFINISHED_NOTICE, note, tally
from castpath_cli.study.table import write_table
from castpath_cli.support.messages import progress

_MOST_CASES = 12  # in the figures of the ants' tours
_COLONIES_A_FIGURE = 4
_SHOWN_FAILURES, _LOG_LINES = 50, 25


def write_results(study: Study, outcomes: Sequence[Outcome], folder: Folder) -> Path:
    """Returns the page."""
    folder.check_writable(study)
    write_table(outcomes, study.axes, folder)
    best = min((one for one in outcomes if one.found and one.found.tours), key=_rank, default=None)
    gallery, findings = Gallery(folder.report), _Findings(outcomes, best, folder)
    with style.styled(), progress("Drawing figures"):
        for name, draw in _FIGURES.items():
            for place, plot in enumerate(draw(findings)):
                gallery.add(_nth(name, place), plot)
    return gallery.write(_render(study, outcomes, best, gallery.pictures, folder))


def figure_names(study: Study) -> list[str]:
    """Every name that a figure of the study may take."""
    cases = len({task.case for task in study.tasks})
    return [_nth(name, place) for name in _FIGURES for place in range(cases)]


def _rank(outcome: Outcome) -> tuple[float, bool]:
    """Of equal totals, a proven one comes first."""
    return round(outcome.best_dv, 6), outcome.task.solver != "exact"


@dataclass
class _Findings:
    """What the figures are drawn from."""

    outcomes: Sequence[Outcome]
    best: Outcome | None
    folder: Folder

    @property
    def notices(self) -> list[str]:
        return list(filter(None, [notice_of(self.folder)]))

    @cached_property
    def mapped_cases(self) -> list[str]:
        return list(dict.fromkeys(one.task.case for one in self.outcomes if is_mapped(one.task)))

    @cached_property
    def groups(self) -> list[Group]:
        """Of the cases that have no launch map."""
        return groups_of([one for one in self.outcomes if one.task.case not in self.mapped_cases])

    @cached_property
    def colonies(self) -> list[Result]:
        """One for each case of ants, if they make figures worth reading."""
        lasts: dict[str, tuple[str, Outcome]] = {}
        for group in self.groups:
            if colonies := [one for one in group.outcomes if one.found and one.task.solver == "aco"]:
                lasts[group.case] = group.label, colonies[0]
        if len(lasts) <= _MOST_CASES and any(one.found and one.found.tours > 1 for _, one in lasts.values()):
            return _results(list(lasts.values()), self.folder)
        return []

    @cached_property
    def cheapest(self) -> list[Result]:
        return _results([(f"task {self.best.task.number}", self.best)], self.folder) if self.best else []


def _launch_maps(findings: _Findings) -> Iterator[style.Plot | None]:
    for case in findings.mapped_cases:
        yield launch_map([one for one in findings.outcomes if one.task.case == case], findings.notices)


def _colony_plots(
    draw: Callable[[Sequence[Result]], style.Plot | None], findings: _Findings, at_once: int = _MOST_CASES
) -> Iterator[style.Plot | None]:
    which = " Each case is shown at the last point of its grid, with its first seed."
    for start in range(0, len(findings.colonies), at_once):
        plot = draw(findings.colonies[start : start + at_once])
        yield plot and replace(plot, caption=plot.caption + which)


# Each kind of figure, by the name of its files. A kind has at most one figure for each case.
_FIGURES: dict[str, Callable[[_Findings], Iterable[style.Plot | None]]] = {
    "launch_map": _launch_maps,
    "cases": lambda findings: [cases_plot(findings.groups, findings.notices)],
    "boxplot": partial(_colony_plots, spread.box_plot),
    "bands": partial(_colony_plots, partial(spread.band_plot, bands=BANDS, log_axis=True)),
    "convergence": partial(_colony_plots, convergence.convergence_plot, at_once=_COLONIES_A_FIGURE),
    "trajectory": lambda findings: [trajectory.trajectory_plot(findings.cheapest)] if findings.best else [],
    "swaps": lambda findings: [smoothness.swap_plot(findings.cheapest)] if findings.best else [],
}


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

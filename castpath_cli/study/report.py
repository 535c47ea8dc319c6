"""A study's report: its figures and one page."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.analysis.figures import convergence, smoothness, spread, style, trajectory
from castpath_cli.analysis.page.render import Picture, template
from castpath_cli.analysis.report import Gallery, default_bands
from castpath_cli.analysis.results import Result, compared
from castpath_cli.analysis.wording import limits_text
from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.designs import by_question
from castpath_cli.study.figures.cases import cases_plot
from castpath_cli.study.figures.launch_costs import MERGES_A_FIGURE, launch_costs
from castpath_cli.study.figures.launch_map import is_mapped, launch_map, map_of
from castpath_cli.study.folder import Folder
from castpath_cli.study.merges import Merge
from castpath_cli.study.outcomes import Group, Outcome, earlier_notice, groups_of, notice_of
from castpath_cli.study.plan import Study
from castpath_cli.study.rankings import by_ranking
from castpath_cli.study.states import FAILED, UNFINISHED_NOTICE, note, tally

_MOST_CASES = 12  # in the figures of the ants' tours
_COLONIES_A_FIGURE = 4
_SHOWN_FAILURES, _LOG_LINES = 50, 25


def write_report(study: Study, outcomes: Sequence[Outcome], folder: Folder, merges: Sequence[Merge]) -> None:
    holding = by_ranking(one for one in outcomes if one.found and one.found.tours)
    bests = [min(some, key=_rank) for some in holding.values()]
    gallery, findings = Gallery(folder.report), _Findings(outcomes, bests, merges, folder)
    gallery.draw(
        (_nth(name, place), plot)
        for name, draw in _FIGURES.items()
        for place, plot in enumerate(draw(findings))
    )
    gallery.write(_render(study, findings, gallery.pictures))


def figure_names(study: Study) -> list[str]:
    """Every name that a figure of the study may take."""
    cases = len({(task.case, task.ranked_by) for task in study.tasks})
    maps = len({map_of(task) for task in study.tasks if is_mapped(task)})
    merges = math.ceil(len(by_question(study.tasks)) / MERGES_A_FIGURE)
    return [_nth(name, place) for name in _FIGURES for place in range(max(cases, maps, merges))]


def _rank(outcome: Outcome) -> tuple[float, bool]:
    """Of equal costs, a proven one comes first."""
    return round(outcome.best_dv, 6), outcome.task.solver != "exact"


@dataclass
class _Findings:
    """What the figures are drawn from."""

    outcomes: Sequence[Outcome]
    bests: list[Outcome]  # the cheapest of each ranking
    merges: Sequence[Merge]
    folder: Folder

    @property
    def notices(self) -> list[str]:
        return list(filter(None, [notice_of(self.folder)]))

    @cached_property
    def groups(self) -> list[Group]:
        """Of the cases that have no launch map."""
        return groups_of([one for one in self.outcomes if not is_mapped(one.task)])

    @cached_property
    def colonies(self) -> list[list[Result]]:
        """For each ranking, a result for each case of ants, if they make figures worth reading."""
        colonies = []
        for groups in by_ranking(self.groups).values():
            lasts: dict[str, tuple[str, Outcome]] = {}
            for group in groups:
                if ants := [one for one in group.outcomes if one.found and one.task.solver == "aco"]:
                    lasts[group.case] = group.label, ants[0]
            if len(lasts) <= _MOST_CASES and any(
                one.found and one.found.tours > 1 for _, one in lasts.values()
            ):
                colonies.append(_results(list(lasts.values()), self.folder))
        return colonies

    @cached_property
    def cheapest(self) -> list[list[Result]]:
        return [_results([(f"task {best.task.number}", best)], self.folder) for best in self.bests]


def _launch_maps(findings: _Findings) -> Iterator[style.Plot | None]:
    maps = defaultdict(list)
    for one in findings.outcomes:
        if is_mapped(one.task):
            maps[map_of(one.task)].append(one)
    return (launch_map(outcomes, findings.notices) for outcomes in maps.values())


def _launch_costs(findings: _Findings) -> Iterator[style.Plot | None]:
    for start in range(0, len(findings.merges), MERGES_A_FIGURE):
        yield launch_costs(findings.merges[start : start + MERGES_A_FIGURE], findings.notices)


def _cases_plots(findings: _Findings) -> Iterator[style.Plot | None]:
    return (cases_plot(groups, findings.notices) for groups in by_ranking(findings.groups).values())


def _colony_plots(
    draw: Callable[[Sequence[Result]], style.Plot | None], findings: _Findings, at_once: int = _MOST_CASES
) -> Iterator[style.Plot | None]:
    which = " Each case is shown at the last point of its grid, with its first seed."
    for results in findings.colonies:
        for start in range(0, len(results), at_once):
            plot = draw(results[start : start + at_once])
            yield plot and replace(plot, caption=plot.caption + which)


# Each kind of figure, by the name of its files. `figure_names` says how many there may be of a kind.
_FIGURES: dict[str, Callable[[_Findings], Iterable[style.Plot | None]]] = {
    "launch_map": _launch_maps,
    "launch_costs": _launch_costs,
    "cases": _cases_plots,
    "boxplot": partial(_colony_plots, spread.box_plot),
    "bands": partial(_colony_plots, lambda some: spread.band_plot(some, default_bands(some), log_axis=True)),
    "convergence": partial(_colony_plots, convergence.convergence_plot, at_once=_COLONIES_A_FIGURE),
    "trajectory": lambda findings: map(trajectory.trajectory_plot, findings.cheapest),
    "swaps": lambda findings: map(smoothness.swap_plot, findings.cheapest),
}


def _results(labelled: Sequence[tuple[str, Outcome]], folder: Folder) -> list[Result]:
    return compared([(label, open_as(Tours, folder.result(one.task))) for label, one in labelled])


def _nth(name: str, place: int) -> str:
    return f"{name}_{place + 1}" if place else name


def _render(study: Study, findings: _Findings, pictures: list[Picture]) -> str:
    outcomes, bests, folder = findings.outcomes, findings.bests, findings.folder
    failed = [one.state for one in outcomes if one.state.status == FAILED]
    verified = [one.found for one in outcomes if one.found and one.found.verify_error is not None]
    origin, unfinished = folder.source.origin, not all(one.state.finished for one in outcomes)
    return template("study.html", __package__).render(
        version=__version__,
        name=study.path.stem,
        source=Path(origin.name).name if origin.is_file else origin.name,
        notices=filter(None, [notice_of(folder), earlier_notice(folder), UNFINISHED_NOTICE * unfinished]),
        verified=sum(found.tours for found in verified),
        worst_error=max((found.verify_error or 0 for found in verified), default=0),
        tally=tally(one.state for one in outcomes),
        bests=bests,
        limits_text=limits_text,
        merges=findings.merges,
        best_files=[folder.result(best.task).relative_to(folder.path).as_posix() for best in bests],
        comparison=comparison_of(groups_of(outcomes)),
        failures=[
            (state, note(state.log).splitlines()[-_LOG_LINES:] if state.log else [])
            for state in failed[:_SHOWN_FAILURES]
        ],
        more_failures=len(failed[_SHOWN_FAILURES:]),
        pictures=pictures,
    )

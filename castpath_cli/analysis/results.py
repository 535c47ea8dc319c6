"""Results side by side: what each one holds, what it proves, and how far it is from the optimum."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from castpath_cli.analysis.events import not_flown
from castpath_cli.analysis.names import plain
from castpath_cli.analysis.wording import (
    NOT_FLOWN,
    cost_name,
    cost_unit,
    event_name,
    limits_text,
    mission_text,
)
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.groups import members_of
from castpath_cli.catalogue.lookup import Directory
from castpath_cli.mission.budget import Budget
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import UNUSED, Passage
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats

if TYPE_CHECKING:
    from castpath_cli.search.itinerary import Itineraries, Trajectories

PARTIAL_NOTICE = "This result is partial: the search was interrupted."
SAME_KM_S = 1e-6  # two costs this close are one cost, added up in two orders
_NO_LIMIT = {"min_gap_days": 0, "min_elongation_deg": 0, "max_phase_deg": 180}


@dataclass(frozen=True)
class Result:
    label: str
    tours: Tours
    proof: tuple[str, Tours] | None = None  # the result that proves the optimum of the same problem
    mission: str = ""  # a letter, if the results beside it are not all of one mission

    @cached_property
    def trajectories(self) -> "Trajectories":
        from castpath_cli.search.itinerary import Trajectories

        return Trajectories(self.tours)

    @cached_property
    def best_flight(self) -> "Itineraries":
        return self.trajectories.itineraries(slice(0, 1))

    @property
    def best(self) -> float:
        """In the cost that the tours are ranked by, as are `budget` and `optimum`."""
        return float(self.tours.cost[0]) if len(self.tours) else math.inf

    @property
    def budget(self) -> float:
        return self.tours.budget.limit

    @property
    def unit(self) -> str:
        return cost_unit(self.tours.budget)

    @property
    def optimum(self) -> float | None:
        return self.proof[1].optimum if self.proof else None

    @property
    def count_text(self) -> str:
        return f"{'at least ' * self.tours.truncated}{len(self.tours):,}"

    @property
    def feasible_text(self) -> str:
        """The tours that were dropped are the dearest, so they may be feasible only if all kept ones are."""
        tours, runs = self.tours, self.tours.runs
        count = int(tours.feasible.sum())
        full_run = runs is not None and bool((runs.feasible >= tours.settings.aco.keep).any())
        return f"{'at least ' * (tours.truncated and (count == len(tours) or full_run))}{count:,}"

    @property
    def best_text(self) -> str:
        return f"{self.best:.4f}" if len(self.tours) else "none"

    @property
    def gap_text(self) -> str:
        if self.optimum is None or not len(self.tours):
            return "-"
        gap = self.best - self.optimum
        if abs(gap) < SAME_KM_S:
            return "0"
        share = f" ({abs(gap) / self.optimum:.1%})" if self.optimum >= SAME_KM_S else ""
        return f"gain {-gap:.4f}{share}" if self.tours.dates and gap < 0 else f"{gap:+.4f}{share}"

    @property
    def unflown_text(self) -> str:
        """A sentence on the swing-bys that the best tour leaves out, if it does."""
        if not len(self.tours):
            return ""
        flight = self.best_flight
        unused = not_flown(flight.kinds, flight.epochs)
        events = [
            f"{event_name(self.tours.catalogue, UNUSED, body)} on {iso_day(epoch)}"
            for body, epoch in zip(flight.bodies[unused], flight.epochs[unused], strict=True)
        ]
        return f"{NOT_FLOWN} of the cheapest tour: {', '.join(events)}." * bool(events)

    @property
    def standing(self) -> str:
        """'proven', 'heuristic', 're-timed' or '3 of 7 proven', and 'partial' if it is."""
        tours, marks = self.tours, proven_marks(self.tours)
        if tours.dates and tours.solver != "design":
            word = "re-timed"
        elif marks.all() and (len(tours) or tours.solver == "exact"):
            word = "proven"
        else:
            word = f"{marks.sum():,} of {len(tours):,} proven" if marks.any() else "heuristic"
        return word + ", partial" * tours.partial

    @property
    def remarks(self) -> list[str]:
        """Sentences on what the result claims, and on how to read its gap."""
        tours, remarks = self.tours, [self.tours.claim]
        if self.mission:
            dynamics = tours.settings.candidates.dynamics
            remarks.append(
                f"It is of mission {self.mission}: {mission_text(tours)}, "
                f"among the asteroids of {tours.catalogue.source.label} ({dynamics})."
            )
        if tours.truncated:
            remarks.append(f"More distinct tours were found than the {len(tours):,} that were kept.")
        if not tours.feasible.any():
            cheapest = self.best if len(tours) or tours.optimum is None else tours.optimum
            cost = f": the cheapest costs {cheapest:.4f} {self.unit}" if math.isfinite(cheapest) else ""
            remarks.append(f"It holds no tour within the budget of {limits_text(tours.budget)}{cost}.")
        if (dates := tours.dates) and len(tours) and not tours.has_own_routes:
            before = tours.budget.cost(dates.dv_before, dates.onboard_before)[0]
            if math.isfinite(before):
                when = (
                    "At the catalogue's dates"
                    if dates.dv_kepler is None
                    else "Under that pull and at its old dates,"
                )
                remarks.append(f"{when} its best tour costs {before:.4f} {self.unit}.")
        if self.proof and len(tours):
            remarks += self._on_the_gap(*self.proof)
        remarks.append(self.unflown_text)
        return [plain(remark) for remark in remarks if remark]

    def _on_the_gap(self, label: str, proof: Tours) -> list[str]:
        remarks = []
        limits = (proof.leg_limit, self.tours.leg_limit)
        if self.tours.dates:
            remarks.append(f"It is set against the optimum at fixed dates, {proof.optimum:.4f} {self.unit}.")
        elif limits[0] != limits[1] and min(limits) < max(self.budget, self.best):
            remarks.append(
                f"The leg limits differ: {_limit(self.tours)} here, and {_limit(proof)} for the optimum "
                f"in {label}."
            )
        return remarks


def compared(results: Sequence[tuple[str, Tours]]) -> list[Result]:
    """Give each result a distinct label, and the optimum of its own problem if another proves it."""
    named: dict[str, Tours] = {}
    for given, tours in results:
        label, copy = plain(given), 1
        while label in named:
            copy += 1
            label = f"{plain(given)} ({copy})"
        named[label] = tours
    return [
        Result(label, tours, _proof_for(tours, named), mission)
        for (label, tours), mission in zip(named.items(), _missions(list(named.values())), strict=True)
    ]


def cheapest(results: Sequence[Result]) -> Result | None:
    """The result with the cheapest tour; of equals, one that proves it.

    A total is never set against an on-board cost: results with a launcher come first.
    """
    return min(
        (result for result in results if len(result.tours)),
        key=lambda one: (
            one.tours.budget.ranked_by == "total",
            round(one.best, 6),
            one.tours.optimum is None,
        ),
        default=None,
    )


def ranking_of(results: Sequence[Result]) -> str:
    """'total', 'on-board', or 'total or on-board' if they differ."""
    return cost_name(result.tours.budget for result in results)


def shared_budget(results: Sequence[Result]) -> float | None:
    return shared_limit(result.tours.budget for result in results)


def shared_limit(budgets: Iterable[Budget]) -> float | None:
    """The limit on the cost, if it is the same limit on the same cost in all of them."""
    limits = {(budget.ranked_by, budget.limit) for budget in budgets}
    return limits.pop()[1] if len(limits) == 1 else None


def notices(results: Sequence[Result]) -> list[str]:
    """What any output drawn from `results` must say, naming those it is about unless it is about all."""
    labels: dict[str, list[str]] = {}
    for result in results:
        for notice in notices_of(result.tours):
            labels.setdefault(notice, []).append(result.label)
    return (
        [
            f"{', '.join(some)}: {notice}" if len(some) < len(results) or notice == PARTIAL_NOTICE else notice
            for notice, some in labels.items()
        ]
        + _on_missions(results)
        + _on_rankings(results)
    )


def _on_rankings(results: Sequence[Result]) -> list[str]:
    labels: dict[str, list[str]] = {}
    for result in results:
        launcher = result.tours.budget.launcher
        key = f"on-board delta-v with C3 {launcher**2:g}" if math.isfinite(launcher) else "total delta-v"
        if isinstance(result.tours.catalogue.route, Cruise):
            key = "the delta-v of detours"
        labels.setdefault(key, []).append(result.label)
    listed = "; ".join(f"{cost}: {', '.join(some)}" for cost, some in labels.items())
    return [f"These results are ranked by different costs ({listed})."] * (len(labels) > 1)


def _on_missions(results: Sequence[Result]) -> list[str]:
    labels: dict[str, list[str]] = {}
    for result in results:
        labels.setdefault(result.mission, []).append(result.label)
    listed = "; ".join(f"mission {letter}: {', '.join(some)}" for letter, some in labels.items())
    return [f"These results are of different missions ({listed})."] * (len(labels) > 1)


def notices_of(tours: Tours) -> list[str]:
    return [notice for notice in (tours.catalogue.notice, PARTIAL_NOTICE * tours.partial) if notice]


def proven_marks(tours: Tours) -> Flags:
    """By tour, whether the result's claim of proof covers it."""
    if tours.proven is not None:
        return tours.proven
    return np.full(len(tours), tours.solver == "exact" and not tours.partial)


def kepler_costs(tours: Tours) -> Floats | None:
    """If the tours were flown again under the planets' pull, what each cost before. Infinite if unknown."""
    if not (dates := tours.dates) or dates.dv_kepler is None:
        return None
    return tours.budget.cost(dates.dv_kepler, dates.onboard_kepler)


def science_values(tours: Tours, rows: slice = slice(None)) -> Floats | None:
    return tours.science.values[tours.indices[rows]].sum(axis=1) if tours.science else None


def same_mission(one: Tours, other: Tours) -> bool:
    """Whether the two search the same candidates along the same route, for tours of one length.

    Tours with routes of their own need only the same asteroids to choose from, and the same freedom.
    """
    a, b = one.catalogue, other.catalogue
    if one.has_own_routes or other.has_own_routes:
        return one.has_own_routes == other.has_own_routes and _choice(a) == _choice(b)
    return (
        a.settings.tour.asteroids == b.settings.tour.asteroids
        and a.ids == b.ids
        and _same_route(a, b)
        and np.allclose(a.epochs, b.epochs, rtol=0, atol=1e-6)
        and np.allclose(a.states, b.states, rtol=1e-7, atol=1e-7)
    )


def _choice(catalogue: Catalogue) -> tuple[object, ...]:
    source, settings = catalogue.source, catalogue.settings
    among = source.label, source.asteroids, settings.catalogue, settings.candidates.dynamics
    return *among, settings.tour.asteroids, catalogue.problem.freedom


def _same_route(one: Catalogue, other: Catalogue) -> bool:
    """The two rules for branches often choose the same arcs, and a file may have moved or changed."""
    unsaid = {"branches", "file", "kernels"}
    plans = [each.settings.trajectory.model_dump(exclude=unsaid) for each in (one, other)]
    ours, theirs = (
        np.array([event.outgoing for event in each.route.events if isinstance(event, Passage)])
        for each in (one, other)
    )
    return (
        plans[0] == plans[1]
        and ours.shape == theirs.shape
        and np.allclose(ours, theirs, rtol=0, atol=SAME_KM_S)
    )


def same_problem(one: Tours, other: Tours) -> bool:
    return same_mission(one, other) and demands(one) == demands(other)


def demands(tours: Tours) -> Hashable:
    """The launcher, the budget that tours are not ranked by, and the constraints by what they mean, however
    the asteroids in them were spelt. The budget that they are ranked by cannot move the optimum."""
    limits, budget = tours.settings.constraints, tours.budget
    others = limits.model_dump(exclude={"visit", "avoid", "groups"})
    find = Directory(tours.catalogue).find if limits.visit or limits.avoid else str
    visit = frozenset(find(text) or text for text in limits.visit)
    avoid = frozenset(filter(None, map(find, limits.avoid)))  # one that is no candidate rules out nothing
    binding = (None if value == _NO_LIMIT.get(key) else value for key, value in others.items())
    return budget.launcher, budget.other_limit, visit, avoid, _group_demands(tours), *binding


def _group_demands(tours: Tours) -> Hashable:
    """By who belongs. The candidates of `design` are only those it chose, so there it is by what is asked."""
    groups = [group for group in tours.settings.constraints.groups if group.at_least]
    if tours.has_own_routes:
        return frozenset(group.model_dump_json(exclude={"name"}) for group in groups)
    members = members_of(tours.catalogue, groups)
    return frozenset((row.tobytes(), group.at_least) for row, group in zip(members, groups, strict=True))


def _missions(results: Sequence[Tours]) -> list[str]:
    """A letter for each result's mission; nothing if they are all of one."""
    firsts: list[Tours] = []
    numbers = []
    for tours in results:
        numbers.append(next((m for m, one in enumerate(firsts) if same_mission(one, tours)), len(firsts)))
        firsts += [tours] * (numbers[-1] == len(firsts))
    return [chr(ord("A") + m % 26) * (1 + m // 26) if len(firsts) > 1 else "" for m in numbers]


def _proof_for(tours: Tours, named: dict[str, Tours]) -> tuple[str, Tours] | None:
    """Of the proofs for the same problem, one with the same leg limit, or else the widest."""
    proofs = [
        (label, other)
        for label, other in named.items()
        if other.optimum is not None and math.isfinite(other.optimum) and same_problem(tours, other)
    ]
    return max(proofs, key=lambda one: (one[1].leg_limit == tours.leg_limit, one[1].leg_limit), default=None)


def _limit(tours: Tours) -> str:
    return f"{tours.leg_limit:g} km/s" if math.isfinite(tours.leg_limit) else "none"

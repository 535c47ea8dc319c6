"""Tours of a mission with their dates, and re-timing them within that mission's limits."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.bodies import ephemeris_throughout
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Refine
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import ARRIVAL, FLYBY, LAUNCH, MANOEUVRE, RENDEZVOUS, SWINGBY, UNUSED
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import flown, model_of
from castpath_cli.search.own_routes import guided, own_bounds, own_model
from castpath_cli.search.retiming.descent import ONWARD, QUICK, THOROUGH, Effort, Limits, retimed
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance

WINDOW_KEYS = {LAUNCH: "launch_window_days", SWINGBY: "swingby_window_days"} | dict.fromkeys(
    (ARRIVAL, RENDEZVOUS), "destination_window_days"
)


class Timetable(NamedTuple):
    """A row for each tour."""

    indices: Ints
    chains: Chains
    cost: Floats

    def rows(self, rows: slice | Ints) -> "Timetable":
        return Timetable(self.indices[rows], self.chains.rows(rows), self.cost[rows])

    def lead(self, rng: np.random.Generator, among: int) -> "Timetable":
        """One of the first `among`, with odds that fall as its rank rises."""
        return self.rows(np.array([int(min(len(self.cost), among) ** rng.random()) - 1]))

    def joined(self, other: "Timetable") -> "Timetable":
        chains = self.chains.joined(other.chains)
        return Timetable(np.vstack([self.indices, other.indices]), chains, np.append(self.cost, other.cost))

    def merged(self, other: "Timetable") -> "Timetable":
        """The cheapest dates of each sequence in either, cheapest first."""
        both = self.joined(other)
        both = both.rows(np.argsort(both.cost, kind="stable")[: np.isfinite(both.cost).sum()])
        return both.rows(np.sort(np.unique(both.indices, axis=0, return_index=True)[1]))


class Retimer:
    """Re-times tours made of `asteroids`. Those with `own_routes` keep only to the problem's freedom."""

    def __init__(
        self,
        candidates: Candidates,
        asteroids: Ints,
        problem: Problem,
        wanted: Refine,
        own_routes: bool = False,
    ) -> None:
        self.candidates, self.problem, route = candidates, problem, candidates.route
        self.freedom, self._limits = problem.freedom if own_routes else None, limits_of(problem)
        windows = windows_of(route, wanted)
        self._has_windows, nominal = bool(windows.any()), route.stop_epochs
        if self.freedom:
            ephemeris = ephemeris_throughout(
                candidates, asteroids, self.freedom.last_launch - self.freedom.first_launch
            )
            self.model, end = own_model(ephemeris, self.freedom, problem.budget), math.inf
        else:
            self.model = model_of(
                route, ephemeris_throughout(candidates, asteroids, windows.max()), problem.budget
            )
            end = route.end + (windows[-1] if route.destination else 0)
        self.last = min(end, last_date_of(problem))
        self._soonest = np.minimum(np.maximum(nominal - windows, FIRST_PLANET_EPOCH + 1), nominal)
        self._latest = np.maximum(np.minimum(nominal + windows, LAST_PLANET_EPOCH - 1), nominal)

    def __call__(self, tours: Timetable, quickly: bool = False, advance: Advance | None = None) -> Timetable:
        """Row for row. With windows, a thorough result is never dearer than it would be without them."""
        free = self._descend(tours, QUICK if quickly else THOROUGH, True, advance)
        if quickly or not self._has_windows:
            return free
        from_fixed = self._descend(self._descend(tours, THOROUGH, False), ONWARD, True)
        return free.joined(from_fixed).rows(
            np.arange(len(free.cost)) + len(free.cost) * (from_fixed.cost < free.cost)
        )

    def _descend(
        self, tours: Timetable, effort: Effort, stops_move: bool, advance: Advance | None = None
    ) -> Timetable:
        bounds = self.bounds(tours.chains, stops_move)
        epochs, cost = retimed(self.model, tours.chains, *bounds, self._limits, effort, advance)
        chains = replace(tours.chains, epochs=epochs)
        return Timetable(
            tours.indices, guided(chains, flown(self.model, chains)[0]) if self.freedom else chains, cost
        )

    def bounds(self, chains: Chains, stops_move: bool) -> tuple[Floats, Floats]:
        """The earliest and the latest date of each event."""
        if self.freedom:
            return own_bounds(chains, self.freedom, chains.epochs[:, 0] + self.freedom.days, self.last)
        flyby, route = chains.kinds == FLYBY, self.candidates.route
        earliest = np.where(flyby, -math.inf, chains.epochs)
        latest = np.where(flyby, self.last, chains.epochs)
        if isinstance(route, Cruise):
            free = flyby | (chains.kinds == MANOEUVRE)
            earliest[free], latest[free] = route.windows[route.window_at(chains.epochs[free])].T
            latest[flyby] = np.minimum(latest[flyby], self.last)
        elif stops_move:
            earliest[~flyby] = np.tile(self._soonest, len(chains))
            latest[~flyby] = np.tile(self._latest, len(chains))
        # A tour that ends before a swing-by keeps that order too.
        unused = np.where(chains.kinds == UNUSED, chains.epochs, math.inf).min(axis=1, keepdims=True) - 1e-6
        return earliest, np.minimum(latest, unused)


def limits_of(problem: Problem) -> Limits:
    given, budget = problem.constraints, problem.budget
    gaps = given.min_gap_days or 0.0, given.max_gap_days or math.inf
    angles = given.min_elongation_deg or 0.0, 180.0 if given.max_phase_deg is None else given.max_phase_deg
    return Limits(
        *gaps, given.max_flyby_speed_km_s or math.inf, False, budget.launcher, budget.other_limit, *angles
    )


def last_date_of(problem: Problem) -> float:
    return to_mjd2000(problem.constraints.last_date) if problem.constraints.last_date else math.inf


def windows_of(route: Route, wanted: Refine) -> Floats:
    """How many days each stop may move, either way."""
    return np.array([float(getattr(wanted, WINDOW_KEYS[stop.kind])) for stop in route.stops])

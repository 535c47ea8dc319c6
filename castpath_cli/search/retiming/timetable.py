"""Tours of a mission with their dates, and re-timing them within that mission's limits."""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.bodies import ephemeris_throughout
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Refine
from castpath_cli.route.events import ARRIVAL, FLYBY, LAUNCH, RENDEZVOUS, SWINGBY, UNUSED
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Chains, chains_of, model_of
from castpath_cli.search.retiming.descent import ONWARD, QUICK, THOROUGH, Effort, Limits, retimed
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance

WINDOW_KEYS = {LAUNCH: "launch_window_days", SWINGBY: "swingby_window_days"} | dict.fromkeys(
    (ARRIVAL, RENDEZVOUS), "destination_window_days"
)


class Timetable(NamedTuple):
    """A row for each tour."""

    indices: Ints
    flybys: Floats
    stops: Floats
    cost: Floats

    def rows(self, rows: slice | Ints) -> "Timetable":
        return Timetable(self.indices[rows], self.flybys[rows], self.stops[rows], self.cost[rows])

    def merged(self, other: "Timetable") -> "Timetable":
        """The cheapest dates of each sequence in either, cheapest first."""
        both = Timetable._make(np.concatenate(pair) for pair in zip(self, other, strict=True))
        both = both.rows(np.argsort(both.cost, kind="stable")[: np.isfinite(both.cost).sum()])
        return both.rows(np.sort(np.unique(both.indices, axis=0, return_index=True)[1]))


class Retimer:
    """Re-times tours made of `asteroids`."""

    def __init__(self, candidates: Candidates, asteroids: Ints, problem: Problem, wanted: Refine) -> None:
        self.candidates, self.problem, route, given = (
            candidates,
            problem,
            candidates.route,
            problem.constraints,
        )
        windows = windows_of(route, wanted)
        ephemeris = ephemeris_throughout(candidates, asteroids, windows.max())
        self.model = model_of(route, ephemeris, problem.budget)
        end = route.end + (windows[-1] if route.destination else 0)
        self.last = min(end, to_mjd2000(given.last_date) if given.last_date else math.inf)
        self._limits = Limits(
            given.min_gap_days or 0.0,
            given.max_gap_days or math.inf,
            given.max_flyby_speed_km_s or math.inf,
            False,
            problem.budget.launcher,
            problem.budget.other_limit,
        )
        self._has_windows, nominal = bool(windows.any()), route.stop_epochs
        self._soonest = np.minimum(np.maximum(nominal - windows, FIRST_PLANET_EPOCH + 1), nominal)
        self._latest = np.maximum(np.minimum(nominal + windows, LAST_PLANET_EPOCH - 1), nominal)

    def chains(self, tours: Timetable) -> Chains:
        return chains_of(self.candidates, tours.indices, tours.flybys, tours.stops)

    def __call__(self, tours: Timetable, quickly: bool = False, advance: Advance | None = None) -> Timetable:
        """Row for row. With windows, a thorough result is never dearer than it would be without them."""
        free = self._descend(tours, QUICK if quickly else THOROUGH, True, advance)
        if quickly or not self._has_windows:
            return free
        from_fixed = self._descend(self._descend(tours, THOROUGH, False), ONWARD, True)
        better = from_fixed.cost < free.cost
        for column, other in zip(free, from_fixed, strict=True):
            column[better] = other[better]
        return free

    def _descend(
        self, tours: Timetable, effort: Effort, stops_move: bool, advance: Advance | None = None
    ) -> Timetable:
        chains = self.chains(tours)
        flyby, rows = chains.kinds == FLYBY, len(tours.cost)
        earliest, latest = np.full(flyby.shape, -math.inf), np.full(flyby.shape, self.last)
        earliest[~flyby] = np.tile(self._soonest, rows) if stops_move else tours.stops.ravel()
        latest[~flyby] = np.tile(self._latest, rows) if stops_move else tours.stops.ravel()
        # A tour that ends before a swing-by keeps that order too.
        unused = np.where(chains.kinds == UNUSED, chains.epochs, math.inf).min(axis=1, keepdims=True) - 1e-6
        bounds = earliest, np.minimum(latest, unused)
        epochs, cost = retimed(self.model, chains, *bounds, self._limits, effort, advance)
        flybys, stops = epochs[flyby].reshape(tours.flybys.shape), epochs[~flyby].reshape(tours.stops.shape)
        return Timetable(tours.indices.copy(), flybys, stops, cost)


def windows_of(route: Route, wanted: Refine) -> Floats:
    """How many days each stop may move, either way."""
    return np.array([float(getattr(wanted, WINDOW_KEYS[stop.kind])) for stop in route.stops])

"""What a solver returns: distinct complete tours, cheapest first, and what it knows about them.

Every `dv` is a total, and `onboard` is its on-board part, which artefacts of format version 1 lack.
`optimum`, `best_dv` and `ceiling` are in the cost that tours are ranked by: see `mission.budget`.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from castpath_cli.catalogue.candidates import Candidates, Catalogue
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Settings
from castpath_cli.route.events import FLYBY
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Chains:
    """Every event of some tours: a row for each tour, and a column for each event in the order flown.

    UNUSED events come last. Those that only fill up a row have an infinite date.
    """

    kinds: Ints  # see route.events
    bodies: Ints  # as numbered in catalogue.bodies; a planet's number is negative, and 0 is no body
    epochs: Floats
    # (tours, events, 6), for tours with routes of their own: the velocities before and after each event,
    # by which branches are chosen. Otherwise the catalogue's route chooses.
    guides: Floats | None = None

    def __len__(self) -> int:
        return len(self.kinds)

    def rows(self, rows: slice | Ints) -> "Chains":
        guides = None if self.guides is None else self.guides[rows]
        return Chains(self.kinds[rows], self.bodies[rows], self.epochs[rows], guides)

    def joined(self, other: "Chains") -> "Chains":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Chains(*(np.concatenate(pair) for pair in pairs if pair[0] is not None))

    def at_flybys(self, values: Any, asteroids: int) -> Any:
        """Of an array by tour and event, a column for each fly-by."""
        return values[self.kinds == FLYBY].reshape(len(self), asteroids, *values.shape[2:])


@dataclass(frozen=True)
class Runs:
    """One entry for each independent run of a colony."""

    best_dv: Floats  # infinite if the run completed no tour
    iterations: Ints
    seconds: Floats
    tours_built: Ints  # complete ones, repeats included
    distinct: Ints  # kept, so at most aco.keep
    feasible: Ints  # of those


@dataclass(frozen=True)
class History:
    """The runs' progress: a row when a run's best improves, rows at growing intervals, and one at its end."""

    run: Ints
    iteration: Ints
    seconds: Floats
    best_dv: Floats
    feasible: Ints  # distinct feasible tours so far


@dataclass(frozen=True)
class TradeCurve:
    """The proven cheapest tour's delta-v, for each number of asteroids."""

    asteroids: Ints
    dv: Floats
    onboard: Floats | None = None


@dataclass(frozen=True)
class LaunchCosts:
    """The cheapest whole tour that a search for routes came across in each stretch of its launch window."""

    epochs: Floats
    onboard: Floats


@dataclass(frozen=True)
class Prices:
    """Row k is the cheapest tour through candidate k, feasible or not. Row 0 is the optimum itself."""

    dv: Floats  # infinite where no tour passes through it, or none as cheap as `ceiling`
    indices: Ints  # (n + 1, L); zeros where dv is infinite
    ceiling: float
    onboard: Floats | None = None
    chains: Chains | None = None  # on a cruise


@dataclass(frozen=True)
class Science:
    """The tours are a front: each is worth more than every cheaper one."""

    basis: str  # a sentence on where the values come from
    values: Floats  # by candidate
    unvalued: int  # candidates that count as 0 for want of data
    sha256: str = ""  # of the table of values, if there was one


@dataclass(frozen=True)
class Dates:
    """The epochs of re-timed tours, a row for each."""

    flybys: Floats  # (tours, L)
    stops: Floats  # (tours, the route's stops), launch first; no columns where the tours have `chains`
    dv_before: Floats  # the same sequence at the catalogue's epochs; infinite if it cannot be flown then
    onboard_before: Floats | None = None
    # Where tours were flown again under the planets' pull: what each cost as it was given, on fixed ellipses.
    dv_kepler: Floats | None = None
    onboard_kepler: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class Solution:
    solver: str  # "aco", "exact", "refine" or "design"
    indices: Ints  # (tours, L), int32 candidate numbers in the order flown
    dv: Floats  # totals, launch v-infinity included
    onboard: Floats | None = None
    claim: str  # a sentence or two on what is proven, and what that covers
    leg_limit: float = np.inf  # of the score matrix that was searched
    optimum: float | None = None  # the proven least cost under these settings, even if it is not feasible
    proven: Flags | None = None  # by tour, where `claim` holds for some only
    truncated: bool = False  # more distinct tours were found than were kept
    partial: bool = False  # the search was interrupted
    runs: Runs | None = None
    history: History | None = None
    curve: TradeCurve | None = None
    launch_costs: LaunchCosts | None = None
    prices: Prices | None = None
    science: Science | None = None
    dates: Dates | None = None
    chains: Chains | None = None  # where the route's stops do not settle a tour's other events
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.dv)

    @property
    def has_own_routes(self) -> bool:
        return self.chains is not None and self.chains.guides is not None

    def flyby_epochs_among(self, candidates: Candidates, rows: slice | Ints = slice(None)) -> Floats:
        return self.dates.flybys[rows] if self.dates else candidates.epochs[self.indices[rows]]

    def stop_epochs_along(self, route: Route, rows: slice | Ints = slice(None)) -> Floats:
        if self.dates and self.chains is None:
            return self.dates.stops[rows]
        return np.tile(route.stop_epochs, (len(self.dv[rows]), 1))


@dataclass(frozen=True, kw_only=True)
class Tours(Solution):
    """The artefact: a solution, with the catalogue and the settings that it answers."""

    catalogue: Catalogue

    @property
    def settings(self) -> Settings:
        return self.catalogue.settings

    @property
    def budget(self) -> Budget:
        return self.catalogue.problem.budget

    @property
    def cost(self) -> Floats:
        """What the tours are ranked by."""
        return self.budget.cost(self.dv, self.onboard)

    @property
    def feasible(self) -> Flags:
        return self.budget.allows(self.dv, self.onboard)

    def flyby_epochs(self, rows: slice | Ints = slice(None)) -> Floats:
        return self.flyby_epochs_among(self.catalogue, rows)

    def stop_epochs(self, rows: slice | Ints = slice(None)) -> Floats:
        return self.stop_epochs_along(self.catalogue.route, rows)

"""Tours of a mission with their dates, and re-timing them within that mission's limits."""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.bodies import ephemeris_throughout
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.search.events import FLYBY, UNUSED
from castpath_cli.search.itinerary import Chains, chains_of, world_of
from castpath_cli.search.retiming.descent import ONWARD, QUICK, THOROUGH, Effort, Limits, retimed
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance


class Timetable(NamedTuple):
    """A row for each tour."""

    indices: Ints
    flybys: Floats
    planets: Floats
    dv: Floats

    def rows(self, rows: slice | Ints) -> "Timetable":
        return Timetable(self.indices[rows], self.flybys[rows], self.planets[rows], self.dv[rows])

    def merged(self, other: "Timetable") -> "Timetable":
        """The cheapest dates of each sequence in either, cheapest first."""
        both = Timetable._make(np.concatenate(pair) for pair in zip(self, other, strict=True))
        both = both.rows(np.argsort(both.dv, kind="stable")[: np.isfinite(both.dv).sum()])
        return both.rows(np.sort(np.unique(both.indices, axis=0, return_index=True)[1]))


class Retimer:
    """Re-times tours made of `candidates`."""

    def __init__(self, catalogue: Catalogue, candidates: Ints) -> None:
        self.catalogue, given, wanted = catalogue, catalogue.settings.constraints, catalogue.settings.refine
        reference = catalogue.reference
        self.world = world_of(
            catalogue, ephemeris_throughout(catalogue, candidates, wanted.launch_window_days)
        )
        self.last = min(reference.epochs[-1], to_mjd2000(given.last_date) if given.last_date else math.inf)
        self._limits = Limits(
            given.min_gap_days or 0.0, given.max_gap_days or math.inf, given.max_flyby_speed_km_s or math.inf
        )
        windows = np.array(
            [wanted.launch_window_days, *[wanted.swingby_window_days] * (len(reference.planets) - 1)]
        )
        self._has_windows = bool(windows.any())
        nominal, flybys = reference.epochs[:-1], np.ones(catalogue.count + 1)
        soonest = np.minimum(np.maximum(nominal - windows, FIRST_PLANET_EPOCH + 1), nominal)
        latest = np.maximum(np.minimum(nominal + windows, LAST_PLANET_EPOCH - 1), nominal)
        self._earliest, self._latest = (
            np.append(flybys * -math.inf, soonest),
            np.append(flybys * self.last, latest),
        )

    def chains(self, tours: Timetable) -> Chains:
        return chains_of(self.catalogue.count, tours.indices, tours.flybys, tours.planets)

    def __call__(self, tours: Timetable, quickly: bool = False, advance: Advance | None = None) -> Timetable:
        """Row for row. With windows, a thorough result is never dearer than it would be without them."""
        free = self._descend(tours, QUICK if quickly else THOROUGH, True, advance)
        if quickly or not self._has_windows:
            return free
        from_fixed = self._descend(self._descend(tours, THOROUGH, False), ONWARD, True)
        better = from_fixed.dv < free.dv
        for column, other in zip(free, from_fixed, strict=True):
            column[better] = other[better]
        return free

    def _descend(
        self, tours: Timetable, effort: Effort, planets_move: bool, advance: Advance | None = None
    ) -> Timetable:
        chains = self.chains(tours)
        # A tour that ends before a swing-by keeps that order too.
        unused = np.where(chains.kinds == UNUSED, chains.epochs, math.inf).min(axis=1, keepdims=True) - 1e-6
        bounds = self._earliest[chains.bodies], np.minimum(self._latest[chains.bodies], unused)
        if not planets_move:
            for bound in bounds:
                bound[chains.kinds != FLYBY] = chains.epochs[chains.kinds != FLYBY]
        epochs, dv = retimed(self.world, chains, *bounds, self._limits, effort, advance)
        flyby = chains.kinds == FLYBY
        return Timetable(
            tours.indices.copy(),
            epochs[flyby].reshape(tours.flybys.shape),
            epochs[~flyby].reshape(tours.planets.shape),
            dv,
        )

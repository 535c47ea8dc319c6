"""Where the bodies are: planets by the engine, and asteroids from the source's own elements."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.verify.conics import each_coasted, on_ellipses
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.route.events import Destination, Stop, Swingby
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class AsteroidStates:
    """Row r of the first three arrays is about `candidates[r]`."""

    candidates: Ints
    catalogued: Floats  # the state that the catalogue ought to hold
    approach: Floats | None  # if perturbed, the state at the epoch of the catalogue's ellipse
    retimed: Floats | None  # (tours, L, 6): each fly-by's asteroid at its new date

    def met(self, indices: Ints, rows: Ints) -> Floats:
        """The state of each asteroid of the tours `rows`, when it is met."""
        if self.retimed is None:
            return self.catalogued[np.searchsorted(self.candidates, indices[rows])]
        return self.retimed[rows]


def asteroid_states(catalogue: Catalogue, indices: Ints, dates: Floats | None) -> AsteroidStates:
    """Recompute every asteroid that the tours `indices` meet. `dates` are their fly-bys, if re-timed.

    Under `perturbed`, the catalogue holds the ellipse that an asteroid has at its closest approach. So the
    asteroid is integrated to that epoch, and coasts from there to its fly-by. A re-timed fly-by is
    integrated all the way.
    """
    candidates = np.flatnonzero(np.bincount(indices.ravel()))
    elements, epochs, count = catalogue.elements[candidates], catalogue.epochs[candidates], len(candidates)
    dynamics, flown, orbits = catalogue.settings.candidates.dynamics, np.empty(0), np.empty(0, int)
    if dates is not None:
        flown, orbits = dates.ravel(), np.searchsorted(candidates, indices.ravel())
    closest = epochs if dynamics == "kepler" else catalogue.osculating[candidates, 0]
    states = _propagated(elements, np.append(np.arange(count), orbits), np.append(closest, flown), dynamics)
    retimed = None if dates is None else states[count:].reshape(*dates.shape, 6)
    if dynamics == "kepler":
        return AsteroidStates(candidates, states[:count], None, retimed)
    catalogued, approach = np.full((count, 6), np.nan), states[:count]
    known = np.isfinite(approach.sum(axis=1) + epochs)
    catalogued[known] = each_coasted(approach[known], (epochs - closest)[known])
    return AsteroidStates(candidates, catalogued, approach, retimed)


def stop_states(stops: tuple[Stop, ...], epochs: Floats, dynamics: str) -> Floats:
    """The state of each stop's body. `epochs` has a column for each stop, and any number of rows."""
    states = np.empty((*epochs.shape, 6))
    for column, (stop, dates) in enumerate(zip(stops, epochs.T, strict=True)):
        if (elements := elements_of(stop)) is None:
            states[:, column] = engine().planet_states(stop.body, dates)
        else:
            states[:, column] = _propagated(elements[None], np.zeros(len(dates), int), dates, dynamics)
    return states


def elements_of(stop: Stop) -> Floats | None:
    """None for a planet."""
    return stop.elements if isinstance(stop, Destination) else None


def swingby_limits(stop: Stop) -> tuple[float, float]:
    """The planet's mu and the least radius allowed. NaN if the stop is no swing-by that tours pay for."""
    if not isinstance(stop, Swingby) or stop.altitude_km is None:
        return np.nan, np.nan
    return engine().planet_mu(stop.body), engine().planet_radius(stop.body) + stop.altitude_km


def _propagated(elements: Floats, orbits: Ints, epochs: Floats, dynamics: str) -> Floats:
    """The state of `elements[orbits[r]]` at `epochs[r]`, for each r."""
    if dynamics == "kepler":
        return on_ellipses(elements[orbits], epochs)
    from castpath_cli.analysis.verify.integration import integrated  # SciPy is slow to import

    return integrated(elements, orbits, epochs)

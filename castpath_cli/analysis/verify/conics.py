"""The engine's two-body routines, in km, km/s and days."""

from typing import Literal

import numpy as np

from castpath_cli.analysis.verify.engines import engine
from castpath_cli.astro.constants import DAY
from castpath_cli.route.route import Route
from castpath_cli.route.segments import Conic
from castpath_cli.support.arrays import Floats, Ints


def on_ellipses(elements: Floats, epochs: Floats) -> Floats:
    """The state of each row of elements at its own entry of `epochs`; NaN if the row is no ellipse."""
    mu, states = engine().sun_mu(), np.full((len(epochs), 6), np.nan)
    usable = np.isfinite(elements.sum(axis=1) + epochs) & (elements[:, 1] > 0)
    usable &= (elements[:, 2] >= 0) & (elements[:, 2] < 1)
    origins, a_au, e, *degrees = elements[usable].T
    a, (*angles, mean) = a_au * engine().au_km(), np.radians(degrees)
    mean = mean + np.sqrt(mu / a**3) * (epochs[usable] - origins) * DAY
    states[usable] = engine().ellipse_states(np.column_stack([a, e, *angles, mean]), mu)
    return states


def coasted(start: Floats, days: Floats) -> Floats:
    """The states that follow the state `start` by each of `days`."""
    return each_coasted(np.tile(start, (len(days), 1)), days)


def each_coasted(starts: Floats, days: Floats) -> Floats:
    """The state that follows each row of `starts` by its own entry of `days`."""
    return engine().propagated(starts, days * DAY, engine().sun_mu())


def along_route(route: Route, legs: Ints, epochs: Floats, side: Literal["left", "right"]) -> Floats:
    """The route's state just before ("left") or just after each epoch, on the leg given for it.

    Where a stop's date has moved, the leg's first or last conic is extended.
    """
    conics = [segment for segment in route.segments if isinstance(segment, Conic)]
    starts = [conic.start for conic in conics]
    first = np.append(np.searchsorted(starts, route.stop_epochs[: len(route.swingbys) + 1]), len(starts))
    places = np.clip(np.searchsorted(starts, epochs, side) - 1, first[legs], first[legs + 1] - 1)
    states = np.empty((len(epochs), 6))
    for place in np.unique(places):
        distinct, rows = np.unique(epochs[places == place], return_inverse=True)
        states[places == place] = coasted(conics[place].state, distinct - starts[place])[rows]
    return states


def prograde_branches(r1: Floats, r2: Floats, days: float, mu: float) -> Floats:
    """A row of both end velocities for every branch; a single row of NaN if there is none."""
    branches = engine().lambert(np.array([r1]), np.array([r2]), np.array([days * DAY]), mu)[1]
    return branches if len(branches) else np.full((1, 6), np.nan)


def nearest_arcs(starts: Floats, ends: Floats, days: Floats, guides: Floats) -> Floats:
    """For each arc, the two end velocities of the branch nearest the two in its row of `guides`, or NaN."""
    owners, branches = engine().lambert(starts, ends, days * DAY, engine().sun_mu())
    misses = np.linalg.norm((branches - guides[owners]).reshape(-1, 2, 3), axis=2).sum(axis=1)
    by_arc_then_miss = np.lexsort((misses, owners))
    solved, firsts = np.unique(owners[by_arc_then_miss], return_index=True)
    arcs = np.full((len(days), 6), np.nan)
    arcs[solved] = branches[by_arc_then_miss[firsts]]
    return arcs


def defects(incoming: Floats, outgoing: Floats, mu: float | Floats, radius: float | Floats) -> Floats:
    """The impulse that a swing-by needs, for each row of velocities relative to the planet."""
    limits = (np.broadcast_to(limit, len(incoming)) for limit in (mu, radius))
    return engine().defects(incoming, outgoing, *limits)

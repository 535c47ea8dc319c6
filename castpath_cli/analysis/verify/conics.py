"""pykep's two-body routines, in km, km/s and days."""

import math
from typing import Literal

import numpy as np

from castpath_cli.analysis.verify.full_turn import Triple, nearly_a_full_turn, revolving_branches
from castpath_cli.astro.constants import DAY
from castpath_cli.astro.pykep_core import core
from castpath_cli.route.route import Route
from castpath_cli.route.segments import Conic
from castpath_cli.support.arrays import Floats, Ints

UNSOLVED = [math.nan] * 3
_ANY_REVOLUTIONS = 100_000


def sun_mu() -> float:
    return float(core().MU_SUN) / 1e9


def au_km() -> float:
    return float(core().AU) / 1e3


def on_ellipses(elements: Floats, epochs: Floats) -> Floats:
    """The state of each row of elements at its own entry of `epochs`; NaN if the row is no ellipse."""
    pykep, mu, au = core(), sun_mu(), au_km()
    states = np.full((len(epochs), 6), np.nan)
    usable = np.isfinite(elements.sum(axis=1) + epochs) & (elements[:, 1] > 0)
    for row in np.flatnonzero(usable & (elements[:, 2] >= 0) & (elements[:, 2] < 1)):
        epoch, a, e, *degrees = elements[row].tolist()
        *angles, mean = map(math.radians, degrees)
        mean += math.sqrt(mu / (a * au) ** 3) * (epochs[row] - epoch) * DAY
        r, v = pykep.par2ic([a * au, e, *angles, pykep.m2f(mean, e)], mu)
        states[row] = r + v
    return states


def coasted(start: Floats, days: Floats) -> Floats:
    """The states that follow the state `start` by each of `days`."""
    return each_coasted(np.tile(start, (len(days), 1)), days)


def each_coasted(starts: Floats, days: Floats) -> Floats:
    """The state that follows each row of `starts` by its own entry of `days`."""
    propagate, mu = core().propagate_lagrangian, sun_mu()
    pairs = zip(starts.reshape(-1, 2, 3).tolist(), days.tolist(), strict=True)
    return np.array([propagate(origin, span * DAY, mu) for origin, span in pairs]).reshape(-1, 6)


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


def prograde_branches(r1: Triple, r2: Triple, days: float, mu: float) -> list[tuple[Triple, Triple]]:
    """The end velocities of every branch; a single pair of NaN if there is none."""
    try:
        problem = core().lambert_problem(r1, r2, days * DAY, mu, False, _ANY_REVOLUTIONS)
    except ValueError:
        return [(UNSOLVED, UNSOLVED)]
    branches = list(zip(problem.v0, problem.v1, strict=True))
    if len(branches) > 1 and nearly_a_full_turn(r1, r2):
        true: list[tuple[Triple, Triple]] = []
        for ends in (*branches[1:], *revolving_branches(r1, r2, days * DAY, mu)):
            new = all(math.dist(ends[0], known[0]) > 1e-6 * math.hypot(*ends[0]) for known in true)
            true += [ends] * (new and _reaches(r1, ends[0], r2, days, mu))
        branches[1:] = true
    return [ends for ends in branches if math.isfinite(sum(ends[0]))] or [(UNSOLVED, UNSOLVED)]


def _reaches(r1: Triple, v1: Triple, r2: Triple, days: float, mu: float) -> bool:
    try:
        end = core().propagate_lagrangian([r1, v1], days * DAY, mu)[0] if math.isfinite(sum(v1)) else UNSOLVED
    except (ValueError, RuntimeError):
        return False
    return math.dist(end, r2) < 1e-8 * math.hypot(*r2)


def nearest_arcs(starts: Floats, ends: Floats, days: Floats, guides: Floats) -> Floats:
    """For each arc, the two end velocities of the branch nearest the two in its row of `guides`."""
    mu, arcs = sun_mu(), np.empty((len(days), 6))
    for row, (r1, r2, span) in enumerate(zip(starts.tolist(), ends.tolist(), days.tolist(), strict=True)):
        branches, best = prograde_branches(r1, r2, span, mu), 0
        if len(branches) > 1:
            guide = guides[row].tolist()
            misses = [math.dist(v1, guide[:3]) + math.dist(v2, guide[3:]) for v1, v2 in branches]
            best = misses.index(min(misses))
        arcs[row] = branches[best][0] + branches[best][1]
    return arcs


def defects(incoming: Floats, outgoing: Floats, mu: float | Floats, radius: float | Floats) -> Floats:
    """pykep's `fb_dv` for each row of velocities relative to the planet."""
    limits = (np.broadcast_to(limit, len(incoming)).tolist() for limit in (mu, radius))
    impulses = np.array(list(map(core().fb_dv, incoming.tolist(), outgoing.tolist(), *limits)), float)
    # A free swing-by at its greatest turn, where re-timing often ends, has a law of cosines that can round
    # below zero. pykep then returns NaN; only the change of speed is left to pay.
    change = abs(np.linalg.norm(outgoing, axis=1) - np.linalg.norm(incoming, axis=1))
    return np.where(np.isnan(impulses), change, impulses)

"""pykep as an `Engine`. It solves one problem at a time, and converts lists much faster than arrays."""

import math

import numpy as np

from castpath_cli.analysis.verify.engines.full_turn import Triple, nearly_a_full_turn, revolving_branches
from castpath_cli.astro.constants import PLANETS
from castpath_cli.astro.pykep_core import core, planet
from castpath_cli.astro.pykep_core import planet_mu as planet_mu
from castpath_cli.astro.pykep_core import planet_radius as planet_radius
from castpath_cli.astro.pykep_core import planet_states as planet_states
from castpath_cli.support.arrays import Floats, Ints

NAME = LABEL = "pykep"

_ANY_REVOLUTIONS = 100_000


def sun_mu() -> float:
    return float(core().MU_SUN) / 1e9


def au_km() -> float:
    return float(core().AU) / 1e3


def planet_positions(epoch: float) -> Floats:
    return np.array([planet(name).eph(epoch)[0] for name in PLANETS]) / 1e3


def ellipse_states(elements: Floats, mu: float) -> Floats:
    pykep = core()  # whose sixth element is the true anomaly
    states = [
        pykep.par2ic([a, e, *angles, pykep.m2f(mean, e)], mu) for a, e, *angles, mean in elements.tolist()
    ]
    return np.reshape(states, (-1, 6))


def propagated(states: Floats, seconds: Floats, mu: float) -> Floats:
    propagate, pairs = (
        core().propagate_lagrangian,
        zip(states.reshape(-1, 2, 3).tolist(), seconds.tolist(), strict=True),
    )
    return np.reshape([propagate(origin, span, mu) for origin, span in pairs], (-1, 6))


def lambert(starts: Floats, ends: Floats, seconds: Floats, mu: float) -> tuple[Ints, Floats]:
    arcs, velocities = [], []
    for arc, (r1, r2, span) in enumerate(zip(starts.tolist(), ends.tolist(), seconds.tolist(), strict=True)):
        for v1, v2 in _branches(r1, r2, span, mu):
            arcs.append(arc)
            velocities.append(v1 + v2)
    return np.array(arcs, int), np.reshape(velocities, (-1, 6))


def _branches(r1: Triple, r2: Triple, seconds: float, mu: float) -> list[tuple[Triple, Triple]]:
    """The end velocities of one arc's branches, with the repair that `full_turn` describes."""
    try:
        problem = core().lambert_problem(r1, r2, seconds, mu, False, _ANY_REVOLUTIONS)
    except ValueError:
        return []
    branches = list(zip(problem.v0, problem.v1, strict=True))
    if len(branches) > 1 and nearly_a_full_turn(r1, r2):
        true: list[tuple[Triple, Triple]] = []
        for ends in (*branches[1:], *revolving_branches(r1, r2, seconds, mu)):
            new = all(math.dist(ends[0], known[0]) > 1e-6 * math.hypot(*ends[0]) for known in true)
            true += [ends] * (new and _reaches(r1, ends[0], r2, seconds, mu))
        branches[1:] = true
    return [ends for ends in branches if math.isfinite(sum(ends[0]))]


def _reaches(r1: Triple, v1: Triple, r2: Triple, seconds: float, mu: float) -> bool:
    if not math.isfinite(sum(v1)):
        return False
    try:
        end = core().propagate_lagrangian([r1, v1], seconds, mu)[0]
    except (ValueError, RuntimeError):
        return False
    return math.dist(end, r2) < 1e-8 * math.hypot(*r2)


def defects(incoming: Floats, outgoing: Floats, mu: Floats, radius: Floats) -> Floats:
    columns = (column.tolist() for column in (incoming, outgoing, mu, radius))
    impulses = np.array(list(map(core().fb_dv, *columns)), float)
    # A free swing-by at its greatest turn, where re-timing often ends, has a law of cosines that can round
    # below zero. pykep then returns NaN; only the change of speed is left to pay.
    change = abs(np.linalg.norm(outgoing, axis=1) - np.linalg.norm(incoming, axis=1))
    return np.where(np.isnan(impulses), change, impulses)


def turned_forwards(arriving: Floats, planet: Floats, mu: float, radius: float) -> Floats:
    relative = arriving - planet
    aligned = planet * np.linalg.norm(relative) / np.linalg.norm(planet)
    _, turn_beyond_reach = core().fb_con(relative, aligned, mu, radius)
    if turn_beyond_reach <= 0:
        return planet + aligned
    return np.array(core().fb_vout(arriving, planet, radius, -math.pi / 2, mu))

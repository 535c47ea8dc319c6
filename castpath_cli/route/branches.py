"""Choose a branch for each leg between waypoints."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np

from castpath_cli.astro import lambert
from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.vectors import as_vector
from castpath_cli.route.returns import best_returns, is_return, least_vinf, possible_revolutions
from castpath_cli.route.waypoints import Waypoint
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

OWN_ORBIT_KM_S = 0.1  # with a lower v-infinity at both ends, a leg only follows the planet


class Leg(NamedTuple):
    departure: Floats
    arrival: Floats
    revolutions: int = 0  # of a resonant return only


def greedy_legs(points: Sequence[Waypoint]) -> list[Leg]:
    """Each is the branch that costs least at its start."""
    legs, incoming = [], points[0].velocity
    for leaving, reaching in pairwise(points):
        if is_return(leaving, reaching):
            raise InputError(
                f'branches = "greedy" cannot choose the resonant return to {reaching.label}, whose direction '
                "depends on the leg after it. Remove that setting."
            )
        arcs = _lambert_legs(leaving, reaching)
        legs.append(arcs[leaving.costs(incoming[None], np.array([arc.departure for arc in arcs])).argmin()])
        incoming = legs[-1].arrival
    return legs


def cheapest_legs(points: Sequence[Waypoint]) -> list[Leg]:
    """The chain with the least launch v-infinity, defects and rendezvous, by Dijkstra's method.

    A step is a Lambert arc, or the end, with the resonant returns that come before it. Their directions are
    costly to find, so the step waits in the queue under a lower bound until it is needed.
    """
    last, order = len(points) - 1, count()
    arcs = {
        leg: [arc for arc in _lambert_legs(*ends) if not _follows_planet(*ends, arc)]
        for leg, ends in enumerate(pairwise(points))
        if not is_return(*ends)
    }
    queue: list[tuple[float, int, float, list[Leg], _Step | None]] = [(0.0, next(order), 0.0, [], None)]
    settled = set()
    while queue:
        _, _, cost, legs, step = heapq.heappop(queue)
        incoming, place = legs[-1].arrival if legs else points[0].velocity, len(legs)
        if step is not None:
            if (taken := _take(points[place:], incoming, step)) is not None:
                cost += taken[0]
                heapq.heappush(queue, (cost, next(order), cost, legs + taken[1], None))
        elif place == last:
            return legs
        elif (key := (place, incoming.tobytes())) not in settled:
            settled.add(key)
            for bound, onward in _steps(points, place, incoming, arcs):
                heapq.heappush(queue, (cost + bound, next(order), cost, legs, onward))
    stuck = points[max(place for place, _ in settled) + 1]
    raise InputError(
        f"The only way back to {stuck.label} is to follow its own orbit, which is no flight. "
        "Change after_days."
    )


class _Step(NamedTuple):
    revolutions: tuple[int, ...]  # of each return
    arc: Leg | None


def _steps(
    points: Sequence[Waypoint], place: int, incoming: Floats, arcs: dict[int, list[Leg]]
) -> Iterator[tuple[float, _Step]]:
    """Each step from `place`, after a lower bound on its cost.

    A swing-by costs at least its change of v-infinity. So the step must pay to raise that to the `peak` which
    its returns need, and then to bring it to that of the next arc. A return itself changes the v-infinity by
    no more than the planet's velocity differs between its ends, and `slack` allows for that.
    """
    end = next(leg for leg in count(place) if leg in arcs or leg == len(points) - 1)
    returns = list(pairwise(points[place : end + 1]))
    slack = sum(math.dist(one.velocity, other.velocity) for one, other in returns)
    vinf = math.dist(incoming, points[place].velocity)
    following: Sequence[Leg | None] = arcs.get(end, [None])
    for arc in following:
        onward = math.dist(arc.departure, points[end].velocity) if arc else None
        for revolutions in product(*(possible_revolutions(*ends) for ends in returns)):
            peak = max(
                [vinf, *(least_vinf(*ends, revs) for ends, revs in zip(returns, revolutions, strict=True))]
            )
            bound = peak - vinf + (0.0 if onward is None else abs(onward - peak))
            yield max(bound - 2 * slack, 0.0), _Step(revolutions, arc)


def _take(points: Sequence[Waypoint], incoming: Floats, step: _Step) -> tuple[float, list[Leg]] | None:
    """The cost and the legs of a step from the first of `points`; None if it is the planet's own orbit."""
    legs = []
    if step.revolutions:
        row, outgoing = points[: len(step.revolutions) + 1], step.arc.departure if step.arc else None
        velocities = best_returns(row, step.revolutions, incoming, outgoing)
        legs = [Leg(v, v, revs) for v, revs in zip(velocities, step.revolutions, strict=True)]
        if any(_follows_planet(*ends, leg) for ends, leg in zip(pairwise(row), legs, strict=True)):
            return None
    legs += [step.arc] if step.arc else []
    cost = 0.0
    for point, leg in zip(points, legs, strict=False):
        cost, incoming = cost + point.costs(incoming[None], leg.departure[None]).item(), leg.arrival
    if len(legs) == len(points) - 1:
        cost += points[-1].last_costs(incoming[None]).item()
    return cost, legs


def _follows_planet(leaving: Waypoint, reaching: Waypoint, leg: Leg) -> bool:
    vinf = max(math.dist(leg.departure, leaving.velocity), math.dist(leg.arrival, reaching.velocity))
    return leaving.body == reaching.body and vinf < OWN_ORBIT_KM_S


def _lambert_legs(leaving: Waypoint, reaching: Waypoint) -> list[Leg]:
    ends, days = np.array([leaving.position, reaching.position]), reaching.epoch - leaving.epoch
    status, arcs = lambert.branches(as_vector(ends[0]), as_vector(ends[1]), days * DAY, MU_SUN)
    if (
        status != lambert.SOLVED
        or np.linalg.norm(np.cross(*ends)) < 1e-6 * np.linalg.norm(ends, axis=1).prod()
    ):
        raise InputError(
            f"The plane of the arc from {leaving.label} to {reaching.label} is undefined: after "
            f"{days:g} days its ends are in line with the Sun. Change after_days."
        )
    return [Leg(arc[:3], arc[3:6]) for arc in arcs]

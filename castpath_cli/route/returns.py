"""Resonant returns: when a leg is one, and in which direction it leaves.

The flight time fixes the speed. A direction is two angles in the planet's frame: the *pump* angle from the
planet's velocity, which settles the v-infinity, and the *crank* angle about that velocity.
"""

import math
from collections.abc import Callable, Sequence
from itertools import count, takewhile

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.planets import linear_elements, planet_mu, planet_states, sphere_of_influence
from castpath_cli.astro.resonance import planet_frame, return_speed
from castpath_cli.astro.vectors import as_vector
from castpath_cli.route.events import LAUNCH, Stop
from castpath_cli.route.waypoints import Waypoint
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

TIE_KM_S = 1e-3
_WITHIN = math.cos(math.radians(1))
_LAUNCH_WEIGHT = 1e-3  # so that the launch decides only between equal defects
_ZOOMS, _SHRINK, _OFFSETS = 30, 0.6, np.linspace(-1, 1, 15)


def is_return(leaving: Waypoint, reaching: Waypoint) -> bool:
    """Whether the leg comes back to its planet, within a degree of its start, after a revolution or more."""
    one, other = leaving.position, reaching.position
    near = one @ other > _WITHIN * np.linalg.norm(one) * np.linalg.norm(other)
    moved = np.linalg.norm(leaving.velocity) * (reaching.epoch - leaving.epoch) * DAY
    return bool(leaving.body == reaching.body and near and moved > np.linalg.norm(one))


def gap_km(leaving: Waypoint | Stop, reaching: Waypoint | Stop) -> float:
    return float(np.linalg.norm(reaching.position - leaving.position))


def reach_km(body: str, position: Floats) -> float:
    return float(sphere_of_influence(np.linalg.norm(position), planet_mu(body)))


def require_small_gap(leaving: Waypoint, reaching: Waypoint) -> None:
    gap, reach = gap_km(leaving, reaching), reach_km(leaving.body, leaving.position)
    if gap <= reach:
        return
    days = reaching.epoch - leaving.epoch
    exact = days - _days_late(reaching.position - leaving.position, reaching.velocity)
    tried = np.round(np.linspace(days, exact, int(abs(days - exact) * 100) + 2), 2)
    gaps = np.linalg.norm(
        planet_states(leaving.body, leaving.epoch + tried)[:, :3] - leaving.position, axis=1
    )
    raise InputError(
        f"The resonant return to {reaching.label} misses it by {gap:,.0f} km, and its sphere of influence "
        f"reaches only {reach:,.0f}. The nearest that works is after_days = "
        f"{tried[np.argmax(gaps <= reach)]:g}, and {exact:.3f} closes the gap."
    )


def days_allowed(leaving: Stop, reaching: Stop) -> tuple[float, float]:
    """The flight times that keep the gap inside the sphere of influence, whenever the return begins.

    The sphere is smallest, and the planet fastest, at perihelion, so the margin there is safe everywhere.
    """
    a, e = linear_elements(leaving.body)[0][:2]
    perihelion = a * (1 - e) * AU
    margin = 0.97 * reach_km(leaving.body, perihelion) / math.sqrt(MU_SUN * (1 + e) / perihelion) / DAY
    days = reaching.epoch - leaving.epoch
    exact = days - _days_late(reaching.position - leaving.position, reaching.body_velocity)
    return min(exact - margin, days), max(exact + margin, days)


def _days_late(gap: Floats, velocity: Floats) -> float:
    return float(gap @ velocity / (velocity @ velocity)) / DAY


def possible_revolutions(leaving: Waypoint, reaching: Waypoint) -> list[int]:
    return list(takewhile(lambda revs: _speed(leaving, reaching, revs) > 0, count(1)))


def least_vinf(leaving: Waypoint, reaching: Waypoint, revolutions: int) -> float:
    """The period fixes the heliocentric speed, so v-infinity is least along the planet's own velocity."""
    return abs(_speed(leaving, reaching, revolutions) - float(np.linalg.norm(leaving.velocity)))


def _speed(leaving: Waypoint, reaching: Waypoint, revolutions: int) -> float:
    seconds = (reaching.epoch - leaving.epoch) * DAY
    return return_speed(float(np.linalg.norm(leaving.position)), seconds, float(revolutions), MU_SUN)


class _Return:
    def __init__(self, leaving: Waypoint, reaching: Waypoint, revolutions: int) -> None:
        self.leaving, self.speed = leaving, _speed(leaving, reaching, revolutions)
        self.frame = np.array(planet_frame(as_vector(leaving.position), as_vector(leaving.velocity)))

    def velocities(self, angles: Floats) -> Floats:
        pump, crank = angles.T
        units = np.column_stack([np.cos(pump), np.sin(pump) * np.cos(crank), np.sin(pump) * np.sin(crank)])
        return self.speed * units @ self.frame

    def inclinations(self, angles: Floats) -> Floats:
        """To the planet's orbit."""
        poles = np.cross(self.leaving.position, self.velocities(angles))
        return np.arctan2(np.linalg.norm(np.cross(poles, self.frame[2]), axis=1), poles @ self.frame[2])

    def grid(self, pumps: int, cranks: int, vinfs: Sequence[float]) -> Floats:
        """Prograde directions all round, and those with each of `vinfs`, where the valleys of cost lie.

        The pump angle for a v-infinity follows from the law of cosines, with the planet's speed and the
        return's.
        """
        own = np.linalg.norm(self.leaving.velocity)
        cosines = (self.speed**2 + own**2 - np.square(vinfs)) / (2 * self.speed * own)
        pump = np.append(np.linspace(0, 1.4, pumps), np.arccos(np.clip(cosines, 0.17, 1)))
        return _pairs(pump, np.linspace(0, math.tau, cranks, endpoint=False))


def _pairs(pumps: Floats, cranks: Floats) -> Floats:
    return np.stack(np.meshgrid(pumps, cranks), axis=-1).reshape(-1, 2)


def _around(angles: Floats, width: float) -> Floats:
    return _pairs(np.clip(angles[0] + width * _OFFSETS, 0, 1.4), angles[1] + 2 * width * _OFFSETS)


def best_returns(
    points: Sequence[Waypoint], revolutions: Sequence[int], incoming: Floats, outgoing: Floats | None
) -> list[Floats]:
    """The velocity of each return in a row of them, from the first of `points` to the last.

    `incoming` reaches the first. `outgoing` leaves the last, or is None if no arc follows.
    """
    legs = [_Return(points[leg], points[leg + 1], revs) for leg, revs in enumerate(revolutions)]
    ends = [incoming - points[0].velocity, *([] if outgoing is None else [outgoing - points[-1].velocity])]
    vinfs = np.linalg.norm(ends, axis=1).tolist()

    def costs(place: int, before: Floats, after: Floats | None) -> Floats:
        point = points[place]
        if after is None:
            return point.last_costs(before)[:, None]
        return point.costs(before, after) * (_LAUNCH_WEIGHT if point.kind == LAUNCH else 1)

    def cheapest(grids: list[Floats]) -> list[Floats]:
        """One direction from each grid, by dynamic programming along the row."""
        choices = [incoming[None], *(leg.velocities(grid) for leg, grid in zip(legs, grids, strict=True))]
        following = [*choices[1:], None if outgoing is None else outgoing[None]]
        so_far = np.zeros(1)
        links = []
        for place, (before, after) in enumerate(zip(choices, following, strict=True)):
            table = so_far[:, None] + costs(place, before, after)
            links.append(table.argmin(axis=0))
            so_far = table.min(axis=0)
        chosen, row = [], 0
        for grid, link in zip(grids[::-1], links[:0:-1], strict=True):
            chosen.append(grid[row := link[row]])
        return chosen[::-1]

    angles = cheapest([leg.grid(*(48, 144) if len(legs) == 1 else (18, 48), vinfs) for leg in legs])
    for zoom in range(_ZOOMS):
        angles = cheapest([_around(one, 0.1 * _SHRINK**zoom) for one in angles])
    velocities = [leg.velocities(one[None])[0] for leg, one in zip(legs, angles, strict=True)]
    for place, leg in enumerate(legs):
        before, after = [incoming, *velocities][place], [*velocities, outgoing][place + 1]

        def at_ends(
            trial: Floats, place: int = place, before: Floats = before, after: Floats | None = after
        ) -> Floats:
            """A column of the defects, and for a first leg one of the launch."""
            start = points[place].costs(before[None], trial)[0]
            end = costs(place + 1, trial, None if after is None else after[None])[:, 0]
            return np.column_stack([end, start] if points[place].kind == LAUNCH else [start + end])

        velocities[place] = _least_inclined(leg, angles[place], at_ends, vinfs)
    return velocities


def _least_inclined(
    leg: _Return, best: Floats, at_ends: Callable[[Floats], Floats], vinfs: list[float]
) -> Floats:
    """Of the directions that tie with `best`."""
    least = at_ends(leg.velocities(best[None]))

    def flattest(angles: Floats) -> Floats:
        excess = at_ends(leg.velocities(angles)) - least
        merit = leg.inclinations(angles) + 1e-3 * excess.sum(axis=1)
        return angles[np.where(excess.max(axis=1) <= TIE_KM_S, merit, np.inf).argmin()]

    own = float(np.linalg.norm(leg.velocities(best[None])[0] - leg.leaving.velocity))
    best = flattest(np.vstack([best, leg.grid(48, 720, [*vinfs, own])]))
    for zoom in range(_ZOOMS):
        best = flattest(np.vstack([best, _around(best, 0.03 * _SHRINK**zoom)]))
    return leg.velocities(best[None])[0]

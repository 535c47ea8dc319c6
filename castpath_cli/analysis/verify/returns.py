"""Resonant returns. A direction is a unit vector in the planet's own frame: along its velocity, across that
in its orbit's plane, and along its orbit's pole."""

import math

import numpy as np

from castpath_cli.analysis.verify.engines import engine
from castpath_cli.astro.constants import DAY
from castpath_cli.support.arrays import Floats

_WIDEST_PUMP = math.radians(80)  # from the planet's velocity, as far as routes are planned
_PUMPS, _CRANKS = 41, 36


def comes_back(leaving: Floats, reaching: Floats, days: float) -> bool:
    """Whether a planet with these two states has gone round to within a degree of where it was."""
    radius = math.hypot(*leaving[:3])
    angle = math.atan2(math.hypot(*np.cross(leaving[:3], reaching[:3])), leaving[:3] @ reaching[:3])
    return angle < math.radians(1) and math.hypot(*leaving[3:]) * days * DAY > radius


def gap_in_spheres(planet: str, leaving: Floats, reaching: Floats) -> Floats:
    """The distance between the planet's two positions, in radii of its sphere of influence."""
    radius = (
        np.linalg.norm(leaving[..., :3], axis=-1) * (engine().planet_mu(planet) / engine().sun_mu()) ** 0.4
    )
    return np.linalg.norm((reaching - leaving)[..., :3], axis=-1) / radius


def speed_for(planet: Floats, period_days: float | Floats) -> Floats:
    """Of an orbit with that period through the planet's position. NaN if none reaches so far."""
    mu, motion = engine().sun_mu(), math.tau / (period_days * DAY)
    square = 2 * mu / np.linalg.norm(planet[..., :3], axis=-1) - np.cbrt(mu * motion) ** 2
    return np.sqrt(np.where(square > 0, square, np.nan))


def direction_of(velocity: Floats, planet: Floats) -> Floats:
    return _frame(planet) @ _unit(velocity)


def return_velocities(planet: Floats, period_days: float | Floats, direction: Floats) -> Floats:
    """For one state of the planet and rows of directions, or for rows of states and one direction."""
    return speed_for(planet, period_days)[..., None] * np.einsum(
        "...a,...ac->...c", direction, _frame(planet)
    )


def sampled_returns(planet: Floats, period_days: float, vinfs: Floats) -> Floats:
    """Velocities all round the planet's own, and rings of those with each of `vinfs`, which cost least."""
    speed, own = speed_for(planet, period_days), np.linalg.norm(planet[3:])
    matching = np.arccos(np.clip((speed**2 + own**2 - vinfs**2) / (2 * speed * own), -1, 1))
    pumps = np.append(np.linspace(0, _WIDEST_PUMP, _PUMPS), matching[matching < _WIDEST_PUMP])
    pump, crank = (grid.ravel() for grid in np.meshgrid(pumps, np.arange(_CRANKS) * math.tau / _CRANKS))
    directions = np.column_stack([np.cos(pump), np.sin(pump) * np.cos(crank), np.sin(pump) * np.sin(crank)])
    return return_velocities(planet, period_days, directions)


def _frame(planet: Floats) -> Floats:
    along, pole = _unit(planet[..., 3:]), _unit(np.cross(planet[..., :3], planet[..., 3:]))
    return np.stack([along, np.cross(pole, along), pole], axis=-2)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

"""Whether rows can be a cruise at all. Wrong units, or a wrong centre, show in the median row."""

from dataclasses import replace

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.tabulated import misses_of
from castpath_cli.route.reading.blocks import Block, from_equator
from castpath_cli.route.reading.clocks import in_words
from castpath_cli.route.reading.joining import Rounding, size, unexplained_km
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

_NEAREST_KM, _FURTHEST_KM, _FASTEST_KM_S = 695_700, 10_000 * AU, 1000  # the first is the Sun's radius
_COARSE = Rounding(km=2000, km_s=2e-3)
_CURE = (
    "Check its centre, its units and the order of its columns. "
    "A plain table may state them in lines such as '# Centre: Earth' and '# Units: au, au/day'."
)


def rising(block: Block) -> Block:
    """A block that was propagated backwards is turned round."""
    if block.epochs[0] > block.epochs[-1] and np.median(np.diff(block.epochs)) <= 0:
        block = replace(block, epochs=block.epochs[::-1], states=block.states[::-1])
    if len(back := np.flatnonzero(np.diff(block.epochs) < 0)):
        before, after = map(in_words, block.epochs[back[0] : back[0] + 2])
        raise InputError(f"its dates go back from {before} to {after}. Keep one spacecraft's rows, in order.")
    return block


def check_motion(epochs: Floats, rows: Floats, rounding: Rounding) -> None:
    """Refuses heliocentric rows that no spacecraft could have, under any thrust."""
    radius, speed = size(rows.reshape(-1, 2, 3)).T
    if len(odd := np.flatnonzero((radius < _NEAREST_KM) | (radius > _FURTHEST_KM) | (speed > _FASTEST_KM_S))):
        raise InputError(
            f"on {in_words(epochs[odd[0]])} it is {radius[odd[0]]:.3g} km from the Sun's centre at "
            f"{speed[odd[0]]:.3g} km/s, which is not motion about the Sun. {_CURE}"
        )
    seconds = np.diff(epochs) * DAY
    allowed = 2 * rounding.km + speed[1:] * (rounding.seconds + seconds / 10)
    excess = (unexplained_km(misses_of(epochs, rows), seconds, rounding) - allowed)[seconds > 0]
    if len(excess) and not np.median(excess) <= 0:
        raise InputError(f"its velocities do not match its positions and dates. {_CURE}")


def check_suns_motion(epochs: Floats, rows: Floats, rounding: Rounding) -> None:
    """Refuses rows whose acceleration differs from the Sun's pull by more than half of that pull."""
    check_motion(epochs, rows, rounding)
    seconds, (radius, speed) = np.diff(epochs) * DAY, size(rows[:-1].reshape(-1, 2, 3)).T
    allowed = 2 * rounding.km_s + np.minimum(MU_SUN / radius**2 * (seconds + 2 * rounding.seconds), speed) / 2
    if not np.median((size(misses_of(epochs, rows)[:, 3:]) - allowed)[seconds > 0]) <= 0:
        raise InputError(f"its motion is not that of the Sun's gravity. {_CURE}")


def doubts(block: Block, states: Floats, about_the_sun: bool, rounding: Rounding) -> list[str]:
    """Warnings about a block that is read all the same."""
    found = [block.caution]
    if block.frame_assumed and about_the_sun and _looks_equatorial(states):
        found.append(
            "it states no frame, so it is read as ecliptic, but its orbit looks equatorial. "
            "If it is, add the line '# Frame: ICRF' at the top."
        )
    if rounding.km > _COARSE.km or rounding.km_s > _COARSE.km_s:
        found.append(
            f"its numbers are rounded to about {rounding.km:.1g} km and {rounding.km_s:.1g} km/s, and the "
            "route is no better. Write it with more digits."
        )
    return found


def _looks_equatorial(rows: Floats) -> bool:
    """Whether the orbit would be much flatter if its rows were equatorial."""
    normals = np.cross(rows[:, :3], rows[:, 3:])
    tilt, other = (np.median(np.arctan2(size(n[:, :2]), n[:, 2])) for n in (normals, from_equator(normals)))
    return bool(other < tilt / 2)

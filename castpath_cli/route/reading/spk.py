"""A spacecraft of an SPK, as rows close enough together to stand for it."""

from collections.abc import Callable

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.route.reading.blocks import chosen
from castpath_cli.route.reading.kernels import SpkSegment
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

MOST_ROWS = 200_000
_TOLERANCE_KM = 0.05
_LONGEST_STEP_DAYS = 8
_SHORTEST_STEP_DAYS = 1 / DAY  # what is still rough at this step is a jump


def spacecraft_segments(segments: list[SpkSegment], wanted: str | None) -> list[SpkSegment]:
    """NAIF numbers spacecraft below zero, and planets and moons below 1000."""
    bodies = sorted({segment.body for segment in segments})
    if not bodies:
        raise InputError("it is an SPK with no segments. Export the trajectory again.")
    if wanted is None:
        bodies = [body for body in bodies if body < 0] or [body for body in bodies if body >= 1000] or bodies
    body = bodies[chosen([_names(body) for body in bodies], wanted)]
    return [segment for segment in segments if segment.body == body]


def _names(body: int) -> tuple[str, ...]:
    import spiceypy

    name = spiceypy.bodc2s(body)
    return (name,) if name == str(body) else (f"{name} ({body})", name, str(body))


def sampled(states: Callable[[Floats], Floats], start: float, end: float, room: int) -> Tabulated:
    """An interval is cut in three for as long as interpolation misses either of the two new rows."""
    epochs = np.linspace(start, end, 2 + int((end - start) / _LONGEST_STEP_DAYS))
    rows, unchecked = states(epochs), np.arange(len(epochs) - 1)
    while len(unchecked):
        if len(epochs) > room:
            raise InputError(
                f"it takes over {MOST_ROWS:,} rows to follow, as an orbit about a planet would. "
                "Set start and end in [trajectory] to the cruise alone."
            )
        steps = np.diff(epochs)[unchecked, None]
        thirds = epochs[unchecked, None] + steps * [1 / 3, 2 / 3]
        true = states(thirds.ravel())
        errors = np.linalg.norm((true - Tabulated(epochs, rows).states(thirds.ravel()))[:, :3], axis=1)
        rough = ((errors.reshape(-1, 2) > _TOLERANCE_KM) & (steps > _SHORTEST_STEP_DAYS)).any(axis=1)
        places = np.repeat(unchecked[rough] + 1, 2)
        epochs = np.insert(epochs, places, thirds[rough].ravel())
        rows = np.insert(rows, places, true[np.repeat(rough, 2)], axis=0)
        firsts = unchecked[rough] + 2 * np.arange(rough.sum())
        unchecked = (firsts[:, None] + np.arange(3)).ravel()
    return Tabulated(epochs, rows)

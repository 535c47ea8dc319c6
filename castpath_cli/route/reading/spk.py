"""A spacecraft of an SPK, as rows close enough together to stand for it."""

from collections.abc import Callable

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.route.reading.blocks import chosen
from castpath_cli.route.reading.joining import Rounding, pieces_of
from castpath_cli.route.reading.kernels import SpkSegment
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats, Ints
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


def sampled(
    states: Callable[[Floats], Floats], start: float, end: float, knots: Floats, room: int
) -> Tabulated:
    """An interval is cut in three for as long as interpolation misses either of the two new rows.

    It must also meet the `knots`, the dates of the kernel's own states, which crowd at a brief feature
    that both new rows would step over. And an interval that looks like a burn is cut until it is smooth or
    brief, because a steady pull over a long step looks like one too.
    """
    knots = knots[(knots > start) & (knots < end)]
    knots = knots[:: 1 + len(knots) // MOST_ROWS]
    at_knots = states(knots) if len(knots) else np.empty((0, 6))
    epochs = np.linspace(start, end, 2 + int((end - start) / _LONGEST_STEP_DAYS))
    rows = states(epochs)
    unchecked: Ints = np.arange(len(epochs) - 1)
    breaks: Ints = np.empty(0, int)
    while len(unchecked):
        if len(epochs) > room:
            raise InputError(
                f"it takes over {MOST_ROWS:,} rows to follow, as an orbit about a planet would. "
                "Set start and end in [trajectory] to the cruise alone."
            )
        steps = np.diff(epochs)[unchecked, None]
        thirds = epochs[unchecked, None] + steps * [1 / 3, 2 / 3]
        true = states(thirds.ravel())
        tests, truth = np.append(thirds, knots), np.vstack([true, at_knots])
        errors = np.linalg.norm((truth - Tabulated(epochs, rows).states(tests))[:, :3], axis=1)
        missed = np.searchsorted(epochs, tests[errors > _TOLERANCE_KM]) - 1
        rough = np.isin(unchecked, np.append(missed, breaks)) & (steps[:, 0] > _SHORTEST_STEP_DAYS)
        places = np.repeat(unchecked[rough] + 1, 2)
        epochs = np.insert(epochs, places, thirds[rough].ravel())
        rows = np.insert(rows, places, true[np.repeat(rough, 2)], axis=0)
        firsts = unchecked[rough] + 2 * np.arange(rough.sum())
        unchecked = (firsts[:, None] + np.arange(3)).ravel()
        if len(unchecked):
            breaks = breaks[:0]
        else:
            unchecked = breaks = _long_breaks(epochs, rows)
    return Tabulated(epochs, rows)


def _long_breaks(epochs: Floats, rows: Floats) -> Ints:
    """The intervals in which smooth motion seems to end, and which can still be cut."""
    breaks = (
        np.searchsorted(epochs, [piece.epochs[0] for piece in pieces_of(epochs, rows, Rounding())[1:]]) - 1
    )
    return breaks[np.diff(epochs)[breaks] > _SHORTEST_STEP_DAYS]

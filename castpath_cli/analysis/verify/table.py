"""A cruise between the rows of its table: each row's conic, and a cubic for what that misses by."""

from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly

from castpath_cli.analysis.verify.conics import each_coasted
from castpath_cli.astro.constants import DAY
from castpath_cli.route.cruise import Cruise
from castpath_cli.support.arrays import Floats, Ints

_NODE_RADIANS = 0.005  # over this angle, a cubic follows an orbit to two parts in 1e12


class Table:
    """At the boundary of two segments, the later one holds."""

    def __init__(self, cruise: Cruise) -> None:
        self.boundaries = np.array([*(segment.start for segment in cruise.segments), cruise.end])
        self._starts = np.concatenate([segment.epochs[:-1] for segment in cruise.segments])
        self._days = np.concatenate([np.diff(segment.epochs) for segment in cruise.segments])
        self._rows = np.vstack([segment.rows[:-1] for segment in cruise.segments])
        following = np.vstack([segment.rows[1:] for segment in cruise.segments])
        self._misses = following - each_coasted(self._rows, self._days)

    def states(self, epochs: Floats) -> Floats:
        return self._after(np.searchsorted(self._starts[1:], epochs, side="right"), epochs)

    def _after(self, rows: Ints, epochs: Floats) -> Floats:
        """The state at each epoch, from its own row. The cubic is zero there, and the miss at the next."""
        days, span = epochs - self._starts[rows], self._days[rows, None] * DAY
        s, (position, velocity) = days[:, None] * DAY / span, np.hsplit(self._misses[rows], 2)
        square, cube = 3 * position - span * velocity, span * velocity - 2 * position
        cubic = np.hstack([square * s**2 + cube * s**3, (2 * square * s + 3 * cube * s**2) / span])
        return each_coasted(self._rows[rows], days) + cubic

    @cached_property
    def positions(self) -> PPoly:
        """The same positions, in a form that is quick for many dates."""
        pieces = []
        for start, end in zip(self.boundaries[:-1], self.boundaries[1:], strict=True):
            first, beyond = np.searchsorted(self._starts, [start, end])
            nodes = np.append(self._starts[first:beyond], end)
            nodes = _divided(nodes, np.diff(nodes))
            while True:
                rows = np.minimum(np.searchsorted(self._starts, nodes, side="right"), beyond) - 1
                r, v = np.hsplit(self._after(rows, nodes), 2)
                rates = np.linalg.norm(v, axis=1) / np.linalg.norm(r, axis=1) * DAY
                parts = np.maximum(rates[:-1], rates[1:]) * np.diff(nodes) / _NODE_RADIANS
                if not parts.max() > 2:
                    break
                nodes = _divided(nodes, np.minimum(parts, 1000))
            pieces.append(CubicHermiteSpline(nodes, r, v * DAY))
        breaks = np.concatenate([*(piece.x[:-1] for piece in pieces), self.boundaries[-1:]])
        return PPoly(np.concatenate([piece.c for piece in pieces], axis=1), breaks)


def _divided(nodes: Floats, parts: Floats) -> Floats:
    """Each interval, cut into at least its number of equal parts."""
    counts = np.append(0, np.maximum(np.ceil(parts), 1).cumsum())
    return np.interp(np.arange(counts[-1] + 1), counts, nodes)

"""From rows to segments: where smooth motion ends, and what a span of dates is covered by.

Everything is judged by an interval's miss: its last row, less the coast from its first. A push of `dv` at any
time in an interval of length `h` moves the last row by `dv h / 2`, give or take as much again. What is beyond
that, no push explains: it is a jump, or noise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.kepler import coast
from castpath_cli.astro.tabulated import misses_of
from castpath_cli.route.reading.clocks import SLACK_DAYS, in_words
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError

_SMALL_KM_S = 1e-3  # a smaller burn, or a smaller false velocity, is left in its segment
_SMALL_KM = 0.1
_BURN_OVER_NEIGHBOURS = 10
_NOISE_OVER_MEDIAN = 5
_LONG_DAYS = 32  # rows further apart must be joined by a coast, or by two that meet
_COAST_KM = 100_000
_MEETING_KM = 1000
_THINNED_DAYS = 1  # rows further apart are all kept
_INSTANT_DAYS = 1e-7


@dataclass(frozen=True)
class Rounding:
    km: float = 0.0
    km_s: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Piece:
    """Smooth motion from `start` to `end`. It coasts wherever that is beyond its one or more rows."""

    start: float
    end: float
    epochs: Floats
    rows: Floats

    def state(self, epoch: float) -> Floats:
        if self.epochs[0] < epoch < self.epochs[-1]:
            row = int(np.searchsorted(self.epochs, epoch, "right"))
            pair = slice(row - 1, row + 1)
            return Tabulated(self.epochs[pair], self.rows[pair]).states(np.array([epoch]))[0]
        row = 0 if epoch <= self.epochs[0] else -1
        return coast(self.rows[row], np.array([epoch - self.epochs[row]]))[0]

    def cut(self, start: float, end: float) -> Tabulated:
        inner = (self.epochs > start + _INSTANT_DAYS) & (self.epochs < end - _INSTANT_DAYS)
        rows = np.vstack([self.state(start), self.rows[inner], self.state(end)])
        return Tabulated(np.hstack([start, self.epochs[inner], end]), rows)


def size(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)


def unexplained_km(misses: Floats, seconds: Floats, rounding: Rounding) -> Floats:
    dr, dv = misses[:, :3], misses[:, 3:]
    pushed = (size(dv) / 2 + rounding.km_s + _SMALL_KM_S) * seconds
    return np.maximum(size(dr - dv * seconds[:, None] / 2) - pushed, 0)


def _typical(values: Floats, count: int) -> Floats:
    """The median of the `count` values around each."""
    padded = np.pad(values, count // 2, "reflect" if len(values) >= count else "constant")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, count), axis=1)


def pieces_of(epochs: Floats, rows: Floats, rounding: Rounding) -> list[Piece]:
    """Rows at dates that never fall, as pieces in order. Each starts where the last ends, except at a gap."""
    if len(epochs) == 1:
        return [Piece(epochs[0], epochs[0], epochs, rows)]
    seconds, misses = np.diff(epochs) * DAY, misses_of(epochs, rows)
    apart, dv = seconds > 0, size(misses[:, 3:])
    unexplained = unexplained_km(misses, seconds, rounding)
    rounded = _SMALL_KM + 2 * rounding.km + rounding.seconds * size(rows[1:, 3:])
    noise = rounded + _NOISE_OVER_MEDIAN * _typical(unexplained * apart, 9)
    usual_dv = seconds * _typical(np.divide(dv, seconds, out=np.zeros_like(dv), where=apart), 5)
    burn = dv > _BURN_OVER_NEIGHBOURS * usual_dv + 2 * rounding.km_s + _SMALL_KM_S
    far = (seconds > _LONG_DAYS * DAY) & (size(misses[:, :3]) > _COAST_KM + rounded + rounding.km_s * seconds)
    pieces, first, start = [], 0, epochs[0]
    for last in [*np.flatnonzero(burn | far | (unexplained > noise)), len(seconds)]:
        end = following = epochs[last]
        if last < len(seconds):
            nearest, km = _nearest(epochs[last : last + 2], rows[last : last + 2])
            if far[last] and not km < _MEETING_KM + rounded[last]:
                following = epochs[last + 1]
            else:
                end = following = nearest if burn[last] or far[last] else epochs[last : last + 2].mean()
        own = slice(first, last + 1)
        rough = (unexplained[first:last] > 0) | (seconds[first:last] < _INSTANT_DAYS * DAY)
        kept = _without_noise(epochs[own], rows[own], np.flatnonzero(rough), noise[own], rounding)
        pieces.append(Piece(start, end, epochs[own][kept], rows[own][kept]))
        first, start = last + 1, following
    return pieces


def _nearest(epochs: Floats, rows: Floats) -> tuple[float, float]:
    """The date between two rows at which their coasts are nearest, and how near they then are."""

    def between(dates: Floats) -> Floats:
        return coast(rows[1], dates - epochs[1]) - coast(rows[0], dates - epochs[0])

    grid = np.linspace(epochs[0], epochs[1], 33)
    date = grid[[np.argmin(size(between(grid)[:, :3]))]]
    for _ in range(4):
        dr, dv = between(date).reshape(2, 3)
        date = np.clip(date - dr @ dv / (dv @ dv + 1e-30) / DAY, epochs[0], epochs[1])
    return date[0], float(size(between(date)[0, :3]))


def _without_noise(epochs: Floats, rows: Floats, rough: Ints, noise: Floats, rounding: Rounding) -> Ints:
    """The rows to keep. Noise of 20 km between rows a minute apart would be a false 0.5 km/s.

    So after the first row of a `rough` interval, rows are left out until the noise is spread thinly, or
    until the miss is more than noise.
    """
    keep, row = np.ones(len(epochs), bool), 0
    while (place := np.searchsorted(rough, row)) < len(rough):
        first = rough[place]
        row = first + 1
        while row < len(epochs):
            ahead = slice(row, row + 8 + (row - first))
            days = epochs[ahead] - epochs[first]
            km = unexplained_km(rows[ahead] - coast(rows[first], days), days * DAY, rounding)
            fit = ((km == 0) | (km > 2 * noise[first]) | (days > _THINNED_DAYS)) & (days >= _INSTANT_DAYS)
            row += np.argmax(fit) if fit.any() else len(fit)
            if fit.any():
                break
        keep[first + 1 : row] = False
    return np.flatnonzero(keep)


def uppermost(
    spans: Sequence[tuple[float, float]], start: float, end: float, overhang: float
) -> list[tuple[int, float, float]]:
    """Which span holds from when to when, where a later one hides an earlier. A gap is refused.

    At `start` and at `end`, the nearest span is stretched by up to `overhang` days.
    """
    edges = np.unique(np.clip([start, end, *np.ravel(spans)], start, end))
    owners = np.full(len(edges) - 1, -1)
    for owner, (first, last) in enumerate(np.searchsorted(edges, np.clip(spans, start, end)).reshape(-1, 2)):
        owners[first:last] = owner
    found: list[tuple[int, float, float]] = []
    for owner, first, last in _runs(owners, edges):
        slack = overhang if first == start or last == end else SLACK_DAYS
        if owner < 0 and last - first > slack + _INSTANT_DAYS:
            # A gap is named whole, though it may begin before `start`.
            first = max((span[1] for span in spans if span[1] <= first), default=first)
            last = min((span[0] for span in spans if span[0] >= last), default=last)
            raise InputError(
                f"it has a gap from {in_words(first)} to {in_words(last)}, with too few rows to say what "
                "happened. Set start and end in [trajectory] to one side of it, or fill it."
            )
        if owner >= 0 and last - first > _INSTANT_DAYS:
            found.append((owner, first, last))
    if not found:
        raise InputError("it covers no time between start and end. Move them further apart.")
    cuts = pairwise([start, *(first for _, first, _ in found[1:]), end])
    return [(owner, *cut) for (owner, _, _), cut in zip(found, cuts, strict=True)]


def _runs(owners: Ints, edges: Floats) -> Iterator[tuple[int, float, float]]:
    for first, last in pairwise([0, *np.flatnonzero(np.diff(owners)) + 1, len(owners)]):
        yield int(owners[first]), float(edges[first]), float(edges[last])

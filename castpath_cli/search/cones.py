"""The least of cost[s] + |velocity[s] - v| over many sources s, at many velocities v.

By the triangle inequality a source is useless if another's cost plus the distance between them is no
greater, and about one in ten survives that test. Single precision, which is three times as fast, then
names the best source. The value is always computed in double precision, from every source if the
runner-up is too close to call.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.costs import score_of
from castpath_cli.scores.pairs import column, put_column
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel

_COST = 3  # the row of `sources` after the velocity
_TOO_CLOSE = 4e-6  # of the sizes involved; rounding in single precision stays under 1e-6 of them
_PLACES, _NO_KEY = 2**20 - 1, 2**63 - 1
_FAR = np.float32(3e38)


class Workspace(NamedTuple):
    sources: Floats
    fixed_costs: Floats  # by source
    spare: Floats  # for the caller
    targets: np.ndarray  # single precision: the velocity, the best cost, the second best, the best source


def workspace(n: int) -> Workspace:
    size = n + 4
    return Workspace(np.empty((4, size)), np.empty(size), np.empty(size), np.empty((6, size), np.float32))


@kernel
def gather(velocities: Floats, first: int, costs: Floats, work: Workspace, count: int) -> int:
    """Copy the sources of finite cost to the workspace, after the `count` there, and return their number."""
    for s in range(len(costs)):
        put_column(work.sources, count, column(velocities, first + s))
        work.sources[_COST, count] = costs[s]
        count += costs[s] < math.inf
    return count


@inlined
def _keyed(cost: float, s: int) -> int:
    """A cost, which is never negative, with s in its last bits. Loops can vectorise a minimum of integers."""
    return int(np.float64(cost).view(np.int64)) & ~_PLACES | s


@kernel
def _undominated(sources: Floats, count: int) -> int:
    """Move the sources that no other dominates to the front, cheapest first, and return their number."""
    x, y, z, cost = sources[0], sources[1], sources[2], sources[_COST]
    kept, alive, key = 0, count, _NO_KEY
    for s in range(count):
        key = min(key, _keyed(cost[s], s))
    while alive:
        best = kept + (key & _PLACES)
        for row in range(4):
            sources[row, kept], sources[row, best] = sources[row, best], sources[row, kept]
        x0, y0, z0, c0 = x[kept], y[kept], z[kept], cost[kept]
        kept += 1
        if count - kept > 1.3 * alive:  # close up the gaps that the dominated have left
            end, count = count, kept
            for s in range(kept, end):
                x[count], y[count], z[count], cost[count] = x[s], y[s], z[s], cost[s]
                count += cost[count] < math.inf
        xs, ys, zs, costs = x[kept:count], y[kept:count], z[kept:count], cost[kept:count]
        alive, key = 0, _NO_KEY
        for s in range(len(costs)):
            excess = costs[s] - c0
            useful = (xs[s] - x0) ** 2 + (ys[s] - y0) ** 2 + (zs[s] - z0) ** 2 > excess * abs(excess)
            own = costs[s] if useful else math.inf
            costs[s], alive, key = own, alive + useful, min(key, _keyed(own, s))
    return kept


@inlined
def _from_first(
    sources: Floats, s: int, count: int
) -> tuple[np.float32, np.float32, np.float32, np.float32, np.float32]:
    """Source s relative to source 0, and s itself, in single precision. Past `count` it is out of reach."""
    row = min(s, count - 1)
    x, y, z = column(sources, row)
    x0, y0, z0 = column(sources, 0)
    cost = np.float32(sources[_COST, row] - sources[_COST, 0]) if s < count else _FAR
    return np.float32(x - x0), np.float32(y - y0), np.float32(z - z0), cost, np.float32(s)


@inlined
def _rank(
    source: tuple[np.float32, ...],
    x: np.float32,
    y: np.float32,
    z: np.float32,
    so_far: tuple[np.float32, ...],
) -> tuple[np.float32, np.float32, np.float32]:
    """The best cost, the second best and the best source, after one more source."""
    best, second, who = so_far
    dx, dy, dz = x - source[0], y - source[1], z - source[2]
    cost = source[3] + np.float32(math.sqrt(dx * dx + dy * dy + dz * dz))
    worse = best if cost < best else cost
    return (
        cost if cost < best else best,
        worse if worse < second else second,
        source[4] if cost < best else who,
    )


@kernel
def envelope(work: Workspace, count: int, x: Floats, y: Floats, z: Floats, least: Floats) -> None:
    """Fill `least` for the velocities (x, y, z) from the first `count` sources, which it reorders."""
    count, sources, size = _undominated(work.sources, count), work.sources, len(least)
    if count == 0:
        least[:] = math.inf
        return
    xs, ys, zs = work.targets[0, :size], work.targets[1, :size], work.targets[2, :size]
    best, second, who = work.targets[3, :size], work.targets[4, :size], work.targets[5, :size]
    x0, y0, z0 = column(sources, 0)
    for t in range(size):
        xs[t], ys[t], zs[t] = x[t] - x0, y[t] - y0, z[t] - z0
    best[:], second[:], who[:] = _FAR, _FAR, 0
    for s in range(0, count, 4):
        a, b = _from_first(sources, s, count), _from_first(sources, s + 1, count)
        c, d = _from_first(sources, s + 2, count), _from_first(sources, s + 3, count)
        for t in range(size):
            ranks = _rank(b, xs[t], ys[t], zs[t], _rank(a, xs[t], ys[t], zs[t], (best[t], second[t], who[t])))
            best[t], second[t], who[t] = _rank(d, xs[t], ys[t], zs[t], _rank(c, xs[t], ys[t], zs[t], ranks))
    for t in range(size):
        clear = second[t] - best[t] > _TOO_CLOSE * (best[t] + abs(xs[t]) + abs(ys[t]) + abs(zs[t]))
        value = math.inf
        for s in range(int(who[t]), int(who[t]) + 1) if clear else range(count):
            value = min(
                value,
                score_of(sources[_COST, s], x[t] - sources[0, s], y[t] - sources[1, s], z[t] - sources[2, s]),
            )
        least[t] = value


@kernel
def limited_envelope(
    work: Workspace,
    count: int,
    x: Floats,
    y: Floats,
    z: Floats,
    fixed_costs: Floats,
    limit: float,
    least: Floats,
) -> None:
    """The envelope of the moves whose distance and two fixed costs add up to less than `limit`."""
    least[:] = math.inf
    for s in range(count):
        (x0, y0, z0), c0, fixed = column(work.sources, s), work.sources[_COST, s], work.fixed_costs[s]
        for t in range(len(least)):
            change = score_of(0.0, x[t] - x0, y[t] - y0, z[t] - z0)
            cost = c0 + change if change + (fixed_costs[t] + fixed) < limit else math.inf
            least[t] = cost if cost < least[t] else least[t]

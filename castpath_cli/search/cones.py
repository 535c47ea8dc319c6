"""The least of cost[s] + |velocity[s] - v| over many *sources* s, at many *targets* v.

Each source is a cone over the space of velocities, and the least is their lower envelope. Two things make it
quick.

1. If cost[p] + |velocity[p] - velocity[s]| <= cost[s], then p *dominates* s: by the triangle inequality p is
   at least as cheap at every target. About one source in ten is not dominated.
2. Single precision, which is three times as fast, only names the best source. The value is computed in double
   precision, and from every source if the runner-up is too close to call. So it is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.costs import score_of
from castpath_cli.scores.pairs import column, put_column
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import fused, inlined, kernel

# Rows that follow the three of a velocity. A rough source's PLACE is its column among the sources.
COST, PLACE, _REACH = 3, 4, 5
_BEST, _SECOND, _WHO, _FIXED = 3, 4, 5, 6  # of a rough target
_TOO_CLOSE = 4e-6  # of the sizes involved; rounding in single precision stays under 1e-6 of them
_FAR = np.float32(3e38)
_LANES = 16  # loops over rough rows are padded to a multiple of this, so that no vector is left half full
_ROUNDS_A_REVIEW = 8
_ROUND_OVERHEAD = 100  # what a round costs besides its tests, counted in tests

Rough = tuple[np.float32, ...]


class Workspace(NamedTuple):
    sources: Floats  # their PLACE is their column in the table that they were gathered from
    fixed_costs: Floats  # by source
    spare: Floats  # for the caller
    squares: Floats  # by target: of the distance to its best source
    winners: Ints  # by target: the column of its best source
    rough_sources: np.ndarray  # these two in single precision, and relative to the cheapest source
    rough_targets: np.ndarray


def workspace(n: int) -> Workspace:
    size = n + 2 * _LANES
    exact = (np.empty((5, size)), np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int64))
    return Workspace(*exact, np.empty((6, size), np.float32), np.empty((7, size), np.float32))


@kernel
def gather(velocities: Floats, first: int, costs: Floats, work: Workspace, count: int) -> int:
    """Copy the sources of finite cost to the workspace, after the `count` there, and return their number."""
    for s in range(len(costs)):
        put_column(work.sources, count, column(velocities, first + s))
        work.sources[COST, count], work.sources[PLACE, count] = costs[s], first + s
        count += costs[s] < math.inf
    return count


@kernel
def _roughen(work: Workspace, count: int) -> int:
    """Fill the rough sources, and return the cheapest source, which they are relative to.

    Of equals it is the one nearest to the middle of the list. The ends hold the shortest arcs, whose wild
    velocities would leave single precision no digits for the rest.
    """
    origin, least = 0, math.inf
    for s in range(count):
        if work.sources[COST, s] < least or (work.sources[COST, s] == least and 2 * s <= count):
            origin, least = s, work.sources[COST, s]
    for row in range(PLACE):
        exact, rough, zero = work.sources[row], work.rough_sources[row], work.sources[row, origin]
        for s in range(count):
            rough[s] = exact[s] - zero
    for s in range(count):
        work.rough_sources[PLACE, s] = s
    return origin


@inlined
def _padded(count: int) -> int:
    return (count + _LANES - 1) & -_LANES


@fused
def _square(dx: np.float32, dy: np.float32, dz: np.float32) -> np.float32:
    return dx * dx + dy * dy + dz * dz


@kernel
def _closed_up(rough: np.ndarray, start: int, stop: int) -> int:
    """Close the gaps that the dominated have left between `start` and `stop`. Returns the new stop."""
    x, y, z, cost, place = rough[0], rough[1], rough[2], rough[COST], rough[PLACE]
    count = np.uint64(start)  # unsigned, so that Numba does not check for an index from the end
    for s in range(np.uint64(start), np.uint64(stop)):
        own = cost[s]
        x[count], y[count], z[count], cost[count], place[count] = x[s], y[s], z[s], own, place[s]
        count += np.uint64(own < _FAR)
    return int(np.int64(count))


@kernel
def _undominated(rough: np.ndarray, count: int, best: int, targets: int) -> int:
    """Drop the rough sources that the cheapest few dominate, move the rest to the front, and count them.

    Each round keeps the cheapest that is left, beginning with `best`. A source is dropped only if it is
    dominated by more than rounding could account for. A round costs a test of each source, and a drop saves
    a test at each of the `targets`, so the rounds end once they cost more than they save.
    """
    x, y, z, cost = rough[0], rough[1], rough[2], rough[COST]
    kept, places, reviewed = 0, np.int32(1), count
    while places < count + _LANES:
        places = np.int32(2 * places + 1)
    while True:
        for row in range(PLACE + 1):
            rough[row, kept], rough[row, best] = rough[row, best], rough[row, kept]
        x0, y0, z0 = x[kept], y[kept], z[kept]
        c0 = np.float32(cost[kept] + _TOO_CLOSE * (abs(x0) + abs(y0) + abs(z0)))
        kept += 1
        end = kept + _padded(count - kept)
        for s in range(count, end):
            x[s], y[s], z[s], cost[s] = 0, 0, 0, math.inf
        xs, ys, zs, costs = x[kept:end], y[kept:end], z[kept:end], cost[kept:end]
        alive, key = np.int32(0), np.int32(2**31 - 1)
        for s in range(len(costs)):
            excess = costs[s] * np.float32(1 - _TOO_CLOSE) - c0
            useful = _square(xs[s] - x0, ys[s] - y0, zs[s] - z0) >= excess * abs(excess)
            costs[s] = own = costs[s] if useful else np.float32(math.inf)
            # The bits of a cost sort as it does. With s in the last ones, a minimum of integers finds both.
            key = min(key, np.int32(np.float32(own).view(np.int32) & ~places | np.int32(s)))
            alive = np.int32(alive + useful)
        if alive == 0:
            return kept
        if kept % _ROUNDS_A_REVIEW == 0:
            if (reviewed - kept - alive) * targets < _ROUNDS_A_REVIEW * (count - kept + _ROUND_OVERHEAD):
                return _closed_up(rough, kept, count)
            reviewed = kept + int(alive)
        best = kept + int(key & places)
        if count - kept > 1.4 * alive:
            for row in range(PLACE + 1):
                rough[row, kept], rough[row, best] = rough[row, best], rough[row, kept]
            best, count = kept, _closed_up(rough, kept, count)


@inlined
def _rough_source(rough: np.ndarray, s: int, count: int) -> Rough:
    """Past `count` it is too dear to win."""
    row = min(s, count - 1)
    cost = rough[COST, row] if s < count else _FAR
    return rough[0, row], rough[1, row], rough[2, row], cost, rough[PLACE, row], rough[_REACH, row]


@inlined
def _rank(source: Rough, target: Rough, so_far: Rough, limit: float | None) -> Rough:
    """The best cost, the second best and the best source, after one more source."""
    best, second, who = so_far
    dx, dy, dz = target[0] - source[0], target[1] - source[1], target[2] - source[2]
    distance = np.float32(math.sqrt(_square(dx, dy, dz)))
    cost = source[COST] + distance
    if limit is not None:
        cost = cost if distance + target[3] < source[_REACH] else _FAR
    worse = best if cost < best else cost
    return (
        cost if cost < best else best,
        worse if worse < second else second,
        source[PLACE] if cost < best else who,
    )


@kernel
def _rank_all(work: Workspace, count: int, targets: int, limit: float | None) -> None:
    """Rank the rough sources at each rough target. Numba drops what a `limit` of None has no need of."""
    sources, rough, size = work.rough_sources, work.rough_targets, _padded(targets)
    for t in range(targets, size):
        rough[0, t], rough[1, t], rough[2, t], rough[_FIXED, t] = 0, 0, 0, 0
    x, y, z, fixed = rough[0, :size], rough[1, :size], rough[2, :size], rough[_FIXED, :size]
    best, second, who = rough[_BEST, :size], rough[_SECOND, :size], rough[_WHO, :size]
    for t in range(size):
        best[t], second[t], who[t] = _FAR, _FAR, 0
    for s in range(0, count, 4):
        a, b = _rough_source(sources, s, count), _rough_source(sources, s + 1, count)
        c, d = _rough_source(sources, s + 2, count), _rough_source(sources, s + 3, count)
        for t in range(size):
            target = (x[t], y[t], z[t], fixed[t])
            ranks = _rank(b, target, _rank(a, target, (best[t], second[t], who[t]), limit), limit)
            best[t], second[t], who[t] = _rank(d, target, _rank(c, target, ranks, limit), limit)


@inlined
def _is_clear(rough: np.ndarray, t: int) -> bool:
    """Whether the best source beats the runner-up by more than rounding could account for."""
    size = rough[_BEST, t] + abs(rough[0, t]) + abs(rough[1, t]) + abs(rough[2, t])
    return rough[_SECOND, t] - rough[_BEST, t] > _TOO_CLOSE * size


@inlined
def _distance(sources: Floats, s: int, x: float, y: float, z: float) -> float:
    return score_of(0.0, x - sources[0, s], y - sources[1, s], z - sources[2, s])


@kernel
def envelope(work: Workspace, count: int, x: Floats, y: Floats, z: Floats, least: Floats) -> None:
    """Fill `least` and the winners for the targets (x, y, z), from the first `count` sources.

    The arcs that cross a swing-by share their velocity at the asteroid. They stand at one end of the targets,
    and only one of them is worked out.
    """
    if count == 0:
        for t in range(len(least)):
            least[t], work.winners[t] = math.inf, 0
        return
    first, stop = 0, len(least)
    while first + 1 < stop and _are_equal(x, y, z, first):
        first += 1
    while first + 1 < stop and _are_equal(x, y, z, stop - 2):
        stop -= 1
    some = slice(first, stop)
    _envelope(work, count, x[some], y[some], z[some], least[some], work.winners[some])
    for t in range(first):
        least[t], work.winners[t] = least[first], work.winners[first]
    for t in range(stop, len(least)):
        least[t], work.winners[t] = least[stop - 1], work.winners[stop - 1]


@inlined
def _are_equal(x: Floats, y: Floats, z: Floats, t: int) -> bool:
    return x[t] == x[t + 1] and y[t] == y[t + 1] and z[t] == z[t + 1]


@kernel
def _envelope(
    work: Workspace, count: int, x: Floats, y: Floats, z: Floats, least: Floats, winners: Ints
) -> None:
    sources, rough, size = work.sources, work.rough_targets, len(least)
    origin = _roughen(work, count)
    count = _undominated(work.rough_sources, count, origin, size)
    x0, y0, z0 = column(sources, origin)
    for t in range(size):
        rough[0, t], rough[1, t], rough[2, t] = x[t] - x0, y[t] - y0, z[t] - z0
    _rank_all(work, count, size, None)
    squares, unclear = work.squares, 0
    for t in range(size):  # the roots wait for the next loop, which takes several at once
        s = winners[t] = np.uint32(np.int32(rough[_WHO, t]))
        dx, dy, dz = x[t] - sources[0, s], y[t] - sources[1, s], z[t] - sources[2, s]
        least[t], squares[t] = sources[COST, s], dx * dx + dy * dy + dz * dz
    for t in range(size):
        least[t] += math.sqrt(squares[t])
        unclear += not _is_clear(rough, t)
    for t in range(size if unclear else 0):
        for rival in range(0 if _is_clear(rough, t) else count):
            other = int(work.rough_sources[PLACE, rival])
            cost = sources[COST, other] + _distance(sources, other, x[t], y[t], z[t])
            if cost < least[t]:
                least[t], winners[t] = cost, other


@kernel
def limited_envelope(
    work: Workspace,
    count: int,
    x: Floats,
    y: Floats,
    z: Floats,
    fixed_costs: Floats,
    limit: float,
    ceiling: float,
    least: Floats,
) -> None:
    """The envelope of the moves whose distance and two fixed costs add up to less than `limit`.

    A cheaper source may be too far to use, so none dominates. But a limit only takes moves away: where the
    best move without it is legal, that is the answer, and where it costs over `ceiling`, so does the answer,
    which is then given as infinite. Only the other targets are tried against every source.
    """
    envelope(work, count, x, y, z, least)
    if count == 0:
        return
    sources, rough, size = work.sources, work.rough_targets, 0
    x0, y0, z0 = column(sources, _roughen(work, count))
    for t in range(len(least)):
        s = work.winners[t]
        if least[t] > ceiling or not fixed_costs[t] < limit:
            least[t] = math.inf
        elif not _distance(sources, s, x[t], y[t], z[t]) + (fixed_costs[t] + work.fixed_costs[s]) < limit:
            rough[0, size], rough[1, size], rough[2, size] = x[t] - x0, y[t] - y0, z[t] - z0
            # A move that rounding alone would rule out is ranked, and then checked in double precision.
            doubt = _TOO_CLOSE * (limit + abs(x[t] - x0) + abs(y[t] - y0) + abs(z[t] - z0))
            rough[_FIXED, size], least[t], size = fixed_costs[t] - doubt, math.nan, size + 1
    for s in range(count):
        work.rough_sources[_REACH, s] = limit - work.fixed_costs[s]
    _rank_all(work, count, size, limit)
    size = 0
    for t in range(len(least)):
        if not math.isnan(least[t]):
            continue
        least[t], first = math.inf, int(rough[_WHO, size])
        move = _distance(sources, first, x[t], y[t], z[t]) + (fixed_costs[t] + work.fixed_costs[first])
        settled = rough[_BEST, size] == _FAR or (move < limit and _is_clear(rough, size))
        for s in range(first, first + 1) if settled else range(count):
            distance = _distance(sources, s, x[t], y[t], z[t])
            cost = sources[COST, s] + distance
            if cost < least[t] and distance + (fixed_costs[t] + work.fixed_costs[s]) < limit:
                least[t], work.winners[t] = cost, s
        size += 1


@kernel
def any_envelope(
    work: Workspace,
    count: int,
    x: Floats,
    y: Floats,
    z: Floats,
    fixed_costs: Floats,
    limit: float | None,
    ceiling: float,
    least: Floats,
) -> None:
    """Numba drops the branch for a `limit` of None, so a search without one compiles nothing for it."""
    if limit is None:
        envelope(work, count, x, y, z, least)
    else:
        limited_envelope(work, count, x, y, z, fixed_costs, limit, ceiling, least)

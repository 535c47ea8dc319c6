"""Dynamic programming over pairs. Layer m holds, for each pair, the least cost of m moves that end with it.

A step from one layer to the next asks, at each candidate, for min over sources s of
cost[s] + |velocity[s] - v| at many velocities v. By the triangle inequality a source is useless if
another's cost plus the distance between them is no greater, and only a few dozen survive that test.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.matrix import pair_count
from castpath_cli.scores.pairs import by_arrival, by_departure, column, put_column
from castpath_cli.search.moves import Moves
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import for_slices, thread_count

_THREADED_FROM = 400  # candidates; below it a layer takes less time than waking a thread


class Graph(NamedTuple):
    """Moves, with the arrival velocities listed again by arrival, so that loops read them in a run."""

    moves: Moves
    arrival: Floats
    surcharge: Floats  # by candidate: added to a tour's cost for each visit; infinite bans it


def graph_of(moves: Moves) -> Graph:
    arrival = np.empty_like(moves.arrival)
    in_slices(lambda start, stop: _list_by_arrival(moves, start, stop, arrival), moves.n)
    return Graph(moves, arrival, np.zeros(moves.n + 1))


def first_layer(graph: Graph, ceiling: float, layer: Floats) -> None:
    k = np.arange(1, graph.moves.n + 1)
    costs = graph.moves.toll[: len(k)] + graph.surcharge[1:]
    layer.fill(np.inf)
    layer[k * (k - 1) // 2] = np.where(costs <= ceiling, costs, np.inf)


def step_forward(graph: Graph, ceiling: float, before: Floats, after: Floats) -> None:
    """Fill the layer that follows `before`. Both are by arrival. Costs above `ceiling` become infinite."""
    n = graph.moves.n

    def work(start: int, stop: int) -> None:
        _forward(graph, ceiling, start, stop, before, after, np.empty((8, n + 1)))

    after.fill(np.inf)
    in_slices(work, n)


def step_backward(graph: Graph, ceiling: float, onward: Floats, rest: Floats) -> None:
    """From `onward`, the least cost of finishing that starts with each pair (by departure, toll included),
    fill `rest`: the least cost of finishing after each pair, with one move more (by arrival)."""
    n = graph.moves.n
    in_slices(
        lambda start, stop: _backward(graph, ceiling, start, stop, onward, rest, np.empty((8, n + 1))), n + 1
    )


def new_layers(n: int, count: int) -> Floats:
    return np.empty((count, pair_count(n)))


def in_slices(work: Callable[[int, int], None], count: int) -> None:
    alone = count < _THREADED_FROM or thread_count() == 1
    for_slices(work, count, max(count, 1) if alone else 64)


@kernel
def _list_by_arrival(moves: Moves, start: int, stop: int, arrival: Floats) -> None:
    for j in range(stop):
        for k in range(max(start, j) + 1, stop + 1):
            put_column(arrival, by_arrival(j, k), column(moves.arrival, by_departure(moves.n, j, k)))


@inlined
def _cone(cost: float, dx: float, dy: float, dz: float) -> float:
    return cost + math.sqrt(dx * dx + dy * dy + dz * dz)


@kernel
def _gather(velocities: Floats, first: int, costs: Floats, work: Floats) -> int:
    """Copy the sources of finite cost to rows 0 to 3 of `work`, and return their number."""
    count = 0
    for s in range(len(costs)):
        if costs[s] < math.inf:
            put_column(work, count, column(velocities, first + s))
            work[3, count] = costs[s]
            count += 1
    return count


@kernel
def _undominated(work: Floats, count: int) -> int:
    """Move the sources that no other dominates to the front of `work`, and return their number."""
    x, y, z, cost, reach = work[0], work[1], work[2], work[3], work[4]
    kept, best = 0, 0
    for s in range(count):
        best = s if cost[s] < cost[best] else best
    while kept < count:
        for row in range(4):
            work[row, kept], work[row, best] = work[row, best], work[row, kept]
        x0, y0, z0, c0 = x[kept], y[kept], z[kept], cost[kept]
        kept += 1
        xs, ys, zs = x[kept:count], y[kept:count], z[kept:count]
        for s in range(len(xs)):
            reach[s] = _cone(c0, xs[s] - x0, ys[s] - y0, zs[s] - z0)
        count, best, least = kept, kept, math.inf
        for s in range(len(xs)):
            own = cost[kept + s]
            if own < reach[s]:
                x[count], y[count], z[count], cost[count] = xs[s], ys[s], zs[s], own
                if own < least:
                    best, least = count, own
                count += 1
    return kept


@kernel
def _envelope(work: Floats, count: int, x: Floats, y: Floats, z: Floats, least: Floats) -> None:
    """least[t] = min over the first `count` sources of cost + distance to the velocity (x, y, z)[t]."""
    least[:] = math.inf
    for s in range(count):
        x0, y0, z0, c0 = work[0, s], work[1, s], work[2, s], work[3, s]
        for t in range(len(least)):
            cost = _cone(c0, x[t] - x0, y[t] - y0, z[t] - z0)
            least[t] = cost if cost < least[t] else least[t]


@kernel
def _limited_envelope(
    work: Floats, count: int, x: Floats, y: Floats, z: Floats, tolls: Floats, limit: float, least: Floats
) -> None:
    """The same for moves whose score is under `limit`. Row 4 of `work` has a toll for each source."""
    least[:] = math.inf
    for s in range(count):
        x0, y0, z0, c0, toll = work[0, s], work[1, s], work[2, s], work[3, s], work[4, s]
        for t in range(len(least)):
            change = _cone(0.0, x[t] - x0, y[t] - y0, z[t] - z0)
            cost = c0 + change if change + (tolls[t] + toll) < limit else math.inf
            least[t] = cost if cost < least[t] else least[t]


@kernel
def _forward(
    graph: Graph,
    ceiling: float,
    start: int,
    stop: int,
    before: Floats,
    after: Floats,
    work: Floats,
) -> None:
    moves = graph.moves
    for j in range(max(start, 1), stop):
        into, out, targets = by_arrival(0, j), by_departure(moves.n, j, j + 1), moves.n - j
        count = _gather(graph.arrival, into, before[into : into + j], work)
        if count == 0:
            continue
        x, y, z = _run(moves.departure, out, targets)
        tolls, least = moves.toll[out : out + targets], work[5, :targets]
        if moves.leg_limit < ceiling:  # a cheaper source may be too far to use, so none dominates
            work[4, :count] = 0.0
            _limited_envelope(work, count, x, y, z, tolls, moves.leg_limit, least)
        else:
            _envelope(work, _undominated(work, count), x, y, z, least)
        for t in range(targets):
            cost = least[t] + tolls[t] + graph.surcharge[j + 1 + t]
            if cost <= ceiling:
                after[by_arrival(j, j + 1 + t)] = cost


@kernel
def _backward(
    graph: Graph, ceiling: float, start: int, stop: int, onward: Floats, rest: Floats, work: Floats
) -> None:
    moves = graph.moves
    for j in range(max(start, 1), stop):
        into, out, sources = by_arrival(0, j), by_departure(moves.n, j, j + 1), moves.n - j
        count = _gather(moves.departure, out, onward[out : out + sources], work)
        x, y, z = _run(graph.arrival, into, j)
        if moves.leg_limit < ceiling:
            count = 0
            for pair in range(out, out + sources):
                work[4, count] = moves.toll[pair]
                count += onward[pair] < math.inf
            work[5, :j] = 0.0
            _limited_envelope(work, count, x, y, z, work[5, :j], moves.leg_limit, rest[into : into + j])
        else:
            _envelope(work, _undominated(work, count), x, y, z, rest[into : into + j])


@inlined
def _run(table: Floats, first: int, count: int) -> tuple[Floats, Floats, Floats]:
    return table[0, first : first + count], table[1, first : first + count], table[2, first : first + count]


@kernel
def costs_before(graph: Graph, layer: Floats, j: int, k: int, costs: Floats) -> None:
    """costs[i] = layer(i, j) + score(i, j, k) + the surcharge of k, for each i < j."""
    moves, into = graph.moves, by_arrival(0, j)
    out = by_departure(moves.n, j, k)
    (x0, y0, z0), toll, limit = column(moves.departure, out), moves.toll[out], moves.leg_limit
    x, y, z = _run(graph.arrival, into, j)
    so_far, surcharge = layer[into : into + j], graph.surcharge[k]
    for i in range(j):
        score = _cone(toll, x[i] - x0, y[i] - y0, z[i] - z0)
        costs[i] = so_far[i] + score + surcharge if score < limit else math.inf


@kernel
def trace_back(graph: Graph, layers: Floats, place: int, j: int, k: int, tour: Ints, costs: Floats) -> None:
    """Fill tour[: place + 1] with the cheapest way to reach the pair (j, k) with k in that place."""
    tour[place] = k
    while place > 0:
        place -= 1
        tour[place] = j
        costs_before(graph, layers[place], j, k, costs)
        best = 0
        for i in range(j):
            best = i if costs[i] < costs[best] else best
        j, k = best, j

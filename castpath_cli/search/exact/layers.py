"""Dynamic programming over pairs. Layer m holds, for each pair, the least cost of m moves that end with it.

A step from one layer to the next is, at each candidate, a lower envelope of cones: see `cones`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.costs import score_of
from castpath_cli.scores.matrix import pair_count
from castpath_cli.scores.pairs import by_arrival, by_departure, column, list_by_arrival, runs
from castpath_cli.search.cones import Workspace, any_envelope, gather, workspace
from castpath_cli.search.moves import Moves
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import for_slices, thread_count

_THREADED_FROM = 400  # candidates; below it a layer takes less time than waking a thread
TILE = 32  # candidates whose pairs are written together, because they are neighbours in the other listing


class Graph(NamedTuple):
    """Moves, with the arrival velocities listed again by arrival, so that loops read them in a run."""

    moves: Moves
    arrival: Floats
    finish: Floats  # by arrival too
    surcharge: Floats  # by candidate: added to a tour's cost for each visit; infinite bans it
    needs: Ints  # see `rules.needs_of`


def graph_of(moves: Moves, needs: Ints) -> Graph:
    arrival = np.empty_like(moves.arrival)
    in_slices(lambda start, stop: list_by_arrival(moves.n, moves.arrival, start, stop, arrival), moves.n)
    finish = np.empty_like(moves.finish)
    if len(finish):
        list_by_arrival(moves.n, moves.finish[None], 0, moves.n, finish[None])
    return Graph(moves, arrival, finish, np.zeros(moves.n + 1), needs)


def first_layer(graph: Graph, ceiling: float, layer: Floats) -> None:
    k = np.arange(1, graph.moves.n + 1)
    costs = graph.moves.fixed[: len(k)] + graph.surcharge[1:]
    layer.fill(np.inf)
    layer[:, k * (k - 1) // 2] = np.where((costs <= ceiling) & (graph.needs[:, 1:] == 0), costs, np.inf)


def step_forward(graph: Graph, ceiling: float, before: Floats, after: Floats) -> None:
    """Fill the layer that follows `before`. Both are by arrival. Costs above `ceiling` become infinite."""
    n, limit = graph.moves.n, binding_limit(graph, ceiling)

    def work(start: int, stop: int) -> None:
        tile = np.empty((len(before), TILE, n + 1))
        _forward(graph, limit, ceiling, start, stop, before, after, tile, workspace(n))

    # Pairs that start at launch stay infinite. In slices, because new memory is slow at its first use.
    in_slices(lambda start, stop: after[:, pair_count(start) : pair_count(stop)].fill(np.inf), n)
    in_slices(work, n)


def binding_limit(graph: Graph, ceiling: float) -> float | None:
    """The leg limit, unless no move under `ceiling` could reach it."""
    return graph.moves.leg_limit if graph.moves.leg_limit < ceiling else None


def new_layers(graph: Graph) -> Floats:
    """By place in the tour, by need, and by pair."""
    return np.empty((graph.moves.length, len(graph.needs), pair_count(graph.moves.n)))


def in_slices(work: Callable[[int, int], None], count: int) -> None:
    alone = count < _THREADED_FROM or thread_count() == 1
    for_slices(work, count, max(count, 1) if alone else 64)


@kernel
def _forward(
    graph: Graph,
    limit: float | None,
    ceiling: float,
    start: int,
    stop: int,
    before: Floats,
    after: Floats,
    tile: Floats,
    work: Workspace,
) -> None:
    """For start <= j < stop: after(j, k) = the least over i of before(i, j) + score(i, j, k), plus the
    surcharge of k. The score is the pair's fixed cost plus the change of velocity at j."""
    moves, n = graph.moves, graph.moves.n
    for first in range(max(start, 1), stop, TILE):
        last = min(first + TILE, stop)
        for j in range(first, last):
            into, out, targets = by_arrival(0, j), by_departure(n, j, j + 1), n - j
            x, y, z = runs(moves.departure, 0, out, targets)
            fixed_costs, surcharges = moves.fixed[out : out + targets], graph.surcharge[j + 1 :]
            for need in range(len(before)):
                count = gather(graph.arrival, into, before[need, into : into + j], work, 0)
                for s in range(0 if limit is None else count):
                    work.fixed_costs[s] = 0.0
                least = tile[need, j - first, j + 1 :]
                any_envelope(work, count, x, y, z, fixed_costs, limit, ceiling, least)
                for t in range(targets):
                    cost = least[t] + fixed_costs[t] + surcharges[t]
                    least[t] = cost if cost <= ceiling else math.inf
        for need in range(len(after)):
            for k in range(first + 1, n + 1):  # a member of a group supplies some of the need itself
                costs, row = tile[graph.needs[need, k], :, k], after[need, by_arrival(first, k) :]
                for place in range(min(last, k) - first):
                    row[place] = costs[place]


@kernel
def costs_before(graph: Graph, layer: Floats, j: int, k: int, costs: Floats) -> None:
    """costs[i] = layer(i, j) + score(i, j, k) + the surcharge of k, for each i < j."""
    moves, into = graph.moves, by_arrival(0, j)
    out = by_departure(moves.n, j, k)
    (x0, y0, z0), fixed, limit = column(moves.departure, out), moves.fixed[out], moves.leg_limit
    x, y, z = runs(graph.arrival, 0, into, j)
    so_far, surcharge = layer[into : into + j], graph.surcharge[k]
    for i in range(j):
        score = score_of(fixed, x[i] - x0, y[i] - y0, z[i] - z0)
        costs[i] = so_far[i] + score + surcharge if score < limit else math.inf


@kernel
def trace_back(
    graph: Graph, layers: Floats, place: int, need: int, j: int, k: int, tour: Ints, costs: Floats
) -> None:
    """Fill tour[: place + 1] with the cheapest way to reach the pair (j, k) with k in that place.

    The i that gave the pair its cost in the forward pass is again the best in `costs_before`.
    """
    tour[place] = k
    while place > 0:
        place, need = place - 1, graph.needs[need, k]
        tour[place] = j
        costs_before(graph, layers[place, need], j, k, costs)
        best, least = 0, math.inf
        for i in range(j):
            if costs[i] < least:
                best, least = i, costs[i]
        j, k = best, j


@inlined
def pair_at(place: int) -> tuple[int, int]:
    """The pair (j, k) at a place in the listing by arrival, which is k (k - 1) / 2 + j."""
    k = int(0.5 + math.sqrt(0.25 + 2 * place))
    return place - by_arrival(0, k), k

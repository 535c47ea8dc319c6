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
from castpath_cli.search.cones import Workspace, envelope, gather, limited_envelope, workspace
from castpath_cli.search.moves import Moves
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.threads import for_slices, thread_count

_THREADED_FROM = 400  # candidates; below it a layer takes less time than waking a thread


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
    n = graph.moves.n

    def work(start: int, stop: int) -> None:
        for need in range(len(before)):
            _forward(graph, ceiling, start, stop, before[need], after[need], workspace(n))

    after.fill(np.inf)
    in_slices(work, n)
    for need in reversed(range(len(after))):  # a member of a group supplies some of the need itself
        for k in np.flatnonzero(graph.needs[need] != need):
            into = slice(k * (k - 1) // 2, k * (k + 1) // 2)
            after[need, into] = after[graph.needs[need, k], into]


def step_backward(graph: Graph, ceiling: float, onward: Floats, rest: Floats) -> None:
    """From `onward`, the least cost of finishing that starts with each pair (by departure, it included),
    fill `rest`: the least cost of finishing after each pair, with one move more (by arrival)."""
    n = graph.moves.n
    in_slices(lambda start, stop: _backward(graph, ceiling, start, stop, onward, rest, workspace(n)), n + 1)


def new_layers(graph: Graph) -> Floats:
    """By place in the tour, by need, and by pair."""
    return np.empty((graph.moves.length, len(graph.needs), pair_count(graph.moves.n)))


def in_slices(work: Callable[[int, int], None], count: int) -> None:
    alone = count < _THREADED_FROM or thread_count() == 1
    for_slices(work, count, max(count, 1) if alone else 64)


@kernel
def _forward(
    graph: Graph,
    ceiling: float,
    start: int,
    stop: int,
    before: Floats,
    after: Floats,
    work: Workspace,
) -> None:
    moves = graph.moves
    for j in range(max(start, 1), stop):
        into, out, targets = by_arrival(0, j), by_departure(moves.n, j, j + 1), moves.n - j
        count = gather(graph.arrival, into, before[into : into + j], work, 0)
        if count == 0:
            continue
        x, y, z = runs(moves.departure, 0, out, targets)
        fixed_costs, least = moves.fixed[out : out + targets], work.spare[:targets]
        if moves.leg_limit < ceiling:  # a cheaper source may be too far to use, so none dominates
            work.fixed_costs[:count] = 0.0
            limited_envelope(work, count, x, y, z, fixed_costs, moves.leg_limit, least)
        else:
            envelope(work, count, x, y, z, least)
        for t in range(targets):
            cost = least[t] + fixed_costs[t] + graph.surcharge[j + 1 + t]
            if cost <= ceiling:
                after[by_arrival(j, j + 1 + t)] = cost


@kernel
def _backward(
    graph: Graph, ceiling: float, start: int, stop: int, onward: Floats, rest: Floats, work: Workspace
) -> None:
    moves = graph.moves
    for j in range(max(start, 1), stop):
        into, out, sources = by_arrival(0, j), by_departure(moves.n, j, j + 1), moves.n - j
        count = gather(moves.departure, out, onward[out : out + sources], work, 0)
        x, y, z = runs(graph.arrival, 0, into, j)
        if moves.leg_limit < ceiling:
            count = 0
            for pair in range(out, out + sources):
                work.fixed_costs[count] = moves.fixed[pair]
                count += onward[pair] < math.inf
            work.spare[:j] = 0.0
            limited_envelope(work, count, x, y, z, work.spare[:j], moves.leg_limit, rest[into : into + j])
        else:
            envelope(work, count, x, y, z, rest[into : into + j])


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
    """Fill tour[: place + 1] with the cheapest way to reach the pair (j, k) with k in that place."""
    tour[place] = k
    while place > 0:
        place, need = place - 1, graph.needs[need, k]
        tour[place] = j
        costs_before(graph, layers[place, need], j, k, costs)
        best = 0
        for i in range(j):
            best = i if costs[i] < costs[best] else best
        j, k = best, j

"""The cheapest tour through every candidate, from the forward layers and one backward pass."""

import math

import numpy as np

from castpath_cli.scores.pairs import by_arrival, by_departure
from castpath_cli.search.exact.forward import ForwardPass
from castpath_cli.search.exact.layers import Graph, in_slices, step_backward, trace_back
from castpath_cli.search.moves import score, tour_costs
from castpath_cli.search.tours import Prices
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance


def prices_of(forward: ForwardPass, advance: Advance) -> Prices:
    """Uses up `forward`: from the last place back, each layer is overwritten by the costs of finishing."""
    graph, layers, n = forward.graph, forward.layers, forward.graph.moves.n
    dv, tours = np.full(n + 1, np.inf), np.zeros((n + 1, len(layers)), np.int32)
    rest = np.zeros(layers.shape[1])
    rest[: forward.first_end] = np.inf

    def join(place: int) -> None:
        def improve(start: int, stop: int) -> None:
            _improve(graph, layers, place, rest, forward.ceiling, start, stop, np.empty(n + 1), dv, tours)

        in_slices(improve, n)
        if place:
            in_slices(lambda start, stop: _list_onward(graph, rest, start, stop, layers[place]), n)
            step_backward(graph, forward.ceiling, layers[place], rest)

    for place in reversed(range(len(layers))):
        join(place)
        advance(1)
    found = np.isfinite(dv)
    dv[found] = tour_costs(graph.moves, tours[found])
    dv[0], tours[0] = dv.min(), tours[dv.argmin()]
    return Prices(dv, tours, float(forward.ceiling))


@kernel
def _list_onward(graph: Graph, rest: Floats, start: int, stop: int, onward: Floats) -> None:
    moves = graph.moves
    for j in range(start, stop):
        for k in range(j + 1, moves.n + 1):
            pair = by_departure(moves.n, j, k)
            onward[pair] = moves.fixed[pair] + rest[by_arrival(j, k)]


@kernel
def _improve(
    graph: Graph,
    layers: Floats,
    place: int,
    rest: Floats,
    ceiling: float,
    start: int,
    stop: int,
    work: Floats,
    dv: Floats,
    tours: Ints,
) -> None:
    """Record, for each candidate, the cheapest tour that has it in `place`, if no later place is better."""
    for k in range(start + 1, stop + 1):
        best, least = 0, math.inf
        for j in range(k):
            total = layers[place, by_arrival(j, k)] + rest[by_arrival(j, k)]
            if total < least:
                best, least = j, total
        if least < dv[k] and least <= ceiling:
            dv[k] = least
            trace_back(graph, layers, place, best, k, tours[k], work)
            _trace_on(graph, layers, place, best, k, tours[k])


@kernel
def _trace_on(graph: Graph, onward: Floats, place: int, i: int, j: int, tour: Ints) -> None:
    moves = graph.moves
    for later in range(place + 1, len(tour)):
        best, least = 0, math.inf
        for k in range(j + 1, moves.n + 1):
            pair = by_departure(moves.n, j, k)
            if onward[later, pair] < least:
                cost = score(moves, i, j, k) - moves.fixed[pair] + onward[later, pair]
                if cost < least:
                    best, least = k, cost
        tour[later], i, j = best, j, best

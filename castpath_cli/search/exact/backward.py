"""The backward pass: the least cost of finishing a tour, after each pair and with each number of moves.

Joined to the first legs, it gives the trade curve. Joined to the forward layers, it gives the cheapest tour
through every candidate.
"""

import math
from itertools import count

import numpy as np

from castpath_cli.mission.budget import Budget
from castpath_cli.scores.matrix import pair_count
from castpath_cli.scores.pairs import by_arrival, by_departure
from castpath_cli.search.exact.layers import Graph, in_slices, step_backward, trace_back
from castpath_cli.search.moves import score, tour_costs
from castpath_cli.search.tours import Prices, TradeCurve
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance

_SLACK = 1e-9  # km/s, for rounding


def curve_and_prices(
    graph: Graph,
    layers: Floats,
    ceiling: float,
    budget: Budget,
    shortest: int,
    priced: bool,
    advance: Advance,
) -> tuple[TradeCurve, Prices | None]:
    """The curve runs from `shortest` asteroids to the tour's length, and on while the budget lasts.

    Prices use up the forward `layers`: from the last place back, each is overwritten by the costs of
    finishing.
    """
    moves = graph.moves
    n, first_legs = moves.n, moves.fixed[: moves.n]
    through, tours = np.full(n + 1, np.inf), np.zeros((n + 1, len(layers)), np.int32)
    # `rest` is by the need that the tour has supplied so far, and gains[need, k] is that once it has met k
    # too.
    rest, gains = np.full(layers.shape[1:], np.inf), len(graph.needs) - 1 - graph.needs[::-1]
    ends = slice(pair_count(int(moves.earliest[-1]) - 1), None)
    rest[-1, ends] = graph.finish[ends] if len(graph.finish) else 0.0
    onward, curve, firsts = np.empty(layers.shape[1:]), [], np.arange(n).cumsum()

    def improve(place: int) -> None:
        arguments = (graph, layers, gains, place, rest, ceiling)
        in_slices(lambda start, stop: _improve(*arguments, start, stop, np.empty(n + 1), through, tours), n)

    def step(into: Floats, most: float) -> bool:
        in_slices(lambda start, stop: _list_onward(graph, gains, rest, most, start, stop, into), n)
        if most < np.inf and into[:, n:].min(initial=np.inf) == np.inf:
            return False
        for need in range(len(rest)):
            step_backward(graph, min(most, ceiling), into[need], rest[need])
        return True

    for length in count(1):
        place = len(layers) - length
        costs = first_legs + rest[gains[0, 1:], firsts]
        least = costs.min(initial=np.inf)
        if length >= shortest and least < np.inf and least <= (ceiling if place >= 0 else budget.limit):
            curve.append((length, least, moves.launches[1 + costs.argmin()]))
        if priced and place >= 0:
            improve(place)
        if place > 0:
            step(layers[place] if priced else onward, np.inf)
            advance(1)
        elif not step(onward, budget.limit - first_legs.min(initial=budget.limit) + _SLACK):
            break
    lengths, costs, launches = np.array(curve).reshape(-1, 3).T
    trade = TradeCurve(lengths.astype(int), *budget.split(costs.copy(), launches))
    if not priced:
        return trade, None
    found = np.isfinite(through)
    through[found] = tour_costs(moves, tours[found])
    through[0], tours[0] = through.min(), tours[through.argmin()]
    total, onboard = budget.split(through, moves.launches[tours[:, 0]])
    return trade, Prices(total, tours, float(ceiling), onboard)


@kernel
def _list_onward(
    graph: Graph, gains: Ints, rest: Floats, most: float, start: int, stop: int, onward: Floats
) -> None:
    """The cost of finishing that starts with each pair, by departure; infinite if it is above `most`."""
    moves = graph.moves
    for need in range(len(onward)):
        for k in range(start + 1, moves.n + 1):
            costs = rest[gains[need, k], by_arrival(0, k) :]
            for j in range(start, min(stop, k)):
                pair = by_departure(moves.n, j, k)
                cost = moves.fixed[pair] + costs[j]
                onward[need, pair] = cost if cost <= most else math.inf


@kernel
def _improve(
    graph: Graph,
    layers: Floats,
    gains: Ints,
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
        best, supplied, least = 0, 0, math.inf
        for need in range(len(rest)):
            for j in range(k):
                total = layers[place, need, by_arrival(j, k)] + rest[need, by_arrival(j, k)]
                if total < least:
                    best, supplied, least = j, need, total
        if least < dv[k] and least <= ceiling:
            dv[k] = least
            trace_back(graph, layers, place, supplied, best, k, tours[k], work)
            _trace_on(graph, layers, gains, place, supplied, best, k, tours[k])


@kernel
def _trace_on(
    graph: Graph, onward: Floats, gains: Ints, place: int, need: int, i: int, j: int, tour: Ints
) -> None:
    moves = graph.moves
    for later in range(place + 1, len(tour)):
        best, least = 0, math.inf
        for k in range(j + 1, moves.n + 1):
            pair = by_departure(moves.n, j, k)
            if onward[later, need, pair] < least:
                cost = score(moves, i, j, k) - moves.fixed[pair] + onward[later, need, pair]
                if cost < least:
                    best, least = k, cost
        tour[later], need, i, j = best, gains[need, best], j, best

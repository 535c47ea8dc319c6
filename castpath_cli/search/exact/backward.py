"""The backward pass: the least cost of finishing a tour, after each pair and with each number of moves.

A tour that has a pair in some place splits there into a start and a finish, which do not affect each other.
So the forward layer plus the backward one is the least cost of any such tour. Joined to the layer that makes
the tour's length, that gives the cheapest tour through every candidate. Joined to the last layer, it gives
the cheapest longer tours, for the trade curve.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.budget import Budget
from castpath_cli.scores.matrix import pair_count
from castpath_cli.scores.pairs import by_arrival, by_departure, runs
from castpath_cli.search.cones import PLACE, Workspace, any_envelope, gather, workspace
from castpath_cli.search.exact.layers import TILE, Graph, binding_limit, in_slices, trace_back
from castpath_cli.search.moves import tour_costs
from castpath_cli.search.tours import Prices, TradeCurve
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance

_SLACK = 1e-9  # km/s, for rounding
_PLACE, _NEED, _EARLIER = range(3)


class _Joins(NamedTuple):
    """By candidate k: the cheapest whole tour found that has k in one place."""

    costs: Floats
    where: Ints  # that place, the need supplied up to it, and the asteroid before k


class _Pass(NamedTuple):
    """A need here is what the tour has supplied so far."""

    gains: Ints  # [need, k]: the need once the tour has met k too
    most: Floats  # by candidate: the dearest finish from it that can be of use
    following: np.ndarray  # [place, need, pair by arrival]: the next asteroid of the cheapest finish
    through: _Joins  # tours of the full length
    longer: _Joins  # longer tours, with k in the last layer's place


def curve_and_prices(
    graph: Graph,
    layers: Floats,
    ceiling: float,
    budget: Budget,
    shortest: int,
    priced: bool,
    advance: Advance,
) -> tuple[TradeCurve, Prices | None]:
    """The curve runs from `shortest` asteroids to the tour's length, and on while the budget lasts."""
    moves, length = graph.moves, len(layers)
    n, curve = moves.n, []
    following = np.empty(((length - 1) * priced, *layers.shape[1:]), np.uint16 if n < 2**16 else np.uint32)
    gains = len(graph.needs) - 1 - graph.needs[::-1]
    state = _Pass(gains, np.full(n + 1, np.inf), following, _new_joins(n), _new_joins(n))
    onward, spare = np.empty((2, *layers.shape[1:]))
    # A longer tour has spent at least this much by the time it leaves a candidate after the last layer.
    spent = np.minimum.accumulate(np.append(np.inf, np.minimum.reduceat(layers[-1, 0], _starts(n))))

    def step(place: int) -> bool:
        """From `onward` to `spare`. Says whether any finish is left that can be of use."""
        limit, left = binding_limit(graph, ceiling if priced and place >= 0 else budget.limit), []

        def work(start: int, stop: int) -> None:
            room = (np.empty((len(gains), TILE, n + 1)), workspace(n))
            arguments = (graph, layers, state, limit, ceiling, place, priced, start + 1, stop + 1)
            left.append(_backward(*arguments, onward, spare, *room))

        in_slices(work, n)
        return any(left)

    for place in range(shortest - 1, length):
        curve += _ending_at(graph, layers, place, ceiling)
    for more in count():
        place = length - 1 - more
        if not priced or place <= 0:
            state.most[:] = budget.limit - spent + _SLACK
        state.longer.costs[:] = np.inf
        left, (onward, spare) = step(place), (spare, onward)
        k = int(state.longer.costs.argmin())
        if more and state.longer.costs[k] <= budget.limit:
            first = _started(graph, layers, state.longer.where[k], k)[0]
            curve.append((length + more, state.longer.costs[k], moves.launches[first]))
        advance(place >= 0)
        if not left and (not priced or place <= 0):
            break
    lengths, costs, launches = np.array(curve).reshape(-1, 3).T
    trade = TradeCurve(lengths.astype(int), *budget.split(costs.copy(), launches))
    return trade, _prices(graph, layers, state, ceiling, budget) if priced else None


def _new_joins(n: int) -> _Joins:
    return _Joins(np.full(n + 1, np.inf), np.zeros((n + 1, 3), np.int64))


def _starts(n: int) -> Ints:
    """Where the pairs that end at each of the candidates 1..n begin, in the listing by arrival."""
    return np.arange(n).cumsum()


def _started(graph: Graph, layers: Floats, where: Ints, k: int) -> Ints:
    """A tour that is filled in up to k. `where` is as in `_Joins`."""
    (place, need, j), tour = where.tolist(), np.zeros(len(layers), np.int32)
    trace_back(graph, layers, place, need, j, k, tour, np.empty(graph.moves.n + 1))
    return tour


def _ending_at(graph: Graph, layers: Floats, place: int, ceiling: float) -> list[tuple[int, float, float]]:
    """The curve's row for the tours that end in that place, if there is one: length, cost and launch."""
    first = pair_count(int(graph.moves.earliest[-1]) - 1)
    totals = layers[place, -1, first:]
    totals = totals + graph.finish[first:] if len(graph.finish) else totals
    if not len(totals) or not totals[end := int(totals.argmin())] <= min(ceiling, 1e300):
        return []
    starts = _starts(graph.moves.n)
    k = int(np.searchsorted(starts, first + end, "right"))
    tour = _started(graph, layers, np.array([place, len(graph.needs) - 1, first + end - starts[k - 1]]), k)
    return [(place + 1, totals[end], graph.moves.launches[tour[0]])]


def _prices(graph: Graph, layers: Floats, state: _Pass, ceiling: float, budget: Budget) -> Prices:
    through, where = state.through
    tours, found = np.zeros((len(through), len(layers)), np.int32), np.isfinite(through)

    def work(start: int, stop: int) -> None:
        for k in start + 1 + np.flatnonzero(found[start + 1 : stop + 1]):
            tours[k] = _started(graph, layers, where[k], int(k))

    in_slices(work, graph.moves.n)
    k, (places, needs, j) = np.flatnonzero(found), where[found].T
    rows = k.copy()
    for place in range(len(layers) - 1):  # each tour goes on from its own place
        on = places <= place
        chosen = state.following[place, needs[on], k[on] * (k[on] - 1) // 2 + j[on]]
        needs[on], j[on], k[on] = state.gains[needs[on], chosen], k[on], chosen
        tours[rows[on], place + 1] = chosen
    through[found] = tour_costs(graph.moves, tours[found])
    through[0], tours[0] = through.min(), tours[through.argmin()]
    total, onboard = budget.split(through, graph.moves.launches[tours[:, 0]])
    return Prices(total, tours, float(ceiling), onboard)


@kernel
def _backward(
    graph: Graph,
    layers: Floats,
    state: _Pass,
    limit: float | None,
    ceiling: float,
    place: int,
    priced: bool,
    start: int,
    stop: int,
    onward: Floats,
    earlier: Floats,
    tile: Floats,
    work: Workspace,
) -> bool:
    """One step back, for the candidates start <= k < stop in `place`. For a longer tour that may be negative.

    `onward` has, by departure, the least cost of finishing that starts with each pair (k, l). The least over
    l of that plus the change of velocity at k is rest(j, k), the cost of finishing after the pair (j, k).
    With the pair's own cost added it goes into `earlier`, which is the next step's `onward`.
    """
    moves, n, last, left = graph.moves, graph.moves.n, len(layers) - 1, False
    for first in range(start, stop, TILE):
        end = min(first + TILE, stop)
        for k in range(first, end):
            into, out = by_arrival(0, k), by_departure(n, k, k + 1)
            x, y, z = runs(graph.arrival, 0, into, k)
            for need in range(len(onward)):
                rest = tile[need, k - first, :k]
                if place == last:
                    done = need == len(onward) - 1 and k >= moves.earliest[-1]
                    for j in range(k):
                        rest[j] = (graph.finish[into + j] if len(graph.finish) else 0.0) if done else math.inf
                else:
                    count = gather(moves.departure, out, onward[need, out : out + n - k], work, 0)
                    for s in range(0 if limit is None else count):
                        work.fixed_costs[s] = moves.fixed[int(work.sources[PLACE, s])]
                    for j in range(0 if limit is None else k):
                        work.spare[j] = 0.0
                    any_envelope(work, count, x, y, z, work.spare[:k], limit, ceiling, rest)
                    _join(layers[last, need, into:], rest, math.inf, state.longer, k, last, need)
                    if priced and place >= 0 and count:
                        following = state.following[place, need, into:]
                        for j in range(k):
                            following[j] = int(work.sources[PLACE, work.winners[j]]) - out + k + 1
                if priced and place >= 0:
                    _join(layers[place, need, into:], rest, ceiling, state.through, k, place, need)
        for need in range(len(earlier)):
            for j in range(1, end - 1):
                for k in range(max(first, j + 1), end):
                    pair = by_departure(n, j, k)
                    cost = moves.fixed[pair] + tile[state.gains[need, k], k - first, j]
                    useful = cost <= state.most[j] and cost < math.inf
                    earlier[need, pair], left = cost if useful else math.inf, left | useful
    return left


@kernel
def _join(starts: Floats, rest: Floats, ceiling: float, joins: _Joins, k: int, place: int, need: int) -> None:
    """Record the cheapest start and finish that meet at a pair (j, k), if that is k's best so far."""
    best, least = 0, joins.costs[k]
    for j in range(len(rest)):
        if starts[j] + rest[j] < least:
            best, least = j, starts[j] + rest[j]
    if least < joins.costs[k] and least <= ceiling:
        joins.costs[k] = least
        joins.where[k, _PLACE], joins.where[k, _NEED], joins.where[k, _EARLIER] = place, need, best

"""List the cheapest tours in order, by a depth-first search backwards through the layers.

The layers give the exact cost of the best start for any ending, so the search enters no branch that
holds no tour under its threshold. Rivals add a limit on similarity, which it prunes by as it goes.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.scores.pairs import by_arrival
from castpath_cli.search.exact.forward import ForwardPass
from castpath_cli.search.exact.layers import Graph, costs_before
from castpath_cli.search.moves import cheapest_first, tour_cost
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import parallel_map

SLACK = 1e-9  # km/s, and for similarity: covers sums that are rounded in another order
PARTS = 2  # fixed, so that a limit on effort gives the same tours on any number of threads
ABSENT = -1


class Rivals(NamedTuple):
    """Tours that a new one must differ from."""

    following: Ints  # [k, r]: what follows candidate k in rival r; 0 if it is last, ABSENT if it is not there
    asteroid_weight: float
    pair_weight: float
    most: float


def rivals_of(n: int, tours: Ints, weights: Similarity, most: float) -> Rivals:
    following = np.full((n + 1, len(tours)), ABSENT, np.int32)
    following[tours, np.arange(len(tours))[:, None]] = np.pad(tours[:, 1:], ((0, 0), (0, 1)))
    return Rivals(following, float(weights.asteroid_weight), float(weights.pair_weight), float(most) + SLACK)


class _Heap(NamedTuple):
    """The cheapest tours so far. `order[0]` is the row of the dearest."""

    tours: Ints
    costs: Floats
    order: Ints


class _Stack(NamedTuple):
    """A row for each place in the tour."""

    tour: Ints
    costs: Floats  # through each choice of the asteroid two places earlier, up to this place
    cursor: Ints
    rest: Floats  # the cost after this place
    alike: Floats  # to each rival, from this place on


def cheapest(forward: ForwardPass, count: int, ceiling: float) -> tuple[Ints, Floats]:
    """The `count` cheapest tours that cost at most `ceiling`, surcharges included, and their costs."""
    optimum, gap, before = forward.optimum, SLACK if count == 1 else 1e-3, 0
    while True:
        threshold = min(optimum + gap, ceiling)
        tours, costs, _ = listed(forward, count, threshold)
        if len(costs) == count or threshold >= ceiling:
            return tours, costs
        # The count grows about as a high power of the gap; while it stalls, larger steps are safe.
        gap *= 2.0 if len(costs) <= max(before, 30) else min(max((count / len(costs)) ** 0.2, 1.05), 1.6)
        before = len(costs)


def cheapest_feasible(forward: ForwardPass, count: int, ceiling: float) -> tuple[Ints, Floats]:
    """As `cheapest`, among the tours that also keep to the budget that they are not ranked by.

    That budget allows a cost that depends on the first asteroid alone. Once the list reaches a tour that
    breaks it, every first asteroid that allows less has no feasible tour left to list, and can be closed.
    Surcharges must be 0 or infinite.
    """
    moves = forward.graph.moves
    first_legs, opened = moves.fixed[: moves.n], moves.fixed[: moves.n].copy()
    kept, kept_costs = np.zeros((0, moves.length), np.int32), np.zeros(0)
    while True:
        tours, costs = cheapest(forward, count, ceiling)
        over = costs > moves.allowed[tours[:, 0]]
        closed = moves.allowed < (costs[over].max() if over.any() else np.inf)
        done = ~over & (closed[tours[:, 0]] | ~over.any())
        kept, kept_costs = np.vstack([kept, tours[done]]), np.append(kept_costs, costs[done])
        if not over.any():
            break
        first_legs[closed[1:]] = np.inf
        forward.run()
    if (first_legs != opened).any():
        first_legs[:] = opened
        forward.run()
    order = cheapest_first(kept, kept_costs)[:count]
    return kept[order], kept_costs[order]


def listed(
    forward: ForwardPass,
    count: int,
    threshold: float,
    rivals: Rivals | None = None,
    budget: float = math.inf,
    effort: float = math.inf,
) -> tuple[Ints, Floats, bool]:
    """The cheapest tours up to `threshold` with their costs, surcharges included, and whether the search
    ended before it had looked at `effort` moves. With a `budget`, only feasible tours count."""
    graph, (length, _) = forward.graph, forward.layers.shape
    n, reach = graph.moves.n, min(threshold + SLACK * (1 + abs(threshold)), 1e300)
    rules = rivals or Rivals(np.zeros((n + 1, 0), np.int32), 0.0, 0.0, 0.0)
    totals = forward.totals()
    ends = np.flatnonzero(totals <= reach)
    ends = forward.first_end + ends[np.argsort(totals[ends], kind="stable")]
    limits = (float(threshold), float(budget), float(effort) / PARTS)

    def search(part: int) -> tuple[Ints, Floats, bool]:
        heap = _Heap(np.empty((count, length), np.int32), np.empty(count), np.empty(count, np.int32))
        stack = _Stack(
            np.zeros(length, np.int32),
            np.empty((length, n + 1)),
            np.zeros(length, np.int64),
            np.zeros(length),
            np.zeros((length + 1, rules.following.shape[1])),
        )
        size, whole = _search(graph, forward.layers, ends[part::PARTS].copy(), rules, *limits, stack, heap)
        return heap.tours[:size], heap.costs[:size], whole

    parts = list(parallel_map(search, range(PARTS)) if len(ends) > 8 else map(search, range(PARTS)))
    tours, costs = np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    order = cheapest_first(tours, costs)[:count]
    return tours[order], costs[order], all(part[2] for part in parts)


@kernel
def _search(
    graph: Graph,
    layers: Floats,
    ends: Ints,
    rivals: Rivals,
    threshold: float,
    budget: float,
    effort: float,
    stack: _Stack,
    heap: _Heap,
) -> tuple[int, bool]:
    size, last, tour = 0, len(layers) - 1, stack.tour
    for end in ends:
        stack.rest[last] = graph.finish[end] if len(graph.finish) else 0.0
        if layers[last, end] + stack.rest[last] > threshold + SLACK * (1 + abs(threshold)):
            break
        k = int(0.5 + math.sqrt(0.25 + 2 * end))
        j = end - by_arrival(0, k)
        if not _place(rivals, stack, last, k, -2) or (last > 0 and not _place(rivals, stack, last - 1, j, k)):
            continue
        place, entering = last, True
        while place <= last:
            if place <= 1:
                size, threshold = _offer(graph, tour, budget, heap, size, threshold)
                place, entering = max(place, 1) + 1, False
                continue
            j, costs = tour[place - 1], stack.costs[place]
            if entering:
                costs_before(graph, layers[place - 1], j, tour[place], costs)
                stack.cursor[place] = 1
                effort -= j + 50
                if effort < 0:
                    return size, False
            i, room = stack.cursor[place], threshold + SLACK * (1 + abs(threshold)) - stack.rest[place]
            while i < j and not (costs[i] <= room and _place(rivals, stack, place - 2, i, j)):
                i += 1
            entering = i < j
            if entering:
                stack.cursor[place] = i + 1
                stack.rest[place - 1] = stack.rest[place] + costs[i] - layers[place - 1, by_arrival(i, j)]
            place += -1 if entering else 1
    return size, True


@kernel
def _place(rivals: Rivals, stack: _Stack, place: int, k: int, following: int) -> bool:
    """Put k in the tour, and say whether it still differs enough from every rival."""
    stack.tour[place] = k
    theirs, before, after, over = rivals.following[k], stack.alike[place + 1], stack.alike[place], 0
    for r in range(len(theirs)):
        after[r] = (
            before[r]
            + rivals.asteroid_weight * (theirs[r] != ABSENT)
            + rivals.pair_weight * (theirs[r] == following)
        )
        over += after[r] > rivals.most
    return over == 0


@inlined
def _dearer(cost: float, tour: Ints, heap: _Heap, row: int) -> bool:
    if cost == heap.costs[row]:
        for place in range(len(tour)):
            if tour[place] != heap.tours[row, place]:
                return tour[place] > heap.tours[row, place]
    return cost > heap.costs[row]


@kernel
def _offer(
    graph: Graph, tour: Ints, budget: float, heap: _Heap, size: int, threshold: float
) -> tuple[int, float]:
    """Keep `tour` if it is among the cheapest. Returns the new size and threshold."""
    cost, order = tour_cost(graph.moves, tour), heap.order
    if budget < math.inf and cost > min(budget, graph.moves.allowed[tour[0]]):
        return size, threshold
    for k in tour:
        cost += graph.surcharge[k]
    if cost > threshold or (size == len(order) and _dearer(cost, tour, heap, order[0])):
        return size, threshold
    if size < len(order):
        row, hole, size = size, size, size + 1
        while hole > 0 and _dearer(cost, tour, heap, order[(hole - 1) // 2]):
            order[hole], hole = order[(hole - 1) // 2], (hole - 1) // 2
    else:
        row, hole = order[0], 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size:
                child += _dearer(
                    heap.costs[order[child + 1]], heap.tours[order[child + 1]], heap, order[child]
                )
            if _dearer(cost, tour, heap, order[child]):
                break
            order[hole], hole = order[child], child
    order[hole], heap.costs[row] = row, cost
    for place in range(len(tour)):
        heap.tours[row, place] = tour[place]
    return size, heap.costs[order[0]] if size == len(order) else threshold

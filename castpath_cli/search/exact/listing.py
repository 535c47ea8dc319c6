"""List the cheapest tours in order, by a depth-first search backwards through the layers.

The layers give the exact cost of the best start for any ending, so the search enters no branch that
holds no tour under its threshold. Rivals add a limit on similarity, which it prunes by as it goes.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.pairs import by_arrival
from castpath_cli.search.exact.layers import Graph, costs_before, pair_at
from castpath_cli.search.exact.search import ABSENT, SLACK, Rivals
from castpath_cli.search.moves import cheapest_first, tour_cost
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import parallel_map

PARTS = 2  # fixed, so that a limit on effort gives the same tours on any number of threads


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
    needs: Ints  # what the asteroids up to this place must supply
    rest: Floats  # the cost after this place
    alike: Floats  # to each rival, from this place on


def list_tours(
    graph: Graph,
    layers: Floats,
    totals: Floats,
    count: int,
    threshold: float,
    rivals: Rivals | None,
    budget: float,
    effort: float,
) -> tuple[Ints, Floats, bool]:
    """As `ExactSearch.listed`. `totals` has the least cost of a tour that ends with each of the last
    pairs."""
    length = len(layers)
    n, reach = graph.moves.n, min(threshold + SLACK * (1 + abs(threshold)), 1e300)
    rules = rivals or Rivals(np.zeros((n + 1, 0), np.int32), 0.0, 0.0, 0.0)
    ends = np.flatnonzero(totals <= reach)
    ends = layers.shape[-1] - len(totals) + ends[np.argsort(totals[ends], kind="stable")]
    limits = (float(threshold), float(budget), float(effort) / PARTS)

    def search(part: int) -> tuple[Ints, Floats, bool]:
        heap = _Heap(np.empty((count, length), np.int32), np.empty(count), np.empty(count, np.int32))
        stack = _Stack(
            np.zeros(length, np.int32),
            np.empty((length, n + 1)),
            np.zeros(length, np.int64),
            np.zeros(length, np.int64),
            np.zeros(length),
            np.zeros((length + 1, rules.following.shape[1])),
        )
        size, whole = _search(graph, layers, ends[part::PARTS].copy(), rules, *limits, stack, heap)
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
        if layers[last, -1, end] + stack.rest[last] > threshold + SLACK * (1 + abs(threshold)):
            break
        j, k = pair_at(end)
        if not _place(rivals, stack, last, k, -2) or (last > 0 and not _place(rivals, stack, last - 1, j, k)):
            continue
        place, entering, stack.needs[last] = last, True, len(graph.needs) - 1
        while place <= last:
            if place <= 1:
                size, threshold = _offer(graph, tour, budget, heap, size, threshold)
                place, entering = max(place, 1) + 1, False
                continue
            j, costs = tour[place - 1], stack.costs[place]
            need = stack.needs[place - 1] = graph.needs[stack.needs[place], tour[place]]
            if entering:
                costs_before(graph, layers[place - 1, need], j, tour[place], costs)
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
                stack.rest[place - 1] = (
                    stack.rest[place] + costs[i] - layers[place - 1, need, by_arrival(i, j)]
                )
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

"""Dynamic programming on a cruise. Layer m holds the least costs of tours whose asteroid m is reached.

For each need (see `rules.needs_of`) it has the cost on arriving by each direct arc. By candidate and date of
the grid, it has the cost on arriving from that date if it is earlier, and after rejoining the route on it if
it is later. What follows depends only on that arc or date, so only the cheapest way to each need be kept. No
impulse is negative, so a cost above the ceiling can never come back under it, and is dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.vectors import Vector
from castpath_cli.scores.pairs import column
from castpath_cli.search.detours.graph import DetourGraph, add_arrivals, add_targets, fill_target_costs
from castpath_cli.search.detours.sequences import least_between, with_impulse
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance
from castpath_cli.support.threads import for_slices


class Layers(NamedTuple):
    """The first two axes of each are the place and the need."""

    pairs: Floats  # by arrival
    grid: Floats
    totals: Floats  # by candidate: the least cost on arriving if the end is free, or else after rejoining
    rejoined: Floats  # by candidate: the least cost after rejoining


def new_layers(graph: DetourGraph, places: int) -> Layers:
    shapes = (graph.closed.shape, graph.impulses.shape, graph.surcharge.shape, graph.surcharge.shape)
    return Layers(*(np.empty((places, len(graph.needs), *shape)) for shape in shapes))


def fill_layer(graph: DetourGraph, ceiling: float, place: int, previous: Layers, layer: Layers) -> None:
    """Each has one place, and at place 0 `previous` is not read. Costs above `ceiling` become infinite."""
    n, first = len(graph.surcharge) - 1, place == 0
    for table in layer:
        table.fill(np.inf)
    if first:
        for need, grid in enumerate(layer.grid[0]):
            opening = graph.starts & (graph.needs[need] == 0) & (not graph.free_start)
            leaving = np.arange(grid.shape[1]) < graph.dates[:, 1:2]
            grid[:] = np.where(opening[:, None] & leaving, graph.impulses + graph.surcharge[:, None], np.inf)
    else:
        for_slices(
            lambda start, stop: _fly_on(
                graph.for_thread(), ceiling, previous, place == 1, start, stop, layer.pairs[0]
            ),
            n,
            64,
        )
        _leave_again(
            graph, ceiling, previous.grid[0], np.empty(n + 1), np.empty(n + 1, np.int64), layer.grid[0]
        )
    for_slices(lambda start, stop: _rejoin(graph.for_thread(), ceiling, first, start, stop, layer), n, 64)


def at_place(layers: Layers, place: int) -> Layers:
    return Layers(*(table[place : place + 1] for table in layers))


def fill_layers(graph: DetourGraph, ceiling: float, layers: Layers, advance: Advance | None) -> None:
    for place in range(len(layers.pairs)):
        fill_layer(graph, ceiling, place, at_place(layers, max(place - 1, 0)), at_place(layers, place))
        if advance:
            advance(1)


@kernel
def costs_onward(
    graph: DetourGraph, layers: Layers, place: int, need: int, k: int, size: int, first: bool, ceiling: float
) -> None:
    """Give each of the `size` targets the least cost of leaving k at its velocity."""
    if first and graph.free_start:
        opening = graph.starts[k] and graph.needs[need, k] == 0
        graph.targets[3, :size] = graph.surcharge[k] if opening else math.inf
    else:
        sources = add_arrivals(graph, layers.pairs[place, need], layers.grid[place, need], k)
        fill_target_costs(graph, sources, size, ceiling)


@kernel
def _fly_on(
    graph: DetourGraph, ceiling: float, previous: Layers, first: bool, start: int, stop: int, pairs: Floats
) -> None:
    """The direct arcs that leave the candidates after `start`, up to `stop`."""
    for j in range(start + 1, stop + 1):
        out = graph.out[j] + j + 1
        size = add_targets(graph, graph.departure, out, graph.window[j, 1] - j - 1, 0)
        for earlier in range(len(pairs)):
            costs_onward(graph, previous, 0, earlier, j, size, first, ceiling)
            for t in range(size):
                k = j + 1 + t
                cost = graph.targets[3, t] + graph.closed[out + t] + graph.surcharge[k]
                if cost <= ceiling:
                    for need in range(earlier, len(pairs)):
                        if graph.needs[need, k] == earlier:
                            pairs[need, graph.into[k] + j] = cost


@kernel
def _leave_again(
    graph: DetourGraph, ceiling: float, before: Floats, on_route: Floats, queue: Ints, after: Floats
) -> None:
    """The arcs from the route, each after the cheapest earlier return from an asteroid that it may follow.

    Those asteroids are a range that only moves up, so a queue of rising costs gives its minimum.
    """
    n = len(on_route) - 1
    for earlier in range(len(before)):
        on_route[:] = math.inf
        for date in range(1, graph.impulses.shape[1]):
            for j in range(1, n + 1):
                if graph.dates[j, 1] < date:
                    on_route[j] = min(on_route[j], before[earlier, j, date - 1])
            head, tail, j = 0, 0, 1
            for k in range(1, n + 1):
                if graph.dates[k, 0] <= date < graph.dates[k, 1]:
                    while j < graph.after[k, 1]:
                        while tail > head and on_route[queue[tail - 1]] >= on_route[j]:
                            tail -= 1
                        queue[tail], tail, j = j, tail + 1, j + 1
                    while head < tail and queue[head] < graph.after[k, 0]:
                        head += 1
                    cost = on_route[queue[head]] if head < tail else math.inf
                    cost += graph.impulses[k, date] + graph.surcharge[k]
                    for need in range(earlier, len(after)):
                        if graph.needs[need, k] == earlier and cost <= ceiling:
                            after[need, k, date] = cost


@kernel
def _rejoin(graph: DetourGraph, ceiling: float, first: bool, start: int, stop: int, layer: Layers) -> None:
    """Complete a layer: from the ways into each candidate, the costs of rejoining the route after it."""
    for k in range(start + 1, stop + 1):
        split, high = graph.dates[k, 1], graph.dates[k, 2]
        size = add_targets(graph, graph.velocities[k], split, high - split, 0)
        for need in range(len(graph.needs)):
            costs_onward(graph, layer, 0, need, k, size, first, ceiling)
            costs, on_route = graph.targets[3], math.inf
            for date in range(split, high):
                cost = costs[date - split] + graph.impulses[k, date]
                if cost <= ceiling:
                    layer.grid[0, need, k, date], on_route = cost, min(on_route, cost)
            layer.rejoined[0, need, k] = total = on_route
            if graph.free_end:
                total = math.inf
                for source in range(add_arrivals(graph, layer.pairs[0, need], layer.grid[0, need], k)):
                    total = min(total, graph.work.sources[3, source])
            layer.totals[0, need, k] = total if total <= ceiling else math.inf


@kernel
def trace_back(
    graph: DetourGraph,
    layers: Layers,
    place: int,
    need: int,
    k: int,
    departure: Vector,
    free: bool,
    tour: Ints,
) -> Vector:
    """Fill tour[: place + 1] with the cheapest way to leave k at `departure`.

    If the departure is `free`, it is the cheapest way to reach k. Returns the velocity on reaching k.
    """
    reaching, last = departure, place
    while True:
        tour[place], best, j, leave, arrival = k, math.inf, 0, -1, departure
        for i in range(graph.window[k, 0], k):
            pair = graph.into[k] + i
            cost = with_impulse(
                graph, layers.pairs[place, need, pair], column(graph.arrival, pair), departure, free
            )
            if cost < best:
                best, j, arrival = cost, i, column(graph.arrival, pair)
        for date in range(graph.dates[k, 0], graph.dates[k, 1]):
            cost = with_impulse(
                graph, layers.grid[place, need, k, date], column(graph.velocities[k], date), departure, free
            )
            if cost < best:
                best, leave, arrival = cost, date, column(graph.velocities[k], date)
        reaching = arrival if place == last else reaching
        if place == 0:
            return reaching
        place, need, free = place - 1, graph.needs[need, k], False
        if leave < 0:
            departure = column(graph.departure, graph.out[j] + k)
        else:
            best = math.inf
            for i in range(graph.after[k, 0], graph.after[k, 1]):
                if (
                    graph.dates[i, 1] < min(leave, graph.dates[i, 2])
                    and layers.rejoined[place, need, i] < best
                ):
                    costs = layers.grid[place, need, i]
                    date = least_between(costs, graph.dates[i, 1], min(leave, graph.dates[i, 2]))
                    if costs[date] < best:
                        best, j, departure = costs[date], i, column(graph.velocities[i], date)
        k = j

"""The cheapest tour through every candidate of a cruise, by joining a forward pass to a reversed one."""

import math

import numpy as np

from castpath_cli.scores.pairs import column
from castpath_cli.search.detours.graph import DetourGraph, add_targets
from castpath_cli.search.detours.layers import Layers, costs_onward, fill_layers, new_layers, trace_back
from castpath_cli.support.arrays import Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance
from castpath_cli.support.threads import for_slices


def tours_through(graph: DetourGraph, layers: Layers, ceiling: float, advance: Advance) -> Ints:
    """Row k is the cheapest tour through candidate k; zeros if there is none up to `ceiling`."""
    n, length, reverse = len(graph.surcharge) - 1, len(layers.pairs), graph.reversed()
    backward, tours = new_layers(reverse, length), np.zeros((n + 1, length), np.int32)
    fill_layers(reverse, ceiling, backward, advance)

    def work(start: int, stop: int) -> None:
        own, ending = graph.for_thread(), np.zeros(length, np.int32)
        for k in range(start + 1, stop + 1):
            _join(own, layers, reverse, backward, ceiling, k, ending, tours[k])

    for_slices(work, n, 32)
    return tours


@kernel
def _join(
    graph: DetourGraph,
    layers: Layers,
    reverse: DetourGraph,
    backward: Layers,
    ceiling: float,
    k: int,
    ending: Ints,
    tour: Ints,
) -> None:
    """Fill `tour` with the cheapest through k.

    Each way out of k is a way into it in the reversed graph, whose layers hold the cost of the rest of the
    tour. The forward layers hold the cost up to k. The least sum is taken over every way out, every place
    that k may have, and every split of the need between the two parts.
    """
    last, full, mirror = len(tour) - 1, len(graph.needs) - 1, len(graph.surcharge) - k
    first, low, into = reverse.window[mirror, 0], reverse.dates[mirror, 0], reverse.into[mirror]
    direct = add_targets(graph, reverse.arrival, into + first, mirror - first, 0)
    size = add_targets(graph, reverse.velocities[mirror], low, reverse.dates[mirror, 1] - low, direct)
    best, best_place, best_need, way = math.inf, last, full, -1
    if graph.free_end and graph.ends[k]:
        best = layers.totals[last, full, k]
    for place in range(last + 1):
        for need in range(full + 1):
            costs_onward(graph, layers, place, need, k, size, False, ceiling)
            costs, rest = graph.targets[3], full - graph.needs[need, k]
            for t in range(size):
                if t < direct:
                    cost = costs[t] + backward.pairs[last - place, rest, into + first + t]
                else:
                    cost = costs[t] + backward.grid[last - place, rest, mirror, low + t - direct]
                if cost < best:
                    best, best_place, best_need, way = cost, place, need, t
    if best == math.inf or best > ceiling:
        return
    arrival = trace_back(
        graph, layers, best_place, best_need, k, column(graph.targets, max(way, 0)), way < 0, tour
    )
    trace_back(
        reverse, backward, last - best_place, full - graph.needs[best_need, k], mirror, arrival, False, ending
    )
    for place in range(best_place + 1, last + 1):
        tour[place] = len(graph.surcharge) - ending[last - place]

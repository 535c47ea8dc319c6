"""List a cruise's cheapest tours, each sequence of asteroids once, by a depth-first search backwards.

An ending carries its least cost for every way into its first asteroid. Added to the layers, that gives the
exact cost of the best tour with each asteroid before it, so no branch is entered in vain.
"""

import heapq
import math

import numpy as np

from castpath_cli.search.cones import gather
from castpath_cli.search.detours.graph import DetourGraph, add_targets, fill_target_costs, is_open
from castpath_cli.search.detours.layers import Layers
from castpath_cli.search.exact.search import ABSENT, SLACK, Rivals
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel

_MOVES_A_STEP = 20  # for each candidate: what one ending counts as, against the limit on effort


class Listing:
    def __init__(
        self,
        graph: DetourGraph,
        layers: Layers,
        count: int,
        threshold: float,
        rivals: Rivals | None,
        budget: float,
    ) -> None:
        self.graph, self.layers, self.count, self.rivals = graph.for_thread(), layers, count, rivals
        self.threshold, self.budget, self.effort = min(threshold, 1e300), budget, math.inf
        self.heap: list[tuple[float, tuple[int, ...]]] = []  # negated, so that the dearest is on top

    def run(self, effort: float) -> tuple[Ints, Floats, bool]:
        graph, last, self.effort = self.graph, len(self.layers.pairs) - 1, effort
        totals = np.where(graph.ends, self.layers.totals[last, -1], np.inf)
        alike = np.zeros(self.rivals.following.shape[1] if self.rivals else 0)
        self._extend((), len(graph.needs) - 1, totals, totals, np.zeros(graph.impulses.shape[1]), alike)
        found = sorted(self.heap, reverse=True)
        tours = -np.array([tour for _, tour in found], np.int32).reshape(len(found), last + 1)
        return tours, -np.array([cost for cost, _ in found]), self.effort >= 0

    def _reach(self) -> float:
        return self.threshold + SLACK * (1 + abs(self.threshold))

    def _extend(
        self,
        ending: tuple[int, ...],
        need: int,
        bounds: Floats,
        direct: Floats,
        onward: Floats,
        alike: Floats,
    ) -> None:
        """Try each asteroid before `ending`, whose costs `direct` and `onward` come from `_go_back`."""
        graph, rivals, following = self.graph, self.rivals, ending[0] if ending else -2
        place, choices = len(self.layers.pairs) - 1 - len(ending), np.flatnonzero(bounds <= self._reach())
        for k in choices[np.argsort(bounds[choices], kind="stable")].tolist():
            if bounds[k] > self._reach() or self.effort < 0:
                return
            likeness = alike
            if rivals:
                theirs = rivals.following[k]
                likeness = (
                    alike
                    + rivals.asteroid_weight * (theirs != ABSENT)
                    + rivals.pair_weight * (theirs == following)
                )
                if (likeness > rivals.most).any():
                    continue
            if place == 0:
                self._offer((k, *ending), float(bounds[k]))
                continue
            self.effort -= _MOVES_A_STEP * len(bounds)
            found = np.empty(len(bounds)), np.empty(len(bounds)), np.empty(len(onward))
            _go_back(graph, self.layers, place, need, k, following, direct[k], onward, self._reach(), *found)
            self._extend((k, *ending), int(graph.needs[need, k]), *found, likeness)

    def _offer(self, tour: tuple[int, ...], cost: float) -> None:
        if self.budget == math.inf or cost - self.graph.surcharge[list(tour)].sum() <= self.budget:
            push = heapq.heappush if len(self.heap) < self.count else heapq.heappushpop
            push(self.heap, (-cost, tuple(-k for k in tour)))
            if len(self.heap) == self.count:
                self.threshold = -self.heap[0][0]


@kernel
def _go_back(
    graph: DetourGraph,
    layers: Layers,
    place: int,
    need: int,
    k: int,
    following: int,
    rest_direct: float,
    rest_onward: Floats,
    reach: float,
    bounds: Floats,
    direct: Floats,
    onward: Floats,
) -> None:
    """Put k before an ending, and find the cost of the best whole tour with each asteroid before k.

    The ending costs `rest_direct` by a direct arc from k, and `rest_onward` from the route, by date. `direct`
    and `onward` get the same two for the longer ending. `bounds` gets the whole tours' costs, which may be
    infinite if they are beyond `reach`.
    """
    low, split, high, first = graph.dates[k, 0], graph.dates[k, 1], graph.dates[k, 2], graph.window[k, 0]
    for date in range(split, high):
        onward[date] = graph.impulses[k, date] + rest_onward[date]
    sources = gather(graph.velocities[k], split, onward[split:high], graph.work, 0)
    if following > 0 and is_open(graph, k, following):
        onward[0] = rest_direct
        sources = gather(graph.departure, graph.out[k] + following, onward[:1], graph.work, sources)
    size = add_targets(graph, graph.arrival, graph.into[k] + first, k - first, 0)
    fill_target_costs(
        graph, sources, add_targets(graph, graph.velocities[k], low, split - low, size), math.inf
    )
    costs = graph.targets[3]
    if following < 0 and graph.free_end:
        costs[:] = 0.0
    bounds[:], direct[:], least = math.inf, math.inf, math.inf
    for j in range(first, k):
        bounds[j] = layers.pairs[place, need, graph.into[k] + j] + costs[j - first]
        direct[j] = costs[j - first] + graph.surcharge[k]
    for date in range(len(onward) - 1, -1, -1):  # the next detour leaves after the last has rejoined
        onward[date] = least
        if low <= date < split:
            least = min(least, graph.impulses[k, date] + costs[size + date - low] + graph.surcharge[k])
    earlier = graph.needs[need, k]
    for j in range(graph.after[k, 0], graph.after[k, 1]):
        start, stop = graph.dates[j, 1], min(graph.dates[j, 2], split)
        # No return from j is cheaper than `rejoined`, and `onward` only rises with the date.
        if start < stop and layers.rejoined[place - 1, earlier, j] + onward[start] <= reach:
            for date in range(start, stop):
                bounds[j] = min(bounds[j], layers.grid[place - 1, earlier, j, date] + onward[date])

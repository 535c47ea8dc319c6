"""The front of science value against delta-v, by the two-phase method.

At any rate, the exact search lists tours in order of delta-v less rate times value. A tour that beats a
listed one on both counts comes earlier in that list, so what no listed tour beats is proven. The first
phase finds the rates along the front's convex hull. The second lists deeper where the front may have gaps.
"""

import heapq
import math
from itertools import pairwise

import numpy as np

from castpath_cli.search.exact.forward import ForwardPass
from castpath_cli.search.exact.listing import SLACK, cheapest
from castpath_cli.search.moves import tour_costs
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.messages import Advance, progress

_FIRST_DEPTH, _SECOND_DEPTH = 2000, 200_000  # tours listed at a rate
Point = tuple[float, float]  # delta-v and value


def science_front(
    forward: ForwardPass, values: Floats, budget: float, first: Ints
) -> tuple[Ints, Flags, bool]:
    """Feasible tours, each worth more than every cheaper one; which are proven; whether none is missing.

    Changes the layers and the surcharges of `forward`. `first` is the cheapest feasible tour.
    """
    forward.ceiling = math.inf
    with progress("Tracing the science front") as advance:
        front = _Front(forward, values, budget, first, advance)
        for rate in front.hull_rates(passes=200 if forward.graph.moves.n < 600 else 16):
            if not front.complete():
                front.list_at(rate, _SECOND_DEPTH)
    return front.tours, front.covered(front.dv, front.worth), front.complete()


class _Front:
    def __init__(
        self, forward: ForwardPass, values: Floats, budget: float, first: Ints, advance: Advance
    ) -> None:
        self.forward, self.values, self.budget, self.advance = forward, values, budget, advance
        self.tours, self.dv = first[None], tour_costs(forward.graph.moves, first[None])
        self.worth = values[self.tours].sum(axis=1)
        self.richest = np.sort(values[1:])[-len(forward.layers) :].sum()
        self.listed: list[tuple[float, float]] = []  # a rate, and the weighted cost below which all is known

    def list_at(self, rate: float, depth: int) -> Point:
        """Add the best tours at `rate` to the front, and return the very best."""
        forward, offset = self.forward, rate * self.values.max() * len(self.forward.layers)
        forward.graph.surcharge[:] = rate * (self.values.max() - self.values)
        forward.run()
        ceiling = (
            max(self.budget + offset - rate * self.worth.min(initial=self.richest), forward.optimum) + 1e-3
        )
        tours, costs = cheapest(forward, depth, ceiling)
        self.listed.append((rate, (costs[-1] if len(costs) == depth else ceiling) - offset - SLACK))
        tours = np.vstack([tours, self.tours])
        dv, worth = tour_costs(forward.graph.moves, tours), self.values[tours].sum(axis=1)
        order = np.lexsort((-worth, dv))
        order = order[(dv <= np.minimum(self.budget, forward.graph.moves.allowed[tours[:, 0]]))[order]]
        record = np.maximum.accumulate(np.append(-np.inf, worth[order][:-1]))
        order = order[worth[order] > record + 1e-12 * abs(worth[order])]
        self.tours, self.dv, self.worth = tours[order], dv[order], worth[order]
        self.advance(1)
        return float(dv[0]), float(worth[0])

    def hull_rates(self, passes: int) -> list[float]:
        """The slopes of the hull's edges that start within the budget, as far as `passes` finds them."""
        spread, points, rates = np.ptp(self.values[1:]), [self.list_at(0.0, _FIRST_DEPTH)], []
        while spread and points[-1][0] <= self.budget and points[-1][1] < self.richest and len(points) < 8:
            points.append(self.list_at(0.1 * self.budget / spread * 6 ** (len(points) - 1), _FIRST_DEPTH))
        edges = sorted(self._edge(left, right) for left, right in pairwise(points))
        while edges and len(self.listed) < passes:
            _, left, right = heapq.heappop(edges)
            if left[0] > self.budget or right[1] <= left[1]:
                continue
            rate = max(right[0] - left[0], 0) / (right[1] - left[1])
            middle = self.list_at(rate, _FIRST_DEPTH)
            if middle[0] - left[0] - rate * (middle[1] - left[1]) < -SLACK:
                heapq.heappush(edges, self._edge(left, middle))
                heapq.heappush(edges, self._edge(middle, right))
            else:
                rates.append(rate)
        return rates[: passes // 4]

    def _edge(self, left: Point, right: Point) -> tuple[float, Point, Point]:
        """Edges sort widest first."""
        return left[0] - min(right[0], self.budget), left, right

    def covered(self, dv: Floats, worth: Floats) -> Flags:
        """Whether every tour that is as cheap and worth as much has been listed."""
        return np.any([dv - rate * worth <= known for rate, known in self.listed], axis=0)

    def complete(self) -> bool:
        """A missing point would lie within one of the corners of the front's staircase."""
        corners = self.covered(np.append(self.dv[1:], self.budget), self.worth)
        return bool((corners | (self.worth >= self.richest)).all())

"""The front of science value against delta-v, by the two-phase method.

At any rate, the exact search lists tours in order of delta-v less rate times value. A tour that beats a
listed one on both counts comes earlier in that list, so what no listed tour beats is proven. The first
phase finds the rates along the front's convex hull. The second lists deeper where the front may have gaps.
"""

import heapq
import math
from itertools import pairwise

import numpy as np

from castpath_cli.search.exact.search import SLACK, ExactSearch
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.messages import Advance, progress

_FIRST_DEPTH, _SECOND_DEPTH = 0.1, 10.0  # the tours listed at a rate, in the search's batches
Point = tuple[float, float]  # delta-v and value


def science_front(
    search: ExactSearch, values: Floats, budget: float, first: Ints
) -> tuple[Ints, Flags, bool]:
    """Feasible tours, each worth more than every cheaper one; which are proven; whether none is missing.

    Changes the layers and the surcharges of `search`. `first` is the cheapest feasible tour.
    """
    search.ceiling = math.inf
    with progress("Tracing the science front") as advance:
        front = _Front(search, values, budget, first, advance)
        for rate in front.hull_rates(passes=200 if search.n < 600 else 16):
            if not front.complete():
                front.list_at(rate, _SECOND_DEPTH)
    return front.tours, front.covered(front.dv, front.worth), front.complete()


class _Front:
    def __init__(
        self, search: ExactSearch, values: Floats, budget: float, first: Ints, advance: Advance
    ) -> None:
        self.search, self.values, self.budget, self.advance = search, values, budget, advance
        self.tours, self.dv = first[None], search.costs(first[None])
        self.worth = values[self.tours].sum(axis=1)
        self.richest = np.sort(values[1:])[-search.length :].sum()
        self.listed: list[tuple[float, float]] = []  # a rate, and the weighted cost below which all is known

    def list_at(self, rate: float, batches: float) -> Point:
        """Add the best tours at `rate` to the front, and return the very best."""
        search, offset = self.search, rate * self.values.max() * self.search.length
        search.surcharge[:] = rate * (self.values.max() - self.values)
        search.run()
        depth = max(round(batches * search.batch), 1)
        ceiling = (
            max(self.budget + offset - rate * self.worth.min(initial=self.richest), search.optimum) + 1e-3
        )
        tours, costs = search.cheapest(depth, ceiling)
        self.listed.append((rate, (costs[-1] if len(costs) == depth else ceiling) - offset - SLACK))
        tours = np.vstack([tours, self.tours])
        dv, worth = search.costs(tours), self.values[tours].sum(axis=1)
        order = np.lexsort((-worth, dv))
        order = order[(dv <= np.minimum(self.budget, search.allowed[tours[:, 0]]))[order]]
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

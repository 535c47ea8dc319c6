"""Cheap tours that differ: each is the cheapest that is unlike all the ones before it."""

import math

import numpy as np

from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.search.exact.search import SLACK, ExactSearch, Rivals, rivals_of
from castpath_cli.search.similarity import different_rows
from castpath_cli.support.arrays import Flags, Ints
from castpath_cli.support.messages import Advance, progress

EFFORT = 2e9  # moves looked at in one listing before proof is given up
_HEURISTIC_EFFORT = 2e8
_FIRST_RISE = 0.1  # km/s from one tour to the next
_FIRST_PENALTY, _LAST_PENALTY = 0.01, 10.0  # km/s, for an asteroid that one chosen tour already visits


def diverse_tours(
    search: ExactSearch, count: int, most: float, weights: Similarity, budget: float, effort: float = EFFORT
) -> tuple[Ints, Flags, bool]:
    """Up to `count` feasible tours, whether each is proven, and whether it is proven that no more fit.

    Changes the layers and the surcharges of `search`.
    """
    length = search.length
    if most + SLACK >= weights.asteroid_weight * length + weights.pair_weight * (length - 1):
        tours = search.cheapest_feasible(count, budget)[0]  # even a tour's double would pass
        return tours, np.ones(len(tours), bool), True
    chooser = _Chooser(search, count, most, weights, budget)
    with progress("Finding different tours", count) as chooser.advance:
        chooser.choose(search.cheapest_feasible(1, budget)[0])
        exact = chooser.by_banning() if most + SLACK < weights.asteroid_weight else chooser.by_listing(effort)
        proven = len(chooser.chosen)
        if not exact:
            chooser.by_penalty(min(effort, _HEURISTIC_EFFORT))
    return chooser.chosen, np.arange(len(chooser.chosen)) < proven, exact


class _Chooser:
    def __init__(
        self, search: ExactSearch, count: int, most: float, weights: Similarity, budget: float
    ) -> None:
        self.search, self.count, self.most, self.weights, self.budget = search, count, most, weights, budget
        self.chosen: Ints = np.zeros((0, search.length), np.int32)
        self.advance: Advance = lambda amount: None

    def by_banning(self) -> bool:
        """Where one asteroid in common is too many, a fresh pass without the used ones is exact."""
        search, last, rise = self.search, self.search.optimum, _FIRST_RISE
        while len(self.chosen) < self.count:
            search.surcharge[self.chosen] = np.inf
            search.ceiling = min(last + rise, self.budget)  # the lower, the faster the pass
            search.run()
            tours, costs = search.cheapest_feasible(1, search.ceiling)
            self.choose(tours)
            if len(tours):
                last, rise = costs[0], max(3 * (costs[0] - last), _FIRST_RISE)
            elif search.ceiling == self.budget:
                break
            else:
                rise *= 4
        return True

    def by_listing(self, effort: float) -> bool:
        """List under a rising threshold. False if a listing ran out of effort."""
        surcharge, optimum, gap = self.search.surcharge, self.search.optimum, 0.01
        top = self.budget + self.search.length * surcharge.max()
        while len(self.chosen) < self.count:
            threshold = min(optimum + gap, top)
            rivals = self._rivals(self.chosen)
            tours, _, whole = self.search.listed(self.search.batch, threshold, rivals, self.budget, effort)
            if not whole:
                return False
            self.choose(tours)
            if len(tours) < self.search.batch:
                if threshold >= top:
                    break
                gap += max(0.1 * gap, 0.01)
        return True

    def by_penalty(self, effort: float) -> None:
        """Steer the layers away from used asteroids, more strongly each time that finds nothing."""
        search, penalty = self.search, _FIRST_PENALTY
        search.ceiling = math.inf
        while len(self.chosen) < self.count and penalty < _LAST_PENALTY:
            before, uses = (
                len(self.chosen),
                np.bincount(self.chosen.ravel(), minlength=search.n + 1),
            )
            search.surcharge[:] = penalty * np.sqrt(uses)
            search.run()
            if self.by_listing(effort):
                return
            if len(self.chosen) == before:
                penalty *= 1.5

    def _rivals(self, tours: Ints) -> Rivals:
        return rivals_of(self.search.n, tours, self.weights, self.most)

    def choose(self, tours: Ints) -> None:
        """Take from `tours`, in order, each one that differs enough from those taken before it."""
        taken = tours[different_rows(tours, self.weights, self.most, self.count - len(self.chosen))]
        self.chosen = np.vstack([self.chosen, taken])
        self.advance(len(taken))

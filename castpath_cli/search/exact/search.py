"""What the exact search offers on any route. Different tours and the science front need nothing more."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.budget import Budget
from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.search.tours import Chains, Prices, TradeCurve
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance

SLACK = 1e-9  # km/s, and for similarity: covers sums that are rounded in another order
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


class ExactSearch(ABC):
    """Dynamic programming, with a layer for each place in the tour. It is exact for costs up to `ceiling`."""

    n: int
    length: int
    ceiling: float
    surcharge: Floats  # by candidate: added to a tour's cost for each visit; infinite bans it
    launches: Floats  # by first asteroid, these two as in Moves
    allowed: Floats
    batch: int  # about as many tours as it lists in a fraction of a second

    @abstractmethod
    def run(self, advance: Advance | None = None) -> None:
        """Fill the layers, again if the surcharges have changed."""

    @property
    @abstractmethod
    def optimum(self) -> float:
        """Surcharges included, and whatever the budgets."""

    @abstractmethod
    def listed(
        self,
        count: int,
        threshold: float,
        rivals: Rivals | None = None,
        budget: float = math.inf,
        effort: float = math.inf,
    ) -> tuple[Ints, Floats, bool]:
        """The cheapest tours up to `threshold`, their costs with surcharges, and whether the search ended
        before it had looked at `effort` moves. With a `budget`, only feasible tours count."""

    @abstractmethod
    def cheapest_feasible(self, count: int, ceiling: float) -> tuple[Ints, Floats]:
        """As `cheapest`, among the tours that also keep to the budget that they are not ranked by.

        Surcharges must be 0 or infinite.
        """

    @abstractmethod
    def costs(self, tours: Ints) -> Floats:
        """Without surcharges."""

    @abstractmethod
    def curve_and_prices(
        self, budget: Budget, shortest: int, priced: bool, advance: Advance
    ) -> tuple[TradeCurve, Prices | None]:
        """The curve runs from `shortest` asteroids to the tour's length, and on while the budget lasts."""

    def chains(self, tours: Ints) -> Chains | None:
        """The tours' events, where the route's stops do not settle them."""
        return None

    def cheapest(self, count: int, ceiling: float) -> tuple[Ints, Floats]:
        """The `count` cheapest tours that cost at most `ceiling`, surcharges included, and their costs."""
        optimum, gap, before = self.optimum, SLACK if count == 1 else 1e-3, 0
        while True:
            threshold = min(optimum + gap, ceiling)
            tours, costs, _ = self.listed(count, threshold)
            if len(costs) == count or threshold >= ceiling:
                return tours, costs
            # The count grows about as a high power of the gap; while it stalls, larger steps are safe.
            gap *= 2.0 if len(costs) <= max(before, 30) else min(max((count / len(costs)) ** 0.2, 1.05), 1.6)
            before = len(costs)

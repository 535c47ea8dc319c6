"""The exact search on a route from planets and dates, where a tour is a chain of pairs."""

import math

import numpy as np

from castpath_cli.mission.budget import Budget
from castpath_cli.scores.matrix import pair_count
from castpath_cli.search.exact.backward import curve_and_prices
from castpath_cli.search.exact.layers import first_layer, graph_of, new_layers, step_forward
from castpath_cli.search.exact.listing import list_tours
from castpath_cli.search.exact.search import ExactSearch, Rivals
from castpath_cli.search.moves import Moves, cheapest_first, tour_costs
from castpath_cli.search.tours import Prices, TradeCurve
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance


class PairSearch(ExactSearch):
    batch = 20_000

    def __init__(self, moves: Moves, needs: Ints, ceiling: float = math.inf) -> None:
        self.moves, self.graph = moves, graph_of(moves, needs)
        self.n, self.length, self.ceiling = moves.n, moves.length, ceiling
        self.layers, self.surcharge = new_layers(self.graph), self.graph.surcharge
        self.launches, self.allowed = moves.launches, moves.allowed

    def run(self, advance: Advance | None = None) -> None:
        first_layer(self.graph, self.ceiling, self.layers[0])
        for place in range(1, self.length):
            step_forward(self.graph, self.ceiling, self.layers[place - 1], self.layers[place])
            if advance:
                advance(1)

    def _totals(self) -> Floats:
        """The least cost of a whole tour that ends with each pair, from the first that may end one."""
        ends = slice(pair_count(int(self.moves.earliest[-1]) - 1), None)
        totals, finish = self.layers[-1, -1, ends], self.graph.finish[ends]
        return np.where(totals + finish <= self.ceiling, totals + finish, np.inf) if len(finish) else totals

    @property
    def optimum(self) -> float:
        return float(self._totals().min(initial=np.inf))

    def listed(
        self,
        count: int,
        threshold: float,
        rivals: Rivals | None = None,
        budget: float = math.inf,
        effort: float = math.inf,
    ) -> tuple[Ints, Floats, bool]:
        return list_tours(self.graph, self.layers, self._totals(), count, threshold, rivals, budget, effort)

    def costs(self, tours: Ints) -> Floats:
        return tour_costs(self.moves, tours)

    def curve_and_prices(
        self, budget: Budget, shortest: int, priced: bool, advance: Advance
    ) -> tuple[TradeCurve, Prices | None]:
        return curve_and_prices(self.graph, self.layers, self.ceiling, budget, shortest, priced, advance)

    def cheapest_feasible(self, count: int, ceiling: float) -> tuple[Ints, Floats]:
        """The other budget allows a cost that depends on the first asteroid alone. Once the list reaches a
        tour that breaks it, no first asteroid that allows less has a feasible tour left, and they are
        closed."""
        moves = self.moves
        first_legs, opened = moves.fixed[: moves.n], moves.fixed[: moves.n].copy()
        kept, kept_costs = np.zeros((0, moves.length), np.int32), np.zeros(0)
        while True:
            tours, costs = self.cheapest(count, ceiling)
            over = costs > moves.allowed[tours[:, 0]]
            closed = moves.allowed < (costs[over].max() if over.any() else np.inf)
            done = ~over & (closed[tours[:, 0]] | ~over.any())
            kept, kept_costs = np.vstack([kept, tours[done]]), np.append(kept_costs, costs[done])
            if not over.any():
                break
            first_legs[closed[1:]] = np.inf
            self.run()
        if (first_legs != opened).any():
            first_legs[:] = opened
            self.run()
        order = cheapest_first(kept, kept_costs)[:count]
        return kept[order], kept_costs[order]

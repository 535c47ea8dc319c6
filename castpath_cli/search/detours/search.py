"""The exact search on a cruise."""

import math

import numpy as np

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem
from castpath_cli.search.detours.graph import DetourGraph
from castpath_cli.search.detours.layers import Layers, at_place, fill_layer, fill_layers, new_layers
from castpath_cli.search.detours.listing import Listing
from castpath_cli.search.detours.prices import tours_through
from castpath_cli.search.detours.sequences import detour_chains, plans_of
from castpath_cli.search.exact.search import ExactSearch, Rivals
from castpath_cli.search.tours import Chains, Prices, TradeCurve
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance


class DetourSearch(ExactSearch):
    """With no launch the two budgets are on the same sum, so `allowed` is one number."""

    batch = 2000

    def __init__(
        self, candidates: Candidates, graph: DetourGraph, problem: Problem, ceiling: float = math.inf
    ) -> None:
        self.candidates, self.graph, self.layers = candidates, graph, new_layers(graph, problem.asteroids)
        self.n = candidates.count
        self.length = problem.asteroids
        self.ceiling = ceiling
        self.surcharge = graph.surcharge
        self.launches = np.zeros(self.n + 1)
        self.allowed = problem.budget.cost_allowed(self.launches)

    def run(self, advance: Advance | None = None) -> None:
        fill_layers(self.graph, self.ceiling, self.layers, advance)

    def _least(self, layers: Layers, place: int) -> float:
        return float(layers.totals[place, -1, self.graph.ends].min(initial=np.inf))

    @property
    def optimum(self) -> float:
        return self._least(self.layers, -1)

    def listed(
        self,
        count: int,
        threshold: float,
        rivals: Rivals | None = None,
        budget: float = math.inf,
        effort: float = math.inf,
    ) -> tuple[Ints, Floats, bool]:
        budget = min(budget, self.allowed[0]) if budget < math.inf else budget
        return Listing(self.graph, self.layers, count, threshold, rivals, budget).run(effort)

    def cheapest_feasible(self, count: int, ceiling: float) -> tuple[Ints, Floats]:
        return self.cheapest(count, min(ceiling, self.allowed[0]))

    def costs(self, tours: Ints) -> Floats:
        return plans_of(self.graph, tours)[0]

    def chains(self, tours: Ints) -> Chains:
        return detour_chains(self.candidates, self.graph, tours)

    def curve_and_prices(
        self, budget: Budget, shortest: int, priced: bool, advance: Advance
    ) -> tuple[TradeCurve, Prices | None]:
        costs = self._curve(budget.limit)
        lengths = np.flatnonzero(np.isfinite(costs)) + 1
        lengths = lengths[lengths >= shortest]
        curve = TradeCurve(lengths, costs[lengths - 1], costs[lengths - 1])
        if not priced:
            return curve, None
        tours = tours_through(self.graph, self.layers, self.ceiling, advance)
        through = self.costs(tours)
        through[0], tours[0] = through.min(), tours[through.argmin()]
        return curve, Prices(through, tours, float(self.ceiling), through.copy(), self.chains(tours))

    def _curve(self, budget: float) -> Floats:
        costs = [self._least(self.layers, place) for place in range(self.length)]
        layer, spare = at_place(self.layers, self.length - 1), new_layers(self.graph, 2)
        while min(layer.pairs.min(initial=np.inf), layer.grid.min()) <= budget:
            previous, layer = layer, at_place(spare, len(costs) % 2)
            fill_layer(self.graph, budget, len(costs), previous, layer)
            costs.append(self._least(layer, 0))
        return np.array(costs)

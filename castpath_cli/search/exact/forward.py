"""The forward pass: every layer of a tour, and the trade curve that the layers give."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.scores.matrix import pair_count
from castpath_cli.search.exact.layers import Graph, first_layer, step_forward
from castpath_cli.search.tours import TradeCurve
from castpath_cli.support.arrays import Floats
from castpath_cli.support.messages import Advance


@dataclass
class ForwardPass:
    """Layers that are exact for costs up to `ceiling`."""

    graph: Graph
    layers: Floats
    ceiling: float

    def run(self, advance: Advance | None = None) -> None:
        """Fill the layers, again if the graph's surcharges have changed."""
        first_layer(self.graph, self.ceiling, self.layers[0])
        for place in range(1, len(self.layers)):
            step_forward(self.graph, self.ceiling, self.layers[place - 1], self.layers[place])
            if advance:
                advance(1)

    @property
    def first_end(self) -> int:
        """Pairs from here on, by arrival, may end a tour."""
        return pair_count(int(self.graph.moves.earliest[-1]) - 1)

    @property
    def optimum(self) -> float:
        return float(self.layers[-1, self.first_end :].min(initial=np.inf))

    def trade_curve(self, budget: float, shortest: int) -> TradeCurve:
        """From `shortest` asteroids to the tour's length, and on while the budget lasts."""
        costs = [layer[self.first_end :].min(initial=np.inf) for layer in self.layers]
        layer, spare = self.layers[-1], np.empty((2, self.layers.shape[1]))
        while layer.min(initial=np.inf) <= budget:
            step_forward(self.graph, budget, layer, spare[len(costs) % 2])
            layer = spare[len(costs) % 2]
            costs.append(layer[self.first_end :].min())
        counts = np.flatnonzero(np.isfinite(costs)) + 1
        counts = counts[counts >= shortest]
        return TradeCurve(counts, np.array(costs)[counts - 1])

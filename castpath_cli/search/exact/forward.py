"""The forward pass: every layer of a tour."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.scores.matrix import pair_count
from castpath_cli.search.exact.layers import Graph, first_layer, step_forward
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

    def totals(self) -> Floats:
        """The least cost of a whole tour that ends with each pair from `first_end` on."""
        totals, finish = self.layers[-1, self.first_end :], self.graph.finish[self.first_end :]
        return np.where(totals + finish <= self.ceiling, totals + finish, np.inf) if len(finish) else totals

    @property
    def optimum(self) -> float:
        return float(self.totals().min(initial=np.inf))

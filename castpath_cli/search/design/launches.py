"""Cost against launch date. The cheapest tours all launch at much the same time, so it is kept apart."""

import numpy as np

from castpath_cli.mission.problem import Freedom
from castpath_cli.search.tours import LaunchCosts
from castpath_cli.support.arrays import Floats, Ints

_STRETCHES = 48  # of the launch window


def cheapest_by_launch(epochs: Floats, costs: Floats, freedom: Freedom) -> Ints:
    """The row of the cheapest in each stretch that has any, in order of date."""
    rows = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
    edges = np.linspace(freedom.first_launch, freedom.last_launch, _STRETCHES + 1)[1:-1]
    return rows[np.unique(np.searchsorted(edges, epochs[rows]), return_index=True)[1]]


def launch_costs(parts: list[LaunchCosts], freedom: Freedom) -> LaunchCosts:
    epochs = np.concatenate([np.zeros(0), *(part.epochs for part in parts)])
    costs = np.concatenate([np.zeros(0), *(part.onboard for part in parts)])
    rows = cheapest_by_launch(epochs, costs, freedom)
    return LaunchCosts(epochs[rows], costs[rows])

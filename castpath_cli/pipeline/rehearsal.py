"""Run the solvers and fly a tour on a few made-up arcs, so that their kernels are compiled and cached.

The arcs are made up because real ones need the very kernels that the first stages are busy compiling.
"""

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.ephemeris import on_fixed_ellipses
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.settings import Screening
from castpath_cli.mission.solver_settings import Aco, Constraints
from castpath_cli.route.events import End, Launch
from castpath_cli.route.route import Route
from castpath_cli.scores.matrix import Arcs, pair_count
from castpath_cli.search.colony.solve import solve_colony
from castpath_cli.search.exact.pair_search import PairSearch
from castpath_cli.search.itinerary import chains_of, flown, model_of
from castpath_cli.search.moves import moves_of
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.support.messages import quietly

_CANDIDATES, _LENGTH = 5, 3


def rehearse(aco: Aco) -> None:
    rows, pairs, budget = _CANDIDATES + 1, pair_count(_CANDIDATES), Budget(max_total=1000.0)
    r, v = np.array([AU, 0, 0]), np.array([0, 30.0, 0])
    route = Route.joining([Launch(0.0, r, v, v, "earth", v), End(float(rows))])
    names, unknown, orbits = list(map(str, range(rows))), np.full(rows, np.nan), np.ones((rows, 7)) / 2
    details = (names, names, names, names, unknown, unknown, unknown, unknown, orbits, orbits)
    epochs, states = np.arange(float(rows)), np.tile(np.append(r, v), (rows, 1))
    candidates = Candidates(route, Screening(), *details, epochs, states, unknown)
    arcs = Arcs(
        candidates, np.ones((3, pairs)), np.zeros((3, pairs)), np.zeros(pairs), np.zeros(pairs, np.uint8)
    )
    problem, settings = Problem(_LENGTH, budget, Constraints()), aco.with_defaults().changed(runs=1, keep=10)
    with quietly():
        tours = solve_colony(arcs, problem, settings, StoppingRule(1)).indices[:1]
    search = PairSearch(moves_of(arcs, problem), np.zeros((1, rows), np.int64))
    search.layers.fill(np.inf)  # the first stages get as far as the forward pass in this time
    search.listed(1, 0.0)
    search.curve_and_prices(budget, _LENGTH, True, lambda amount: None)
    chains = chains_of(candidates, tours, epochs[tours], route.stop_epochs[None])
    flown(model_of(route, on_fixed_ellipses(orbits), budget), chains)

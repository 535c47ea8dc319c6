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

_CANDIDATES, _LENGTH, _BUDGET = 5, 3, Budget(max_total=1000.0)


def rehearse_solvers(aco: Aco) -> None:
    """In the order that they are needed. The exact search's listing is left to `run`, to even the shares."""
    pairs, problem = pair_count(_CANDIDATES), Problem(_LENGTH, _BUDGET, Constraints())
    velocities = np.ones((3, pairs)), np.zeros((3, pairs))
    arcs = Arcs(_candidates(), *velocities, np.zeros(pairs), np.zeros(pairs, np.uint8))
    search = PairSearch(moves_of(arcs, problem), np.zeros((1, _CANDIDATES + 1), np.int64))
    search.run()
    search.curve_and_prices(_BUDGET, _LENGTH, True, lambda amount: None)
    with quietly():
        solve_colony(arcs, problem, aco.with_defaults().changed(runs=1, keep=10), StoppingRule(1))


def rehearse_flight() -> None:
    candidates, tours = _candidates(), np.arange(1, _LENGTH + 1, dtype=np.int32)[None]
    chains = chains_of(candidates, tours, candidates.epochs[tours], candidates.route.stop_epochs[None])
    flown(model_of(candidates.route, on_fixed_ellipses(candidates.elements), _BUDGET), chains)


def _candidates() -> Candidates:
    rows, r, v = _CANDIDATES + 1, np.array([AU, 0, 0]), np.array([0, 30.0, 0])
    route = Route.joining([Launch(0.0, r, v, v, "earth", v), End(float(rows))])
    names, unknown, orbits = list(map(str, range(rows))), np.full(rows, np.nan), np.ones((rows, 7)) / 2
    details = (names, names, names, names, unknown, unknown, unknown, unknown, orbits, orbits)
    epochs, states = np.arange(float(rows)), np.tile(np.append(r, v), (rows, 1))
    return Candidates(route, Screening(), *details, epochs, states, unknown)

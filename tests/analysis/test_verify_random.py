import math

import pytest

from castpath_cli.analysis.verify import verify_tours
from tests.analysis.random_missions import random_matrix, solutions


@pytest.mark.parametrize("seed", range(100))
def test_every_solvers_best_tours_pass_on_a_random_mission(seed):
    for solver, tours in solutions(random_matrix(seed)).items():
        verdict = verify_tours(tours)
        # So few ants can miss every tour, where the second budget allows only a handful.
        may_miss = tours.solver == "aco" and tours.budget.other_limit < math.inf
        assert verdict.checked > 0 or may_miss, solver
        assert verdict.failures == [], solver

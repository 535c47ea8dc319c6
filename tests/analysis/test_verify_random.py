import math

import pytest

from castpath_cli.analysis.verify import verify_tours
from tests.analysis.random_missions import random_cruise_matrix, random_matrix, random_tour_matrix, solutions


@pytest.mark.parametrize("seed", range(100))
def test_every_solvers_best_tours_pass_on_a_random_mission(seed):
    assert_all_pass(solutions(random_matrix(seed)))


@pytest.mark.parametrize("seed", range(20))
def test_they_pass_along_a_tour_of_a_random_mission(seed, tmp_path):
    assert_all_pass(solutions(random_tour_matrix(seed, tmp_path)))


@pytest.mark.parametrize("seed", range(6))
def test_they_pass_on_random_candidates_of_a_cruise(seed):
    assert_all_pass(solutions(random_cruise_matrix(seed)))


def assert_all_pass(solutions):
    for solver, tours in solutions.items():
        verdict = verify_tours(tours)
        # So few ants can miss every tour, where the second budget allows only a handful.
        may_miss = tours.solver == "aco" and tours.budget.other_limit < math.inf
        assert verdict.checked > 0 or may_miss, solver
        assert verdict.failures == [], solver

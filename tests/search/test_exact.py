from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.catalogue.screening import screen
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import clean_sm, compute_sm, run_exact
from castpath_cli.search.exact import solve
from castpath_cli.support.errors import InputError
from castpath_cli.support.threads import set_threads
from tests.shared_data import real
from tests.worlds import brute_force, changed, small_matrix

WORLDS = [
    {"seed": 1, "before_mars": 0},
    {"seed": 2, "before_mars": 4},
    {"seed": 3, "two_swingbys": True},
    {"seed": 1, "asteroids": 1},
    {"seed": 2, "asteroids": 2},
    {"seed": 3, "asteroids": 3},
    {"seed": 1, "asteroids": 16, "max_dv_km_s": 1e5},
]


@pytest.mark.parametrize("top", [1, 7, 300, 10_000])
@pytest.mark.parametrize("world", WORLDS, ids=str)
def test_the_top_tours_are_those_of_brute_force_in_order(world, top):
    matrix = small_matrix(**world, exact={"top": top})
    tours, costs = brute_force(matrix)
    count = min(top, (costs <= matrix.catalogue.settings.tour.max_dv_km_s).sum())
    found = run_exact(matrix)
    assert count > 0
    assert found.indices.tolist() == tours[:count].tolist()
    assert found.dv == pytest.approx(costs[:count], abs=1e-10)


@pytest.mark.parametrize("stop_at_budget", [False, True])
@pytest.mark.parametrize("limit", [None, 0.8, 1.5])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_tours_and_prices_are_exact_under_a_leg_limit(seed, limit, stop_at_budget, monkeypatch):
    if stop_at_budget:
        monkeypatch.setattr(solve, "_CUBIC_UP_TO", 0)
    matrix = small_matrix(
        20, seed, asteroids=4, max_dv_km_s=7, exact={"top": 50}, cleaning={"max_leg_dv_km_s": limit}
    )
    tours, costs = brute_force(matrix, leg_limit=limit or 7)
    found = run_exact(clean_sm(matrix))
    assert len(found) > 1
    assert found.indices.tolist() == tours[costs <= 7][:50].tolist()
    wanted = costs <= found.prices.ceiling
    expected = [costs[wanted & (tours == k).any(axis=1)].min(initial=np.inf) for k in range(1, 21)]
    assert found.prices.dv[1:] == pytest.approx(expected)


@pytest.mark.parametrize("world", WORLDS, ids=str)
def test_each_price_is_the_cheapest_tour_through_its_candidate(world):
    matrix = small_matrix(**world)
    tours, costs = brute_force(matrix)
    prices = run_exact(matrix).prices
    rows = [0, *((tours == k).any(axis=1).argmax() for k in range(1, matrix.count + 1))]
    assert prices.indices.tolist() == tours[rows].tolist()
    assert prices.dv == pytest.approx(costs[rows])


def test_the_trade_curve_is_the_optimum_of_each_length_within_the_budget():
    matrix = small_matrix(14, asteroids=3, max_dv_km_s=12)
    optima = np.array([brute_force(matrix, length)[1][0] for length in range(1, 15)])
    curve = run_exact(matrix).curve
    assert 3 < len(curve.dv) < 14
    assert curve.asteroids.tolist() == list(range(1, (optima <= 12).sum() + 1))
    assert curve.dv == pytest.approx(optima[optima <= 12])
    assert run_exact(clean_sm(matrix)).curve.dv == pytest.approx(curve.dv[2:])


def test_tours_that_tie_come_in_one_order_on_any_number_of_threads():
    catalogue = small_matrix(10, asteroids=4, exact={"top": 25}).catalogue
    matrix = compute_sm(catalogue.rows(np.array([0, *np.repeat(range(1, 11), 2)])))
    tours, _ = brute_force(matrix)
    for threads in (1, 3):
        set_threads(threads)
        assert run_exact(matrix).indices.tolist() == tours[:25].tolist()


def test_with_nothing_feasible_it_says_what_the_cheapest_costs():
    matrix = small_matrix(max_dv_km_s=4)
    found, cheapest = run_exact(matrix), brute_force(matrix)[1][0]
    assert (len(found), found.optimum) == (0, pytest.approx(cheapest))
    assert f"the cheapest costs {cheapest:.4f} km/s" in found.warnings[0]


@pytest.mark.parametrize("count", [0, 1, 4])
def test_too_few_candidates_is_a_result(count):
    found = run_exact(clean_sm(small_matrix(count)))
    assert (found.indices.shape, found.optimum) == ((0, 5), None)
    assert "cannot fill a tour of 5" in found.warnings[0]


def test_a_matrix_cleaned_for_another_length_is_refused():
    with pytest.raises(InputError, match="cleaned for tours of 5 asteroids, not 4"):
        run_exact(changed(clean_sm(small_matrix()), tour={"asteroids": 4}))


def test_a_search_too_large_for_the_machine_is_refused():
    matrix = small_matrix()
    huge = replace(matrix, candidates=replace(matrix.catalogue, ids=[""] * 1_000_001))
    with pytest.raises(InputError, match=r"needs about .* TB of memory.*Lower --top"):
        run_exact(huge)


@pytest.mark.parametrize(("length", "optimum"), [(10, 5.6040), (12, 6.2169), (16, 8.5474)])
def test_published_optima(real_matrix, length, optimum):
    assert run_exact(changed(real_matrix, tour={"asteroids": length})).dv[0] == pytest.approx(
        optimum, abs=1e-4
    )


@pytest.mark.parametrize(
    ("name", "count", "optima"),
    [("gtoc11.txt.xz", 123, {12: 6.6009}), ("belt_all.csv.gz", 2648, {12: 4.8803, 20: 6.0713})],
)
def test_published_optima_of_other_catalogues(name, count, optima):
    settings = Settings().updated(exact={"prices": False})
    found = run_exact(compute_sm(screen(read_population(real(name), settings.catalogue), settings)))
    assert found.catalogue.count == count
    assert {length: found.curve.dv[length - 1] for length in optima} == pytest.approx(optima, abs=1e-4)

"""Different tours, and the science front."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.pipeline.steps import run_exact
from castpath_cli.search.exact import front
from castpath_cli.search.exact.diverse import diverse_tours
from castpath_cli.search.exact.pair_search import PairSearch
from castpath_cli.search.moves import tour_costs
from castpath_cli.search.science import science_values
from castpath_cli.search.similarity import similarity_matrix
from castpath_cli.support.errors import InputError
from tests.worlds import brute_force, changed, moves_for, small_catalogue, small_matrix


def alike(first, second, weights=(1, 1)):
    pairs = [set(pairwise(tour)) for tour in (first, second)]
    return weights[0] * len(set(first) & set(second)) + weights[1] * len(pairs[0] & pairs[1])


def most_alike(tours):
    return np.triu(similarity_matrix(tours, Similarity()), 1).max()


def test_similarity_counts_asteroids_and_consecutive_pairs():
    tours = np.array([range(1, 13), [1, 2, 3, 5, *range(20, 28)]])
    assert similarity_matrix(tours, Similarity()).tolist() == [[23, 6], [6, 23]]
    assert similarity_matrix(tours, Similarity(asteroid_weight=2, pair_weight=0.5))[0, 1] == 9


@pytest.mark.parametrize(
    ("most", "weights"),
    [(0, (1, 1)), (1, (1, 1)), (3, (1, 1)), (5, (1, 1)), (9, (1, 1)), (0, (0, 1)), (2.5, (1, 0.5))],
)
@pytest.mark.parametrize("seed", [1, 2])
def test_each_different_tour_is_the_cheapest_that_fits(seed, most, weights):
    similarity = {"asteroid_weight": weights[0], "pair_weight": weights[1]}
    matrix = small_matrix(
        18, seed, max_dv_km_s=14, exact={"top": 25, "max_similarity": most}, similarity=similarity
    )
    tours, costs = brute_force(matrix)
    expected = []
    for tour in tours[costs <= 14].tolist():
        if len(expected) < 25 and all(alike(tour, other, weights) <= most for other in expected):
            expected.append(tour)
    found = run_exact(matrix)
    assert len(expected) > 1
    assert found.indices.tolist() == expected
    assert found.proven.all()
    assert bool(found.warnings) == (len(expected) < 25)


def test_when_proof_is_too_dear_the_rest_are_found_and_marked_heuristic():
    moves = moves_for(small_matrix(150, before_mars=15, asteroids=10))
    forward = PairSearch(moves, np.zeros((1, 151), np.int64))
    forward.run()
    tours, proven, exhaustive = diverse_tours(forward, 20, 5, Similarity(), 9.0, effort=1e5)
    assert (len(tours), proven[0], proven[-1], exhaustive) == (20, True, False, False)
    assert most_alike(tours) <= 5
    assert tour_costs(moves, tours).max() <= 9


def test_different_tours_of_the_real_belt(real_matrix):
    apart = run_exact(changed(real_matrix, exact={"top": 7, "max_similarity": 0}))
    assert apart.dv == pytest.approx([6.217, 6.899, 7.364, 8.093, 8.120, 8.573, 8.815], abs=1e-3)
    varied = run_exact(changed(real_matrix, exact={"top": 100, "max_similarity": 8}))
    assert (varied.feasible.sum(), most_alike(varied.indices)) == (100, 8)


def true_front(matrix, values):
    tours, costs = brute_force(matrix)
    worth = values[tours].sum(axis=1)
    better = worth > np.maximum.accumulate(np.append(-np.inf, worth[:-1])) + 1e-9
    return tours[better & (costs <= matrix.catalogue.settings.tour.max_dv_km_s)].tolist()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_science_front_is_that_of_brute_force(seed):
    matrix = small_matrix(20, seed, max_dv_km_s=12, exact={"value": "size"})
    found = run_exact(matrix)
    assert len(found) > 2
    assert found.indices.tolist() == true_front(matrix, found.science.values)
    assert found.proven.all()
    assert "is complete" in found.claim


def test_a_shallow_search_proves_its_points_and_admits_its_gaps(monkeypatch):
    monkeypatch.setattr(front, "_FIRST_DEPTH", 2 / PairSearch.batch)
    monkeypatch.setattr(front, "_SECOND_DEPTH", 2 / PairSearch.batch)
    matrix = small_matrix(20, 2, max_dv_km_s=12, exact={"value": "size"})
    found = run_exact(matrix)
    whole = true_front(matrix, found.science.values)
    assert 1 < found.proven.sum() <= len(found) < len(whole)
    assert all(tour in whole for tour in found.indices[found.proven].tolist())
    assert "further points" in found.claim


def test_sizes_are_estimated_from_h_and_the_rest_are_counted():
    unknown = np.full(4, np.nan)
    catalogue = replace(small_catalogue(3), diameter_km=np.array([np.nan, 7, np.nan, np.nan]), albedo=unknown)
    science = science_values(replace(catalogue, h_mag=np.array([np.nan, 10, 15, np.nan])), "size")
    assert science.values == pytest.approx([0, 7, 3.552, 0], abs=1e-3)
    assert science.unvalued == 1
    with pytest.raises(InputError, match="No candidate has a diameter or an H"):
        science_values(replace(catalogue, diameter_km=unknown, h_mag=unknown), "size")


def test_a_users_table_gives_the_values(tmp_path):
    matrix, table = small_matrix(), tmp_path / "worth.csv"
    ids = matrix.catalogue.ids
    table.write_text(f"id,value\n{ids[2]},5\n{ids[9]},-1\n{ids[13]},2.5\nCeres,100\n")
    found = run_exact(changed(matrix, exact={"value": str(table)}))
    assert found.science.values[[2, 9, 13]].tolist() == [5, -1, 2.5]
    assert found.science.unvalued == 13
    assert found.indices.tolist() == true_front(matrix, found.science.values)

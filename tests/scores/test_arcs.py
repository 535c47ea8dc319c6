from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.astro.lambert import NO_TIME
from castpath_cli.pipeline.steps import compute_sm
from castpath_cli.scores.matrix import pair_index, require_room
from castpath_cli.search.moves import tour_costs
from castpath_cli.support.errors import InputError
from tests.worlds import as_tours, brute_force, moves_for, small_catalogue, small_matrix


@pytest.mark.parametrize("two_swingbys", [False, True])
def test_every_score_agrees_with_pykep(two_swingbys):
    matrix = small_matrix(18, two_swingbys=two_swingbys, asteroids=3)
    tours, costs = brute_force(matrix)
    verdict = verify_tours(as_tours(matrix.catalogue, tours, costs))
    assert (verdict.checked, verdict.failures) == (816, [])
    assert (matrix.defect > 0).sum() > 20


def test_the_published_tour_scores_as_published(real_matrix):
    ids = [39254, 100005, 17229, 91268, 100343, 22818, 92572, 89769, 98421, 10557, 70346, 1631]
    tour = [real_matrix.catalogue.ids.index(str(number)) for number in ids]
    assert tour_costs(moves_for(real_matrix), np.array([tour]))[0] == pytest.approx(6.2169, abs=5e-5)


def test_an_arc_that_cannot_be_solved_is_a_missing_move():
    catalogue = small_catalogue(8)
    matrix = compute_sm(replace(catalogue.rows(np.array([0, 1, 5, 5, 6]))))
    twin = pair_index(4, 2, 3)
    assert (
        np.flatnonzero(matrix.status).tolist() == np.flatnonzero(np.isinf(matrix.defect)).tolist() == [twin]
    )
    assert matrix.status[twin] == NO_TIME
    assert np.isfinite([matrix.departure, matrix.arrival]).all()
    assert np.isinf(matrix.score_rows(3)[2]).all()


def test_a_matrix_too_large_for_the_machine_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"needs about 28\.5 TB of memory.*Lower moid_au"):
        require_room(1_000_000)

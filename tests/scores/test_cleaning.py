from itertools import combinations

import numpy as np
import pytest

from castpath_cli.pipeline.steps import clean_sm
from castpath_cli.scores.matrix import pair_index
from tests.worlds import brute_force, changed, small_matrix


def cleaned_by_the_letter(matrix, limit):
    """The rules applied to explicit sets: the pairs that are left, and the counts left after each rule."""
    n, tour = matrix.count, matrix.catalogue.settings.tour
    pairs = set(combinations(range(n + 1), 2))
    triplets = {
        (i, j, k) for i, j, k in combinations(range(n + 1), 3) if matrix.score_rows(j)[i, k - j - 1] < limit
    }
    counts = []

    def drop(gone):
        nonlocal triplets
        pairs.difference_update(gone)
        triplets = {t for t in triplets if t[:2] in pairs and t[1:] in pairs}
        counts.append((len(pairs), len(triplets)))
        return gone

    drop({(0, k + 1) for k in np.flatnonzero(matrix.first_legs() > tour.max_dv_km_s)})
    drop(
        pairs
        - {
            pair
            for one in combinations(range(1, n + 1), tour.asteroids)
            for pair in zip((0, *one), one, strict=False)
        }
    )
    while drop({pair for pair in pairs - {t[:2] for t in triplets} if pair[0] < tour.asteroids - 1}):
        pass
    return pairs, [*counts[:2], counts[-1]]


@pytest.mark.parametrize(("seed", "limit"), [(1, 0.6), (2, 1.0), (3, 3.0)])
def test_each_rule_removes_what_it_says(seed, limit):
    matrix = small_matrix(16, seed, asteroids=6, max_dv_km_s=5, cleaning={"max_leg_dv_km_s": limit})
    pairs, counts = cleaned_by_the_letter(matrix, limit)
    cleaned = clean_sm(matrix).cleaned
    assert np.flatnonzero(cleaned.keep).tolist() == sorted(pair_index(16, *pair) for pair in pairs)
    removed = np.cumsum([(one.pairs, one.triplets) for one in cleaned.removals], axis=0)
    assert [tuple(left) for left in (cleaned.pairs_before, cleaned.triplets_before) - removed[1:]] == counts
    assert cleaned.removals[-1].pairs > 0


def test_the_default_limit_is_the_budget_and_loses_no_feasible_tour():
    matrix = small_matrix(18, max_dv_km_s=9)
    tours, costs = brute_force(matrix)
    feasible, cleaned = tours[costs <= 9], clean_sm(matrix).cleaned
    assert len(feasible) > 100
    assert cleaned.max_leg_dv_km_s == 9
    assert cleaned.keep[pair_index(18, np.pad(feasible[:, :-1], ((0, 0), (1, 0))), feasible)].all()
    assert not cleaned.keep.all()


def test_cleaning_again_can_loosen_the_limit():
    matrix = small_matrix()
    tight = clean_sm(changed(matrix, cleaning={"max_leg_dv_km_s": 0.3}))
    loose = clean_sm(changed(tight, cleaning={"max_leg_dv_km_s": 100}))
    assert loose.cleaned.keep.sum() == clean_sm(matrix).cleaned.keep.sum() > tight.cleaned.keep.sum()

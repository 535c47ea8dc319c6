import subprocess
import sys

import numpy as np
import pytest

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.pipeline.steps import clean_sm, run_aco
from castpath_cli.search.colony import archive, classic, insertion
from castpath_cli.search.colony.rng import rng_for
from castpath_cli.search.colony.shortlists import new_shortlists, shortlist
from castpath_cli.search.moves import moves_of, score
from castpath_cli.support.threads import set_threads
from tests.worlds import brute_force, changed, moves_for, small_matrix

BOTH = pytest.mark.parametrize("variant", ["classic", "modern"])


def ants(matrix, **settings):
    return run_aco(changed(matrix, aco={"runs": 3, "iterations": 60, **settings}))


def classic_run(matrix, iterations, seed=0, **settings):
    """The state of one classic run after some iterations."""
    given = changed(matrix, aco={"variant": "classic", **settings}).catalogue.settings.aco.with_defaults()
    colony, done = classic.Classic(moves_for(matrix, matrix.cleaned and matrix.cleaned.keep), given), 0
    run, kept = colony.start(rng_for(seed, 0)), archive.new_archive(colony.moves.length, 9.0)
    while done < iterations:
        kept = archive.with_room(kept, given.ants, 10**6)
        done = run.advance(kept, done, iterations)
    return run


@BOTH
def test_tours_are_distinct_complete_cheapest_first_and_rightly_costed(variant):
    matrix = small_matrix(max_dv_km_s=7)
    costs = {tuple(tour): cost for tour, cost in zip(*brute_force(matrix), strict=True)}
    found = ants(matrix, variant=variant)
    assert len(set(map(tuple, found.indices))) == len(found) > 20
    assert found.dv == pytest.approx(sorted(costs[tuple(tour)] for tour in found.indices))
    assert 0 < found.feasible.sum() < len(found)
    assert found.runs.best_dv.min() == found.dv[0]
    for run in range(3):
        rows = found.history.run == run
        assert (np.diff(found.history.best_dv[rows]) <= 0).all()
        assert (found.history.iteration[rows][-1], found.history.feasible[rows][-1]) == (
            60,
            found.runs.feasible[run],
        )


@BOTH
def test_the_seed_decides_the_tours_and_the_threads_do_not(variant):
    matrix, results = small_matrix(40), []
    for threads, seed in ((1, 5), (3, 5), (3, 6)):
        set_threads(threads)
        results.append(ants(matrix, variant=variant, seed=seed).indices.tolist())
    assert results[0] == results[1] != results[2]


@BOTH
def test_past_the_bound_the_cheapest_are_kept_and_the_count_is_a_floor(variant):
    matrix, settings = (
        small_matrix(60, asteroids=8),
        {"variant": variant, "iterations": 600, "alpha": 0, "beta": 1},
    )
    everything, few = ants(matrix, **settings), ants(matrix, keep=30, **settings)
    assert len(everything) > 4000
    assert (everything.truncated, few.truncated) == (False, True)
    assert few.indices.tolist() == everything.indices[:30].tolist()


@BOTH
@pytest.mark.parametrize(("count", "length", "tours"), [(3, 5, 0), (5, 5, 1), (1, 1, 1)])
def test_tiny_problems(variant, count, length, tours):
    assert len(ants(small_matrix(count, asteroids=length), variant=variant)) == tours


def test_a_classic_setting_given_to_the_other_variant_draws_a_warning():
    assert ants(small_matrix(), iota=611).warnings == [
        "The modern variant ignores iota. Add --variant classic."
    ]
    assert ants(small_matrix(), iota=611, variant="classic").warnings == []


def test_a_time_limit_replaces_the_iterations():
    found = run_aco(small_matrix(aco={"time_limit_s": 0.05, "runs": 2}))
    assert found.settings.aco.iterations is None
    assert (found.runs.seconds >= 0.05).all()


def test_classic_first_moves_follow_the_published_weights():
    matrix = small_matrix(asteroids=3)
    chosen = np.bincount(classic_run(matrix, 1, ants=40_000, beta=2)._ants.tours[:, 0], minlength=17)[1:]
    weights = (54 * matrix.first_legs() / 9 + 54 * np.arange(1, 17) / 13) ** -2.0
    weights[-2:] = 0  # no room for two more asteroids
    assert chosen / 40_000 == pytest.approx(weights / weights.sum(), abs=0.006)


def test_a_random_first_colony_ignores_the_weights():
    run = classic_run(small_matrix(asteroids=3), 1, ants=40_000, random_first_colony=True)
    assert np.bincount(run._ants.tours[:, 0])[1:] / 40_000 == pytest.approx(np.full(14, 1 / 14), abs=0.006)


def test_a_finished_ant_lays_the_published_trail():
    matrix = small_matrix(asteroids=3)
    run, moves = classic_run(matrix, 1, ants=1), moves_for(matrix)
    tour = [0, 0, *run._ants.tours[0]]
    total = sum(score(moves, *tour[place : place + 3]) for place in range(3))
    scores = np.concatenate([matrix.score_rows(j).ravel() for j in range(1, 16)])
    expected = 0.5 / scores.mean() + 1 / (54 * total / 108 + 54 * np.diff(tour[1:]) / 13)
    assert 0.5 * np.exp(run._trails.levels[1:4]) == pytest.approx(expected)


def test_backtracking_rescues_ants_and_short_tours_weaken_their_trail():
    matrix = clean_sm(small_matrix(40, asteroids=8, cleaning={"max_leg_dv_km_s": 0.7}))
    stuck, rescued = (
        classic_run(matrix, 1, ants=500, max_backtracks=count)._ants.lengths for count in (0, 50)
    )
    assert (stuck == 8).sum() < (rescued == 8).sum()
    runs = (classic_run(matrix, 1, seed, ants=1, max_backtracks=0) for seed in range(100))
    run = next(run for run in runs if 1 < run._ants.lengths[0] < 8)
    length = run._ants.lengths[0]
    assert np.exp(run._trails.levels[1 : length + 1] - run._trails.unmarked) == pytest.approx(
        length / 8 / np.arange(1, length + 1)
    )


def test_trails_neither_underflow_nor_grow_with_the_triplets():
    run = classic_run(small_matrix(100, asteroids=6), 200_000, ants=2, rho=0.9)
    assert (run._ants.lengths == 6).all()
    assert np.isfinite(run._trails.levels).all()
    assert len(run._trails.levels) < 1000


def test_a_full_row_cache_changes_nothing(monkeypatch):
    matrix = small_matrix(40)
    roomy = ants(matrix, variant="classic")
    monkeypatch.setattr(classic, "CACHED_MOVES", 60)
    assert ants(matrix, variant="classic").indices.tolist() == roomy.indices.tolist()


def test_the_sweep_prices_each_insertion_as_a_full_sum_would():
    matrix = clean_sm(small_matrix(30, cleaning={"max_leg_dv_km_s": 2}))
    tables = insertion.tables_of(moves_for(changed(matrix, constraints={"visit": matrix.catalogue.ids[25]})))
    tour, costs = np.array([3, 9, 10, 20], np.int32), np.empty(31, np.float32)
    insertion.insertion_costs(tables, tour, costs)
    for k in range(1, 31):
        longer = (
            np.inf
            if k in tour
            else insertion.penalised_cost(tables, np.sort(np.append(tour, k)).astype(np.int32))
        )
        assert costs[k] == pytest.approx(longer - insertion.penalised_cost(tables, tour), rel=1e-4, abs=1e-4)


def test_the_colonies_use_nothing_of_the_exact_search():
    code = "import sys, castpath_cli.search.colony.solve; print([m for m in sys.modules if '.exact' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_classic_ants_on_the_real_belt(real_matrix):
    matrix = clean_sm(changed(real_matrix, cleaning={"max_leg_dv_km_s": 1}))
    sets = [run_aco(changed(matrix, aco={"variant": "classic", "seed": seed})) for seed in range(5)]
    assert np.median([found.feasible.sum() for found in sets]) >= 90
    assert np.median([found.dv[0] for found in sets]) < 7.9
    assert [verify_tours(found).failures for found in sets] == [[]] * 5


def test_default_ants_find_the_real_belts_optimum(real_matrix):
    assert (run_aco(clean_sm(real_matrix)).runs.best_dv < 6.2170).sum() >= 9


@pytest.mark.parametrize("seed", range(3))
def test_a_remembered_shortlist_is_the_one_that_a_fresh_sweep_gives(seed):
    matrix, rng = small_matrix(), np.random.default_rng(seed)
    tables = insertion.tables_of(moves_of(matrix, matrix.catalogue.problem))
    lists, costs = new_shortlists(matrix.count), np.empty(matrix.count + 1, np.float32)
    tables = tables._replace(limit=np.float32(2.0))  # so that the severity matters
    for _ in range(1500):
        tour = np.sort(rng.choice(matrix.count, rng.integers(5), replace=False) + 1).astype(np.int32)
        tables.severity[0] = rng.choice([1, 3])
        insertion.insertion_costs(tables, tour, costs)
        cheapest = np.argsort(costs, kind="stable")[: shortlist(tables, tour, lists)]
        assert lists.candidates[-1].tolist() == cheapest.tolist()
        assert lists.costs[-1].tolist() == costs[cheapest].tolist()

import numpy as np
import pytest

from castpath_cli.astro.dates import iso_day
from castpath_cli.pipeline.steps import run_aco, run_exact
from castpath_cli.scores.matrix import pair_index
from tests.worlds import brute_force, changed, small_matrix

CASES = (
    "visit one",
    "visit ends",
    "visit three",
    "avoid",
    "speed",
    "min gap",
    "max gap",
    "last date",
    "several",
)


def constrained(case, seed):
    """A matrix with a constraint that rules out its optimum or its like, and the tours that obey it."""
    matrix = small_matrix(18, seed, max_dv_km_s=1e5)
    catalogue, (tours, costs) = matrix.catalogue, brute_force(matrix)
    ids, epochs = np.array(catalogue.ids), catalogue.epochs[tours]
    pairs = pair_index(18, np.pad(tours[:, :-1], ((0, 0), (1, 0))), tours)
    speeds = np.linalg.norm(
        np.moveaxis(matrix.arrival[:, pairs], 0, 2) - catalogue.states[tours, 3:], axis=2
    ).max(axis=1)
    gaps, unused = np.diff(epochs), np.setdiff1d(range(1, 19), tours[0])

    def visit(some):
        return {"visit": ids[some].tolist()}, np.isin(tours, some).sum(axis=1) == len(some)

    slow, short, long = speeds[0] - 0.01, gaps[0].min() + 1, gaps[0].max() - 1
    day = np.floor(epochs[0, -1]) - 1
    choices = {
        "visit one": visit(unused[5:6]),
        "visit ends": visit([1, 18]),
        "visit three": visit(unused[[1, 6, 9]]),
        "avoid": ({"avoid": ids[tours[0, 1:3]].tolist()}, ~np.isin(tours, tours[0, 1:3]).any(axis=1)),
        "speed": ({"max_flyby_speed_km_s": slow}, speeds <= slow),
        "min gap": ({"min_gap_days": short}, gaps.min(axis=1) >= short),
        "max gap": ({"max_gap_days": long}, gaps.max(axis=1) <= long),
        "last date": ({"last_date": iso_day(day)}, epochs[:, -1] < day + 1),
    }
    parts = [choices[name] for name in (("visit one", "avoid", "min gap") if case == "several" else (case,))]
    obeys = np.all([part[1] for part in parts], axis=0)
    limits = {key: value for part in parts for key, value in part[0].items()}
    assert 0 < obeys.sum() < len(obeys)
    return changed(matrix, constraints=limits), tours[obeys], costs[obeys]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_the_exact_search_stays_exact(case, seed):
    matrix, tours, costs = constrained(case, seed)
    found = run_exact(changed(matrix, exact={"top": 40}))
    assert found.indices.tolist() == tours[:40].tolist()
    assert found.prices.dv[1:] == pytest.approx(
        [costs[(tours == k).any(axis=1)].min(initial=np.inf) for k in range(1, 19)]
    )


@pytest.mark.parametrize("variant", ["classic", "modern"])
@pytest.mark.parametrize("case", CASES)
def test_the_ants_obey(case, variant):
    matrix, tours, costs = constrained(case, 1)
    found = run_aco(changed(matrix, aco={"variant": variant, "runs": 2, "iterations": 100}))
    assert len(found)
    assert set(map(tuple, found.indices)) <= set(map(tuple, tours))
    assert variant == "classic" or found.dv[0] == pytest.approx(costs[0])

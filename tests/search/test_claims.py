"""Whatever chain of stages led to it, a result is the brute-force answer to what its claim says."""

import re

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.analysis.results import compared
from tests.worlds import brute_force, small_matrix


def said(claim):
    """The tour length and the leg limit, as a reader would take them from the claim."""
    limit = re.search(r"legs under ([\d.]+) km/s", claim)
    assert limit or "no leg limit" in claim
    return int(re.search(r"(\d+)-asteroid", claim)[1]), float(limit[1]) if limit else np.inf


def random_flags(rng, budgets, **choices):
    choices = {"max_dv_km_s": budgets, "asteroids": [3, 4, 4, 4], **choices}
    return {key: values[rng.integers(len(values))] for key, values in choices.items() if rng.random() < 0.6}


@pytest.mark.parametrize("seed", range(8))
def test_any_chain_of_stages_gives_what_it_claims_or_a_refusal(seed, tmp_path):
    rng, raw, answered = np.random.default_rng(seed), small_matrix(15, 1 + seed % 3, asteroids=4), 0
    budgets = [round(float(dv), 3) for dv in (*np.quantile(raw.first_legs(), [0.1, 0.3, 0.6]), 7, 9, 30)]
    for _ in range(12):
        matrix = raw
        for _ in range(rng.integers(3)):
            matrix = api.clean_sm(matrix, **random_flags(rng, budgets, max_leg_dv_km_s=[0.9, 2, 50]))
            api.save(matrix, tmp_path / "sm.h5")
            matrix = api.load(tmp_path / "sm.h5")
        flags = random_flags(rng, budgets, avoid=[[raw.catalogue.ids[k]] for k in (2, 9)])
        try:
            exact = api.run_exact(matrix, top=5, **flags)
        except api.InputError as refusal:
            assert "was cleaned for" in str(refusal)
            continue
        answered += 1
        tours, costs = brute_force(raw, *said(exact.claim))
        for name in re.findall(r"avoid (SYN-\d+)", exact.claim):
            allowed = (tours != raw.catalogue.ids.index(name)).all(axis=1)
            tours, costs = tours[allowed], costs[allowed]
        feasible = costs <= float(re.search(r"([\d.]+) km/s\.$", exact.claim)[1])
        assert exact.indices.tolist() == tours[feasible][:5].tolist()
        assert exact.optimum == (pytest.approx(costs[0]) if len(costs) else None)
        through = [costs[(tours == k).any(axis=1)].min(initial=np.inf) for k in range(1, 16)]
        assert exact.prices.dv[1:] == pytest.approx(through)
        ants = api.run_aco(matrix, runs=2, iterations=100, **flags)
        assert ants.dv[ants.feasible][:1] == pytest.approx(exact.dv[:1])
    assert answered > 5


def test_a_wider_budget_gets_back_the_real_belts_first_legs(real_matrix):
    narrow = api.clean_sm(real_matrix, max_dv_km_s=4.31, max_leg_dv_km_s=12)
    assert api.run_exact(narrow, max_dv_km_s=12).dv[0] == pytest.approx(6.2169, abs=5e-5)
    assert api.run_aco(narrow, max_dv_km_s=12, runs=2).dv[0] == pytest.approx(6.2169, abs=5e-5)
    assert "the cheapest costs 6.2169" in api.run_exact(narrow).warnings[0]


def test_two_spellings_of_one_asteroid_are_one_problem():
    matrix = small_matrix()
    name = matrix.catalogue.ids[7]
    exact = api.run_exact(matrix, visit=[name], min_gap_days=0)
    ants = api.run_aco(matrix, visit=[name.lower()], avoid=["no such asteroid"], runs=1, iterations=50)
    other = api.run_aco(matrix, visit=[matrix.catalogue.ids[8]], runs=1, iterations=50)
    shown = compared([("exact", exact), ("ants", ants), ("other", other)])
    assert [one.gap_text for one in shown] == ["0", "0", "-"]


def test_a_proof_that_there_is_no_tour_is_a_proof():
    matrix = small_matrix()
    exact = api.run_exact(matrix, max_flyby_speed_km_s=0.01)
    ants = api.run_aco(matrix, max_flyby_speed_km_s=0.01, runs=1, iterations=5)
    assert [one.standing for one in compared([("exact", exact), ("ants", ants)])] == ["proven", "heuristic"]

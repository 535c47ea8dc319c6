from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.analysis.results import PARTIAL_NOTICE, cheapest, compared, notices
from castpath_cli.analysis.swaps import swap_costs
from castpath_cli.pipeline.steps import run_exact
from tests.analysis import samples
from tests.worlds import brute_force, changed, small_matrix


def beside_exact(tours):
    return compared([("exact", samples.exact()), ("other", tours)])[1]


def test_a_heuristic_gets_its_gap_to_the_optimum():
    optimum, best = brute_force(samples.matrix())[1][0], samples.ants().dv[0]
    result = beside_exact(samples.ants())
    assert result.gap_text == f"+{best - optimum:.4f} ({100 * (best / optimum - 1):.1f}%)"
    assert result.standing == "heuristic"
    assert not any("leg limit" in remark for remark in result.remarks[1:])


@pytest.mark.parametrize(
    "other",
    [
        lambda tours: changed(tours, tour={"asteroids": 4}),
        lambda tours: changed(tours, constraints={"min_gap_days": 30}),
        lambda tours: changed(tours, launcher={"max_c3_km2_s2": 0}),
        lambda tours: changed(tours, tour={"max_onboard_dv_km_s": 2}),
        lambda tours: samples.with_catalogue(tours, epochs=tours.catalogue.epochs + 1),
        lambda tours: replace(tours, catalogue=small_matrix(15, max_dv_km_s=samples.BUDGET).catalogue),
    ],
    ids=["length", "constraints", "ranking", "other budget", "epochs", "candidates"],
)
def test_another_problem_has_no_gap(other):
    assert beside_exact(other(samples.ants())).gap_text == "-"


def test_neither_the_budget_nor_the_order_of_visits_makes_another_problem():
    proof = changed(samples.exact(), constraints={"visit": ["a", "b"]})
    other = changed(samples.ants(), constraints={"visit": ["b", "a"]}, tour={"max_dv_km_s": 50})
    assert compared([("exact", proof), ("aco", other)])[1].gap_text.startswith("+")


def test_the_rule_for_branches_makes_no_other_problem_where_the_arcs_are_the_same():
    assert beside_exact(changed(samples.ants(), trajectory={"branches": "greedy"})).gap_text.startswith("+")


def test_another_launcher_has_no_gap_and_the_notice_says_why():
    small, large = samples.on_route("coast", 4), samples.on_route("coast", 30)
    heuristic = replace(large, solver="aco", optimum=None)
    shown = compared([("a", small), ("b", heuristic), ("c", samples.on_route("coast"))])
    assert [one.gap_text for one in shown] == ["0", "-", "0"]
    assert "with C3 4: a; on-board delta-v with C3 30: b; total delta-v: c" in notices(shown)[-1]
    assert cheapest(shown).label == "b"


def test_an_optimum_of_nothing_is_an_optimum():
    free = samples.free_tours()
    dearer = replace(samples.only(free, free.cost > 0), solver="aco", optimum=None)
    exact, aco = compared([("exact", free), ("aco", dearer)])
    assert (exact.best_text, exact.gap_text, aco.gap_text) == ("0.0000", "0", f"+{dearer.cost[0]:.4f}")


def test_different_leg_limits_are_said_and_an_equal_one_is_preferred():
    limited = replace(samples.ants(), leg_limit=1.0)
    assert "The leg limits differ: 1 km/s here, and none" in " ".join(beside_exact(limited).remarks)
    alike = replace(samples.exact(), leg_limit=1.0, optimum=float(limited.dv[0]))
    result = compared([("wide", samples.exact()), ("alike", alike), ("aco", limited)])[2]
    assert (result.proof[0], result.gap_text) == ("alike", "0")


def test_retiming_is_a_gain():
    result = beside_exact(samples.retimed())
    assert result.gap_text.startswith(f"gain {samples.exact().optimum - samples.retimed().dv[0]:.4f}")
    assert result.standing == "re-timed"


def test_a_truncated_count_is_a_lower_bound_and_so_is_the_feasible_one_if_all_kept_are_feasible():
    tours = replace(samples.ants(), truncated=True)
    feasible = int(tours.feasible.sum())
    assert 0 < feasible < len(tours)
    mixed, full = compared([("mixed", tours), ("full", samples.only(tours, tours.feasible))])
    assert (mixed.count_text, mixed.feasible_text) == (f"at least {len(tours):,}", f"{feasible:,}")
    assert full.feasible_text == f"at least {feasible:,}"


def test_standing_counts_the_proven_tours():
    assert beside_exact(samples.exact()).standing == "proven"
    some = replace(samples.only(samples.exact(), slice(3)), proven=np.array([True, False, True]))
    assert beside_exact(some).standing == "2 of 3 proven"


def test_notices_name_the_results_they_are_about():
    partial = replace(samples.as_real(samples.ants()), partial=True)
    shown = compared([("a", samples.exact()), ("a", partial)])
    assert notices(shown) == [f"a: {samples.exact().catalogue.notice}", f"a (2): {PARTIAL_NOTICE}"]
    assert notices(compared([("a", samples.as_real(samples.exact()))])) == []


def test_of_equal_tours_the_proven_one_is_the_cheapest():
    lucky = replace(samples.exact(), solver="aco", optimum=None)
    assert cheapest(compared([("aco", lucky), ("exact", samples.exact())])).label == "exact"


@pytest.mark.parametrize("two_swingbys", [False, True])
def test_swaps_cost_what_the_score_matrix_says(two_swingbys):
    matrix, reach = small_matrix(two_swingbys=two_swingbys), 4
    known = {tuple(tour): cost for tour, cost in zip(*brute_force(matrix), strict=True)}
    best = run_exact(matrix).indices[0].tolist()
    expected = [
        [
            known.get(tuple(sorted({*best} - {old} | {old + shift})), np.nan)
            for shift in range(-reach, reach + 1)
        ]
        for old in best
    ]
    assert 0 < np.isnan(expected).sum() < np.size(expected) / 2
    np.testing.assert_allclose(swap_costs(matrix.catalogue, np.array(best), reach)[0], expected, rtol=1e-7)

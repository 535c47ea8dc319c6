"""The default ants against the exact search, on constrained missions at every scale of cost."""

from itertools import islice

import pytest

from benchmarks.trail import hard_missions
from castpath_cli import api
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings


def test_the_ants_find_the_optimum_however_dear_it_is():
    optima, missions = [], hard_missions(synthetic_belt(60_000, 1), range(26, 300), range(4, 10))
    for matrix, limits, optimum in islice(missions, 20):
        cleaned = api.clean_sm(matrix, asteroids=limits["asteroids"], max_dv_km_s=limits["max_dv_km_s"])
        for searched in (matrix, cleaned):
            found = api.run_aco(searched, runs=2, iterations=500, **limits)
            assert found.dv[:1] == pytest.approx([optimum], rel=0.01), limits
        optima.append(optimum)
    assert min(optima) < 15 < 60 < max(optima)


def test_a_real_mission_whose_legal_impulses_exceed_any_usual_fine(real_population):
    swingbys = [
        {"planet": "venus", "after_days": 776, "altitude_km": 0},
        {"planet": "mars", "after_days": 812},
    ]
    settings = Settings().updated(
        trajectory={
            "launch": "2036-01-16",
            "swingbys": swingbys,
            "duration_years": 8.35,
            "branches": "greedy",
        },
        candidates={"moid_au": 0.0332},
        tour={"asteroids": 5, "max_dv_km_s": 40},
        constraints={"max_flyby_speed_km_s": 16, "min_gap_days": 10},
    )
    matrix = api.compute_sm(screen(real_population, settings))
    assert api.run_exact(matrix).dv[0] == pytest.approx(29.6902, abs=5e-5)
    for searched in (matrix, api.clean_sm(matrix)):
        assert api.run_aco(searched, runs=2).dv[0] == pytest.approx(29.6902, abs=5e-5)

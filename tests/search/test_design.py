"""design: tours with routes of their own."""

from functools import cache

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.ephemeris import body_states, on_fixed_ellipses
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import steps
from castpath_cli.pipeline.missions import mission_of, mission_to_design
from castpath_cli.route.events import FLYBY, SWINGBY, planet_name
from castpath_cli.search.design import rounds
from castpath_cli.search.design.snapshot import Swarm, cell_along
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.similarity import similarity_matrix
from castpath_cli.support.threads import set_threads

BELT = synthetic_belt(6000, 1)


@pytest.fixture(autouse=True)
def _narrow(monkeypatch):
    monkeypatch.setattr(rounds, "FIRST_WIDTH", 250)
    monkeypatch.setattr(rounds, "_LEADS", 2)


def designed(belt=BELT, listen=None, **tables):
    base = {
        "design": {"rounds": 1, "planets": [], "top": 5},
        "tour": {"asteroids": 5, "max_onboard_dv_km_s": 10},
        "launcher": {"max_c3_km2_s2": 45},
        "trajectory": {"duration_years": 4},
    }
    settings = Settings().updated(
        **{name: base.get(name, {}) | tables.get(name, {}) for name in base | tables}
    )
    return steps.design(belt, mission_to_design(settings), *filter(None, [listen]))


@cache
def direct():
    return designed()


def flights_of(tours):
    assert api.verify(tours).failures == []
    return Trajectories(tours).itineraries(slice(None))


@pytest.mark.parametrize(("steps", "km"), [(0, 100), (15, 1e5), (16, 100), (40, 1e5)])
def test_every_asteroid_is_in_the_cell_of_its_place(steps, km):
    """Every sixteenth step is exact, and between them the asteroids are nudged. Some come near the Sun."""
    elements = BELT.elements.copy()
    elements[:600, 1:3] = 1.4, 0.7
    ephemeris, bodies = on_fixed_ellipses(elements), np.arange(0, 6000, 2)
    swarm = Swarm(ephemeris, bodies, 3e7)
    for epoch in 12_000.0 + 10 * np.arange(steps + 1):
        grid = swarm.on(epoch)
    assert sorted(grid.bodies[grid.numbers]) == bodies.tolist()
    errors = abs(grid.states - body_states(ephemeris, grid.bodies[grid.numbers], np.full(3000, epoch)))
    assert errors[:, :3].max() < km and errors[:, 3:].max() < 1e-6 * km
    for row, (x, y, z) in enumerate(grid.states[:, :3].tolist()):
        column = cell_along(x, 3e7, grid.width) * grid.width + cell_along(y, 3e7, grid.width)
        cell = column * grid.height + cell_along(z, 3e7, grid.height)
        assert grid.starts[cell] <= row < grid.starts[cell + 1]


def test_it_beats_the_proven_optimum_along_a_route_that_it_could_have_chosen():
    tours = direct()
    flights = flights_of(tours)
    assert (len(tours), flights.onboard_dv) == (5, pytest.approx(tours.onboard))
    assert "Nothing is proven" in tours.claim
    given = {"launch": "2031-12-24", "launch_vinf_km_s": [-6.7, 0, 0], "duration_years": 4}
    settings = tours.settings.model_copy(
        update={"trajectory": Settings().updated(trajectory=given).trajectory}
    )
    along = api.compute_sm(
        steps.build_catalogue(BELT, mission_of(settings.updated(candidates={"moid_au": 0.15})))
    )
    assert tours.onboard[0] < 0.7 * api.refine(api.run_exact(along, top=20)).onboard[0]


def test_the_seed_and_the_rounds_decide_the_tours_and_the_threads_do_not():
    results = []
    for threads, seed in ((1, 3), (3, 3), (3, 4)):
        set_threads(threads)
        results.append(designed(design={"seed": seed, "rounds": 2}).chains.epochs.tolist())
    assert results[0] == results[1] != results[2]


def test_a_weak_launcher_takes_swingbys_of_the_allowed_planets():
    wanted = {"planets": ["venus", "earth"], "max_swingbys": 3, "altitude_km": 1000}
    tours = designed(design=wanted, launcher={"max_c3_km2_s2": 12}, trajectory={"duration_years": 7})
    flights = flights_of(tours)
    assert {planet_name(body) for body in flights.bodies[flights.kinds == SWINGBY]} == {"venus", "earth"}
    assert tours.onboard[0] < 2


def test_a_visit_steers_the_search_even_if_the_filters_leave_it_out():
    faint = f"SYN-{np.argmax(BELT.details['h_mag']) + 1}"
    tables = {"design": {"rounds": 2, "planets": [], "top": 3}, "launcher": {"max_c3_km2_s2": 60}}
    tours = api.design(
        catalogue={"max_h": 13.5}, tour={"asteroids": 5}, constraints={"visit": [faint, "syn-9"]}, **tables
    )
    flights_of(tours)
    assert all({faint, "SYN-9"} <= {tours.catalogue.ids[k] for k in tour} for tour in tours.indices)
    assert tours.feasible.all()


def test_the_other_constraints_and_a_limit_on_the_total_hold():
    free = direct()
    ids, last = [free.catalogue.ids[k] for k in free.indices[0]], iso_day(free.chains.epochs[0, 0] + 1200)
    limits = {
        "avoid": ids,
        "max_flyby_speed_km_s": 9,
        "min_gap_days": 40,
        "max_gap_days": 700,
        "last_date": last,
    }
    tours = designed(constraints=limits, tour={"max_dv_km_s": 8}, design={"rounds": 2})
    flights, gaps = flights_of(tours), np.diff(tours.flyby_epochs())
    assert (len(tours), tours.feasible.all(), set(ids) & set(tours.catalogue.ids)) == (5, True, set())
    assert 40 - 1e-6 <= gaps.min() <= gaps.max() <= 700 + 1e-6
    assert flights.speeds[flights.kinds == FLYBY].max() <= 9 + 1e-6


def test_different_tours():
    tours = designed(design={"rounds": 3, "max_similarity": 0, "top": 3})
    assert similarity_matrix(tours.indices, tours.settings.similarity)[np.triu_indices(3, 1)].tolist() == [
        0,
        0,
        0,
    ]


def test_under_the_planets_pull():
    tours = designed(synthetic_belt(800, 1), candidates={"dynamics": "perturbed"}, tour={"asteroids": 3})
    assert flights_of(tours).onboard_dv == pytest.approx(tours.onboard)


def test_its_tours_are_stored_refined_and_searched_along(tmp_path):
    api.save(direct(), tmp_path / "design.h5")
    tours = api.load(tmp_path / "design.h5")
    for refined in (api.refine(tours), api.refine(tours, resequence=True, top=5, time_limit_s=0.01)):
        assert flights_of(refined).onboard_dv[0] <= tours.onboard[0] + 1e-9
    settings = Settings().updated(
        trajectory={"file": tmp_path / "design.h5", "tour": 2}, tour={"asteroids": 5}
    )
    exact = api.run_exact(api.compute_sm(steps.build_catalogue(BELT, mission_of(settings))))
    assert flights_of(exact).onboard_dv[0] <= tours.onboard[1] + 1e-8


def test_with_nothing_within_the_budget_it_says_how_near_it_came():
    tours = designed(tour={"max_onboard_dv_km_s": 1e-3})
    assert (tours.feasible.any(), f"cheapest found costs {tours.onboard[0]:.4f}" in tours.warnings[0]) == (
        False,
        True,
    )
    none = designed(constraints={"min_gap_days": 2000})
    assert (len(none), "relax the constraints" in none.warnings[0], api.export(none)["tours"]) == (
        0,
        True,
        [],
    )


def test_when_interrupted_it_keeps_what_it_has():
    tours = designed(design={"rounds": 20}, listen=lambda: lambda: True)
    assert (tours.partial, tours.indices.shape) == (True, (5, 5))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"constraints": {"visit": ["Nobody"]}}, "no asteroid Nobody to visit"),
        ({"constraints": {"visit": ["SYN-1"], "avoid": ["syn-1"]}}, "both to visit and to avoid"),
        ({"constraints": {"last_date": "2030-01-01"}}, "before launch_from"),
        ({"design": {"planets": ["jupiter"]}}, "'venus', 'earth' or 'mars'"),
        ({"design": {"launch_from": "2035-01-01", "launch_to": "2034-01-01"}}, "Swap them"),
        (
            {"trajectory": {"duration_years": None, "destination": {"body": "mars", "after_days": 9}}},
            "cannot follow",
        ),
        ({"belt": synthetic_belt(3)}, "cannot fill a tour of 5"),
    ],
)
def test_impossible_requests_are_refused_with_their_cause(tables, cause):
    with pytest.raises(api.InputError, match=cause):
        designed(**tables)


def test_it_keeps_the_cheapest_tour_of_each_stretch_of_the_window(tmp_path):
    api.save(direct(), tmp_path / "design.h5")
    tours = api.load(tmp_path / "design.h5")
    met, freedom = tours.launch_costs, tours.catalogue.problem.freedom
    stretches = (48 * (met.epochs - freedom.first_launch) / (freedom.last_launch - freedom.first_launch)) // 1
    assert len(met.epochs) > len(tours) and (np.diff(np.minimum(stretches, 47)) > 0).all()
    assert met.onboard.min() == pytest.approx(tours.onboard[0], rel=0.05)


def test_one_round_tries_the_routes_that_the_best_is_not_of(monkeypatch):
    made, sweep = [], rounds.sweep

    def noting(*arguments):
        chains = sweep(*arguments)
        made.append(set((chains.kinds == SWINGBY).sum(axis=1).tolist()))
        return chains

    monkeypatch.setattr(rounds, "sweep", noting)
    monkeypatch.setattr(rounds, "WIDEST", 250)
    tours = designed(design={"rounds": 4, "planets": ["mars"]})
    assert made[2] | made[3] == {0, 1} and made[3] == {(tours.chains.kinds[0] == SWINGBY).sum()}

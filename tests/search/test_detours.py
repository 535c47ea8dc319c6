"""Tours on a cruise, against trying every sequence with every choice of dates."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.geometry import approach_phase_deg
from castpath_cli.astro.kepler import coast
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.screening import GivenRoute, screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import steps
from castpath_cli.pipeline.missions import mission_of
from castpath_cli.route.events import FLYBY, MANOEUVRE, SWINGBY, UNUSED
from castpath_cli.route.segments import Tabulated
from castpath_cli.route.windows import cruise_of
from castpath_cli.scores.matrix import pair_index
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.similarity import similarity_matrix
from tests.cruises import cruise_catalogue, cruise_matrix
from tests.routes import ROUTES, matrix_on
from tests.shared_data import real

BOTH_ENDS = pytest.mark.parametrize("rejoin", [True, False])
COARSE = 220.0  # days between the grid's dates


def ways(matrix, tour, arrival=None, since=-1, fastest=np.inf):
    """The impulses of every way to fly `tour`: from the route after date `since`, or on from its first
    asteroid."""
    k, grid, catalogue = tour[0], matrix.grid, matrix.catalogue
    dates = [g for g in range(since + 1, len(catalogue.route.grid)) if grid.impulses[k, g] < np.inf]
    later = [g for g in dates if catalogue.route.grid[g] > catalogue.epochs[k]]
    if arrival is None:
        for g in set(dates) - set(later):
            yield from (
                [grid.impulses[k, g], *rest]
                for rest in ways(matrix, tour, grid.velocities[k, :, g], -1, fastest)
            )
        return
    if np.linalg.norm(arrival - catalogue.states[k, 3:]) > fastest:
        return
    if len(tour) == 1 and not catalogue.route.rejoin:
        yield []
        return
    for g in later:
        back = [np.linalg.norm(grid.velocities[k, :, g] - arrival), grid.impulses[k, g]]
        yield from (
            [*back, *rest] for rest in (ways(matrix, tour[1:], None, g, fastest) if tour[1:] else [[]])
        )
    if tour[1:] and matrix.defect[pair := pair_index(matrix.count, k, tour[1])] == 0:
        turn = np.linalg.norm(matrix.departure[:, pair] - arrival)
        yield from ([turn, *rest] for rest in ways(matrix, tour[1:], matrix.arrival[:, pair], -1, fastest))


def brute_force(matrix, length=3, leg_limit=np.inf, fastest=np.inf):
    tours = np.array(list(combinations(range(1, matrix.count + 1), length)))
    costs = np.array(
        [
            min(
                (sum(way) for way in ways(matrix, tuple(tour), fastest=fastest) if max(way) < leg_limit),
                default=np.inf,
            )
            for tour in tours
        ]
    )
    order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
    return tours[order], costs[order]


def assert_is_brute_force(found, tours, costs):
    assert len(tours) > 2
    assert (found.indices.tolist(), found.dv) == (tours.tolist(), pytest.approx(costs))
    through = [
        costs[(tours == k).any(axis=1)].min(initial=np.inf) for k in range(1, found.catalogue.count + 1)
    ]
    assert found.prices.dv[1:] == pytest.approx(through)


@BOTH_ENDS
@pytest.mark.parametrize("seed", range(3))
def test_every_tour_price_and_length_is_that_of_brute_force(seed, rejoin):
    matrix = cruise_matrix(9, seed, rejoin=rejoin, step_days=COARSE)
    found = api.run_exact(matrix, top=1000)
    assert_is_brute_force(found, *brute_force(matrix))
    assert api.run_exact(matrix, top=7).indices.tolist() == found.indices[:7].tolist()
    assert found.curve.dv[:4] == pytest.approx([brute_force(matrix, length)[1][0] for length in range(1, 5)])
    alone = dict(zip(*(column.ravel() for column in brute_force(matrix, 1)), strict=True))
    assert matrix.catalogue.detour_dv[list(alone)] == pytest.approx(list(alone.values()))
    assert "grid of dates 220 days apart" in found.claim

    flights = Trajectories(found).itineraries(slice(None))
    assert flights.impulses.sum(axis=1) == pytest.approx(found.dv, abs=1e-8)
    words = [
        "".join({FLYBY: "f", MANOEUVRE: "m", SWINGBY: "s"}.get(kind, "") for kind in row)
        for row in flights.kinds
    ]
    assert all(any(shape in word for word in words) for shape in ("fmsmf", "ff"))


@BOTH_ENDS
@pytest.mark.parametrize("seed", range(3))
def test_constraints_and_a_leg_limit_hold_across_detours(seed, rejoin):
    matrix = cruise_matrix(10, seed, rejoin=rejoin, step_days=COARSE)
    catalogue, (tours, costs) = matrix.catalogue, brute_force(matrix)
    gaps, last = np.diff(catalogue.epochs[tours], axis=1), iso_day(catalogue.epochs[8])
    least, most = np.quantile(gaps, [0.2, 0.8]) + 0.01
    for limits, kept in (
        (
            {"visit": [catalogue.ids[5]], "avoid": [catalogue.ids[2]]},
            (tours == 5).any(1) & (tours != 2).all(1),
        ),
        ({"min_gap_days": least, "max_gap_days": most}, ((gaps >= least) & (gaps <= most)).all(axis=1)),
        ({"last_date": last}, tours[:, -1] <= 8),
    ):
        assert_is_brute_force(api.run_exact(matrix, top=1000, **limits), tours[kept], costs[kept])
        assert api.run_aco(matrix, runs=2, iterations=40, **limits).dv[0] == pytest.approx(costs[kept][0])
    fastest = np.quantile(
        np.linalg.norm((catalogue.states - catalogue.route.states(catalogue.epochs))[1:, 3:], axis=1), 0.7
    )
    slow = api.run_exact(matrix, top=1000, max_flyby_speed_km_s=fastest)
    assert_is_brute_force(slow, *brute_force(matrix, fastest=fastest))
    limit = np.median(costs) / 3
    cleaned = api.run_exact(api.clean_sm(matrix, max_leg_dv_km_s=limit), top=1000)
    assert_is_brute_force(cleaned, *brute_force(matrix, leg_limit=limit))


@BOTH_ENDS
def test_different_tours_and_the_science_front(rejoin):
    matrix = cruise_matrix(11, 1, rejoin=rejoin, step_days=COARSE)
    tours = brute_force(matrix)[0]
    alike = similarity_matrix(tours, Settings().similarity)
    for most in (0, 1):
        chosen = []
        for row in range(len(tours)):
            chosen += [row] * bool((alike[row, chosen] <= most).all())
        assert (
            api.run_exact(matrix, top=6, max_similarity=most).indices.tolist() == tours[chosen[:6]].tolist()
        )
    worth = matrix.catalogue.diameter_km[tours].sum(axis=1)
    front = worth > np.maximum.accumulate(np.append(0, worth[:-1])) + 1e-9
    assert api.run_exact(matrix, value="size").indices.tolist() == tours[front].tolist()


@BOTH_ENDS
def test_the_ants_price_their_tours_exactly_and_find_the_optimum(rejoin):
    matrix = cruise_matrix(60, asteroids=4, rejoin=rejoin, step_days=30.0)
    best = api.run_exact(matrix, top=30, prices=False)
    exact = dict(zip(map(tuple, best.indices), best.dv, strict=True))
    for variant in ("classic", "modern"):
        found = api.run_aco(matrix, variant=variant, runs=2, iterations=150)
        flights = Trajectories(found).itineraries(slice(20))
        assert flights.impulses.sum(axis=1) == pytest.approx(found.dv[:20], abs=1e-8)
        assert all(
            exact.get(tuple(tour), dv) == pytest.approx(dv)
            for tour, dv in zip(found.indices, found.dv, strict=True)
        )
    assert found.dv[0] == pytest.approx(best.dv[0])


@BOTH_ENDS
def test_refine_frees_every_date_within_its_window(rejoin):
    tours = api.run_exact(
        cruise_matrix(14, asteroids=4, rejoin=rejoin, step_days=COARSE), top=4, min_gap_days=20
    )
    refined, cruise = api.refine(tours), tours.catalogue.route
    assert (refined.dv < refined.dates.dv_before - 1e-3).all()
    chains = refined.chains
    free = np.isin(chains.kinds, (FLYBY, MANOEUVRE))
    assert (cruise.window_at(chains.epochs[free]) >= 0).all()
    assert not np.isin(chains.epochs[chains.kinds == MANOEUVRE], cruise.grid).all()
    assert all(
        (np.diff(dates[kinds != UNUSED]) >= 0).all()
        for kinds, dates in zip(chains.kinds, chains.epochs, strict=True)
    )
    assert np.diff(refined.flyby_epochs()).min() >= 20 - 1e-6
    assert Trajectories(refined).itineraries(slice(None)).impulses.sum(axis=1) == pytest.approx(refined.dv)
    mixed = api.refine(tours, resequence=True, top=4, time_limit_s=0.01)
    assert mixed.dv[0] <= refined.dv[0]
    assert Trajectories(mixed).itineraries(slice(None)).impulses.sum(axis=1) == pytest.approx(mixed.dv)
    with pytest.raises(api.InputError, match="keeps its own launch"):
        api.refine(tours, launch_window_days=1)


def test_nothing_is_met_inside_a_sphere_of_influence():
    catalogue = cruise_catalogue()
    cruise, mars = catalogue.route, catalogue.route.swingbys[1]
    assert ([one.body for one in cruise.swingbys], len(cruise.windows)) == (["mars", "mars"], 3)
    epochs = mars.epoch + np.array([0.0, 30.0])
    belt = synthetic_belt(2)
    belt.elements[:] = osculating_elements(cruise.states(epochs) + np.array([1e4, 0, 0, 0, 0, 4]), epochs)
    assert screen(belt, catalogue.settings, GivenRoute(cruise, [])).ids == ["Start", "SYN-2"]


def test_a_closest_approach_on_the_corner_of_a_burn_is_found():
    before, after = np.linspace(11_000, 11_100, 11), np.linspace(11_100, 11_200, 11)
    coasting = coast(np.array([4e8, 0, 0, 0, 17.0, 0]), before - 11_000)
    turned = coast(coasting[-1] + np.array([0, 0, 0, -1.0, 0, 0]), after - 11_100)
    cruise = cruise_of([Tabulated(before, coasting), Tabulated(after, turned)], True, 10.0, "")
    belt, corner = synthetic_belt(1), np.array([11_100.0])
    belt.elements[:] = osculating_elements(coasting[-1:] + np.array([1e6, 0, 0, -0.5, 0, 5]), corner)
    assert screen(belt, Settings(), GivenRoute(cruise, [])).epochs[1:] == pytest.approx(corner)


def test_real_cruises_pass_their_real_asteroids(real_population):
    for name, flown in (
        ("rosetta", {"2867": ("2008-09-05", 8.6, 38), "21": ("2010-07-10", 15.0, 11)}),
        ("galileo-cruise", {"951": ("1991-10-29", 8.0, 34)}),
    ):
        settings = Settings().updated(
            trajectory={"file": real(f"routes/{name}.xyzv")}, candidates={"dynamics": "perturbed"}
        )
        first = Population(
            real_population.elements[:3000], real_population.details[:3000], real_population.source
        )
        catalogue = steps.build_catalogue(first, mission_of(settings))
        own, arrivals = catalogue.states, catalogue.route.states(catalogue.epochs)[:, 3:]
        speeds = np.linalg.norm(own[:, 3:] - arrivals, axis=1)
        phases = approach_phase_deg(own[:, :3], own[:, 3:], arrivals)
        for number, (day, speed, phase) in flown.items():
            k = catalogue.ids.index(number)
            assert abs(np.datetime64(iso_day(catalogue.epochs[k])) - np.datetime64(day)) <= 2
            assert speeds[k] == pytest.approx(speed, abs=0.2)
            assert phases[k] == pytest.approx(phase, abs=3)


@pytest.mark.parametrize("kind", ROUTES)
def test_along_a_tour_the_search_finds_that_tour_or_a_cheaper_one(kind, tmp_path):
    exact = api.run_exact(matrix_on(kind, launcher={"max_c3_km2_s2": 12}), top=3)
    for tours in (exact, api.refine(exact, launch_window_days=3, swingby_window_days=3)):
        api.save(tours, tmp_path / "tours.h5")
        mission = mission_of(
            Settings().updated(trajectory={"file": tmp_path / "tours.h5", "tour": 2}, tour={"asteroids": 4})
        )
        matrix = api.compute_sm(steps.build_catalogue(synthetic_belt(5000, 1), mission))
        ids = [tours.catalogue.ids[k] for k in tours.indices[1]]
        again = api.run_exact(matrix, visit=ids)
        assert (again.dv[0], again.onboard[0]) == pytest.approx((tours.dv[1], tours.onboard[1]), abs=1e-8)
        assert again.flyby_epochs()[0].tolist() == tours.flyby_epochs()[1].tolist()
        assert Trajectories(again).itineraries(slice(1)).impulses.sum() == pytest.approx(again.dv[0])
        assert api.refine(api.run_exact(matrix)).cost[0] <= tours.cost[1] + 1e-8


def test_a_claim_counts_the_arcs_to_the_route_that_did_not_converge():
    matrix = cruise_matrix(9, 0, step_days=COARSE)
    assert "converge" not in api.run_exact(matrix).claim
    impulses = matrix.grid.impulses.copy()
    impulses[1, np.flatnonzero(np.isfinite(impulses[1]))[:2]] = np.inf
    lacking = replace(matrix, grid=replace(matrix.grid, impulses=impulses))
    assert "without 2 arcs that did not converge" in api.run_exact(lacking).claim

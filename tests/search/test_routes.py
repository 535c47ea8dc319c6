"""The solvers on every kind of route, with and without a launcher, against flying every tour."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import built_in
from castpath_cli.mission.settings import Settings
from castpath_cli.route.events import FLYBY
from castpath_cli.route.returns import reach_km
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.similarity import similarity_matrix
from tests.routes import ROUTES, matrix_on, swingbys
from tests.worlds import as_tours

EVERY_ROUTE = pytest.mark.parametrize("kind", ROUTES)
LAUNCHERS = pytest.mark.parametrize("c3", [None, 30])


def launcher(c3):
    return {} if c3 is None else {"launcher": {"max_c3_km2_s2": c3}}


def every_tour(matrix, c3, length=4, leg_limit=np.inf):
    """Each flown arc by arc, without the matrix. Returns tours, costs, totals and on-board parts, cheapest
    first."""
    tours = np.array(list(combinations(range(1, matrix.count + 1), length)))
    flights = Trajectories(as_tours(matrix.catalogue, tours, np.zeros(len(tours)))).itineraries(slice(None))
    total = flights.impulses.sum(axis=1)
    onboard = total - np.minimum(flights.impulses[:, 0], np.inf if c3 is None else np.sqrt(c3))
    legs, passed = flights.impulses[:, :-1], np.cumsum(flights.kinds == FLYBY, axis=1)[:, :-1]
    dearest = np.max([np.where(passed == m, legs, 0).sum(axis=1) for m in range(1, length + 1)], axis=0)
    cost = np.where((dearest < leg_limit) & (total > 0), total if c3 is None else onboard, np.inf)
    order = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
    return tours[order], cost[order], total[order], onboard[order]


@LAUNCHERS
@EVERY_ROUTE
def test_the_top_tours_the_prices_and_the_curve_are_those_of_brute_force(kind, c3):
    matrix = matrix_on(kind, **launcher(c3))
    tours, cost, total, onboard = every_tour(matrix, c3)
    found = api.run_exact(matrix, top=60)
    assert found.indices.tolist() == tours[:60].tolist()
    assert (found.dv, found.onboard) == (pytest.approx(total[:60]), pytest.approx(onboard[:60]))
    assert found.optimum == pytest.approx(cost[0])
    through = [0, *((tours == k).any(axis=1).argmax() for k in range(1, matrix.count + 1))]
    assert found.prices.indices.tolist() == tours[through].tolist()
    assert (found.prices.dv, found.prices.onboard) == (
        pytest.approx(total[through]),
        pytest.approx(onboard[through]),
    )
    for length in (1, 2, 4, 6):
        _, _, totals, onboards = every_tour(matrix, c3, length)
        assert found.curve.asteroids[length - 1] == length
        assert (found.curve.dv[length - 1], found.curve.onboard[length - 1]) == pytest.approx(
            (totals[0], onboards[0])
        )


@EVERY_ROUTE
def test_a_leg_limit_binds_the_last_leg_but_not_a_rendezvous(kind):
    matrix = matrix_on(kind, seed=1)
    limit = next(dv for dv in 1.3 ** np.arange(20) if len(every_tour(matrix, None, 4, dv)[0]) > 20)
    tours = every_tour(matrix, None, 4, limit)[0]
    cleaned = api.clean_sm(matrix, max_leg_dv_km_s=limit)
    assert api.run_exact(cleaned, top=1000).indices.tolist() == tours.tolist()
    for variant in ("modern", "classic"):
        found = api.run_aco(cleaned, variant=variant, runs=2, iterations=50, beta=1).indices.tolist()
        assert found[0] == tours[0].tolist()
        assert set(map(tuple, found)) <= set(map(tuple, tours))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("c3", [None, 50])
def test_both_budgets_bind_together_in_every_kind_of_list(c3, seed):
    matrix = matrix_on("direct coast", 15, seed, **launcher(c3))
    tours, cost, total, onboard = every_tour(matrix, c3)
    other, key = (onboard, "max_onboard_dv_km_s") if c3 is None else (total, "max_dv_km_s")
    for limit in (other.min() + 1e-6, *np.quantile(other, [0.01, 0.05])):
        kept, limits = other <= limit, {key: float(limit)}
        found = api.run_exact(matrix, top=40, **limits)
        assert found.indices.tolist() == tours[kept][:40].tolist()
        assert found.feasible.all()
        assert f"at most {limit:g} km/s" in found.claim
        assert api.run_aco(matrix, runs=3, iterations=200, **limits).cost[0] == pytest.approx(cost[kept][0])
        assert api.refine(found, top=5, launch_window_days=20).feasible.all()

        alike, chosen = similarity_matrix(tours[kept], found.settings.similarity), []
        for most in (0, 2):
            chosen = []
            for row in range(kept.sum()):
                chosen += [row] * bool((alike[row, chosen] <= most).all())
            different = api.run_exact(matrix, top=5, max_similarity=most, **limits)
            assert different.indices.tolist() == tours[kept][chosen[:5]].tolist()

        worth = matrix.catalogue.diameter_km[tours[kept]].sum(axis=1)
        front = worth > np.maximum.accumulate(np.append(0, worth[:-1])) + 1e-9
        assert api.run_exact(matrix, value="size", **limits).indices.tolist() == tours[kept][front].tolist()
    assert (np.diff(other[:200]) < 0).any()  # the two orders differ, or this would test nothing
    none = api.run_exact(matrix, **{key: float(other.min() - 1e-3)})
    assert (len(none), "none within the budget is also within" in none.warnings[0]) == (0, True)


@pytest.mark.parametrize("kind", [kind for kind in ROUTES if "resonant" in kind])
def test_refine_keeps_a_return_inside_the_sphere_of_influence(kind):
    tours = api.run_exact(matrix_on(kind, asteroids=2), top=78)
    windows = {"launch_window_days": 10, "swingby_window_days": 10}
    refined = api.refine(tours, destination_window_days=10 * ("destination" in ROUTES[kind]), **windows)
    flights, route = Trajectories(refined).itineraries(slice(None)), tours.catalogue.route
    places = flights.positions[flights.kinds != FLYBY].reshape(len(refined), -1, 3)
    back = next(place for place, stop in enumerate(route.stops) if stop.revolutions)
    flown = places[:, back].any(axis=1)
    gaps = np.linalg.norm(places[flown, back] - places[flown, back - 1], axis=1)
    assert gaps.max() <= reach_km("earth", route.stops[back].position)
    assert abs(refined.dates.stops - route.stop_epochs)[:, back].max() > 1
    assert flights.impulses.sum(axis=1) == pytest.approx(refined.dv)


def test_the_arrival_moves_only_within_its_window():
    tours = api.run_exact(matrix_on("rendezvous with an asteroid"), top=5)
    fixed, free, end = (
        api.refine(tours),
        api.refine(tours, destination_window_days=30),
        tours.catalogue.route.end,
    )
    assert (fixed.dates.stops[:, -1] == end).all()
    assert 1 < abs(free.dates.stops[:, -1] - end).max() <= 30
    assert free.dv[0] < fixed.dv[0] < tours.dv[0]
    with pytest.raises(api.InputError, match="no destination to move"):
        api.refine(api.run_exact(matrix_on("coast")), destination_window_days=1)


def test_the_destination_may_be_filtered_out_and_is_never_a_candidate():
    settings = Settings().updated(
        trajectory=ROUTES["rendezvous with an asteroid"], candidates={"encounter": "closest"}
    )
    belt = built_in(settings.catalogue)
    twin = replace(belt, elements=belt.elements.copy())
    twin.elements[0] = belt.elements[76] + [0, 0, 0, 0, 0, 0, -0.2]
    assert {"SYN-1", "SYN-77"} & set(screen(twin, settings).ids) <= {"SYN-1"}
    few = settings.updated(catalogue={"max_h": 11})
    assert screen(built_in(few.catalogue), few).route.destination.body == "SYN-77"
    with pytest.raises(api.InputError, match=r"no such asteroid.*Did you mean jupiter"):
        screen(belt, settings.updated(trajectory={"destination": {"body": "jupitr", "after_days": 900}}))


@pytest.mark.parametrize(("c3", "onboard"), [(16, 2.2169), (25, 1.8963)])
def test_the_default_mission_on_a_launcher(real_matrix, c3, onboard):
    found = api.run_exact(real_matrix, max_c3_km2_s2=c3)
    assert (found.optimum, found.dv[0]) == pytest.approx((onboard, 6.2169), abs=5e-5)


def test_a_rendezvous_with_psyche(real_population):
    goal = {"body": "16 Psyche", "after_days": 550, "rendezvous": True}
    trajectory = {"launch": "2035-06-23", "swingbys": swingbys("mars", 175), "destination": goal}
    launch, mars, psyche = screen(real_population, Settings().updated(trajectory=trajectory)).route.events
    assert (launch.impulse**2, mars.impulse, psyche.impulse) == pytest.approx((10.67, 2.6, 3.004), abs=5e-4)


def test_lucys_chain_is_posed_and_warned_about(real_population):
    goal = {"body": 52246, "after_days": 128.5667}
    trajectory = {
        "launch": "2021-10-16",
        "swingbys": swingbys("earth", 365.25, "earth", 788.9271),
        "destination": goal,
    }
    catalogue = screen(real_population, Settings().updated(trajectory=trajectory))
    assert catalogue.route.destination.speed == pytest.approx(13.40, abs=5e-3)
    assert "The route alone costs" in catalogue.source.warnings[-1]

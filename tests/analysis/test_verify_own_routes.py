"""`verify` on tours along an earlier tour, and on tours that each have their own route."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.astro.dates import to_date
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm, run_exact
from castpath_cli.route.events import FLYBY, MANOEUVRE, SWINGBY, UNUSED, Manoeuvre, planet_number
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.tour_routes import tour_as_route
from castpath_cli.search.tours import Chains
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import (
    ENGINE,
    along_tour,
    assert_fails,
    assert_passes,
    chosen,
    every_tour,
    kepler_tours,
    perturbed_tours,
    retimed,
    under,
    with_chain,
    with_event,
)


@pytest.fixture(scope="module")
def again(tmp_path_factory):
    tables = {"tour": {"asteroids": 3}, "exact": {"top": 5}}
    folder = tmp_path_factory.mktemp("tour")
    return run_exact(along_tour(kepler_tours(), synthetic_belt(3000, 1), folder, **tables))


def test_tours_along_a_tour_pass_until_their_cost_changes(again):
    assert_passes(again)
    assert_fails(replace(again, dv=again.dv + 2e-6), f"{ENGINE} gives", len(again))


def test_a_changed_tour_route_fails(again):
    events = again.catalogue.route.events
    kinds = [event.kind for event in events]
    burn, swingby = kinds.index(MANOEUVRE), kinds.index(SWINGBY)
    for place, changes, reason in [
        (burn, {"position": events[burn].position * (1 + 1e-5)}, "reaches a manoeuvre by an arc"),
        (burn, {"outgoing": events[burn].outgoing * (1 + 1e-6)}, f"by an arc that {ENGINE} does not find"),
        (burn, {"incoming": events[burn].incoming * np.nan}, "not a number"),
        (burn, {"epoch": events[0].epoch - 1}, "no tour could have"),
        (swingby, {"position": events[swingby].position + 2}, "wrong state for Mars"),
        (swingby, {"altitude_km": None}, "no tour could have"),
        (swingby, {"body": "pluto"}, "no tour could have"),
        (0, {"body": "venus"}, "no tour could have"),
    ]:
        assert_fails(with_event(again, place, **changes), reason, len(again))


@cache
def designed(perturbed=False):
    return as_designed(retimed(perturbed_tours(), 5) if perturbed else retimed(kepler_tours(True), 120))


def as_designed(tours):
    """Each with its own launch and up to two swing-bys, on a catalogue in no order of date."""
    trips = Trajectories(tours).itineraries(slice(None))
    order = np.append(0, 1 + np.random.default_rng(0).permutation(tours.catalogue.count))
    indices, bodies = np.argsort(order)[tours.indices], trips.bodies.copy()
    bodies[trips.kinds == FLYBY] = indices.ravel()
    guides = np.concatenate([trips.incoming, trips.outgoing], axis=2)
    route = tour_as_route(tours, 0, tours.settings.candidates.dynamics)[0]
    catalogue = replace(tours.catalogue.rows(order), route=route)
    catalogue.epochs[0], catalogue.states[0] = route.start, route.origin
    launches = trips.epochs[:, 0]
    tours = replace(
        tours,
        solver="design",
        catalogue=catalogue,
        indices=indices,
        onboard=tours.dv - np.minimum(trips.impulses[:, 0], 2.0),
        dates=replace(tours.dates, stops=np.zeros((len(tours), 0))),
        chains=Chains(trips.kinds, bodies, np.where(trips.kinds == UNUSED, np.inf, trips.epochs), guides),
    )
    window = {"launch_from": to_date(launches.min() - 0.01), "launch_to": to_date(launches.max() + 0.01)}
    return under(
        chosen(tours, np.argsort(tours.onboard)),
        design={**window, "planets": ["mars"], "max_swingbys": 2},
        trajectory={"duration_years": 8.1},
        launcher={"max_c3_km2_s2": 4},
        tour={"max_dv_km_s": 1e4},
    )


@pytest.mark.parametrize("perturbed", [False, True])
def test_designed_tours_pass(perturbed):
    assert_passes(designed(perturbed))
    assert verify_tours(designed(perturbed), top=2).checked == 2


def test_each_setting_of_design_fails_just_the_tours_that_break_it():
    tours = designed()
    launches, swingbys = tours.chains.epochs[:, 0], (tours.chains.kinds == SWINGBY).sum(axis=1)
    years, day = (tours.dates.flybys[:, -1] - launches) / 365.25, float(launches.mean())
    for tables, broken, reason in [
        ({"design": {"launch_from": to_date(day)}}, launches < day, "outside the launch window"),
        ({"design": {"launch_to": to_date(day)}}, launches > day, "outside the launch window"),
        ({"design": {"planets": ["venus"]}}, swingbys > 0, "a planet that its settings do not allow"),
        ({"design": {"max_swingbys": 1}}, swingbys > 1, "more swing-bys than the 1 allowed"),
        ({"trajectory": {"duration_years": float(years.mean())}}, years > years.mean(), "after its launch"),
    ]:
        assert 0 < broken.sum() < len(tours)
        assert_fails(under(tours, **tables), reason, broken.sum())
    assert_fails(under(tours, design={"altitude_km": 300}), f"{ENGINE} gives")
    assert_fails(under(tours, launcher={"max_c3_km2_s2": 4.001}), "on board", len(tours))
    assert_fails(under(tours, constraints={"max_flyby_speed_km_s": 0.1}), "has a fly-by at", len(tours))


def test_faults_of_a_designed_tours_events_fail():
    tours = designed()
    tours = chosen(tours, np.flatnonzero((tours.chains.kinds == SWINGBY).sum(axis=1) == 1))
    kinds, epochs = tours.chains.kinds[0].tolist(), tours.chains.epochs[0]
    swingby, flyby, spare = kinds.index(SWINGBY), kinds.index(FLYBY), kinds.index(UNUSED)
    for changes, reason in [
        ({"epochs": {swingby: epochs[swingby] + 0.01}}, f"{ENGINE} gives"),
        ({"epochs": {swingby: epochs[0] - 1}}, "out of order of date"),
        ({"epochs": {0: -80_000}}, "outside the years 1800 to 2049"),
        ({"epochs": {flyby: epochs[flyby] + 0.01}}, "do not match its asteroids"),
        ({"bodies": {0: planet_number("venus")}}, "does not launch from Earth"),
        ({"bodies": {swingby: 1}}, "unknown planet"),
        ({"kinds": {swingby: MANOEUVRE}}, "out of place"),
        (
            {"kinds": {spare: SWINGBY}, "epochs": {spare: epochs[spare - 1] + 1}},
            "does not end at an asteroid",
        ),
        ({"guides": {flyby: np.nan}}, "guides that are not numbers"),
    ]:
        assert_fails(with_chain(tours, **changes), reason, 1)
    with pytest.raises(InputError, match="do not match"):
        verify_tours(replace(tours, chains=replace(tours.chains, guides=None)))


def test_the_guides_choose_the_branch_and_the_stored_route_does_not():
    settings = Settings().updated(
        trajectory={"launch_vinf_km_s": [-3, 0, 0]}, candidates={"moid_au": 0.3}, tour={"asteroids": 2}
    )
    belt = synthetic_belt(100, 1)
    belt.elements[:, 1] /= 2
    tours = as_designed(retimed(every_tour(compute_sm(screen(belt, settings)))))  # arcs of several turns
    tours.chains.guides[...] *= 1.001
    assert_passes(tours)
    tours.chains.guides[...] = np.roll(tours.chains.guides, 1, axis=2)
    assert_fails(tours, f"{ENGINE} gives")


def test_the_best_tours_stored_route_is_checked():
    tours = designed()
    place, burn = next(
        pair for pair in enumerate(tours.catalogue.route.events) if isinstance(pair[1], Manoeuvre)
    )
    assert_fails(with_event(tours, place, position=burn.position * 1.001), "does not find", len(tours))

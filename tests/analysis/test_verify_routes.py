"""`verify` on launchers, destinations, branches and resonant returns."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm, refine, run_exact
from castpath_cli.route import branches, planning
from castpath_cli.route.events import FLYBY
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import ENGINE, assert_fails, assert_passes, chosen, under, with_event
from tests.routes import ROUTES, matrix_on, swingbys
from tests.worlds import changed

RESONANT, RENDEZVOUS = "resonant, to a planet", "rendezvous with an asteroid"


@cache
def best(kind, c3=None):
    launcher = {} if c3 is None else {"launcher": {"max_c3_km2_s2": c3}}
    length = 1 if kind == "resonant return home" else 2  # it has one candidate
    return run_exact(matrix_on(kind, asteroids=length, exact={"top": 100}, **launcher))


@cache
def moved(kind, c3=None):
    windows = {"launch_window_days": 5, "swingby_window_days": 5}
    windows["destination_window_days"] = 20 * ("destination" in ROUTES[kind])
    return refine(changed(best(kind, c3), refine={"top": 80, **windows}))


def tours_on(trajectory, dynamics="kepler"):
    """Planned afresh, so by a planner that a test has broken."""
    settings = Settings().updated(
        trajectory=trajectory,
        candidates={"moid_au": 1, "encounter": "closest", "dynamics": dynamics},
        tour={"asteroids": 1, "max_dv_km_s": 1000},
    )
    belt = synthetic_belt(80, 1)
    belt.elements[:, 1] /= 1.7
    tours = run_exact(compute_sm(screen(belt, settings)))
    assert len(tours)
    return tours


@pytest.mark.parametrize("c3", [None, 16])
@pytest.mark.parametrize("kind", ROUTES)
def test_honest_tours_pass(kind, c3):
    assert_passes(best(kind, c3))
    assert_passes(moved(kind, c3))


@pytest.mark.parametrize("c3", [None, 16])
def test_a_wrong_onboard_figure_fails(c3):
    tours = deepcopy(best("coast", c3))
    tours.onboard[3] += 2e-6
    verdict = assert_fails(tours, f"Tour 4 is stored at {tours.onboard[3]:.7f} km/s on board", 1)
    assert verdict.worst_dv_error_km_s == pytest.approx(2e-6, rel=1e-2)
    assert verify_tours(tours, top=3).failed == 0


def test_the_launchers_share_is_checked():
    tours = best("coast", 16)
    assert_fails(under(tours, launcher={"max_c3_km2_s2": 15.9}), f"on board, and {ENGINE} gives", len(tours))
    assert_fails(replace(tours, onboard=None), "no on-board delta-v", len(tours))
    assert_passes(replace(best("coast"), onboard=None))
    with pytest.raises(InputError, match="do not match"):
        verify_tours(replace(tours, onboard=tours.onboard[1:]))


def test_tours_are_in_order_of_the_cost_they_are_ranked_by():
    with_launcher, without = best("coast", 400), best("coast")
    assert_passes(with_launcher)
    assert_fails(chosen(with_launcher, np.argsort(with_launcher.dv)), "is cheaper than")
    assert_fails(chosen(without, np.argsort(without.onboard)), "is cheaper than")


def test_only_the_budget_that_tours_are_not_ranked_by_binds():
    tours = best("coast")
    limit = float(tours.onboard.mean())
    over = (tours.onboard > limit).sum()
    assert_fails(under(tours, tour={"max_onboard_dv_km_s": limit}), "above the on-board budget", over)
    assert_passes(under(tours, tour={"max_dv_km_s": 0.1}))
    tours = best("coast", 16)
    limit = float(tours.dv.mean())
    assert_fails(
        under(tours, tour={"max_dv_km_s": limit}), "above the total budget", (tours.dv > limit).sum()
    )
    assert_passes(under(tours, tour={"max_onboard_dv_km_s": 0.1}))


def test_the_leg_limit_binds_the_last_leg_and_spares_the_rendezvous():
    tours = run_exact(matrix_on(RENDEZVOUS, asteroids=1))
    trip = Trajectories(tours).itineraries(slice(None))
    last_leg, burn = trip.impulses[0, (trip.kinds[0] == FLYBY).argmax() : -1].sum(), trip.impulses[0, -1]
    assert burn > last_leg + 0.1
    assert_passes(replace(tours, leg_limit=last_leg + 1e-4))
    assert_fails(replace(tours, leg_limit=last_leg - 1e-4), "above the leg limit")


def test_the_limit_on_fly_by_speed_spares_the_destination():
    tours = run_exact(matrix_on("resonant return home", asteroids=1, exact={"top": 20}))
    trips = Trajectories(tours).itineraries(slice(None))
    flybys = trips.speeds[trips.kinds == FLYBY]
    row = (trips.speeds[:, -1] - flybys).argmax()
    assert trips.speeds[row, -1] > flybys[row] + 0.02
    assert_passes(
        under(chosen(tours, [row]), constraints={"max_flyby_speed_km_s": float(flybys[row]) + 0.01})
    )


def test_a_changed_destination_fails():
    tours, goal = best(RENDEZVOUS), ROUTES[RENDEZVOUS]["destination"]
    for changes in ({"rendezvous": False}, {"body": "mars"}, {"after_days": 1500.001}):
        assert_fails(under(tours, trajectory={"destination": goal | changes}), "its settings do not give")
    stored, later = tours.catalogue.route.destination, np.array([0, 0, 0, 0, 0, 0, 1e-5])
    assert_fails(with_event(tours, -1, elements=stored.elements + later), "wrong state for SYN-77")
    assert_fails(with_event(tours, -1, osculating=stored.osculating + later), "wrong state for SYN-77")
    assert_fails(with_event(tours, -1, elements=stored.elements * np.nan), "wrong state for SYN-77")
    assert_fails(with_event(tours, -1, outgoing=stored.incoming), "leaves SYN-77 with a velocity")
    assert_fails(with_event(best(RESONANT), -1, outgoing=stored.outgoing), "leaves Jupiter with a velocity")
    first = tours.indices[0, 0]
    through = (tours.indices == first).any(axis=1).sum()
    assert_fails(with_event(tours, -1, body=tours.catalogue.ids[first]), "counts its destination", through)


def test_a_perturbed_destination_is_integrated():
    trajectory = {"swingbys": [], "destination": {"body": "SYN-7", "after_days": 400, "rendezvous": True}}
    tours = tours_on(trajectory, "perturbed")
    assert_passes(tours)
    assert_passes(refine(changed(tours, refine={"destination_window_days": 30})))
    assert_fails(under(tours, candidates={"dynamics": "kepler"}), "wrong state for SYN-7")


def test_a_changed_direct_launch_fails():
    claimed = under(best("direct coast"), trajectory={"launch_vinf_km_s": [-6.5, 1e-5, 1]})
    assert_fails(claimed, "leaves Earth with a velocity")


def test_a_destination_keeps_to_its_window_and_comes_last():
    tours = deepcopy(moved(RENDEZVOUS))
    shifts = abs(tours.dates.stops[:, -1] - tours.catalogue.route.end)
    assert shifts.max() > 6
    assert_fails(
        under(tours, refine={"destination_window_days": 6}), "destination outside", (shifts > 6).sum()
    )
    tours.dates.flybys[0, -1] = tours.dates.stops[0, -1]
    assert_fails(tours, "after the mission's end", 1)


def test_each_rule_for_branches_fails_the_others_route():
    trajectory = {"launch": "2031-02-01", "swingbys": swingbys("mars", 500, "earth", 700)}
    chain, greedy = (tours_on(trajectory | {"branches": rule}) for rule in ("chain", "greedy"))
    assert_passes(chain)
    assert_passes(greedy)
    assert_fails(under(chain, trajectory={"branches": "greedy"}), "by the cheapest branch")
    assert_fails(under(greedy, trajectory={"branches": "chain"}), "not the cheapest chain")


def test_a_chain_chosen_without_its_rendezvous_fails(monkeypatch):
    monkeypatch.setattr(branches.Waypoint, "last_costs", lambda _, incoming: np.zeros(len(incoming)))
    goal = {"body": "mars", "after_days": 900, "rendezvous": True}
    assert_fails(
        tours_on({"launch": "2031-11-01", "swingbys": [], "destination": goal}), "not the cheapest chain"
    )


def test_a_planets_own_orbit_is_no_branch_of_a_chain():
    trajectory = {"swingbys": swingbys("earth", 500)}
    assert_passes(tours_on(trajectory))
    own = tours_on(trajectory | {"branches": "greedy"})
    assert_passes(own)
    assert_fails(under(own, trajectory={"branches": "chain"}), "only follows the orbit of Earth")


def with_return(tours, velocity):
    return with_event(with_event(tours, 2, outgoing=velocity), 3, incoming=velocity)


def test_a_changed_return_fails():
    tours = best(RESONANT)
    start = tours.catalogue.route.stops[2]
    assert_fails(with_return(tours, start.outgoing * (1 + 1e-7)), "whose period does not fit")
    for revolutions in (2, 50, -1):
        assert_fails(with_event(tours, 3, revolutions=revolutions), "whose period does not fit")
    assert_fails(with_event(tours, 3, incoming=start.outgoing + 2e-6), "velocity it left with")
    assert_fails(with_event(tours, 2, revolutions=1), "does not come back to where it began")
    turned = Rotation.from_rotvec([0, 0, 0.01]).apply(start.outgoing)
    assert_fails(with_return(tours, turned), "another direction saves")
    assert_fails(under(tours, trajectory={"branches": "greedy"}), '"greedy" does not give')


@pytest.mark.parametrize("kind", [RESONANT, "resonant launch"])
def test_a_return_with_dearer_revolutions_fails(monkeypatch, kind):
    monkeypatch.setattr(branches, "possible_revolutions", lambda *_: [4])
    assert_fails(tours_on(ROUTES[kind]), "not the cheapest chain")


def test_a_return_that_misses_the_sphere_of_influence_fails(monkeypatch):
    monkeypatch.setattr(planning, "require_small_gap", lambda *_: None)
    assert_passes(tours_on({"swingbys": swingbys("earth", 730.85, "mars", 820)}))
    assert_fails(
        tours_on({"swingbys": swingbys("earth", 730.87, "mars", 820)}),
        "route that has a resonant return to Earth that ends outside",
    )


def test_only_the_greedy_rule_comes_back_by_a_lambert_arc(monkeypatch):
    """As format version 1 did."""
    monkeypatch.setattr(branches, "is_return", lambda *_: False)
    trajectory = {"swingbys": swingbys("earth", 730.7, "mars", 820)}
    assert_passes(tours_on(trajectory | {"branches": "greedy"}))
    assert_fails(tours_on(trajectory), "where a resonant return is due")


def test_a_retimed_return_is_flown_at_its_own_dates():
    tours = moved(RESONANT)
    stops, flybys = tours.dates.stops, tours.dates.flybys
    empty = ~((flybys > stops[:, [2]]) & (flybys < stops[:, [3]])).any(axis=1)
    assert empty.any() and not empty.all()
    tours = under(tours, refine={"swingby_window_days": 10})
    for row, late, reason in [
        (empty.argmax(), 1e-3, f"{ENGINE} gives"),
        (empty.argmax(), 0.8, "outside the sphere of influence"),
        (empty.argmin(), 0.8, f"{ENGINE} gives"),  # arcs through an asteroid leave no gap
    ]:
        wrong = deepcopy(tours)
        wrong.dates.stops[row, 3] += late
        assert_fails(wrong, reason, 1)

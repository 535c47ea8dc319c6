"""`verify` on detours from a cruise."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from castpath_cli.analysis.verify import shooting, verify_tours
from castpath_cli.analysis.verify.spheres import visits_of
from castpath_cli.analysis.verify.table import Table
from castpath_cli.astro.dates import to_date
from castpath_cli.astro.detours import solve_arc
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import mission_of
from castpath_cli.pipeline.steps import build_catalogue, compute_sm, refine, run_exact
from castpath_cli.route.events import END, FLYBY, LAUNCH, MANOEUVRE, SWINGBY, UNUSED, planet_number
from castpath_cli.route.segments import Tabulated
from castpath_cli.route.windows import cruise_of
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import ENGINE, assert_fails, assert_passes, chosen, under, with_chain
from tests.cruises import cruise_matrix, write_table
from tests.worlds import changed


@cache
def best(rejoin=True):
    return run_exact(cruise_matrix(rejoin=rejoin, exact={"top": 20, "prices": False}))


@cache
def two_detours():
    """The best of the tours that make a detour on either side of a swing-by."""
    kinds = best().chains.kinds
    flybys = np.cumsum(kinds == FLYBY, axis=1)
    return chosen(best(), np.flatnonzero(((kinds == SWINGBY) & (flybys % 3 > 0)).any(axis=1))[:1])


def places(tours, kind):
    return np.flatnonzero(tours.chains.kinds[0] == kind)


def on(tours, **changes):
    """The same tours, stored with another cruise."""
    return replace(tours, catalogue=replace(tours.catalogue, route=replace(tours.catalogue.route, **changes)))


@pytest.mark.parametrize("rejoin", [True, False])
def test_honest_tours_pass(rejoin):
    assert_passes(best(rejoin))
    assert_passes(refine(changed(best(rejoin), refine={"top": 3})))
    assert verify_tours(best(rejoin), top=2).checked == 2


def test_a_total_two_millimetres_a_second_out_fails():
    tours = chosen(best(), [0, 1, 2])
    tours.dv[1] += 2e-6
    tours.onboard[2] -= 2e-6
    assert assert_fails(tours, "Tour 2 is stored at", 2).worst_dv_error_km_s == pytest.approx(2e-6, rel=0.1)


def test_another_date_of_leaving_or_rejoining_fails():
    tours = two_detours()
    for place, days in zip(places(tours, MANOEUVRE), (1, -1), strict=False):
        assert_fails(
            with_chain(tours, epochs={place: tours.chains.epochs[0, place] + days}), f"{ENGINE} gives"
        )


def test_a_detour_inside_a_sphere_of_influence_fails_whatever_the_stored_windows_say():
    tours = two_detours()
    cruise, epochs = tours.catalogue.route, tours.chains.epochs[0]
    rejoining = places(tours, MANOEUVRE)[1]
    edge = cruise.windows[cruise.window_at(epochs[[rejoining]])[0], 1]
    tours = on(tours, windows=np.array([[cruise.start, cruise.end]]))
    assert_fails(with_chain(tours, epochs={rejoining: edge}), f"{ENGINE} gives")
    assert_fails(
        with_chain(tours, epochs={rejoining: edge + 0.006}), "inside the sphere of influence of Mars"
    )
    early = with_chain(tours, epochs={places(tours, MANOEUVRE)[0]: cruise.start})
    assert_fails(early, "inside the sphere of influence of Earth")


def test_the_visits_to_planets_are_the_gaps_between_the_windows():
    cruise = best().catalogue.route
    visits = visits_of(Table(cruise))
    assert [visit.planet for visit in visits] == ["earth", "mars", "mars"]
    dates = [date for visit in visits for date in visit[:2]]
    assert dates == pytest.approx([-np.inf, *cruise.windows.ravel()[:-1]], abs=0.005)


def test_faults_of_the_events_fail():
    tours = two_detours()
    epochs, (end,) = tours.chains.epochs[0], places(tours, END)
    burns, flyby, swingby = places(tours, MANOEUVRE), places(tours, FLYBY)[0], places(tours, SWINGBY)[0]
    for changes, reason in [
        ({"epochs": {burns[2]: epochs[burns[1]] - 1}}, "out of order of date, or detours that overlap"),
        ({"epochs": {burns[0]: epochs[flyby]}}, "out of order of date"),
        ({"kinds": {burns[1]: SWINGBY, burns[2]: SWINGBY}}, "detours that overlap, or one"),
        ({"kinds": {burns[-1]: UNUSED, end: UNUSED}}, "does not rejoin"),
        ({"kinds": {end: UNUSED}}, "does not start and end with its route"),
        ({"epochs": {end: epochs[end] + 1}}, "does not start and end with its route"),
        ({"epochs": {0: epochs[0] - 1}}, "does not start and end with its route"),
        ({"kinds": {0: LAUNCH}}, "out of place"),
        ({"kinds": {swingby: UNUSED}}, "out of place"),
        ({"epochs": {burns[0]: np.nan}}, "has no date"),
        ({"epochs": {flyby: epochs[flyby] + 1e-3}}, "do not match its asteroids"),
        ({"bodies": {flyby: 0}}, "do not match its asteroids"),
        ({"kinds": {flyby: MANOEUVRE}}, "do not match its asteroids"),
        ({"bodies": {swingby: -1}}, "does not list the swing-bys"),
    ]:
        assert_fails(with_chain(tours, **changes), reason, 1)
    with pytest.raises(InputError, match="do not match"):
        verify_tours(replace(tours, chains=None))
    with pytest.raises(InputError, match="do not match"):
        verify_tours(replace(tours, chains=best().chains))


def test_tours_that_do_not_rejoin_fail_where_they_must():
    tours = under(on(chosen(best(False), [0, 1]), rejoin=True), trajectory={"rejoin": True})
    assert_fails(tours, "does not rejoin", 2)


def test_a_changed_cruise_fails():
    tours = two_detours()
    cruise = tours.catalogue.route
    (start, mars, *rest), (first, *others) = cruise.events, cruise.segments
    for trajectory in (
        {"rejoin": False},
        {"start": to_date(cruise.start + 1)},
        {"end": to_date(cruise.end - 1)},
    ):
        assert_fails(under(tours, trajectory=trajectory), "its settings do not give")
    planned = replace(tours.catalogue, settings=Settings())
    assert_fails(replace(tours, catalogue=planned), "where its settings give planets and dates")
    for events, reason in [
        ((replace(start, position=start.position + 2), mars), "not on its table"),
        ((start, replace(mars, position=mars.position + 2)), "not on its table"),
    ]:
        assert_fails(on(tours, events=(*events, *rest)), reason)
    venus = with_chain(tours, bodies={places(tours, SWINGBY)[0]: planet_number("venus")})
    assert_fails(on(venus, events=(start, replace(mars, body="venus"), *rest)), "Venus outside its sphere")
    for broken in (
        Tabulated(first.epochs[:-1], first.rows[:-1]),
        Tabulated(first.epochs, first.rows * np.nan),
        Tabulated(first.epochs[[0, 2, 1, -1]], first.rows[:4]),
    ):
        assert_fails(on(tours, segments=(broken, *others)), "has a table with a gap")
    moved = [Tabulated(one.epochs, one.rows + 300 * np.eye(6)[0]) for one in cruise.segments]
    moved[0].rows[0] = first.rows[0]
    events = (
        start,
        *(replace(one, position=one.position + 300 * np.eye(3)[0]) for one in cruise.swingbys),
        rest[-1],
    )
    assert_fails(on(tours, segments=tuple(moved), events=events), f"{ENGINE} gives")


def test_the_leg_limit_and_the_constraints_fail_just_the_tours_that_break_them():
    tours = best()
    trips = Trajectories(tours).itineraries(slice(None))
    fastest, dearest = np.where(trips.kinds == FLYBY, trips.speeds, 0).max(axis=1), trips.impulses.max(axis=1)
    limit, speed, total = float(dearest.mean()), float(fastest.mean()), float(tours.dv.mean())
    met = (tours.indices == tours.indices[0, 0]).any(axis=1)
    for wrong, broken, reason in [
        (replace(tours, leg_limit=limit), dearest > limit, "above the leg limit"),
        (under(tours, constraints={"max_flyby_speed_km_s": speed}), fastest > speed, "has a fly-by at"),
        (under(tours, tour={"max_dv_km_s": total}), tours.dv > total, "above the total budget"),
        (under(tours, constraints={"avoid": tours.catalogue.ids[tours.indices[0, 0]]}), met, "not avoid"),
    ]:
        assert 0 < broken.sum() < len(tours)
        assert_fails(wrong, reason, broken.sum())


def test_a_changed_candidate_fails():
    tours = deepcopy(two_detours())
    tours.catalogue.states[tours.indices[0, 0], 0] += 2
    assert_fails(tours, "whose stored state does not follow")


def test_an_orbit_that_is_no_ellipse_fails_just_the_tours_through_it():
    tours = deepcopy(best())
    tours.catalogue.elements[tours.indices[0, 0], 2] = 1.5
    through = (tours.indices == tours.indices[0, 0]).any(axis=1).sum()
    assert through < len(tours)
    assert_fails(tours, "whose stored state does not follow", through)


def test_perturbed_asteroids_are_integrated_back_to_a_past_cruise(tmp_path):
    past = {"launch": "2003-06-10", "swingbys": [{"planet": "mars", "after_days": 760}], "duration_years": 5}
    settings = Settings().updated(
        trajectory={"file": write_table(tmp_path / "past.txt", past), "detour_step_days": 30},
        candidates={"dynamics": "perturbed", "moid_au": 0.2},
        tour={"asteroids": 2, "max_onboard_dv_km_s": 100},
        exact={"top": 2, "prices": False},
    )
    belt = synthetic_belt(300, 1)
    belt.elements[:, :2] = np.column_stack([np.full(300, 3500.0), belt.elements[:, 1] / 1.6])
    tours = run_exact(compute_sm(build_catalogue(belt, mission_of(settings))))
    assert tours.catalogue.route.end < 3500
    assert_passes(tours)
    assert_passes(refine(tours))
    assert_fails(under(tours, candidates={"dynamics": "kepler"}), "stored state")


@cache
def rough_cruise():
    """With a steady thrust, uneven rows, and a jump of 650 km between its two segments."""
    rng, route = np.random.default_rng(0), best().catalogue.route
    epochs = np.sort(rng.uniform(*route.windows[-1], 150))
    seconds = (epochs - epochs[0]) * 86_400
    rows = route.states(epochs)
    rows[:, 2], rows[:, 5] = rows[:, 2] + 1e-9 * seconds**2, rows[:, 5] + 2e-9 * seconds
    halves = Tabulated(epochs[:76], rows[:76]), Tabulated(epochs[75:], rows[75:] + 650 * np.eye(6)[0])
    return cruise_of(halves, True, 10.0, "a table")


def test_the_table_is_read_as_the_kernels_read_it():
    cruise = rough_cruise()
    table, epochs = (
        Table(cruise),
        np.append(np.linspace(cruise.start, cruise.end, 500), cruise.segments[0].end),
    )
    assert (abs(table.states(epochs) - cruise.states(epochs)) < [1e-3] * 3 + [1e-9] * 3).all()
    assert table.positions(epochs) == pytest.approx(cruise.states(epochs)[:, :3], abs=0.02)


def test_either_first_guess_gives_the_kernels_arcs_across_a_jump(monkeypatch):
    cruise, rng = rough_cruise(), np.random.default_rng(1)
    epochs = cruise.segments[0].end + rng.uniform([-250, 20], [-20, 250], (20, 2))
    offsets = rng.normal(0, 2e6, (20, 2, 3))
    pairs = zip(epochs, offsets, strict=True)
    ours = np.array([solve_arc(cruise.baseline, t[0], tuple(d[0]), t[1], tuple(d[1])) for t, d in pairs])
    assert shooting.detour_arcs(Table(cruise), epochs, offsets) == pytest.approx(ours, abs=1e-7)
    monkeypatch.setattr(shooting, "_if_coasting", lambda *_: np.full((20, 3), np.nan))
    assert shooting.detour_arcs(Table(cruise), epochs, offsets) == pytest.approx(ours, abs=1e-7)


def test_an_arc_that_does_not_converge_fails(monkeypatch):
    monkeypatch.setattr(shooting, "_MOST_SHOTS", 0)
    assert assert_fails(two_detours(), "cannot solve", 1).worst_dv_error_km_s == np.inf

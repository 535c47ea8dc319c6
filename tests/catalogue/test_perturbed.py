from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.perturbed import compare_with_integrating_all, margins_used, planet_passers
from castpath_cli.analysis.verify.engines.by_numpy import planet_states
from castpath_cli.astro.constants import AU, DAY, LAST_PLANET_EPOCH
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.ephemeris import body_state
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody import advanced, integrated_states
from castpath_cli.catalogue import perturbed_drift
from castpath_cli.catalogue.bodies import ephemeris_throughout, on_ellipses
from castpath_cli.catalogue.encounters import best_encounters, sample_track
from castpath_cli.catalogue.perturbed import encounters_of, find_approaches, perturbed_encounters
from castpath_cli.catalogue.perturbed_shortlist import rough_states, shortlist, waypoints
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.route.events import planet_number
from castpath_cli.route.planning import plan_route
from castpath_cli.support.errors import InputError
from castpath_cli.support.threads import set_threads, thread_count

SETTINGS = Settings().updated(candidates={"dynamics": "perturbed"})
REFERENCE = plan_route(SETTINGS.trajectory)
EVENTS = np.array([event.epoch for event in REFERENCE.events])
WITHIN_KM = 0.05 * AU


def population(elements):
    return replace(synthetic_belt(len(elements)), elements=elements)


@cache
def grazing(count=160):
    """Orbits of 2026 that pass the spacecraft at about the limit: slow, fast, eccentric and retrograde."""
    dice = np.random.default_rng(3)
    epochs = dice.uniform(EVENTS[0], EVENTS[-1], count)
    epochs[:4] = EVENTS[[0, 1, 1, 2]] + [1, -2, 2, -1]
    states, offsets = REFERENCE.states(epochs), dice.normal(size=(count, 3))
    kicks = dice.normal(size=(count, 3)) * dice.uniform(0.3, 3, (count, 1))
    kicks[::8] -= 2 * states[::8, 3:]
    offsets = np.cross(offsets, kicks)
    offsets *= WITHIN_KM * dice.uniform(0.6, 1.15, (count, 1)) / np.linalg.norm(offsets, axis=1)[:, None]
    source = np.full(count, 9656.0)
    elements = osculating_elements(advanced(states + np.hstack([offsets, kicks]), epochs, source), source)
    return elements[np.isfinite(elements).all(axis=1)]


@cache
def catalogue(rule="moid"):
    return screen(population(grazing()), SETTINGS.updated(candidates={"encounter": rule}))


def test_closest_encounters_are_those_of_a_dense_scan():
    epochs = np.union1d(np.arange(EVENTS[0], EVENTS[-1], 0.1), EVENTS)
    states = integrated_states(grazing(), epochs)
    distances = np.linalg.norm(states[..., :3] - REFERENCE.states(epochs)[:, :3], axis=2)
    middle = distances[:, 1:-1]
    dips = (middle < distances[:, :-2]) & (middle < distances[:, 2:]) & (epochs[1:-1] != EVENTS[1])
    least, found = np.where(dips, middle, np.inf), catalogue("closest")
    rows = [int(name.removeprefix("SYN-")) - 1 for name in found.ids[1:]]
    assert 80 < len(rows) < len(grazing()) - 20
    assert sorted(rows) == np.flatnonzero(least.min(axis=1) <= WITHIN_KM).tolist()
    sampled, separations = least.min(axis=1)[rows], found.separation_km[1:]
    speeds = np.linalg.norm((found.states - REFERENCE.states(found.epochs))[1:, 3:], axis=1)
    assert (separations <= sampled + 1).all()
    assert (sampled <= np.hypot(separations, speeds * 0.05 * DAY) + 1).all()
    assert abs(found.epochs[1:] - epochs[1:-1][least.argmin(axis=1)[rows]]).max() < 0.1


def test_the_ellipse_osculates_at_the_closest_approach_and_gives_the_encounter():
    found = catalogue()
    elements, ellipses, closest = found.elements[1:], found.osculating[1:], found.osculating[1:, 0]
    assert found.count > 20
    assert (elements[:, 0] == 9656).all()
    true = advanced(states_at(elements, elements[:, 0]), elements[:, 0], closest)
    assert abs(true - states_at(ellipses, closest)).max() < 0.01
    assert np.array_equal(found.states[1:], states_at(ellipses, found.epochs[1:]))

    def distances(days):
        epochs = np.clip(closest + days, EVENTS[0], EVENTS[-1])
        return np.linalg.norm((advanced(true, closest, epochs) - REFERENCE.states(epochs))[:, :3], axis=1)

    assert (distances(0) <= np.minimum(distances(-0.01), distances(0.01)) + 0.1).all()
    epochs, _ = best_encounters(ellipses, sample_track(REFERENCE), WITHIN_KM, "moid")
    assert epochs == pytest.approx(found.epochs[1:], abs=1e-6)


@pytest.mark.parametrize("rule", ["moid", "closest"])
def test_the_shortlist_loses_no_candidate_where_fixed_ellipses_do(rule):
    elements, track = grazing(), sample_track(REFERENCE)
    approaches = find_approaches(elements, np.arange(len(elements)), REFERENCE, track, WITHIN_KM)
    every = encounters_of(approaches, track, WITHIN_KM, rule)
    found, _ = perturbed_encounters(elements, REFERENCE, catalogue(rule).settings.candidates)
    assert np.array_equal(found.rows, every.rows)
    assert np.isinf(best_encounters(elements[every.rows], track, WITHIN_KM, rule)[1]).any()


def test_the_shortlist_loses_no_orbit_that_passes_a_planet_or_grazes_the_sun():
    elements = planet_passers(60)
    assert (elements[:, 1] * (1 - elements[:, 2]) < 0.01).any()
    assert 0 < np.isfinite(rough_states(elements, EVENTS)[:, 0, 0]).sum() < len(elements) / 2
    assert compare_with_integrating_all(elements)


def test_without_drift_the_first_pass_keeps_every_ellipse_that_comes_near(monkeypatch):
    monkeypatch.setattr(perturbed_drift, "drift_au_a_year", lambda elements, years: np.zeros(len(elements)))
    track = sample_track(REFERENCE)
    elements, chords = (
        np.vstack([synthetic_belt(60, 5).elements, grazing()[:60]]),
        perturbed_drift.chords_of(track),
    )
    offsets = on_ellipses(elements, track.epochs[::4])[..., :3] - track.states[::4, :3]
    for orbit, least in zip(elements, np.linalg.norm(offsets, axis=2).min(axis=1), strict=True):
        assert perturbed_drift.may_drift_near(orbit[None], chords, least)
        if orbit[2] < 0.3 and orbit[1] > 2:
            assert least < 0.2 * AU or not perturbed_drift.may_drift_near(
                orbit[None], chords, least - 0.2 * AU
            )


def test_the_shortlist_follows_a_spacecraft_that_turns_between_waypoints():
    orbit, track = grazing()[[9]], sample_track(REFERENCE)
    offsets = (integrated_states(orbit, track.epochs)[0] - track.states)[:, :3]
    nearest, ends = np.linalg.norm(offsets, axis=1).argmin(), waypoints(track, 6).epochs
    step = np.searchsorted(ends, track.epochs[nearest])
    detour = np.interp(track.epochs, [ends[step - 1], track.epochs[nearest], ends[step]], [0, 1, 0])
    turning = track._replace(states=track.states + np.outer(detour, [*offsets[nearest], 0, 0, 0]))
    assert (len(shortlist(orbit, track, 1000.0)), len(shortlist(orbit, turning, 1000.0))) == (0, 1)


def test_an_ellipse_is_screened_only_while_its_approach_lasts():
    elements, track = grazing()[:30], sample_track(REFERENCE)
    approaches = find_approaches(elements, np.arange(len(elements)), REFERENCE, track, WITHIN_KM)
    found = encounters_of(approaches, track, WITHIN_KM, "closest")
    first_cell_only = approaches._replace(cells=np.tile([0, 1], (len(approaches.rows), 1)))
    early = found.rows[found.epochs < track.epochs[track.first[1]]]
    assert 0 < len(early) < len(found.rows)
    assert np.array_equal(encounters_of(first_cell_only, track, WITHIN_KM, "closest").rows, early)


def test_the_shortlist_is_short():
    assert 0 < len(shortlist(synthetic_belt(3000, 4).elements, sample_track(REFERENCE), WITHIN_KM)) < 30


def test_the_margins_hold_on_the_built_in_belt():
    assert max(margins_used(synthetic_belt(200, 6).elements)) < 0.6


def test_threads_change_nothing():
    expected = catalogue()
    set_threads(3 if thread_count() == 1 else 1)
    found = screen(population(grazing()), SETTINGS)
    assert found.ids == expected.ids
    assert np.array_equal(found.states, expected.states)


def test_no_candidate_is_a_result():
    assert screen(population(np.array([[9656, 3.5, 0.01, 5, 0, 0, 0.0]])), SETTINGS).count == 0


def test_an_orbit_that_cannot_be_integrated_is_left_out_with_a_warning(caplog):
    short = {"swingbys": [{"planet": "mars", "after_days": 300}], "duration_years": 1}
    epochs = EVENTS[:1]
    moon = osculating_elements(planet_states("earth", epochs) + np.array([20_000, 0, 0, 0, 4.4, 0]), epochs)
    found = screen(population(moon), SETTINGS.updated(trajectory=short))
    assert found.count == 0
    assert "1 orbit that could not be integrated" in caplog.text
    assert "SYN-1" in found.source.warnings[-1]


def test_dates_without_planets_are_refused():
    belt = synthetic_belt(10)
    with pytest.raises(InputError, match=r"ends on 2050-12-24\. End it sooner"):
        screen(belt, SETTINGS.updated(trajectory={"duration_years": 20}))
    belt.elements[3, 0] = LAST_PLANET_EPOCH + 1
    with pytest.raises(InputError, match="1 orbit is outside"):
        screen(belt, SETTINGS)


@pytest.mark.parametrize("dynamics", ["kepler", "perturbed"])
def test_the_ephemeris_is_right_up_to_the_planets_last_day(dynamics):
    late = {
        "launch": "2046-01-01",
        "swingbys": [{"planet": "mars", "after_days": 1459}],
        "duration_years": 3.999,
    }
    belt = synthetic_belt(60)
    belt.elements[:, 0] = 17_000
    found = screen(belt, Settings().updated(trajectory=late, candidates={"dynamics": dynamics, "moid_au": 1}))
    ephemeris, epochs = (
        ephemeris_throughout(found, np.array([1]), 0),
        LAST_PLANET_EPOCH - np.array([9, 3.3, 0.4]),
    )
    orbit = found.elements[[1]]
    true = states_at(orbit[[0] * 3], epochs) if dynamics == "kepler" else integrated_states(orbit, epochs)[0]
    for body, states in ((1, true), (planet_number("mars"), planet_states("mars", epochs))):
        assert (
            abs(np.reshape([body_state(ephemeris, body, day) for day in epochs], (3, 6)) - states).max()
            < 0.01
        )

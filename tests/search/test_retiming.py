import csv
from dataclasses import replace

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.analysis.verify import verify_tours
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.ephemeris import on_fixed_ellipses
from castpath_cli.catalogue.screening import screen
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import refine, run_exact
from castpath_cli.route.events import FLYBY, LAUNCH, RENDEZVOUS
from castpath_cli.search.chain import Guide, Model
from castpath_cli.search.itinerary import Trajectories, chains_of, flown
from castpath_cli.search.retiming import resequence
from castpath_cli.search.retiming.descent import Limits, retimed
from castpath_cli.search.retiming.timetable import Retimer
from castpath_cli.search.tours import Chains
from castpath_cli.support.threads import set_threads
from tests.shared_data import real
from tests.worlds import as_tours, changed, small_matrix


def best_tours(top=8, **world):
    return run_exact(small_matrix(40, asteroids=6, exact={"top": top}, **world))


def sequences(tours):
    return dict(zip(map(tuple, tours.indices), tours.dv, strict=True))


@pytest.fixture
def rounds(monkeypatch):
    """Replace the clock of the sequence search with one that ticks a second each round."""
    ticks = iter(range(10**6))
    clock = type("Clock", (), {"monotonic": staticmethod(lambda: next(ticks))})
    monkeypatch.setattr(resequence, "time", clock)


@pytest.mark.parametrize("world", [{"before_mars": 0}, {"before_mars": 6}, {"two_swingbys": True}], ids=str)
def test_retimed_tours_keep_their_order_cost_less_and_verify(world):
    tours = best_tours(**world)
    refined = refine(tours)
    before, after = sequences(tours), sequences(refined)
    assert before.keys() == after.keys()
    assert all(after[key] < before[key] - 0.01 for key in before)
    assert refined.dates.dv_before == pytest.approx([before[key] for key in after])
    assert (refined.dates.stops == tours.stop_epochs()).all()
    assert verify_tours(refined).failures == []
    assert Trajectories(refined).itineraries(slice(None)).impulses.sum(axis=1) == pytest.approx(refined.dv)


@pytest.mark.parametrize("window", [0, 100])
def test_no_small_change_of_dates_is_cheaper(window):
    refined = refine(best_tours(1, refine={"launch_window_days": window, "swingby_window_days": window}))
    catalogue = refined.catalogue
    retimer = Retimer(catalogue, refined.indices.ravel(), catalogue.problem, refined.settings.refine)
    rng = np.random.default_rng(0)
    nudges = rng.normal(0, 1, (3000, 8)) * 10 ** rng.uniform(-4, 0, (3000, 1)) * (rng.random((3000, 8)) < 0.5)
    flybys = np.minimum(refined.dates.flybys + nudges[:, 2:], retimer.last)
    stops = refined.dates.stops + bool(window) * nudges[:, :2]
    nearby = chains_of(catalogue, np.repeat(refined.indices, 3000, axis=0), flybys, stops)
    assert flown(retimer.model, nearby)[1].min() > refined.dv[0] - 1e-6


def test_planets_move_within_their_windows_and_never_for_the_worse():
    fixed = refine(best_tours())
    free = refine(changed(fixed, refine={"launch_window_days": 3, "swingby_window_days": 0.5}))
    moved = np.abs(free.dates.stops - fixed.dates.stops).max(axis=0)
    assert (moved > 0).all()
    assert (moved <= [3, 0.5]).all()
    assert (free.dv < fixed.dv).all()
    again = refine(changed(free, refine={"launch_window_days": 0, "swingby_window_days": 0}))
    assert (again.dv <= free.dv).all()
    assert verify_tours(free).failures == verify_tours(again).failures == []


@pytest.mark.parametrize("limit", ["max_flyby_speed_km_s", "min_gap_days", "max_gap_days", "last_date"])
def test_a_limit_that_free_dates_would_break_is_kept(limit):
    def measure(tours):
        flights, epochs = Trajectories(tours).itineraries(slice(None)), tours.flyby_epochs()
        return {
            "max_flyby_speed_km_s": np.where(flights.kinds == FLYBY, flights.speeds, 0).max(axis=1),
            "min_gap_days": -np.diff(epochs).min(axis=1),
            "max_gap_days": np.diff(epochs).max(axis=1),
            "last_date": np.floor(epochs[:, -1]),
        }[limit][0]

    many = best_tours(30)
    for row in range(30):
        tour = as_tours(many.catalogue, many.indices[row : row + 1], many.dv[row : row + 1])
        if measure(refine(tour)) > measure(tour) + 1e-3:
            break
    else:
        pytest.fail("no tour presses on this limit")
    bound = measure(tour) + 1e-6
    kept = refine(changed(tour, constraints={limit: iso_day(bound) if limit == "last_date" else abs(bound)}))
    assert measure(kept) <= bound + 1e-9
    assert refine(tour).dv[0] < kept.dv[0] < tour.dv[0] - 0.01


def test_a_descent_that_meets_a_change_of_branch_stops_clear_of_it():
    # Far from any good mission, some descents run into the date at which another branch becomes the nearest.
    swingbys = [{"planet": "venus", "after_days": 400}, {"planet": "mars", "after_days": 700}]
    mission = {
        "trajectory": {"swingbys": swingbys, "duration_years": 10, "branches": "greedy"},
        "tour": {"asteroids": 2, "max_dv_km_s": 500},
    }
    tours = api.run_exact(api.compute_sm(api.build_catalogue(**mission)), top=1000)
    refined = api.refine(tours, top=1000, launch_window_days=60, swingby_window_days=60)
    assert len(refined) > 500
    assert verify_tours(refined).failures == []


def test_windows_never_give_a_dearer_tour_than_none(real_population):
    swingbys = [{"planet": "earth", "after_days": 779}, {"planet": "mars", "after_days": 532}]
    settings = Settings().updated(
        trajectory={
            "launch": "2032-11-23",
            "swingbys": swingbys,
            "duration_years": 9.01,
            "branches": "greedy",
        },
        candidates={"moid_au": 0.035},
        tour={"asteroids": 2, "max_dv_km_s": 100},
    )
    tours = api.run_exact(api.compute_sm(screen(real_population, settings)), top=1000)
    fixed = sequences(api.refine(tours, top=1000))
    free = api.refine(tours, top=1000, launch_window_days=20, swingby_window_days=20)
    assert len(free) == 1000
    assert all(dv <= fixed[key] for key, dv in sequences(free).items())
    assert verify_tours(free).failures == []


def test_a_short_time_limit_still_changes_sequences_and_says_what_it_left(rounds):
    tours = best_tours(400)
    mixed = api.refine(tours, resequence=True, top=400, time_limit_s=0.5)
    assert "Found by 1 round of" in mixed.claim
    assert sequences(mixed).keys() - sequences(tours).keys()
    assert mixed.dv[0] <= api.refine(tours).dv[0]
    assert mixed.warnings[0].startswith("The time limit left 300 tours")
    assert verify_tours(mixed).failures == []


def test_threads_do_not_change_the_dates():
    tours, results = best_tours(20), []
    for threads in (1, 3):
        set_threads(threads)
        results.append(refine(tours).dates.flybys.tolist())
    assert results[0] == results[1]


def test_changing_the_sequence_beats_retiming_alone_within_the_constraints(rounds):
    ids = small_matrix(40).catalogue.ids
    tours = best_tours(1, constraints={"visit": ids[20], "avoid": ids[10:14], "min_gap_days": 30})
    mixed = refine(changed(tours, refine={"resequence": True, "time_limit_s": 40, "launch_window_days": 5}))
    assert mixed.dv[0] < refine(changed(tours, refine={"launch_window_days": 5})).dv[0] - 0.01
    assert "not proven optimal" in mixed.claim
    assert (len(mixed), verify_tours(mixed).failures) == (100, [])


def test_no_tours_in_gives_no_tours_out():
    refined = refine(best_tours(max_dv_km_s=1))
    assert (len(refined), len(refined.warnings)) == (0, 1)


def test_the_real_belts_optimum_retimed_and_resequenced(real_matrix, rounds):
    optimum = run_exact(real_matrix)
    assert refine(optimum).dv[0] <= 5.491
    assert refine(changed(optimum, refine={"resequence": True, "time_limit_s": 40})).dv[0] <= 5.30


def test_the_published_gtoc4_tour():
    bodies, stages = (
        list(csv.DictReader(real(f"reference/gtoc4_{name}.csv").read_text().splitlines()))
        for name in ("bodies", "flyby_tour")
    )
    elements = {row["index"]: [float(value) for value in list(row.values())[2:]] for row in bodies}
    orbits, none = np.array([elements[stage["index"]] for stage in stages]), np.zeros(0)
    ephemeris = on_fixed_ellipses(orbits, 1.32712440018e11, 149597870.691)
    world = Model(
        ephemeris,
        Guide(none, np.zeros((0, 6)), np.zeros(0, int)),
        None,
        none,
        np.zeros((0, 6)),
        free_launch=4.0,
    )
    epochs = np.array([[float(stage["winner_epoch_mjd"]) for stage in stages]])
    chains = Chains(np.array([[LAUNCH, *[FLYBY] * 48, RENDEZVOUS]]), np.array([range(50)]), epochs)
    assert flown(world, chains)[1][0] * 1000 == pytest.approx(26_167.447, abs=1e-3)
    span = np.full((1, 50), 58642.575), np.full((1, 50), 62295.075)
    dates, totals = retimed(world, chains, *span, Limits(1.0, 365.25, np.inf, gaps_at_ends=True))
    assert flown(world, replace(chains, epochs=dates))[1][0] == totals[0] <= 25.2104
    assert 1 <= np.diff(dates).min() <= np.diff(dates).max() <= 365.25

import pickle
import subprocess
import sys
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.analysis.verify.conics import defects, prograde_branches
from castpath_cli.astro.dates import to_date
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.lambert import branches
from castpath_cli.astro.nbody import integrated_states
from castpath_cli.astro.pykep_core import core
from castpath_cli.astro.swingby import turned_towards
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm, refine, run_exact
from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.store.artefacts import load, save
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import (
    ENGINE,
    KINDS,
    assert_fails,
    chosen,
    every_tour,
    kepler_tours,
    perturbed_tours,
    repriced,
    retimed,
    under,
    with_event,
)
from tests.cruises import cruise_matrix
from tests.optional import ENGINES, needs_pykep
from tests.routes import matrix_on
from tests.worlds import as_tours, brute_force, small_matrix


@pytest.fixture
def tours():
    return deepcopy(kepler_tours())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("engine", ENGINES)
def test_honest_tours_pass(kind, engine):
    tours = KINDS[kind]()
    verdict = verify_tours(tours, engine=engine)
    assert verdict.engine == engine
    assert (verdict.failures, verdict.failed, verdict.checked) == ([], 0, len(tours))
    assert len(tours) >= 30
    assert verdict.worst_dv_error_km_s < 1e-7
    assert verdict.worst_position_error_km < 0.01


def test_the_samples_include_swingbys_that_are_not_flown():
    for kind in ("two swing-bys", "re-timed, two swing-bys"):
        unused = (Trajectories(KINDS[kind]()).itineraries(slice(None)).kinds == UNUSED).any(axis=1)
        assert unused.any() and not unused.all()


@pytest.mark.parametrize(
    "swingbys",
    [
        [{"planet": "venus", "after_days": 170}, {"planet": "earth", "after_days": 320}],
        [{"planet": "venus", "after_days": 220}],  # which can turn the spacecraft all the way
    ],
)
def test_other_missions_pass(swingbys):
    settings = Settings().updated(
        trajectory={"launch": "2031-03-01", "swingbys": swingbys, "duration_years": 4},
        candidates={"moid_au": 0.6, "encounter": "closest"},
        tour={"asteroids": 2},
    )
    belt = synthetic_belt(150, 2)
    belt.elements[:, 1] /= 1.5
    tours = every_tour(compute_sm(screen(belt, settings)))
    verdict = verify_tours(tours)
    assert verdict.checked > 10
    assert verdict.failures == []


@pytest.mark.parametrize("engine", ENGINES)
def test_every_pair_of_the_real_belt_passes(real_matrix, engine):
    tours = as_tours(real_matrix.catalogue, *brute_force(real_matrix, 2))
    verdict = verify_tours(under(tours, tour={"asteroids": 2}), engine=engine)
    assert (verdict.checked, verdict.failures) == (194 * 193 // 2, [])


def test_no_kernel_is_imported(tmp_path):
    samples = [chosen(KINDS[kind](), slice(2)) for kind in ("fixed", "perturbed, re-timed")]
    samples += [
        refine(run_exact(matrix_on(kind))) for kind in ("resonant launch", "rendezvous with an asteroid")
    ]
    save(run_exact(cruise_matrix(exact={"top": 2})), tmp_path / "detours.h5")
    samples.append(load(tmp_path / "detours.h5")[0])  # without the kernels' own tables
    (tmp_path / "tours").write_bytes(pickle.dumps(samples))
    script = (
        "import pickle, sys\n"
        "from castpath_cli.analysis.verify import verify_tours\n"
        "print([verify_tours(tours).failed for tours in pickle.load(open(sys.argv[1], 'rb'))])\n"
        "verify_tours(pickle.load(open(sys.argv[1], 'rb'))[0], engine='numpy')\n"
        "print([name for name in ('numba', 'heyoka', 'castpath_cli.support.jit') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "tours"], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[0, 0, 0, 0, 0]", "[]"], done.stderr


def test_a_total_two_millimetres_a_second_out_fails(tours):
    tours.dv[4] += 2e-6
    verdict = assert_fails(tours, "Tour 5 is stored at", 1)
    assert verdict.worst_dv_error_km_s == pytest.approx(2e-6, rel=1e-3)
    assert verify_tours(tours, tolerance_km_s=3e-6).failed == 0
    assert (verify_tours(tours, top=4).checked, verify_tours(tours, top=4).failed) == (4, 0)


def test_a_total_that_is_not_a_number_fails(tours):
    tours.dv[0] = np.nan
    assert assert_fails(tours, "stored at nan", 1).worst_dv_error_km_s == np.inf


def test_every_failure_is_counted_and_the_first_few_are_told(tours):
    verdict = assert_fails(replace(tours, dv=tours.dv + 1), "Tour 1 ", len(tours))
    assert [line.split()[1] for line in verdict.failures] == [str(rank) for rank in range(1, 11)]


def test_another_asteroid_fails(tours):
    assert_fails(replace(tours, indices=tours.indices[1:2], dv=tours.dv[:1]), f"{ENGINE} gives", 1)


def test_faults_of_the_list_fail(tours):
    assert_fails(chosen(tours, [0, 1, 1, 2]), "Tour 3 repeats tour 2", 1)
    assert_fails(chosen(tours, [0, 2, 1]), "Tour 3 is cheaper than", 1)
    assert_fails(under(tours, tour={"asteroids": 4}), "has 3 asteroids, not 4", len(tours))
    assert_fails(replace(tours, indices=tours.indices[:, ::-1]), "in order of date", len(tours))
    tours.indices[0, 1] = tours.indices[0, 0]
    assert_fails(tours, "meets an asteroid twice", 1)


@pytest.mark.parametrize(
    ("array", "column", "change", "reason"),
    [
        ("states", 0, 2.0, "stored state"),
        ("states", 4, 2e-6, "stored state"),
        ("states", 2, np.nan, "stored state"),
        ("osculating", 6, 1e-5, "stored ellipse"),
        ("elements", 6, 1e-5, "stored state"),
        ("elements", 2, 1.0, "stored state"),
        ("epochs", (), 1e-4, "stored state"),
    ],
)
def test_a_changed_candidate_fails_just_the_tours_through_it(tours, array, column, change, reason):
    candidate = tours.indices[0, 1]
    getattr(tours.catalogue, array)[(candidate, column) if column != () else candidate] += change
    through = (tours.indices == candidate).any(axis=1).sum()
    assert_fails(tours, f"meets {tours.catalogue.ids[candidate]}, whose {reason}", through)


@pytest.mark.parametrize(
    ("place", "field", "factor", "reason"),
    [
        (1, "epoch", 1 + 1e-8, "its settings do not give"),
        (1, "altitude_km", 1.0001, "its settings do not give"),
        (2, "epoch", 1 + 1e-8, "its settings do not give"),
        (1, "position", 1 + 1e-8, "wrong state for Mars"),
        (1, "body_velocity", 1 + 1e-7, "wrong state for Mars"),
        (0, "incoming", 1 + 1e-7, "does not start with Earth's velocity"),
        (0, "outgoing", 1 + 1e-7, f"reaches Mars by an arc that {ENGINE} does not find"),
        (1, "incoming", 1 + 1e-7, f"reaches Mars by an arc that {ENGINE} does not find"),
        (1, "outgoing", 1 + 1e-7, "leaves Mars with a velocity"),
        (1, "outgoing", np.nan, "not a number"),
        (1, "position", 0, "zero"),
    ],
)
def test_a_changed_route_fails(tours, place, field, factor, reason):
    value = getattr(tours.catalogue.route.events[place], field) * factor
    assert_fails(with_event(tours, place, **{field: value}), reason, len(tours))


def test_a_changed_launch_in_the_catalogue_fails(tours):
    tours.catalogue.states[0, 0] += 2
    assert assert_fails(tours, "wrong state for Earth").worst_position_error_km == pytest.approx(2, abs=0.01)
    tours.catalogue.states[0, 0] -= 2
    tours.catalogue.epochs[0] += 1e-3
    assert_fails(tours, "wrong state for Earth")


def test_a_changed_mission_fails(tours):
    for changes in ({"altitude_km": 300}, {"planet": "venus"}):
        swingbys = [{"planet": "mars", "after_days": 800, **changes}]
        assert_fails(under(tours, trajectory={"swingbys": swingbys}), "its settings do not give", len(tours))
    from_file = replace(tours.catalogue, settings=Settings().updated(trajectory={"file": "cruise.oem"}))
    assert_fails(replace(tours, catalogue=from_file), "its settings name a file", len(tours))
    short = with_event(chosen(tours, [0]), -1, epoch=tours.catalogue.route.start + 2.5 * 365.25)
    assert_fails(under(short, trajectory={"duration_years": 2.5}), "after the mission's end", 1)


def test_each_constraint_fails_just_the_tours_that_break_it(tours):
    trips, epochs = Trajectories(tours).itineraries(slice(None)), tours.flyby_epochs()
    fastest, gaps = np.where(trips.kinds == FLYBY, trips.speeds, 0).max(axis=1), np.diff(epochs, axis=1)
    name, met = tours.catalogue.ids[5], (tours.indices == 5).any(axis=1)
    speed, last = float(np.mean(fastest)), float(np.mean(epochs[:, -1]))
    for constraint, value, broken, reason in [
        ("visit", [name], ~met, f"does not visit {name}"),
        ("avoid", [name], met, f"does not avoid {name}"),
        ("max_flyby_speed_km_s", speed, fastest > speed, "has a fly-by at"),
        ("min_gap_days", 100, gaps.min(axis=1) < 100, "less than 100 days apart"),
        ("max_gap_days", 700, gaps.max(axis=1) > 700, "more than 700 days apart"),
        ("last_date", to_date(last), epochs[:, -1] > last, "meets an asteroid after"),
    ]:
        assert 0 < broken.sum() < len(tours)
        assert_fails(under(tours, constraints={constraint: value}), reason, broken.sum())


def test_the_leg_limit_binds_fixed_dates_only_and_spares_the_first_leg():
    matrix = small_matrix(10, before_mars=4, asteroids=3)
    tours, allowed = every_tour(matrix), brute_force(matrix, leg_limit=2.0)[0]
    assert len(allowed) > 0 and matrix.first_legs().min() > 2
    assert_fails(replace(tours, leg_limit=2.0), "above the leg limit of 2", len(tours) - len(allowed))
    assert verify_tours(replace(retimed(tours), leg_limit=1e-3)).failed == 0


def test_changed_dates_fail():
    tours = retimed(kepler_tours())
    assert_fails(under(tours, refine={"launch_window_days": 0.0}), "launch window", len(tours))
    assert_fails(under(tours, refine={"swingby_window_days": 0.0}), "swing-by outside its window", len(tours))
    end = tours.catalogue.route.end
    for array, column, date, reason in [
        ("flybys", 1, tours.dates.flybys[0, 1] + 0.01, f"{ENGINE} gives"),
        ("flybys", 1, np.nan, "in order of date"),
        ("flybys", 0, tours.dates.stops[0, 0] - 1, "before launch"),
        ("flybys", 2, end + 1, "after the mission's end"),
        ("stops", 0, tours.dates.stops[0, 0] * (1 - 1e-6), f"{ENGINE} gives"),
        ("stops", 1, 20_000, "outside its window"),
    ]:
        wrong = deepcopy(tours)
        getattr(wrong.dates, array)[0, column] = date
        assert_fails(wrong, reason, 1)


def test_fixed_ellipses_do_not_pass_for_perturbed_ones(tours):
    assert_fails(under(tours, candidates={"dynamics": "perturbed"}), "closest approach", len(tours))
    assert_fails(under(perturbed_tours(), candidates={"dynamics": "kepler"}), "stored state")


def test_an_ellipse_that_osculates_far_from_the_closest_approach_fails():
    tours = deepcopy(chosen(perturbed_tours(), [0]))
    catalogue, rows = tours.catalogue, tours.indices[0, :1]
    early = catalogue.epochs[rows] - 200
    catalogue.osculating[rows] = osculating_elements(
        integrated_states(catalogue.elements[rows], early)[0], early
    )
    catalogue.states[rows] = states_at(catalogue.osculating[rows], catalogue.epochs[rows])
    assert_fails(repriced(tours), "not that of its closest approach", 1)


def test_no_tours_is_no_failure(tours):
    verdict = verify_tours(chosen(tours, slice(0)))
    assert (verdict.checked, verdict.failed) == (0, 0)


def test_what_cannot_be_checked_is_refused(tours):
    with pytest.raises(InputError, match="1 or more"):
        verify_tours(tours, top=0)
    with pytest.raises(InputError, match="above 0"):
        verify_tours(tours, tolerance_km_s=np.nan)
    with pytest.raises(InputError, match="do not match"):
        verify_tours(replace(tours, indices=tours.indices + 1))


@needs_pykep
def test_a_free_swingby_at_its_greatest_turn_costs_nothing():
    incoming, mu, radius = np.random.default_rng(0).normal(0, 5, (2000, 3)), 42828.0, 3600.0
    outgoing = np.array(
        [turned_towards(tuple(v), tuple(np.cross(v, (0, 0, 1)) - v), mu, radius) for v in incoming]
    )
    assert np.isnan([core().fb_dv(*pair, mu, radius) for pair in zip(incoming, outgoing, strict=True)]).any()
    assert defects(incoming, outgoing, mu, radius) == pytest.approx(0, abs=1e-6)


@needs_pykep
def test_pykeps_false_and_lost_branches_just_short_of_a_full_turn_are_mended():
    rng, false, lost = np.random.default_rng(0), 0, 0
    for _ in range(1500):
        angle, time = -(10 ** rng.uniform(-2.5, -0.5)), rng.uniform(2.2, 16)
        r1, r2 = (1.0, 0.0, 0.0), (np.cos(angle), np.sin(angle), 0.001)
        real = branches(r1, r2, time, 1.0)[1][:, :6]
        mended = np.reshape(prograde_branches(r1, r2, time / 86400, 1.0), (-1, 6))
        assert mended[np.argsort(mended[:, 0])] == pytest.approx(real[np.argsort(real[:, 0])], abs=1e-8)
        theirs = np.array(core().lambert_problem(r1, r2, time, 1.0, False, 9).v0)
        same = np.linalg.norm(theirs[:, None] - real[:, :3], axis=2) < 1e-6
        false, lost = false + (not same.any(axis=1).all()), lost + (not same.any(axis=0).all())
    assert false
    assert lost

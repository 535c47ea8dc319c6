"""verify's NumPy engine: against pykep where that is installed, and against physics everywhere."""

import csv
import sys

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.analysis.verify import engines, verify_tours
from castpath_cli.analysis.verify.engines import by_numpy, by_pykep
from castpath_cli.astro import planets, pykep_core
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS
from castpath_cli.astro.lambert import branches
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import kepler_tours
from tests.cli import castpath, refusal
from tests.optional import needs_pykep
from tests.shared_data import real

EPOCHS = np.linspace(FIRST_PLANET_EPOCH + 1e-6, LAST_PLANET_EPOCH - 1e-6, 2000)


def in_order(arcs, velocities):
    order = np.lexsort((velocities[:, 0], arcs))
    return arcs[order].tolist(), velocities[order]


def relative_error(ours, theirs):
    return (np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()


@pytest.mark.parametrize("other", [pytest.param(by_pykep, marks=needs_pykep), planets])
def test_the_planets_agree_to_a_metre(other):
    for row, name in enumerate(PLANETS):
        states = other.planet_states(name, EPOCHS)
        errors = np.linalg.norm((by_numpy.planet_states(name, EPOCHS) - states).reshape(-1, 2, 3), axis=2)
        assert (errors.max(axis=0) < [1e-3, 1e-9]).all()
        assert by_numpy.planet_positions(EPOCHS[7])[row] == pytest.approx(states[7, :3], abs=1e-3)
        assert by_numpy.planet_mu(name) == other.planet_mu(name)
        assert by_numpy.planet_radius(name) == other.planet_radius(name)


@needs_pykep
def test_the_constants_are_pykeps():
    assert by_numpy.sun_mu() == pytest.approx(by_pykep.sun_mu(), rel=1e-15)
    assert by_numpy.au_km() == by_pykep.au_km()


@needs_pykep
def test_ellipses_agree_with_pykep():
    elements = np.random.default_rng(0).uniform(
        [0.5, 0, 0, 0, 0, -50], [5, 0.999, np.pi, 7, 7, 50], (5000, 6)
    )
    elements[:100, 1], elements[50:150, 2], elements[140:160, 5] = 0, 0, 0
    assert (
        relative_error(by_numpy.ellipse_states(elements, 1.0), by_pykep.ellipse_states(elements, 1.0)) < 1e-10
    )


@needs_pykep
def test_coasts_agree_with_pykep_on_ellipses_and_hyperbolas():
    rng = np.random.default_rng(1)
    states, times = rng.uniform(-1, 1, (5000, 6)) * [2, 2, 2, 1, 1, 1], rng.uniform(-30, 30, 5000)
    times[:10] = 0
    assert (
        relative_error(by_numpy.propagated(states, times, 1.0), by_pykep.propagated(states, times, 1.0))
        < 1e-8
    )


def test_a_coast_follows_its_ellipse_and_one_from_nowhere_is_nan():
    rng = np.random.default_rng(2)
    elements = rng.uniform([0.5, 0, 0, 0, 0, 0], [5, 0.95, np.pi, 7, 7, 7], (2000, 6))
    starts, times = by_numpy.ellipse_states(elements, 1.0), rng.uniform(-100, 100, 2000)
    elements[:, 5] += times * elements[:, 0] ** -1.5
    assert (
        relative_error(by_numpy.propagated(starts, times, 1.0), by_numpy.ellipse_states(elements, 1.0)) < 1e-9
    )
    starts[0], starts[1, :3], times[2], times[3] = np.nan, 0, np.nan, np.inf
    assert np.isnan(by_numpy.propagated(starts[:5], times[:5], 1.0)).all(axis=1).tolist() == [1, 1, 1, 1, 0]


@needs_pykep
def test_every_branch_agrees_with_pykep_on_ten_thousand_problems():
    rng = np.random.default_rng(3)
    problems = *rng.uniform(-2, 2, (2, 10_000, 3)), np.exp(rng.uniform(np.log(1e-3), np.log(80), 10_000)), 1.0
    (arcs, ours), (expected, theirs) = (in_order(*one.lambert(*problems)) for one in (by_numpy, by_pykep))
    assert arcs == expected
    assert len(arcs) > 14_000
    assert relative_error(ours, theirs) < 1e-10


@pytest.mark.parametrize("angle", [1e-6, 1e-3, 1, np.pi - 1e-9, np.pi + 1e-9, 5, 2 * np.pi - 1e-3])
def test_awkward_arcs_agree_with_the_searchs_solver(angle):
    """Near 0, 180 and 360 degrees, and from nearly straight lines to many revolutions."""
    for radius in (1.0, 1.3):
        r1, r2 = (
            (1.0, 0.0, 0.0),
            tuple(radius * np.array([np.cos(angle), *np.sin(angle) * np.array([0.8, 0.6])])),
        )
        for time in (1e-7, 1e-4, 0.3, 3.0, 14.0, 200.0):
            ours = in_order(*by_numpy.lambert(np.array([r1]), np.array([r2]), np.array([time]), 1.0))[1]
            theirs = branches(r1, r2, time, 1.0)[1][:, :6]
            assert ours.shape == theirs.shape
            assert relative_error(ours, theirs[np.argsort(theirs[:, 0])]) < 1e-9


@pytest.mark.parametrize("excess", [-1e-3, -1e-7, 0, 1e-12, 1e-6, 1e-2])
def test_near_parabolic_arcs_are_recovered(excess):
    start, time = np.array([[1, 0, 0, *np.sqrt(2 + excess) * np.array([0.6, 0.8, 0])]]), np.array([1.5])
    end = by_numpy.propagated(start, time, 1.0)
    found = by_numpy.lambert(start[:, :3], end[:, :3], time, 1.0)[1]
    assert found == pytest.approx(np.hstack([start[:, 3:], end[:, 3:]]), abs=1e-13)


def test_published_arcs():
    cases = csv.DictReader(real("reference/lambert_cases.csv").read_text("utf-8").splitlines())
    for case in cases:
        mirror = [1, 1 if case["prograde"].lower() in ("1", "true") else -1, 1]  # makes the arc prograde
        r1, r2, v1, v2 = (
            np.array([[float(case[f"{name}_{axis}"]) for axis in "xyz"]]) * mirror
            for name in ("r1", "r2", "v1_recomputed", "v2_recomputed")
        )
        found = by_numpy.lambert(r1, r2, np.array([float(case["tof"])]), float(case["mu"]))[1]
        assert np.abs(found - np.hstack([v1, v2])).max(axis=1).min() < 1e-8 * np.linalg.norm(v1), case["case"]


def test_an_impossible_arc_has_no_branch():
    ends = np.array([[0, 1, 0], [0, 1, 0], [0, 1, 0], [-2, 0, 0], [1, 0, 0], [np.nan, 1, 0], [0, 1, 0]])
    times = np.array([0, -1, np.nan, 3, 3, 3, 3])
    assert by_numpy.lambert(np.tile([1.0, 0, 0], (7, 1)), ends, times, 1.0)[0].tolist() == [6]
    assert by_numpy.lambert(ends[:0], ends[:0], times[:0], 1.0)[1].shape == (0, 6)


@needs_pykep
def test_swingbys_agree_with_pykep():
    rng = np.random.default_rng(4)
    incoming, mu, radius = rng.normal(0, 4, (2000, 3)), np.full(2000, 42828.0), np.full(2000, 3600.0)
    outgoing = incoming + rng.normal(0, 1, (2000, 3)) * 10 ** rng.uniform(-1, 1, (2000, 1))
    mu[:20] = np.nan
    problems = incoming, outgoing, mu, radius
    assert by_numpy.defects(*problems) == pytest.approx(by_pykep.defects(*problems), abs=1e-9)
    planet, aligned = np.array([3.0, 24.0, 0.5]), 0
    for arriving in incoming[:300] + planet:
        ours, theirs = (
            one.turned_forwards(arriving, planet, 398_600.0, 6600.0) for one in (by_numpy, by_pykep)
        )
        assert ours == pytest.approx(theirs, abs=1e-11)
        aligned += np.linalg.norm(np.cross(ours, planet)) < 1e-9
    assert 30 < aligned < 270


def test_the_command_says_which_engine_it_used(tmp_path):
    api.save(kepler_tours(), tmp_path / "tours.h5")
    assert castpath(tmp_path, "verify", "tours.h5", "--engine", "numpy").stdout.endswith(
        "the NumPy engine.\n"
    )
    assert "Did you mean numpy?" in refusal(tmp_path, "verify", "tours.h5", "--engine", "nunpy")


@needs_pykep
def test_pykep_is_the_default_where_it_is_installed():
    assert [api.verify(kepler_tours(), engine=name).engine for name in ("numpy", None)] == ["numpy", "pykep"]


@pytest.fixture
def no_pykep_yet(monkeypatch):
    """The next call looks for pykep again."""
    monkeypatch.setattr(engines, "_default", engines._default.__wrapped__)
    monkeypatch.setattr(pykep_core, "core", pykep_core._loaded_once.__wrapped__)


def test_without_pykep_the_default_is_numpy(no_pykep_yet, monkeypatch):
    monkeypatch.setitem(sys.modules, "pykep", None)
    assert verify_tours(kepler_tours()).engine == "numpy"
    with pytest.raises(InputError, match="pykep is not installed"):
        verify_tours(kepler_tours(), engine="pykep")


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("core.py", "raise ImportError('no libtbb')", "cannot be loaded (no libtbb)"),
        ("core.py", "", "not version 3"),
        ("core/__init__.py", "raise SystemExit", "pykep 3 is not installed"),
    ],
)
def test_a_pykep_that_does_not_work_is_passed_over(no_pykep_yet, monkeypatch, tmp_path, file, text, words):
    (tmp_path / "pykep" / file).parent.mkdir(parents=True)
    (tmp_path / "pykep" / file).write_text(text)
    (tmp_path / "pykep/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(engines.log, "warning", (warnings := []).append)
    verdict = verify_tours(kepler_tours())
    assert (verdict.engine, verdict.failed) == ("numpy", 0)
    assert words in warnings[0]

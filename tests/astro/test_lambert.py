import csv

import numpy as np
import pytest

from castpath_cli.astro import lambert_sweep as fast
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.lambert import NO_PLANE, NO_TIME, SOLVED, branches, nearest_arc
from castpath_cli.astro.pykep_core import core
from castpath_cli.astro.vectors import as_vector
from tests.optional import needs_pykep
from tests.shared_data import real


def problems(count, seed):
    dice = np.random.default_rng(seed)
    for _ in range(count):
        r1, r2 = dice.uniform(-2, 2, (2, 3))
        yield as_vector(r1), as_vector(r2), float(np.exp(dice.uniform(np.log(0.05), np.log(80)))), dice


@needs_pykep
def test_every_branch_agrees_with_pykep_on_ten_thousand_problems():
    worst, revolving = 0.0, 0
    for r1, r2, time, dice in problems(10_000, 1):
        prograde = bool(dice.random() < 0.8)
        theirs = core().lambert_problem(r1, r2, time, 1.0, not prograde, 200)
        status, ours = branches(r1, r2, time, 1.0, prograde)
        expected = np.hstack([theirs.v0, theirs.v1])
        assert (status, len(ours)) == (SOLVED, len(expected))
        worst = max(worst, np.abs(ours[:, :6] - expected).max() / np.abs(expected).max())
        revolving += len(ours) > 1
    assert worst < 1e-9
    assert revolving > 1000


def test_the_shortcut_finds_the_nearest_of_all_branches():
    for r1, r2, time, dice in problems(10_000, 2):
        rows = branches(r1, r2, time, 1.0)[1][:, :6]
        guide = rows[dice.integers(len(rows))] + dice.normal(0, 10 ** dice.uniform(-3, 0), 6)
        misses = np.linalg.norm((rows - guide).reshape(-1, 2, 3), axis=2).sum(axis=1)
        status, v1, v2 = nearest_arc(r1, r2, time, 1.0, as_vector(guide), as_vector(guide[3:]))
        assert status == SOLVED
        assert np.abs(np.append(v1, v2) - rows[misses.argmin()]).max() < 1e-8


@pytest.mark.parametrize(
    "angle", [1e-9, 1e-6, 1e-3, np.pi - 1e-9, np.pi - 1e-5, np.pi + 1e-9, 2 * np.pi - 1e-3]
)
@pytest.mark.parametrize("radius", [1.0, 1.3])
@pytest.mark.parametrize("time", [0.3, 3.0, 14.0])
def test_arcs_near_0_and_180_degrees_reach_their_target(angle, radius, time):
    r1, r2 = (
        (1.0, 0.0, 0.0),
        (radius * np.cos(angle), radius * np.sin(angle) * 0.8, radius * np.sin(angle) * 0.6),
    )
    status, rows = branches(r1, r2, time, 1.0)
    assert status == SOLVED
    for row in rows:
        r, v = propagate(r1, as_vector(row), time, 1.0)
        assert np.append(r, v) == pytest.approx(np.append(r2, row[3:6]), abs=1e-6)


@pytest.mark.parametrize("excess", [-1e-3, -1e-7, 0, 1e-12, 1e-6, 1e-2])
def test_near_parabolic_arcs_are_recovered(excess):
    r1, v1 = (1.0, 0.0, 0.0), as_vector(np.sqrt(2 + excess) * np.array([0.6, 0.8, 0.0]))
    r2, _ = propagate(r1, v1, 1.5, 1.0)
    assert branches(r1, r2, 1.5, 1.0)[1][0, :3] == pytest.approx(v1, abs=1e-11)


@pytest.mark.parametrize(
    ("r2", "time", "status"),
    [
        ((0.0, 1.0, 0.0), 0.0, NO_TIME),
        ((0.0, 1.0, 0.0), -1.0, NO_TIME),
        ((-2.0, 0.0, 0.0), 3.0, NO_PLANE),
        ((1.0, 0.0, 0.0), 3.0, NO_PLANE),
        ((np.nan, 1.0, 0.0), 3.0, NO_PLANE),
    ],
)
def test_an_impossible_arc_has_a_status_and_no_nan(r2, time, status):
    guide, zero = (0.0, 1.0, 0.0), (0.0, 0.0, 0.0)
    assert nearest_arc((1.0, 0.0, 0.0), r2, time, 1.0, guide, guide) == (status, zero, zero)


def test_points_a_moment_apart_are_joined_by_a_straight_line():
    status, v1, _ = nearest_arc(
        (1.0, 0.0, 0.0), (1.0, 0.01, 0.0), 1e-8, 1.0, (0.0, 1.0, 0.0), (0.0, 1.0, 0.0)
    )
    assert status == SOLVED
    assert v1 == pytest.approx((0, 1e6, 0), abs=1e-3)


def test_published_cases():
    cases = list(csv.DictReader(real("reference/lambert_cases.csv").read_text().splitlines()))
    assert len(cases) == 13
    for case in cases:
        r1, r2, v1, v2 = (
            tuple(float(case[f"{name}_{axis}"]) for axis in "xyz")
            for name in ("r1", "r2", "v1_recomputed", "v2_recomputed")
        )
        rows = branches(
            r1, r2, float(case["tof"]), float(case["mu"]), case["prograde"].lower() in ("1", "true")
        )[1]
        rows = rows[rows[:, 6] == int(case["revolutions"]), :6]
        assert np.abs(rows - [*v1, *v2]).max(axis=1).min() < 1e-8 * np.linalg.norm(v1), case["case"]


@pytest.mark.parametrize("noise", [1e-3, 0.05, 0.5])
def test_what_the_sweep_accepts_is_the_nearest_arc(noise):
    dice, accepted = np.random.default_rng(3), 0
    block = np.zeros(fast.BLOCK)
    for _ in range(40):
        r1, v1 = (1.0, 0.0, 0.1), (dice.uniform(-0.3, 0.3), dice.uniform(0.6, 1.45), dice.uniform(-0.2, 0.2))
        times = np.exp(dice.uniform(np.log(1e-3), np.log(40), fast.WIDTH))
        ends = np.array([np.ravel(propagate(r1, v1, time, 1.0)) for time in times])
        ends += dice.normal(0, noise, ends.shape) * np.minimum(times, 1)[:, None]
        block[: fast.DEPARTURE] = np.append(ends.T, times)
        fast.sweep(r1, v1, 1.0, block, fast.WIDTH)
        found = block[fast.DEPARTURE : fast.ACCEPTED].reshape(6, -1).T
        for arc in np.flatnonzero(block[fast.ACCEPTED :]):
            rows = branches(r1, as_vector(ends[arc]), times[arc], 1.0)[1][:, :6]
            misses = np.linalg.norm((rows - [*v1, *ends[arc, 3:]]).reshape(-1, 2, 3), axis=2).sum(axis=1)
            assert np.abs(found[arc] - rows[misses.argmin()]).max() < 1e-10
            accepted += 1
    assert 1000 < accepted < 40 * fast.WIDTH

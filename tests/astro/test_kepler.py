import numpy as np
import pytest

from castpath_cli.astro import constants
from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import coast, eccentric_anomaly, propagate, states_at
from castpath_cli.astro.pykep_core import core
from castpath_cli.astro.swingby import defect, turned_towards
from castpath_cli.astro.vectors import as_vector
from tests.optional import needs_pykep


def random_elements(count):
    return np.random.default_rng(1).uniform(
        [-900, 0.5, 0, 0, 0, 0, 0], [900, 5, 0.97, 180, 360, 360, 360], (count, 7)
    )


@needs_pykep
def test_constants_are_pykeps():
    assert pytest.approx((core().MU_SUN, core().AU), rel=1e-15) == (
        constants.MU_SUN * 1e9,
        constants.AU * 1e3,
    )


@pytest.mark.parametrize("e", [0, 0.2, 0.9, 0.999, 0.999999])
def test_keplers_equation_is_solved(e):
    for mean in [*np.linspace(-3.1, 3.1, 101), 1e-9, -1e-5]:
        cos, sin = eccentric_anomaly(mean + 4 * np.pi, e)
        assert np.arctan2(sin, cos) - e * sin == pytest.approx(mean, abs=1e-13)


@needs_pykep
def test_states_agree_with_pykep():
    elements = random_elements(500)
    for row, state in zip(elements, states_at(elements, np.full(500, 4000.0)), strict=True):
        a, (i, node, peri, mean) = row[1] * AU, np.radians(row[3:])
        true = core().m2f(mean + np.sqrt(MU_SUN / a**3) * (4000 - row[0]) * DAY, row[2])
        r, v = core().par2ic([a, row[2], i, node, peri, true], MU_SUN)
        assert state[:3] == pytest.approx(r, abs=1e-3)
        assert state[3:] == pytest.approx(v, abs=1e-8)


def test_osculating_elements_give_the_same_orbit_back():
    elements = random_elements(300)
    elements[:50, 2], elements[25:75, 3] = 0, 0
    now, later = np.zeros(300), np.full(300, 700.0)
    again = osculating_elements(states_at(elements, now), now)
    assert np.abs(states_at(again, later) - states_at(elements, later)).max() < 0.01


@needs_pykep
def test_propagation_agrees_with_pykep_on_ellipses_and_hyperbolas():
    dice = np.random.default_rng(2)
    for _ in range(3000):
        r, v, time = dice.uniform(-2, 2, 3), dice.uniform(-1, 1, 3), dice.uniform(-30, 30)
        expected = core().propagate_lagrangian([r, v], time, 1.0)
        assert np.ravel(propagate(as_vector(r), as_vector(v), time, 1.0)) == pytest.approx(
            np.ravel(expected), abs=1e-8
        )


def test_a_coast_of_no_time_stays_put():
    state = states_at(random_elements(1), np.zeros(1))[0]
    assert coast(state, np.zeros(1))[0] == pytest.approx(state)


@needs_pykep
def test_the_defect_is_pykeps_and_is_the_distance_to_the_best_turn():
    dice, turned = np.random.default_rng(3), 0
    for _ in range(2000):
        incoming = dice.normal(0, 4, 3)
        outgoing = incoming + dice.normal(0, 10 ** dice.uniform(-1, 1), 3)
        problem = (as_vector(incoming), as_vector(outgoing), 42828.0, 3600.0)
        best = np.array(turned_towards(*problem))
        assert defect(*problem) == pytest.approx(core().fb_dv(*problem), abs=1e-9)
        assert defect(*problem) == pytest.approx(np.linalg.norm(outgoing - best), abs=1e-9)
        assert np.linalg.norm(best) == pytest.approx(np.linalg.norm(incoming))
        turned += np.linalg.norm(np.cross(best, outgoing)) > 1e-6
    assert 200 < turned < 1800

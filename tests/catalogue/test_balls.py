import numpy as np
import pytest

from castpath_cli.astro.constants import AU, MU_SUN
from castpath_cli.astro.kepler import ellipse, states_at
from castpath_cli.catalogue.balls import balls_around, may_enter, outline_of

REACH, START = 0.02 * AU, 11_000.0


def enters(orbit, centre, first, last, run=1):
    """The cell is the second of two, so that its days do not begin at 0."""
    cells = np.array([centre + (run - 1) * REACH, centre]), np.array([START, first]), np.array([START, last])
    balls = balls_around(*cells, REACH, run)
    outline = outline_of(ellipse(orbit, MU_SUN, AU), np.radians(orbit[4] + orbit[5]), START)
    return may_enter(outline, balls, 2 - run)


@pytest.mark.parametrize("most_e", [0.001, 0.3, 0.999])
@pytest.mark.parametrize("most_i", [0.1, 30, 89.9, 180])
def test_a_ball_that_an_asteroid_only_touches_is_kept(most_e, most_i):
    dice = np.random.default_rng(0)
    low, high = [-30_000, 0.1, 0, 0, -360, -360, -720], [30_000, 6, most_e, most_i, 360, 360, 720]
    orbits, days = dice.uniform(low, high, (400, 7)), START + dice.uniform(20, 30_000, 400)
    offsets = dice.normal(size=(400, 3))
    centres = states_at(orbits, days)[:, :3] + REACH * offsets / np.linalg.norm(offsets, axis=1)[:, None]
    for orbit, centre, day in zip(orbits, centres, days, strict=True):
        first, last = sorted([day, day + dice.uniform(-16, 16)])
        assert enters(orbit, centre, first, last)
        assert enters(orbit, centre, first, last, run=2)


def test_a_ball_off_the_orbit_or_on_the_other_side_of_the_sun_is_dropped():
    orbit, day = np.array([START, 2.5, 0.15, 10, 30, 60, 90]), START + 100
    here, later = states_at(np.array([orbit, orbit]), np.array([day, day + 400]))[:, :3]
    assert enters(orbit, here, day, day + 5)
    for elsewhere in (later, 1.05 * here, here + np.array([0, 0, 3 * REACH])):
        assert not enters(orbit, elsewhere, day, day + 5)

import csv

import numpy as np
import pytest

from castpath_cli.astro.constants import AU, MU_SUN
from castpath_cli.astro.kepler import coast, states_at
from castpath_cli.astro.moid import conic_through, offset_from
from castpath_cli.astro.vectors import as_vector
from tests.shared_data import real


def elements_of(case, orbit):
    q, e, *angles = (
        float(case[key.format(orbit)]) for key in ("q{}_au", "e{}", "i{}_deg", "raan{}_deg", "argp{}_deg")
    )
    return np.array([0, q / (1 - e), e, *angles, 0])


def least_distance(first, second):
    """The least local minimum, found as screening finds them: where the slope changes sign."""
    start = states_at(first[None], np.zeros(1))[0]
    conic = conic_through(as_vector(start), as_vector(start[3:]), MU_SUN)

    def at(anomaly):
        row = np.append(second[:6], np.degrees(anomaly - second[2] * np.sin(anomaly)))
        state = states_at(row[None], np.zeros(1))[0]
        offset = offset_from(conic, as_vector(state), as_vector(state))
        return np.dot(offset, state[3:]), np.linalg.norm(offset) / AU

    grid = np.linspace(0, 2 * np.pi, 361)
    slopes, minima = np.array([at(anomaly)[0] for anomaly in grid]), []
    for step in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)):
        low, high = grid[step : step + 2]
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (middle, high) if at(middle)[0] < 0 else (low, middle)
        minima.append(at(low)[1])
    return min(minima)


def test_published_cases():
    cases = list(csv.DictReader(real("reference/moid_wisniowski_rickman_2013.csv").read_text().splitlines()))
    assert len(cases) == 20
    for case in cases:
        found = least_distance(elements_of(case, 1), elements_of(case, 2))
        assert found == pytest.approx(float(case["moid_published_au"]), abs=2e-8)
        assert found == pytest.approx(float(case["moid_recomputed_au"]), abs=1e-10)


def test_inclined_circles_are_nearest_at_their_nodes():
    inner, outer = np.array([0, 2.0, 0, 0, 0, 0, 0]), np.array([0, 2.03, 0, 20, 40, 10, 0])
    assert least_distance(inner, outer) == pytest.approx(0.03, abs=1e-12)


@pytest.mark.parametrize("speed", [20.0, 40.0, 60.0])
def test_the_nearest_point_is_found_on_ellipses_and_hyperbolas(speed):
    path = coast(np.array([AU, 0, 0, 0, speed, 3]), np.linspace(30, 70, 200_001))
    conic, middle = conic_through(as_vector(path[0]), as_vector(path[0, 3:]), MU_SUN), path[100_000, :3]
    point = middle + AU * np.array([0.02, -0.03, 0.01])
    found = np.linalg.norm(offset_from(conic, as_vector(point), as_vector(middle)))
    assert found == pytest.approx(np.linalg.norm(path[:, :3] - point, axis=1).min(), rel=1e-7)

"""Fast screening against dense scans that share none of its tests."""

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.catalogue.encounters import best_encounters, sample_track
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.planning import plan_route

WITHIN = 0.05 * AU
KINDS = ("belt", "eccentric", "circular", "coplanar", "retrograde")


@pytest.fixture(scope="module")
def reference():
    return plan_route(Trajectory())


def aimed_orbits(reference, kind, count):
    """Orbits that pass within about 0.07 au of the spacecraft, so that many are near the limit."""
    dice = np.random.default_rng(KINDS.index(kind))
    epochs = dice.uniform(reference.start, reference.end, count)
    craft = reference.states(epochs)
    normal = np.cross(craft[:, :3], craft[:, 3:])
    normal /= np.linalg.norm(normal, axis=1)[:, None]
    offset = dice.normal(0, 0.027 * AU, (count, 3))
    if kind == "coplanar":
        offset -= 0.999 * np.vecdot(offset, normal)[:, None] * normal
    r = craft[:, :3] + offset
    radius = np.linalg.norm(r, axis=1)[:, None]
    along = np.cross(normal + dice.normal(0, 1e-4 if kind == "coplanar" else 0.2, (count, 3)), r)
    along *= (-1 if kind == "retrograde" else 1) / np.linalg.norm(along, axis=1)[:, None]
    speed = {"eccentric": dice.uniform(0.25, 1.38, (count, 1)), "circular": 1}.get(
        kind, dice.uniform(0.9, 1.15, (count, 1))
    )
    climb = dice.uniform(-1, 1, (count, 1)) * {"eccentric": 0.7, "circular": 0}.get(kind, 0.15)
    v = speed * np.sqrt(MU_SUN / radius) * (along * np.sqrt(1 - climb**2) + climb * r / radius)
    return osculating_elements(np.hstack([r, v]), epochs)


def separation(reference, orbit, conic, epoch):
    craft = reference.segments[conic].states(np.array([epoch]))
    return np.linalg.norm((states_at(orbit[None], np.array([epoch])) - craft)[0, :3])


def scan_in_time(reference, orbit, conic, grid, craft):
    gaps = np.linalg.norm(states_at(np.tile(orbit, (len(grid), 1)), grid)[:, :3] - craft, axis=1)
    for step in np.flatnonzero(
        (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < 2 * WITHIN)
    ):
        fit = minimize_scalar(
            lambda day, t=grid[step]: separation(reference, orbit, conic, t + day),
            bounds=(0, grid[step + 2] - grid[step]),
        )
        yield fit.fun, grid[step] + fit.x


def ellipse(orbit):
    """The centre and the two semi-axes, in au. A point is (1, cos E, sin E) times these."""
    rows, anomalies = np.tile(orbit, (3, 1)), np.array([0, np.pi / 2, np.pi])
    rows[:, 6] = np.degrees(anomalies - orbit[2] * np.sin(anomalies))
    near, side, far = states_at(rows, rows[:, 0])[:, :3] / AU
    return np.array([near + far, near - far, 2 * side - near - far]) / 2


def points(axes, anomalies):
    return np.array([np.ones_like(anomalies), np.cos(anomalies), np.sin(anomalies)]).T @ axes


def squared_gap(anomalies, one, other):
    """With its gradient."""
    (c, d), (s, t) = np.cos(anomalies), np.sin(anomalies)
    gap = (1, c, s) @ one - (1, d, t) @ other
    return gap @ gap, 2 * np.array([(0, -s, c) @ one @ gap, (0, t, -d) @ other @ gap])


def scan_in_both_anomalies(reference, orbit, conic, *_):
    craft = osculating_elements(reference.segments[conic].state[None], reference.stop_epochs[[conic]])[0]
    grid = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    both = ellipse(orbit), ellipse(craft)
    ours, theirs = (points(axes, grid) for axes in both)
    table = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * ours @ theirs.T
    lowest = table < 0.3**2
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)):
        lowest &= table <= np.roll(table, shift, (0, 1))
    motion = np.sqrt(MU_SUN / (orbit[1] * AU) ** 3) * DAY
    for start in np.argwhere(lowest):
        fit = minimize(squared_gap, grid[start], both, jac=True, tol=1e-11)
        mean = fit.x[0] - orbit[2] * np.sin(fit.x[0]) - np.radians(orbit[6])
        for epoch in orbit[0] + (mean + 2 * np.pi * np.arange(-40, 41)) / motion:
            if reference.segments[conic].start <= epoch <= reference.segments[conic].end:
                yield separation(reference, orbit, conic, epoch), epoch


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("rule", "scan"), [("closest", scan_in_time), ("moid", scan_in_both_anomalies)])
def test_screening_finds_what_a_dense_scan_finds(reference, rule, scan, kind):
    orbits = aimed_orbits(reference, kind, 120)
    epochs, separations = best_encounters(orbits, sample_track(reference), WITHIN, rule)
    grids = [np.linspace(conic.start, conic.end, 4000) for conic in reference.segments]
    paths = [reference.segments[conic].states(grids[conic])[:, :3] for conic in (0, 1)]
    for orbit, epoch, found in zip(orbits, epochs, separations, strict=True):
        met = [one for conic in (0, 1) for one in scan(reference, orbit, conic, grids[conic], paths[conic])]
        expected, when = min(met, default=(np.inf, 0))
        if expected > WITHIN:
            assert found == np.inf
        else:
            assert found == pytest.approx(expected, abs=1e-5 * AU)
            assert epoch == pytest.approx(when, abs=1e-2)
    assert 5 < np.isfinite(separations).sum() < 115

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.astro.detours import baseline_of, offsets_along, solve_arc, solve_arcs
from castpath_cli.astro.kepler import coast
from castpath_cli.astro.lambert import nearest_arc
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import mission_of
from tests.shared_data import real

START = np.array([1.6e8, 0, 0, 0, 34.0, 2.0])
ZERO = (0.0, 0.0, 0.0)


def test_beside_a_coast_every_arc_is_lamberts():
    days, rng = np.arange(0.0, 1500, 20), np.random.default_rng(0)
    route = baseline_of([(days, coast(START, days))])
    epochs, offsets = np.sort(rng.uniform(90, 1480, 300)), rng.normal(0, 2e6, (300, 3))
    epochs[:2] = 33.3, 33.4  # no time at all, and within the first cell
    offsets[1], arcs = (1e6, 2e6, 1e4), np.empty((300, 6))
    solve_arcs(route, 33.3, (1e6, 2e6, 0.0), epochs, offsets, arcs)
    first, ends = coast(START, np.array([33.3]))[0], coast(START, epochs)
    gentle = np.flatnonzero(np.abs(arcs).max(axis=1) < 3)
    assert (np.isnan(arcs[0]).all(), 1 in gentle, len(gentle) > 250) == (True, True, True)
    assert np.isfinite(arcs[1:]).all(axis=1).mean() > 0.99
    for row in gentle:
        ours = np.append(first[3:], ends[row, 3:]) + arcs[row]
        points = tuple(first[:3] + np.array([1e6, 2e6, 0])), tuple(ends[row, :3] + offsets[row])
        _, *theirs = nearest_arc(
            *points, (epochs[row] - 33.3) * DAY, MU_SUN, tuple(ours[:3]), tuple(ours[3:])
        )
        assert ours == pytest.approx(np.ravel(theirs), abs=2e-7)


def test_across_a_burn_and_a_jump_it_agrees_with_scipy():
    before, after = np.linspace(0, 201.7, 30), np.linspace(201.7, 500, 30)
    restart = coast(START, before[-1:])[0] + [600, 0, 0, 0.8, -0.3, 0.1]
    route = baseline_of([(before, coast(START, before)), (after, coast(restart, after - 201.7))])
    leaving, reaching = solve_arc(route, 50.0, ZERO, 420.0, (3e6, -2e6, 1e6))

    def rates(day, d, start, first_day):
        r = coast(start, np.array([day - first_day]))[0, :3]
        pull = -MU_SUN * ((r + d[:3]) / np.linalg.norm(r + d[:3]) ** 3 - r / np.linalg.norm(r) ** 3)
        return DAY * np.append(d[3:], pull)

    d = np.append(ZERO, leaving)
    for span, args in (((50, 201.7), (START, 0)), ((201.7, 420), (restart, 201.7))):
        d = solve_ivp(rates, span, d, "DOP853", args=args, rtol=1e-12, atol=1e-12).y[:, -1]
    assert (d[:3], d[3:]) == (pytest.approx([3e6, -2e6, 1e6], abs=1), pytest.approx(reaching, abs=1e-7))
    path = offsets_along(route, 50.0, np.append(ZERO, leaving), np.array([50, 201.7, 420]))
    assert path[-1] == pytest.approx([3e6, -2e6, 1e6, *reaching], abs=1e-2)


@pytest.mark.parametrize(("leave", "cost"), [("2007-12-01", 0.7353), ("2008-01-10", 0.1417)])
def test_the_published_detours_from_rosettas_cruise(leave, cost):
    cruise = mission_of(Settings().updated(trajectory={"file": real("routes/rosetta.xyzv")})).route.route
    dates = [to_mjd2000(np.datetime64(day, "s").item()) for day in (leave, "2008-09-05", "2009-11-01")]
    out = solve_arc(cruise.baseline, dates[0], ZERO, dates[1], (1e6, 0.0, 0.0))
    back = solve_arc(cruise.baseline, dates[1], (1e6, 0.0, 0.0), dates[2], ZERO)
    assert np.linalg.norm([out[0], np.subtract(back[0], out[1]), back[1]], axis=1).sum() == pytest.approx(
        cost, abs=1e-4
    )

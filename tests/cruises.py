"""Cruises that the project makes itself: a planned route, written out as a plain table and read back."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from castpath_cli.astro.constants import JD_OF_MJD2000
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.pipeline import steps
from castpath_cli.pipeline.missions import mission_of
from castpath_cli.route.planning import plan_route
from tests.worlds import TWO_SWINGBYS, changed


def write_table(path, trajectory=TWO_SWINGBYS, step_days=4.0):
    """By default it swings by Mars twice, and passes asteroids both between the two and after them."""
    route = plan_route(Trajectory.parse(trajectory))
    epochs = np.append(np.arange(route.start, route.end, step_days), route.end)
    np.savetxt(path, np.column_stack([epochs + JD_OF_MJD2000, route.states(epochs)]), "%.17g")
    return path


@cache
def cruise_catalogue(rejoin=True, step_days=10.0, moid_au=0.06):
    with tempfile.TemporaryDirectory() as folder:
        trajectory = {
            "file": write_table(Path(folder, "cruise.txt")),
            "rejoin": rejoin,
            "detour_step_days": step_days,
        }
        mission = mission_of(Settings().updated(trajectory=trajectory, candidates={"moid_au": moid_au}))
    return steps.build_catalogue(synthetic_belt(60_000, 1), mission)


def cruise_matrix(count=9, seed=0, asteroids=3, rejoin=True, step_days=10.0, **tables):
    """`count` candidates, drawn evenly from the windows that have any. The budget is wide unless `tour`
    sets one."""
    full, rng = cruise_catalogue(rejoin, step_days), np.random.default_rng(seed)
    windows = full.route.window_at(full.epochs[1:])
    weights = 1 / np.bincount(windows)[windows]
    rows = 1 + rng.choice(full.count, count, replace=False, p=weights / weights.sum())
    tables["tour"] = {"asteroids": asteroids, "max_onboard_dv_km_s": 500, **tables.get("tour", {})}
    return steps.compute_sm(changed(full.rows(np.sort([0, *rows])), **tables))

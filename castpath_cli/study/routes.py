"""What is known of a task's route before the task runs: its launch, or why it is skipped.

Planning a route needs Numba, so it is imported late: a study that has finished plans none.
"""

from functools import cache
from pathlib import Path

from castpath_cli.astro.constants import PLANETS
from castpath_cli.catalogue.population import Population
from castpath_cli.mission.settings import Screening, Settings
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.study import scratch
from castpath_cli.study.folder import Folder
from castpath_cli.study.summaries import Summary
from castpath_cli.study.tasks import POPULATION, Task
from castpath_cli.support.errors import InputError


class _NoOrbitError(Exception):
    """The folder does not hold the destination's orbit: not yet, or not at all."""


def launch_vinf(task: Task, folder: Folder) -> float | None:
    """None if the route is refused, is not known yet, or has no launch."""
    launch = _launch_of(task, folder)
    return None if isinstance(launch, str) else launch


def why_skipped(task: Task, folder: Folder, summary: Summary | None = None) -> str:
    """Empty unless the route is known to be refused, or to leave Earth too fast.

    With the `summary` of the task's result, the route need not be planned again.
    """
    launch, limit = summary.launch_vinf if summary else _launch_of(task, folder), task.max_launch_vinf_km_s
    if isinstance(launch, str):
        return launch
    if launch is not None and limit is not None and launch > limit:
        return f"The launch v-infinity of {launch:.3f} km/s is above the limit of {limit:g}."
    return ""


def asteroid_sought(task: Task) -> str:
    """The destination, if it is an asteroid. Such a route is known only once the source has been read."""
    goal = task.settings.trajectory.destination
    return goal.body if goal and goal.body not in PLANETS else ""


def require_destination(population: Population, task: Task) -> None:
    """An asteroid that the source lacks is a fault of the study, and no reason to skip a task."""
    from castpath_cli.catalogue.targets import destination_asteroid

    destination_asteroid(population, Settings(trajectory=task.settings.trajectory))


def _launch_of(task: Task, folder: Folder) -> float | str | None:
    if task.solver == "design":
        return None
    if task.route_file:
        return task.route_file.refusal or task.route_file.launch_vinf
    stored = folder.stage(task, POPULATION, ".npz") if asteroid_sought(task) else None
    try:
        return _launch(task.settings.trajectory, task.settings.candidates, stored)
    except _NoOrbitError:
        return None


@cache
def _launch(trajectory: Trajectory, screening: Screening, stored: Path | None) -> float | str:
    """The v-infinity, or why the route is refused. The name of `stored` is a digest of what it holds."""
    from castpath_cli.catalogue.targets import destination_asteroid
    from castpath_cli.route.planning import plan_route

    try:
        asteroid = None
        if stored and trajectory.destination:
            settings = Settings(trajectory=trajectory, candidates=screening)
            asteroid = destination_asteroid(_alone(stored, trajectory.destination.body), settings)
        return plan_route(trajectory, asteroid).stops[0].impulse
    except InputError as refusal:
        return str(refusal)


@cache
def _alone(stored: Path, name: str) -> Population:
    """One asteroid, so that a grid of dates neither loads the population again nor keeps it in memory."""
    from castpath_cli.catalogue.targets import find_asteroid

    try:
        found = find_asteroid(scratch.load_population(stored), name)
    except scratch.DAMAGE:
        found = None
    if found is None:
        raise _NoOrbitError
    part, row = found
    return Population(part.elements[[row]], part.details.take([row]), part.source)

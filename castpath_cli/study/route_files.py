"""Routes from files: what a study notes of each when it is planned, and how a task holds the file to that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.freshness import CHANGED, UNCHANGED, fingerprint, state_of
from castpath_cli.pipeline.missions import Mission, mission_of
from castpath_cli.study.tasks import RouteFile, Task, digest
from castpath_cli.support.errors import InputError

Notes = Mapping[str, RouteFile]  # by a digest of the settings that each was read with

_SET_BY_A_CRUISE = ("launcher.max_c3_km2_s2", "candidates.encounter")


def with_route_files(tasks: Sequence[Task], earlier: Notes) -> tuple[list[Task], Notes]:
    """The tasks with what their files imply. A route that `earlier` has is not read again.

    A file that gives no task a route is a fault of the study, and no reason to skip tasks.
    """
    notes: dict[str, RouteFile] = {}
    usable: dict[str, RouteFile] = {}  # by file
    for task in tasks:
        if file := task.settings.trajectory.file:
            if (key := _key(task.settings)) not in notes:
                notes[key] = earlier.get(key) or _read(task.settings)
            if not notes[key].refusal:
                usable.setdefault(file, notes[key])
    settled = []
    for task in tasks:
        if file := task.settings.trajectory.file:
            note = notes[_key(task.settings)]
            if file not in usable:
                raise InputError(note.refusal)
            # A task that is skipped is still listed under the ranking of its file.
            settled.append(
                _along(task, replace(usable[file], refusal=note.refusal) if note.refusal else note)
            )
        else:
            settled.append(task)
    return list({task.label: task for task in settled}.values()), notes


def mission_for(task: Task) -> Mission:
    """Refuses if the route's files are not those that the task was planned with."""
    try:
        mission = mission_of(task.settings)
    except InputError:
        _require_unchanged(task)
        raise
    if [one.sha256 for one in mission.origins] != [one.sha256 for one in task.origins]:
        _require_unchanged(task)
        raise InputError(f"{task.settings.trajectory.file} changed while it was read. Run the study again.")
    return mission


def _require_unchanged(task: Task) -> None:
    for origin in task.origins:
        if (state := state_of(origin)) == CHANGED:
            raise InputError(
                f"{origin.name} has changed since the study began. Restore it, or run the whole study again "
                "to follow the new file."
            )
        if state != UNCHANGED:
            raise InputError(
                f"{origin.name} has gone since the study began, or this machine cannot see it. "
                "Put it where every task can read it, and run the study again."
            )


def _key(settings: Settings) -> str:
    budgets = settings.tour.model_dump(exclude={"asteroids"})
    return digest(fingerprint(settings, ("trajectory", "launcher")), budgets, settings.candidates.dynamics)


def _read(settings: Settings) -> RouteFile:
    try:
        mission = mission_of(settings)
    except InputError as refusal:
        return RouteFile(refusal=str(refusal))
    assert mission.route
    launch, implied = mission.route.route.launch, mission.settings
    tables = {
        "tour": implied.tour.model_dump(exclude={"asteroids"}),
        "launcher": implied.launcher.model_dump(),
        "candidates": {} if launch else {"encounter": implied.candidates.encounter},
    }
    return RouteFile(mission.origins, tables, launch.impulse if launch else None)


def _along(task: Task, note: RouteFile) -> Task:
    task = replace(task, route_file=note, settings=task.settings.updated(**note.implied))
    idle = _SET_BY_A_CRUISE if task.on_a_cruise else ()
    return replace(task, point={axis: value for axis, value in task.point.items() if axis not in idle})

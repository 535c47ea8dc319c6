"""study.toml: read it, and expand its cases and grids into numbered tasks."""

import difflib
import logging
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from pydantic import Field

from castpath_cli.mission.config import BY_SIZE, load_settings, read_toml, settings_from
from castpath_cli.mission.design import DEFAULT_LAUNCH
from castpath_cli.mission.section import Section
from castpath_cli.mission.settings import DEFAULT_C3, Settings, displaced_stops
from castpath_cli.pipeline.missions import mission_to_design
from castpath_cli.study.designs import in_windows
from castpath_cli.study.grid import MOST_TASKS, axes_of, dotted, shown
from castpath_cli.study.route_files import Notes, with_route_files
from castpath_cli.study.sbatch import SbatchOptions, sbatch_options
from castpath_cli.study.tasks import Solver, Task
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import log

_STUDY_KEYS = ("source", "case", "slurm")
_DESTINATION, _DURATION = "trajectory.destination", "trajectory.duration_years"
_PLANNED = {
    f"trajectory.{key}" for key in ("launch", "swingbys", "destination", "duration_years", "launch_vinf_km_s")
}
_ALONG_A_ROUTE = {  # what design has no use for
    *(f"trajectory.{key}" for key in ("launch", "swingbys", "launch_vinf_km_s", "branches")),
    *("candidates.moid_au", "candidates.encounter", "max_launch_vinf_km_s"),
}
_UNUSED = {
    "design": 'Add solver = "design"',
    "aco": 'Add solver = "aco"',
    "exact": 'Add solver = "exact"',
    "cleaning": "Take out clean = false",
    "refine": "Run castpath refine on a result",
}


@dataclass(frozen=True)
class Study:
    path: Path
    source: str | None  # as the file gives it
    tasks: list[Task]
    sbatch: SbatchOptions
    route_files: Notes

    @property
    def axes(self) -> list[str]:
        return list(dict.fromkeys(axis for task in self.tasks for axis in task.point))

    @property
    def source_address(self) -> str | None:
        """`source`, with a path taken from the study file's folder."""
        if self.source is None or re.match(r"mpc$|\w+://", self.source, re.IGNORECASE):
            return self.source
        return str(self.path.parent / Path(self.source).expanduser())


class _Choices(Section):
    """The keys of a case that are not tables of mission.toml."""

    mission: str | None = None
    solver: Solver | None = None  # None: design if the mission has that table, or else exact
    clean: bool = True
    verify: bool = False
    max_launch_vinf_km_s: float | None = Field(None, gt=0)
    launch_windows: int = Field(1, ge=1, le=MOST_TASKS)


@dataclass(frozen=True)
class _Entry:
    values: list[Any]
    is_axis: bool


def read_study(path: Path, route_files: Notes | None = None) -> Study:
    """`route_files` are those of a study that has begun, which stand in place of the files themselves."""
    if not path.exists():
        raise InputError(f"There is no study file {path}. Check the name; docs/studies.md has examples.")
    tables = read_toml(path)
    try:
        source, cases, slurm = (tables.pop(key, None) for key in _STUDY_KEYS)
        if source is not None and not (isinstance(source, str) and source.strip()):
            raise InputError("source should be a path, a URL or mpc, in quotes. Correct it, or leave it out.")
        with _each_warning_once():
            tasks, notes = with_route_files(_tasks(_entries(tables), _named(cases), path), route_files or {})
        return Study(path, source and source.strip(), _numbered(tasks), sbatch_options(slurm), notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def _each_warning_once() -> Iterator[None]:
    said: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        said[record.getMessage()] += 1
        return said[record.getMessage()] == 1

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


def _named(cases: Any) -> dict[str, dict[str, Any]]:
    """The [[case]] tables by name. A study without any is one case that has no name."""
    if cases is None:
        return {"": {}}
    if not isinstance(cases, list) or not cases or not all(isinstance(case, dict) for case in cases):
        raise InputError("case should be a list of tables. Start each with [[case]], in double brackets.")
    named: dict[str, dict[str, Any]] = {}
    for place, case in enumerate(cases, 1):
        name = case.pop("name", None)
        if type(name) not in (str, int) or not str(name).strip():
            raise InputError(f'case {place} has no name. Add a line such as name = "baseline".')
        if named.setdefault(str(name).strip(), case) is not case:
            raise InputError(f"two cases are named {name}. Rename one.")
    return named


def _entries(table: dict[str, Any]) -> dict[str, _Entry]:
    """What the top of the file, or one case, sets and varies."""
    axes = axes_of(table.pop("grid", {}))
    if table.get("launcher") == {}:
        table["launcher"] = {"max_c3_km2_s2": DEFAULT_C3}
    if table.get("design") == {}:
        table["design"] = {"launch_from": DEFAULT_LAUNCH}
    entries = {key: _Entry([value], False) for key, value in dotted(table)}
    entries |= {key: _Entry(values, True) for key, values in axes.items()}
    own = [*_Choices.model_fields, *_STUDY_KEYS, "grid"]
    for head in (key.partition(".")[0] for key in entries):
        if head in _STUDY_KEYS:
            raise InputError(f"{head} applies to the whole study. Move it to the top level of the file.")
        close = difflib.get_close_matches(head.lower(), [*own, *Settings.model_fields], n=1, cutoff=0.75)
        if close and close[0] != head and close[0] in own:
            raise InputError(f"unknown setting {head}. Did you mean {close[0]}?")
    return entries


def _tasks(common: dict[str, _Entry], cases: dict[str, dict[str, Any]], path: Path) -> list[Task]:
    tasks: list[Task] = []
    for name, table in cases.items():
        try:
            own = _entries(table)
            displaced = _displaced(own)
            entries = {
                key: entry
                for key, entry in common.items()
                if key not in own and _setting(key) not in displaced
            } | own
            _require_few(len(tasks) + math.prod(len(entry.values) for entry in entries.values()))
            found = list(islice(_expanded(name, entries, path), MOST_TASKS + 1))
            _require_few(len(tasks) + len(found))
            found = list({task.label: task for task in found}.values())
            _require_used(own, found)
        except InputError as error:
            raise InputError(f"case {name}: {error}" if name else str(error)) from None
        tasks += found
    _require_used(common, tasks)
    return tasks


def _require_few(tasks: int) -> None:
    if tasks > MOST_TASKS:
        raise InputError(f"the study has over {MOST_TASKS:,} tasks. Thin the grid, or split it.")


def _setting(key: str) -> str:
    """The setting that a key is, or reaches into."""
    return ".".join(key.split(".")[:2])


def _displaced(keys: Collection[str]) -> set[str]:
    """The inherited keys that these replace: another way to stop, to end the mission or to give the route."""
    given = set(map(_setting, keys))
    displaced = {_DURATION} if _DESTINATION in given else set()
    if "trajectory.file" in given:
        displaced |= _PLANNED
    for table, _, key in (setting.partition(".") for setting in given):
        displaced |= {f"{table}.{stop}" for stop in displaced_stops(table, [key])}
    return displaced


def _expanded(name: str, entries: dict[str, _Entry], path: Path) -> Iterator[Task]:
    missions: dict[str | None, Settings] = {None: Settings()}
    for values in product(*(entry.values for entry in entries.values())):
        given = dict(zip(entries, values, strict=True))
        choices = _Choices.parse({key: given[key] for key in given.keys() & _Choices.model_fields.keys()})
        if choices.mission not in missions:
            file = path.absolute().parent / Path(choices.mission or "").expanduser()
            missions[choices.mission] = load_settings(file)
        changes = {key: value for key, value in given.items() if key not in _Choices.model_fields}
        mission = missions[choices.mission]
        designed = mission.design.is_given or any(key.startswith("design.") for key in changes)
        solver = choices.solver or ("design" if designed else "exact")
        if solver == "design":
            changes = {key: value for key, value in changes.items() if _setting(key) not in _ALONG_A_ROUTE}
        settings = _settings(mission, changes, path.absolute())
        limited = settings.cleaning.max_leg_dv_km_s is not None
        cleaned = choices.clean and (solver == "aco" or (solver == "exact" and limited))
        idle = _idle_tables(solver, cleaned)
        point = {
            key: shown(value)
            for key, value in given.items()
            if entries[key].is_axis and not _is_idle(key, solver, cleaned)
        }
        settings = settings.model_copy(update={table: getattr(Settings(), table) for table in idle})
        if (value := settings.exact.value) not in (None, BY_SIZE) and not Path(value or "").is_file():
            raise InputError(f"there is no table of values at {value}. Correct exact.value.")
        limit = choices.max_launch_vinf_km_s
        task = Task(name or path.stem, point, solver, cleaned, choices.verify, limit, settings)
        if solver == "design":
            task = replace(task, max_launch_vinf_km_s=None, settings=mission_to_design(settings).settings)
            yield from in_windows(task, choices.launch_windows)
        else:
            yield task


def _settings(mission: Settings, changes: dict[str, Any], path: Path) -> Settings:
    tables = mission.model_dump(mode="json")
    # The route's defaults must not clash with a change, so they are left out unless one reaches into them.
    entered = {key.split(".")[1] for key in changes if key.startswith("trajectory.") and key.count(".") > 1}
    kept = mission.trajectory.model_fields_set | entered
    tables["trajectory"] = mission.trajectory.model_dump(mode="json", include=kept, exclude_none=True)
    unchosen = _PLANNED if mission.trajectory.file else set()
    for table, _, key in (key.partition(".") for key in _displaced(changes) | unchosen):
        tables[table].pop(key, None)
    for key in sorted(changes, key=lambda key: key.count(".")):  # a whole list before an entry of it
        _put(tables, key, deepcopy(changes[key]))
    try:
        return settings_from(tables, path)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None


def _put(tables: dict[str, Any], key: str, value: Any) -> None:
    """A number in `key` is a place in a list, counted from 1."""
    holder: Any = tables
    parts = key.split(".")
    for depth, part in enumerate(parts):
        above = ".".join(parts[:depth])
        place: str | int = part
        if isinstance(holder, list):
            if part not in map(str, range(1, len(holder) + 1)):
                raise InputError(
                    f"{key} cannot be set: {above} is a list of {len(holder)}. Name an entry by its number, "
                    "as in trajectory.swingbys.1.after_days."
                )
            place = int(part) - 1
        elif isinstance(holder, dict):
            holder.setdefault(part, {})
        else:
            raise InputError(f"{key} cannot be set: {above} is not a table. Set {above} itself.")
        if depth == len(parts) - 1:
            holder[place] = value
        holder = holder[place]


def _idle_tables(solver: Solver, cleaned: bool) -> set[str]:
    """The tables of settings that cannot affect a result."""
    return _UNUSED.keys() - {solver, *["cleaning"] * cleaned}


def _is_idle(key: str, solver: Solver, cleaned: bool) -> bool:
    if solver == "design" and _setting(key) in _ALONG_A_ROUTE:
        return True
    return _table_of(key) in _idle_tables(solver, cleaned)


def _table_of(key: str) -> str:
    return "design" if key == "launch_windows" else key.partition(".")[0]


def _require_used(entries: dict[str, _Entry], tasks: list[Task]) -> None:
    kinds = {(task.solver, task.cleaned) for task in tasks}
    only_design = {solver for solver, _ in kinds} == {"design"}
    for key in entries:
        if all(_is_idle(key, *kind) for kind in kinds):
            if only_design and _table_of(key) not in ("aco", "exact", "refine"):
                raise InputError(f"{key} would have no effect, because design finds the route. Remove it.")
            raise InputError(f"{key} would have no effect. {_UNUSED[_table_of(key)]}, or remove it.")


def _numbered(tasks: list[Task]) -> list[Task]:
    users = Counter(stage for task in tasks for stage in task.stage_keys.items())
    return [
        replace(
            task,
            number=number,
            shared=frozenset(stage for stage, key in task.stage_keys.items() if users[stage, key] > 1),
        )
        for number, task in enumerate(tasks, 1)
    ]

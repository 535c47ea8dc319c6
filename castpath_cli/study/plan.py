"""study.toml: read it, and expand its cases and grids into numbered tasks."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from castpath_cli.mission.config import BY_SIZE, load_settings, read_toml, settings_from
from castpath_cli.mission.section import Section
from castpath_cli.mission.settings import DEFAULT_C3, Settings
from castpath_cli.mission.solver_settings import Aco
from castpath_cli.study.grid import MOST_TASKS, axes_of, dotted, shown
from castpath_cli.study.sbatch import SbatchOptions, sbatch_options
from castpath_cli.study.tasks import Solver, Task
from castpath_cli.support.errors import InputError

_STUDY_KEYS = ("source", "case", "slurm")
_STOPS = {f"aco.{key}" for key in Aco.STOPS}
_DESTINATION, _DURATION = "trajectory.destination", "trajectory.duration_years"
_UNUSED = {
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
    solver: Solver = "exact"
    clean: bool = True
    verify: bool = False
    max_launch_vinf_km_s: float | None = Field(None, gt=0)


@dataclass(frozen=True)
class _Entry:
    values: list[Any]
    is_axis: bool


def read_study(path: Path) -> Study:
    if not path.exists():
        raise InputError(f"There is no study file {path}. Check the name; docs/studies.md has examples.")
    tables = read_toml(path)
    try:
        source, cases, slurm = (tables.pop(key, None) for key in _STUDY_KEYS)
        if source is not None and not (isinstance(source, str) and source.strip()):
            raise InputError("source should be a path, a URL or mpc, in quotes. Correct it, or leave it out.")
        tasks = _tasks(_entries(tables), _named(cases), path)
        return Study(path, source and source.strip(), _numbered(tasks), sbatch_options(slurm))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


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
            replaced = own.keys() | _displaced(own)
            entries = {key: entry for key, entry in common.items() if key not in replaced} | own
            if len(tasks) + math.prod(len(entry.values) for entry in entries.values()) > MOST_TASKS:
                raise InputError(f"the study has over {MOST_TASKS:,} tasks. Thin the grid, or split it.")
            found = list({task.label: task for task in _expanded(name, entries, path)}.values())
            _require_used(own, found)
        except InputError as error:
            raise InputError(f"case {name}: {error}" if name else str(error)) from None
        tasks += found
    _require_used(common, tasks)
    return tasks


def _displaced(keys: Collection[str]) -> set[str]:
    """What these keys replace among those that they inherit: another way to stop, or to end the mission."""
    ends = any(key == _DESTINATION or key.startswith(f"{_DESTINATION}.") for key in keys)
    return (set() if _STOPS.isdisjoint(keys) else _STOPS) | ({_DURATION} if ends else set())


def _expanded(name: str, entries: dict[str, _Entry], path: Path) -> Iterator[Task]:
    missions: dict[str | None, Settings] = {None: Settings()}
    for values in product(*(entry.values for entry in entries.values())):
        given = dict(zip(entries, values, strict=True))
        choices = _Choices.parse({key: given[key] for key in given.keys() & _Choices.model_fields.keys()})
        if choices.mission not in missions:
            file = path.absolute().parent / Path(choices.mission or "").expanduser()
            missions[choices.mission] = load_settings(file)
        changes = {key: value for key, value in given.items() if key not in _Choices.model_fields}
        settings = _settings(missions[choices.mission], changes, path.absolute())
        limited = settings.cleaning.max_leg_dv_km_s is not None
        cleaned = choices.clean and (choices.solver == "aco" or limited)
        idle = _idle_tables(choices.solver, cleaned)
        point = {
            key: shown(value)
            for key, value in given.items()
            if entries[key].is_axis and key.partition(".")[0] not in idle
        }
        settings = settings.model_copy(update={table: getattr(Settings(), table) for table in idle})
        if (value := settings.exact.value) not in (None, BY_SIZE) and not Path(value or "").is_file():
            raise InputError(f"there is no table of values at {value}. Correct exact.value.")
        limit = choices.max_launch_vinf_km_s
        yield Task(name or path.stem, point, choices.solver, cleaned, choices.verify, limit, settings)


def _settings(mission: Settings, changes: dict[str, Any], path: Path) -> Settings:
    tables = mission.model_dump(mode="json")
    # The route's defaults must not clash with a change, so they are left out unless one reaches into them.
    entered = {key.split(".")[1] for key in changes if key.startswith("trajectory.") and key.count(".") > 1}
    kept = mission.trajectory.model_fields_set | entered
    tables["trajectory"] = mission.trajectory.model_dump(mode="json", include=kept, exclude_none=True)
    for table, _, key in (key.partition(".") for key in _displaced(changes)):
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


def _require_used(entries: dict[str, _Entry], tasks: list[Task]) -> None:
    idle = set.intersection(*(_idle_tables(task.solver, task.cleaned) for task in tasks))
    for key in entries:
        if (table := key.partition(".")[0]) in idle:
            raise InputError(f"{key} would have no effect. {_UNUSED[table]}, or remove it.")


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

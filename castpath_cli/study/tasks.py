"""A task: one case at one point of its grid, solved once."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from castpath_cli import __version__
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem, budget_of, problem_of
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.stages import physical_table, value_table
from castpath_cli.store.container import Origin

Solver = Literal["exact", "aco", "design"]

# The shared stages in order, and the tables of settings that each depends on.
POPULATION, CATALOGUE, ARCS, CLEANING = "population", "catalogue", "arcs", "cleaning"
TABLES = {
    POPULATION: ("catalogue",),
    CATALOGUE: ("catalogue", "trajectory", "candidates"),
    ARCS: ("catalogue", "trajectory", "candidates"),
    CLEANING: ("catalogue", "trajectory", "candidates", "tour", "launcher", "cleaning"),
}


@dataclass(frozen=True)
class RouteFile:
    """What a route's file gave when the study was planned."""

    origins: tuple[Origin, ...] = ()  # the file, then its kernels
    implied: dict[str, dict[str, Any]] = field(default_factory=dict)  # settings, by table and key
    launch_vinf: float | None = None  # None on a cruise
    refusal: str = ""  # why it gave no route


@dataclass(frozen=True)
class Task:
    case: str
    point: dict[str, str]  # its value on each axis of the grid
    solver: Solver
    cleaned: bool
    verify: bool
    max_launch_vinf_km_s: float | None
    settings: Settings  # the tables that cannot affect its result hold their defaults
    route_file: RouteFile | None = None
    number: int = 0
    shared: frozenset[str] = frozenset()  # the stages that another task needs too

    @property
    def label(self) -> str:
        return ", ".join([self.case, *(f"{axis} = {value}" for axis, value in self.point.items())])

    @property
    def problem(self) -> Problem:
        return problem_of(self.settings)

    @property
    def budget(self) -> Budget:
        return budget_of(self.settings)

    @property
    def ranked_by(self) -> str:
        return self.budget.ranked_by

    @property
    def time_limit_s(self) -> float:
        """Of its search, or of each run of its ants; 0 if it has none."""
        return self.settings.design.time_limit_s or self.settings.aco.time_limit_s or 0

    @property
    def on_a_cruise(self) -> bool:
        return self.route_file is not None and self.route_file.launch_vinf is None

    @property
    def launcher_c3(self) -> float | None:
        """A cruise has no launcher: the C3 of 0 in its settings only makes on-board delta-v the cost."""
        return None if self.on_a_cruise else self.settings.launcher.max_c3_km2_s2

    @property
    def origins(self) -> tuple[Origin, ...]:
        """The files that its route comes from."""
        return self.route_file.origins if self.route_file else ()

    @cached_property
    def physical(self) -> list[Origin]:
        """The second table of its catalogue, if it has one."""
        return physical_table(self.settings)

    @cached_property
    def stage_keys(self) -> dict[str, str]:
        """For each stage that it needs, a key that another task has exactly when it needs the same."""
        stages = [stage for stage in TABLES if stage != CLEANING or self.cleaned]
        needed = [POPULATION] if self.solver == "design" else stages
        return {stage: digest(self._fingerprint(TABLES[stage])) for stage in needed}

    @cached_property
    def key(self) -> str:
        """Names and places in the study file are left out, so that editing it loses no finished work."""
        values = [origin.sha256 for origin in value_table(self.settings)]
        return digest(self.solver, self.cleaned, self._fingerprint(list(Settings.model_fields)), values)

    def _fingerprint(self, tables: Sequence[str]) -> str:
        """A route's files and the second table count by their content, wherever they are."""
        settings = self.settings
        for table in self.physical:
            settings = settings.model_copy(
                update={"catalogue": settings.catalogue.changed(physical=table.sha256)}
            )
        if self.origins:
            file, *kernels = (origin.sha256 for origin in self.origins)
            trajectory = settings.trajectory.model_copy(update={"file": file, "kernels": tuple(kernels)})
            settings = settings.model_copy(update={"trajectory": trajectory})
        return fingerprint(settings, tables)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr((__version__, *parts)).encode()).hexdigest()[:16]

"""A task: one case at one point of its grid, solved once."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from castpath_cli import __version__
from castpath_cli.mission.problem import Problem, problem_of
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.stages import value_table

Solver = Literal["exact", "aco"]

# The shared stages in order, and the tables of settings that each depends on.
POPULATION, CATALOGUE, ARCS, CLEANING = "population", "catalogue", "arcs", "cleaning"
TABLES = {
    POPULATION: ("catalogue",),
    CATALOGUE: ("catalogue", "trajectory", "candidates"),
    ARCS: ("catalogue", "trajectory", "candidates"),
    CLEANING: ("catalogue", "trajectory", "candidates", "tour", "launcher", "cleaning"),
}


@dataclass(frozen=True)
class Task:
    case: str
    point: dict[str, str]  # its value on each axis of the grid
    solver: Solver
    cleaned: bool
    verify: bool
    max_launch_vinf_km_s: float | None
    settings: Settings  # the tables that cannot affect its result hold their defaults
    number: int = 0
    shared: frozenset[str] = frozenset()  # the stages that another task needs too

    @property
    def label(self) -> str:
        return ", ".join([self.case, *(f"{axis} = {value}" for axis, value in self.point.items())])

    @property
    def problem(self) -> Problem:
        return problem_of(self.settings)

    @property
    def ranked_by(self) -> str:
        return self.problem.budget.ranked_by

    @cached_property
    def stage_keys(self) -> dict[str, str]:
        """For each stage that it needs, a key that another task has exactly when it needs the same."""
        stages = [stage for stage in TABLES if stage != CLEANING or self.cleaned]
        return {stage: digest(fingerprint(self.settings, TABLES[stage])) for stage in stages}

    @cached_property
    def key(self) -> str:
        """Names and places in the study file are left out, so that editing it loses no finished work."""
        values = [origin.sha256 for origin in value_table(self.settings)]
        return digest(
            self.solver, self.cleaned, fingerprint(self.settings, list(Settings.model_fields)), values
        )


def digest(*parts: object) -> str:
    return hashlib.sha256(repr((__version__, *parts)).encode()).hexdigest()[:16]

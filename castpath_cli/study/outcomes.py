"""What each task found, in a few numbers, and the tasks that repeat one another with other seeds."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from castpath_cli.analysis.results import SAME_KM_S, demands
from castpath_cli.catalogue.population import SYNTHETIC_NOTICE
from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.folder import Folder
from castpath_cli.study.states import DONE, State, stored_verdict
from castpath_cli.study.tasks import CATALOGUE, Task

SEED = "aco.seed"


@dataclass(frozen=True)
class Found:
    candidates: int
    tours: int
    feasible: int
    truncated: bool
    best_dv: float  # of the cheapest complete tour, feasible or not; infinite if there is none
    best_ids: list[str]
    verify_error: float | None
    warnings: list[str]
    problem: Hashable = None  # equal for tasks that search the same tours
    optimum: float | None = None  # the least that an exact task of the study proves for the same problem

    @property
    def gap(self) -> float | None:
        if self.optimum is None or math.isinf(self.best_dv):
            return None
        return 0.0 if abs(self.best_dv - self.optimum) < SAME_KM_S else self.best_dv - self.optimum


@dataclass(frozen=True)
class Outcome:
    state: State
    found: Found | None  # None unless the task is done

    @property
    def task(self) -> Task:
        return self.state.task

    @property
    def best_dv(self) -> float:
        return self.found.best_dv if self.found else math.inf


@dataclass(frozen=True)
class Group:
    """Tasks that differ only in their seed."""

    case: str
    point: dict[str, str]
    outcomes: list[Outcome]

    @property
    def label(self) -> str:
        return ", ".join([self.case, *self.point.values()])

    @property
    def found(self) -> list[Found]:
        return [outcome.found for outcome in self.outcomes if outcome.found]

    @property
    def best_dv(self) -> float:
        return min(outcome.best_dv for outcome in self.outcomes)

    def median(self, field: str) -> float:
        return float(np.median([getattr(found, field) for found in self.found]))


def outcomes_of(states: Sequence[State], folder: Folder) -> list[Outcome]:
    """One result is in memory at a time."""
    outcomes = [Outcome(one, _found(one.task, folder) if one.status == DONE else None) for one in states]
    optima: dict[object, float] = {}
    for one in outcomes:
        if one.found and one.task.solver == "exact" and one.best_dv < optima.get(one.found.problem, math.inf):
            optima[one.found.problem] = one.best_dv
    return [
        replace(one, found=one.found and replace(one.found, optimum=optima.get(one.found.problem)))
        for one in outcomes
    ]


def groups_of(outcomes: Sequence[Outcome]) -> list[Group]:
    groups: dict[object, Group] = {}
    for one in outcomes:
        case, point = one.task.case, {axis: value for axis, value in one.task.point.items() if axis != SEED}
        groups.setdefault((case, *point.items()), Group(case, point, [])).outcomes.append(one)
    return list(groups.values())


def notice_of(folder: Folder) -> str:
    """What every output must say about the asteroids."""
    return "" if folder.source.path else SYNTHETIC_NOTICE


def _found(task: Task, folder: Folder) -> Found:
    tours = open_as(Tours, folder.result(task))
    return Found(
        candidates=tours.catalogue.count,
        tours=len(tours),
        feasible=int(tours.feasible.sum()),
        truncated=tours.truncated,
        best_dv=float(tours.dv[0]) if len(tours) else tours.optimum or math.inf,
        best_ids=[tours.catalogue.ids[index] for index in tours.indices[:1].ravel()],
        verify_error=stored_verdict(task, folder) if task.verify and len(tours) else None,
        warnings=tours.warnings,
        problem=(task.stage_keys[CATALOGUE], task.settings.tour.asteroids, demands(tours)),
    )

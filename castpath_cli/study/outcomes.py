"""What each task found, beside the optimum; and the tasks that repeat one another with other seeds."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.results import SAME_KM_S
from castpath_cli.catalogue.population import SYNTHETIC_NOTICE
from castpath_cli.study.folder import Folder
from castpath_cli.study.routes import launch_vinf
from castpath_cli.study.states import State, stored_verdict
from castpath_cli.study.summaries import Summary
from castpath_cli.study.tasks import CATALOGUE, Task

SEEDS = ("aco.seed", "design.seed")


@dataclass(frozen=True)
class Found(Summary):
    """With what the rest of the study says of it."""

    verify_error: float | None = None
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
    launch_vinf: float | None  # of the route, if there is one

    @property
    def task(self) -> Task:
        return self.state.task

    @property
    def ranked_by(self) -> str:
        return self.task.ranked_by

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
    def ranked_by(self) -> str:
        return self.outcomes[0].ranked_by

    @property
    def found(self) -> list[Found]:
        return [outcome.found for outcome in self.outcomes if outcome.found]

    @property
    def cheapest(self) -> Found | None:
        return min(self.found, key=lambda found: found.best_dv, default=None)

    @property
    def best_dv(self) -> float:
        return min(outcome.best_dv for outcome in self.outcomes)

    def median(self, field: str) -> float:
        return float(np.median([getattr(found, field) for found in self.found]))


def outcomes_of(states: Sequence[State], folder: Folder) -> list[Outcome]:
    optima: dict[Hashable, float] = {}
    for state in states:
        summary, problem = state.summary, _problem(state)
        if summary and summary.proves and summary.best_dv < optima.get(problem, math.inf):
            optima[problem] = summary.best_dv
    return [_outcome(state, optima.get(_problem(state)), folder) for state in states]


def groups_of(outcomes: Sequence[Outcome]) -> list[Group]:
    groups: dict[object, Group] = {}
    for one in outcomes:
        case = one.task.case
        point = {axis: value for axis, value in one.task.point.items() if axis not in SEEDS}
        groups.setdefault((case, *point.items()), Group(case, point, [])).outcomes.append(one)
    return list(groups.values())


def earlier_notice(folder: Folder) -> str:
    return (
        "These results were found by an earlier release of castpath. "
        "Running the study again finds them afresh."
    ) * bool(folder.earlier)


def notice_of(folder: Folder) -> str:
    """What every output must say about the asteroids."""
    return "" if folder.source.path else SYNTHETIC_NOTICE


def _problem(state: State) -> Hashable:
    """Equal for tasks that search the same tours, and rank them alike."""
    return state.task.stage_keys.get(CATALOGUE), state.summary and state.summary.demands


def _outcome(state: State, optimum: float | None, folder: Folder) -> Outcome:
    task, summary = state.task, state.summary
    if summary is None:
        return Outcome(state, None, launch_vinf(task, folder))
    error = stored_verdict(task, folder) if task.verify and summary.tours else None
    return Outcome(state, Found(**vars(summary), verify_error=error, optimum=optimum), summary.launch_vinf)

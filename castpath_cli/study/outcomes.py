"""What each task found, in a few numbers, and the tasks that repeat one another with other seeds."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from castpath_cli.analysis.results import SAME_KM_S, demands
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.population import SYNTHETIC_NOTICE
from castpath_cli.pipeline.stages import open_as
from castpath_cli.search.tours import Tours
from castpath_cli.study.folder import Folder
from castpath_cli.study.routes import launch_vinf
from castpath_cli.study.states import DONE, State, stored_verdict
from castpath_cli.study.tasks import CATALOGUE, Task

SEEDS = ("aco.seed", "design.seed")


@dataclass(frozen=True)
class Found:
    candidates: int | None  # design has none: it searches the whole catalogue
    tours: int
    feasible: int
    truncated: bool
    best_dv: float  # the cost of the cheapest complete tour, feasible or not; infinite if there is none
    best_total: float | None  # of that same tour
    best_onboard: float | None
    launch_vinf: float | None  # of the route, which under design is the cheapest tour's
    launches: list[tuple[float, float]]  # under design, the launch date and the cost of each tour
    best_ids: list[str]
    verify_error: float | None
    warnings: list[str]
    problem: Hashable  # equal for tasks that search the same tours, and rank them alike
    proves: bool  # whether `best_dv` is the optimum of that problem
    optimum: float | None = None  # the least that an exact task of the study proves for the same problem

    @property
    def best_launch(self) -> str:
        return iso_day(self.launches[0][0]) if self.launches else ""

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
    """One result is in memory at a time."""
    outcomes = [_outcome(state, folder) for state in states]
    optima: dict[object, float] = {}
    for one in outcomes:
        if one.found and one.found.proves and one.best_dv < optima.get(one.found.problem, math.inf):
            optima[one.found.problem] = one.best_dv
    return [
        replace(one, found=one.found and replace(one.found, optimum=optima.get(one.found.problem)))
        for one in outcomes
    ]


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


def _outcome(state: State, folder: Folder) -> Outcome:
    found = _found(state.task, folder) if state.status == DONE else None
    return Outcome(state, found, found.launch_vinf if found else launch_vinf(state.task, folder))


def _found(task: Task, folder: Folder) -> Found:
    tours = open_as(Tours, folder.result(task))
    budget, (cost, total, onboard) = tours.budget, _cheapest(tours)
    # The budget that tours are not ranked by is a constraint, so it is a part of the problem.
    ranking = (budget.launcher, budget.other_limit)
    designed, launch = task.solver == "design", tours.catalogue.route.launch
    epochs = tours.chains.epochs[:, 0].tolist() if designed and tours.chains else []
    return Found(
        candidates=None if designed else tours.catalogue.count,
        tours=len(tours),
        feasible=int(tours.feasible.sum()),
        truncated=tours.truncated,
        best_dv=cost,
        best_total=total,
        best_onboard=onboard,
        launch_vinf=launch.impulse if launch and (epochs or not designed) else None,
        launches=list(zip(epochs, tours.cost.tolist(), strict=False)),
        best_ids=[tours.catalogue.ids[index] for index in tours.indices[:1].ravel()],
        verify_error=stored_verdict(task, folder) if task.verify and len(tours) else None,
        warnings=tours.warnings,
        problem=(task.stage_keys.get(CATALOGUE), task.settings.tour.asteroids, demands(tours), ranking),
        proves=task.solver == "exact" and (len(tours) > 0 or math.isinf(budget.other_limit)),
    )


def _cheapest(tours: Tours) -> tuple[float, float | None, float | None]:
    """The cost, the total and the on-board delta-v. An optimum that is not feasible is only on the curve."""
    if len(tours):
        cost, total, onboard, row = float(tours.cost[0]), tours.dv, tours.onboard, 0
    elif tours.optimum is None:
        return math.inf, None, None
    elif (curve := tours.curve) and (length := tours.settings.tour.asteroids) in curve.asteroids:
        cost = tours.optimum
        total = curve.dv
        onboard = curve.onboard
        row = list(curve.asteroids).index(length)
    else:
        return tours.optimum, None, None
    return cost, float(total[row]), None if onboard is None else float(onboard[row])

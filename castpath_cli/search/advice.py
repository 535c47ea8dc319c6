"""Sentences that every solver uses: what its search covered, and what to relax if it found nothing."""

import math

import numpy as np

from castpath_cli.astro.constants import NO_ROOT
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.groups import members_of, unfilled
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import Arcs
from castpath_cli.support.messages import counted

_FLAGS = {"total": "--max-dv", "onboard": "--max-onboard-dv"}
_WORDS = {"total": "in total", "onboard": "on board"}


def budget_flag(budget: Budget) -> str:
    return _FLAGS[budget.ranked_by]


def _other(budget: Budget) -> str:
    return "onboard" if budget.ranked_by == "total" else "total"


def scope(matrix: Arcs, problem: Problem) -> str:
    candidates, leg_limit = matrix.candidates, matrix.leg_limit
    budget, goal = problem.budget, candidates.route.destination
    limits = [f"legs under {leg_limit:g} km/s" if math.isfinite(leg_limit) else "no leg limit"]
    if math.isfinite(budget.other_limit):
        limits.append(f"at most {budget.other_limit:g} km/s {_WORDS[_other(budget)]}")
    given = problem.constraints.model_dump(exclude_defaults=True, exclude={"groups"})
    limits += [
        f"at least {group.at_least} of the group {group.label}" for group in problem.constraints.groups
    ]
    limits += [
        f"{key} {' and '.join(value) if isinstance(value, tuple) else value}" for key, value in given.items()
    ]
    ranking = f", ranked by on-board delta-v for a C3 of {budget.launcher**2:g}" * (
        budget.ranked_by == "onboard"
    )
    if isinstance(cruise := candidates.route, Cruise):
        ranking = f", leaving and rejoining the route only on a grid of dates {cruise.step_days:g} days apart"
        if failed := np.count_nonzero(matrix.status == NO_ROOT) + matrix.missing_grid_arcs():
            ranking += f", and without {counted(int(failed), 'arc')} that did not converge"
    return (
        f"{problem.asteroids}-asteroid tours of these {candidates.count:,} candidates at their fixed epochs"
        f"{f' on the way to {goal.label}' if goal else ''}, with {', '.join(limits)}{ranking}"
    )


def what_to_relax(candidates: Candidates, problem: Problem, leg_limit: float, cheapest: float) -> str:
    """The warning for a search with no feasible tour. `cheapest` is infinite if it found no tour at all."""
    length, budget = problem.asteroids, problem.budget
    if candidates.count < length:
        return (
            f"No feasible tour: {counted(candidates.count, 'candidate')} cannot fill a tour of {length}. "
            "Raise moid_au, use a larger catalogue, or lower asteroids."
        )
    groups = problem.constraints.groups
    if short := unfilled(groups, members_of(candidates, groups), "the candidates"):
        return f"No feasible tour. {' '.join(short)} Lower at_least, widen the group, or raise moid_au."
    cures = [f"raise {budget_flag(budget)}", "lower --asteroids", "raise moid_au"]
    other = f"{budget.other_limit:g} km/s {_WORDS[_other(budget)]}"
    if cheapest <= budget.limit:
        cause, cures[0] = f"none within the budget is also within {other}", f"raise {_FLAGS[_other(budget)]}"
    elif math.isfinite(cheapest):
        onboard = " on board" * (budget.ranked_by == "onboard")
        cause = f"the cheapest costs {cheapest:.4f} km/s{onboard}, and the budget is {budget.limit:g}"
    elif math.isfinite(budget.other_limit):
        cause = f"none of {length} asteroids was found within {other}"
        cures[0] = f"raise {_FLAGS[_other(budget)]}"
    else:
        cause = f"none of {length} asteroids was found at any cost"
    if leg_limit < budget.limit or (math.isfinite(leg_limit) and math.isinf(cheapest)):
        cures.insert(0, "raise --max-leg-dv in clean-sm")
    if problem.constraints.model_dump(exclude_defaults=True):
        cures.insert(0, "relax the constraints")
    return f"No feasible tour: {cause}. To get one, {', '.join(cures[:-1])} or {cures[-1]}."

"""Sentences that every solver uses: what its search covered, and what to relax if it found nothing."""

import math

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.support.messages import counted


def scope(catalogue: Candidates, problem: Problem, leg_limit: float) -> str:
    limit = f"legs under {leg_limit:g} km/s" if math.isfinite(leg_limit) else "no leg limit"
    given = problem.constraints.model_dump(exclude_defaults=True)
    shown = (
        f"{key} {' and '.join(value) if isinstance(value, tuple) else value}" for key, value in given.items()
    )
    return (
        f"{problem.asteroids}-asteroid tours of these {catalogue.count:,} candidates "
        f"at their fixed epochs, with {', '.join([limit, *shown])}"
    )


def what_to_relax(catalogue: Candidates, problem: Problem, leg_limit: float, cheapest: float) -> str:
    """The warning for a search with no feasible tour. `cheapest` is infinite if it found no tour at all."""
    length, budget = problem.asteroids, problem.budget.limit
    if catalogue.count < length:
        return (
            f"No feasible tour: {counted(catalogue.count, 'candidate')} cannot fill a tour of {length}. "
            "Raise moid_au, use a larger catalogue, or lower asteroids."
        )
    cures = ["raise --max-dv", "lower --asteroids", "raise moid_au"]
    if leg_limit < budget:
        cures.insert(0, "raise --max-leg-dv in clean-sm")
    if problem.constraints.model_dump(exclude_defaults=True):
        cures.insert(0, "relax the constraints")
    cause = (
        f"the cheapest costs {cheapest:.4f} km/s, and the budget is {budget:g}"
        if math.isfinite(cheapest)
        else f"none of {length} asteroids was found at any cost"
    )
    return f"No feasible tour: {cause}. To get one, {', '.join(cures[:-1])} or {cures[-1]}."

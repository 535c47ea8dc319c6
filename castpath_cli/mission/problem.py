"""The question that a solver is asked."""

import math
from dataclasses import dataclass, field

from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.solver_settings import Constraints

DEFAULT_TOTAL, DEFAULT_ONBOARD = 9.0, 3.0  # km/s


@dataclass(frozen=True)
class Problem:
    asteroids: int  # in a tour
    budget: Budget
    constraints: Constraints = field(default_factory=Constraints)


def problem_of(settings: Settings) -> Problem:
    return Problem(settings.tour.asteroids, budget_of(settings), settings.constraints)


def budget_of(settings: Settings) -> Budget:
    """The budget that tours are ranked by has a default. The other binds only if it is given."""
    total, onboard, c3 = (
        settings.tour.max_dv_km_s,
        settings.tour.max_onboard_dv_km_s,
        settings.launcher.max_c3_km2_s2,
    )
    if c3 is None:
        return Budget(float(total or DEFAULT_TOTAL), float(onboard or math.inf))
    return Budget(float(total or math.inf), float(onboard or DEFAULT_ONBOARD), math.sqrt(c3))


def in_effect(settings: Settings, budget: Budget) -> Settings:
    """The settings as outputs show them: with the default budget written in."""
    key = "max_dv_km_s" if budget.ranked_by == "total" else "max_onboard_dv_km_s"
    return settings.model_copy(update={"tour": settings.tour.changed(**{key: budget.limit})})

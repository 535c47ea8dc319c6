"""The question that a solver is asked."""

from dataclasses import dataclass, field

from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.solver_settings import Constraints


@dataclass(frozen=True)
class Problem:
    asteroids: int  # in a tour
    budget: Budget
    constraints: Constraints = field(default_factory=Constraints)


def problem_of(settings: Settings) -> Problem:
    return Problem(settings.tour.asteroids, Budget(float(settings.tour.max_dv_km_s)), settings.constraints)

"""The question that a solver is asked."""

import math
from dataclasses import dataclass, field

from castpath_cli.astro.constants import YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.solver_settings import Constraints

DEFAULT_TOTAL, DEFAULT_ONBOARD = 9.0, 3.0  # km/s


@dataclass(frozen=True)
class Freedom:
    """The routes that a tour may take, where none is given. Dates are MJD2000."""

    first_launch: float
    last_launch: float
    days: float  # the longest mission
    planets: tuple[str, ...]
    max_swingbys: int
    altitude_km: float


@dataclass(frozen=True)
class Problem:
    asteroids: int  # in a tour
    budget: Budget
    constraints: Constraints = field(default_factory=Constraints)
    freedom: Freedom | None = None  # where the mission has a [design] table


def problem_of(settings: Settings) -> Problem:
    return Problem(settings.tour.asteroids, budget_of(settings), settings.constraints, _freedom_of(settings))


def _freedom_of(settings: Settings) -> Freedom | None:
    design, years = settings.design.with_defaults(), settings.trajectory.duration_years
    if not (settings.design.is_given and years and design.launch_from and design.launch_to):
        return None
    window = to_mjd2000(design.launch_from), to_mjd2000(design.launch_to)
    return Freedom(*window, years * YEAR_DAYS, design.planets, design.max_swingbys, design.altitude_km)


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

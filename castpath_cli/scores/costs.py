"""What a move costs, for every kernel. `mission/budget.py` adds the launch; `verify` has its own rule."""

import math

from castpath_cli.astro.swingby import defect
from castpath_cli.astro.vectors import Vector, subtract
from castpath_cli.mission.budget import cost_allowed as _cost_allowed
from castpath_cli.mission.budget import launch_cost as _launch_cost
from castpath_cli.support.jit import inlined


@inlined
def score_of(fixed: float, dx: float, dy: float, dz: float) -> float:
    """The impulse that changes the velocity by (dx, dy, dz), plus the costs that do not depend on it."""
    return fixed + math.sqrt(dx * dx + dy * dy + dz * dz)


@inlined
def score_between(fixed: float, arrival: Vector, departure: Vector) -> float:
    dx, dy, dz = subtract(departure, arrival)
    return score_of(fixed, dx, dy, dz)


@inlined
def swingby_cost(incoming: Vector, outgoing: Vector, planet: Vector, mu: float, radius: float) -> float:
    """The defect, from heliocentric velocities."""
    return defect(subtract(incoming, planet), subtract(outgoing, planet), mu, radius)


launch_cost = inlined(_launch_cost)
cost_allowed = inlined(_cost_allowed)

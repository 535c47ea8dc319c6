"""What a user should know about a route from planets and dates before searching along it."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from castpath_cli.astro.dates import iso_day
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.events import LAUNCH, SWINGBY, Stop
from castpath_cli.route.planning import Asteroid, plan_route
from castpath_cli.route.returns import gap_km, reach_km
from castpath_cli.route.route import Route
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted


def on_returns(route: Route) -> list[str]:
    return [
        f"The resonant return to {reaching.label} on {iso_day(reaching.epoch)}, after "
        f"{counted(reaching.revolutions, 'revolution')}, "
        f"ignores a gap of {gap_km(leaving, reaching):,.0f} km. "
        f"That is inside the sphere of influence, {reach_km(leaving.body, leaving.position):,.0f} km."
        for leaving, reaching in pairwise(route.stops)
        if reaching.revolutions
    ]


def on_branches(route: Route, trajectory: Trajectory, asteroid: Asteroid | None) -> list[str]:
    """Where the other rule for branches gives another route."""
    other_rule = "greedy" if trajectory.branches == "chain" else "chain"
    with suppress(InputError):
        other = plan_route(trajectory.changed(branches=other_rule), asteroid)
        if any((a.outgoing != b.outgoing).any() for a, b in zip(route.stops, other.stops, strict=True)):
            ours, theirs = (sum(stop.impulse for stop in one.stops) for one in (route, other))
            return [
                "The two rules for branches differ here. This route follows branches = "
                f'"{trajectory.branches}" '
                f'and costs {ours:.4f} km/s, launch included; branches = "{other_rule}" gives one of '
                f"{theirs:.4f}."
            ]
    return []


def on_cost(route: Route, budget: Budget) -> list[str]:
    """Where the route alone, counted as a tour is, exceeds a budget."""
    totals = np.array([stop.impulse for stop in route.stops])
    onboard = np.append(totals[0] - budget.launcher_share(totals[:1]), totals[1:])
    return [
        f"The route alone costs {costs.sum():.4f} km/s {words}, and the budget is {limit:g}. "
        "The dearest event "
        f"is {_in_words(route.stops[costs.argmax()])}, at {costs.max():.4f}. Change its date, or raise {key}."
        for costs, limit, words, key in (
            (totals, budget.max_total, "in total", "max_dv_km_s"),
            (onboard, budget.max_onboard, "on board", "max_onboard_dv_km_s"),
        )
        if costs.sum() > limit
    ]


def _in_words(stop: Stop) -> str:
    what = {LAUNCH: "launch from", SWINGBY: "swing-by of"}.get(stop.kind, "rendezvous with")
    return f"the {what} {stop.label} on {iso_day(stop.epoch)}"

"""The words for events, costs and budgets, which every output shares."""

import math
from collections.abc import Iterable

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.budget import Budget
from castpath_cli.route.events import (
    ARRIVAL,
    FLYBY,
    LAUNCH,
    MANOEUVRE,
    RENDEZVOUS,
    SWINGBY,
    UNUSED,
    planet_name,
)

DESTINATIONS = (ARRIVAL, RENDEZVOUS)
ROLES = {
    LAUNCH: "launch",
    FLYBY: "fly-by",
    SWINGBY: "swing-by",
    UNUSED: "swing-by",
    MANOEUVRE: "manoeuvre",
    ARRIVAL: "arrival",
    RENDEZVOUS: "rendezvous",
}
NOT_FLOWN = "Not flown, being after the last asteroid"


def body_id(candidates: Candidates, number: int) -> str:
    """A planet's name in lower case, or an asteroid's id."""
    if number < 0:
        return planet_name(number)
    goal = candidates.route.destination
    return goal.body if goal and number > candidates.count else candidates.ids[number]


def body_label(candidates: Candidates, kind: int, number: int) -> str:
    """Of the body that an itinerary numbers so. A manoeuvre has none."""
    if kind == MANOEUVRE:
        return ""
    if number < 0:
        return planet_name(number).title()
    goal = candidates.route.destination
    return goal.label if goal and number > candidates.count else candidates.label(number)


def event_name(candidates: Candidates, kind: int, number: int) -> str:
    """'Earth launch', '1631 Kopff', '16 Psyche rendezvous' or 'Manoeuvre'."""
    body = body_label(candidates, kind, number)
    if kind == FLYBY:
        return body
    return f"{body} {ROLES[kind]}" if body else ROLES[kind].capitalize()


def cost_name(budgets: Iterable[Budget]) -> str:
    """The word that goes before 'delta-v', for the costs of results that are shown together."""
    names = {"on-board" if budget.ranked_by == "onboard" else "total" for budget in budgets}
    return " or ".join(sorted(names, reverse=True))


def cost_unit(budget: Budget) -> str:
    """What follows a cost. A total needs no word, unless another limit stands beside it."""
    if budget.ranked_by == "onboard":
        return "km/s on board"
    return "km/s in total" if math.isfinite(budget.other_limit) else "km/s"


def limits_text(budget: Budget) -> str:
    """'9 km/s', or '3 km/s on board and 9 in total'. The limit on the ranked cost comes first."""
    other = f" and {budget.other_limit:g} {'in total' if budget.ranked_by == 'onboard' else 'on board'}"
    return f"{budget.limit:g} {cost_unit(budget)}{other * math.isfinite(budget.other_limit)}"


def budget_text(budget: Budget) -> str:
    """The limits, and who pays for the launch."""
    if budget.ranked_by == "onboard":
        return f"{limits_text(budget)}, with a launcher that supplies a C3 of {budget.launcher**2:g} km2/s2"
    return f"{limits_text(budget)}; the total includes the launch v-infinity"

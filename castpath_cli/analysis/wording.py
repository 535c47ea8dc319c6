"""The words for events, costs and budgets, which every output shares."""

import math
from collections.abc import Iterable

from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.candidates import Candidates, Catalogue
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import in_effect
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.solver_settings import Constraints
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import (
    ARRIVAL,
    END,
    FLYBY,
    LAUNCH,
    MANOEUVRE,
    RENDEZVOUS,
    START,
    SWINGBY,
    UNUSED,
    planet_name,
)
from castpath_cli.search.tours import Tours

DESTINATIONS = (ARRIVAL, RENDEZVOUS)
WITHOUT_BODY = (MANOEUVRE, START, END)
ROLES = {
    LAUNCH: "launch",
    FLYBY: "fly-by",
    SWINGBY: "swing-by",
    UNUSED: "swing-by",
    MANOEUVRE: "manoeuvre",
    ARRIVAL: "arrival",
    RENDEZVOUS: "rendezvous",
    START: "start",
    END: "end",
}
NOT_FLOWN = "Not flown, being after the last asteroid"
_FIXED_ELLIPSES = (
    "These asteroids keep to fixed ellipses. The planets' pull changes what a tour costs, and which is the "
    'best. castpath refine --perturbed flies these tours under it, and dynamics = "perturbed" under '
    "[candidates] searches under it."
)
_CONSTRAINTS = {
    "visit": "visit {}",
    "avoid": "avoid {}",
    "max_flyby_speed_km_s": "fly-bys at {:g} km/s or slower",
    "min_gap_days": "at least {:g} days between fly-bys",
    "max_gap_days": "at most {:g} days between fly-bys",
    "last_date": "last fly-by by {:%Y-%m-%d}",
    "min_elongation_deg": "solar elongation of at least {:g} degrees",
    "max_phase_deg": "approach phase of at most {:g} degrees",
}


def body_id(candidates: Candidates, number: int) -> str:
    """A planet's name in lower case, or an asteroid's id."""
    if number < 0:
        return planet_name(number)
    goal = candidates.route.destination
    return goal.body if goal and number > candidates.count else candidates.ids[number]


def body_label(candidates: Candidates, kind: int, number: int) -> str:
    """Of the body that an itinerary numbers so. Empty if the event has none."""
    if kind in WITHOUT_BODY:
        return ""
    if number < 0:
        return planet_name(number).title()
    goal = candidates.route.destination
    return goal.label if goal and number > candidates.count else candidates.label(number)


def event_name(candidates: Candidates, kind: int, number: int, before_flyby: bool = False) -> str:
    """'Earth launch', '1631 Kopff', '16 Psyche rendezvous', 'Manoeuvre' or 'Leave the route'."""
    if kind in (START, END):
        return f"The route {ROLES[kind]}s"
    if kind == MANOEUVRE and isinstance(candidates.route, Cruise):
        return "Leave the route" if before_flyby else "Rejoin the route"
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


def budget_text(catalogue: Catalogue) -> str:
    """The limits, and who pays for the launch."""
    budget = catalogue.problem.budget
    if isinstance(catalogue.route, Cruise):
        return f"{limits_text(budget)}, for detours; the route's own launch and burns cost nothing"
    if budget.ranked_by == "onboard":
        return f"{limits_text(budget)}, with a launcher that supplies a C3 of {budget.launcher**2:g} km2/s2"
    return f"{limits_text(budget)}; the total includes the launch v-infinity"


def constraints_text(constraints: Constraints) -> str:
    """Empty if there are none."""
    limits = [
        _CONSTRAINTS[key].format(", ".join(value) if isinstance(value, tuple) else value)
        for key, value in constraints
        if value not in (None, ()) and key != "groups"
    ]
    return "; ".join(
        limits + [f"at least {one.at_least} of the group {one.label}" for one in constraints.groups]
    )


def dynamics_text(tours: Tours) -> str:
    """What must stand beside an itinerary that ignores the planets' pull."""
    return _FIXED_ELLIPSES * (tours.settings.candidates.dynamics == "kepler")


def mission_text(tours: Tours) -> str:
    """The route that was given, or the routes that `design` could choose among."""
    settings = tours.settings
    if not tours.has_own_routes:
        return settings.trajectory.in_words()
    return f"{settings.design.in_words()}; at most {settings.trajectory.duration_years:g} years"


def own_route_texts(tours: Tours, row: int) -> tuple[str, str]:
    """The launch date and the swing-bys of a tour that has a route of its own."""
    assert tours.chains is not None
    kinds, bodies, epochs = tours.chains.kinds[row], tours.chains.bodies[row], tours.chains.epochs[row]
    planets = ", ".join(planet_name(body).title() for body in bodies[kinds == SWINGBY])
    return iso_day(epochs[0]), planets or "none"


def candidates_text(catalogue: Catalogue, own_routes: bool = False) -> str:
    rules = catalogue.settings.candidates
    if own_routes:
        return f"the {catalogue.count:,} asteroids of these tours ({rules.dynamics})"
    return f"{catalogue.count:,} within {rules.moid_au:g} au ({rules.encounter}, {rules.dynamics})"


def span_text(cruise: Cruise) -> str:
    return f"{iso_day(cruise.start)} to {iso_day(cruise.end)}"


def grid_text(cruise: Cruise) -> str:
    """When a tour may leave the route and rejoin it."""
    verbs = "leave and rejoin" if cruise.rejoin else "leave and rejoin (the last need not)"
    return f"{verbs} on {len(cruise.grid):,} dates, {cruise.step_days:g} days apart"


def shown_settings(catalogue: Catalogue) -> Settings:
    """A cruise has no launcher. Its settings hold one only so that its tours are ranked on board."""
    settings = in_effect(catalogue.settings, catalogue.problem.budget)
    if isinstance(catalogue.route, Cruise):
        return settings.model_copy(update={"launcher": Settings().launcher})
    return settings

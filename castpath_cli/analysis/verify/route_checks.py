"""Check a stored route: that it is the one its settings describe, and that it can be flown as stored.

Each function returns the first fault that it finds, in words that follow "a route that", or None.
"""

import math
from itertools import pairwise

import numpy as np

from castpath_cli.analysis.verify.bodies import elements_of, swingby_limits
from castpath_cli.analysis.verify.conics import nearest_arcs
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.returns import comes_back, gap_in_spheres, speed_for
from castpath_cli.analysis.verify.rules import ROUNDING_DAYS
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.events import ARRIVAL, END, LAUNCH, MANOEUVRE, RENDEZVOUS, SWINGBY, Passage, Stop
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats


def fault_of_events(route: Route, trajectory: Trajectory) -> str | None:
    """For a route from planets and dates. The other checks rely on this one."""
    assert trajectory.launch
    goal, swingbys = trajectory.destination, trajectory.swingbys
    kinds = [
        LAUNCH,
        *[SWINGBY] * len(swingbys),
        END if not goal else RENDEZVOUS if goal.rendezvous else ARRIVAL,
    ]
    planets = ["earth", *(swingby.planet for swingby in swingbys)]
    days = np.cumsum([0, *(swingby.after_days for swingby in swingbys)]).tolist()
    days.append(days[-1] + goal.after_days if goal else (trajectory.duration_years or 0) * YEAR_DAYS)
    epochs = to_mjd2000(trajectory.launch) + np.array(days)
    same = (
        [event.kind for event in route.events] == kinds
        and [stop.body for stop in route.stops if elements_of(stop) is None]
        == planets + ([goal.body] if goal and goal.body in PLANETS else [])
        and abs([event.epoch for event in route.events] - epochs).max() <= ROUNDING_DAYS
        and np.allclose(
            np.array([one.altitude_km for one in route.swingbys], float),
            [one.altitude_km for one in swingbys],
            1e-12,
        )
    )
    return _fault_of_vectors(route) if same else "its settings do not give"


def fault_of_tour_events(candidates: Candidates) -> str | None:
    """The same for a route that is a tour, with a manoeuvre at each fly-by before its end."""
    route = candidates.route
    kinds, epochs = [event.kind for event in route.events], np.array([event.epoch for event in route.events])
    if (
        MANOEUVRE not in kinds
        and not ((candidates.epochs == route.end) & (candidates.separation_km == 0)).any()
    ):
        return "comes from planets and dates, where its settings name a file or a design"
    planets = [stop for stop in route.stops if elements_of(stop) is None]
    sound = (
        route.launch is not None
        and route.launch.body == "earth"
        and set(kinds[1:-1]) <= {SWINGBY, MANOEUVRE}
        and kinds[-1] in (END, ARRIVAL, RENDEZVOUS)
        and (np.diff(epochs) > 0).all()
        and all(one.body in PLANETS and FIRST_PLANET_EPOCH < one.epoch < LAST_PLANET_EPOCH for one in planets)
        and all(one.altitude_km is not None and one.altitude_km >= 0 for one in route.swingbys)
    )
    return _fault_of_vectors(route) if sound else "has events that no tour could have"


def _fault_of_vectors(route: Route) -> str | None:
    vectors = [(one.position, one.incoming, one.outgoing) for one in route.events if isinstance(one, Passage)]
    usable = np.isfinite(vectors).all() and np.any(vectors, axis=-1).all()
    return None if usable else "has a position or velocity that is zero or not a number"


def fault_of_segments(route: Route, states: Floats, tolerance_km_s: float) -> str | None:
    """`states` are those of the stops' bodies, recomputed."""
    bodies: dict[Passage, Floats] = dict(zip(route.stops, states, strict=True))
    if math.dist(route.origin[3:], states[0, 3:]) > tolerance_km_s:
        return "does not start with Earth's velocity"
    for one, other in pairwise(event for event in route.events if isinstance(event, Passage)):
        days, stored = other.epoch - one.epoch, np.append(one.outgoing, other.incoming)
        start, end = bodies.get(one, one.position), bodies.get(other, other.position)
        label = other.label if isinstance(other, Stop) else "a manoeuvre"
        if isinstance(other, Stop) and other.revolutions:
            if fault := _fault_of_return(one, other, start, end, tolerance_km_s):
                return f"has a resonant return to {label} {fault}"
        else:
            arc = nearest_arcs(start[None, :3], end[None, :3], np.array([days]), stored[None])[0]
            if not np.linalg.norm((arc - stored).reshape(2, 3), axis=1).max() <= tolerance_km_s:
                return f"reaches {label} by an arc that {engine().LABEL} does not find"
    return None


def _fault_of_return(
    one: Passage, other: Stop, start: Floats, end: Floats, tolerance_km_s: float
) -> str | None:
    """In words that follow "a resonant return". `start` and `end` are the planet's states at its two ends."""
    days = other.epoch - one.epoch
    if not (isinstance(one, Stop) and one.body == other.body and comes_back(start, end, days)):
        return "on a leg that does not come back to where it began"
    if gap_in_spheres(other.body, start, end) > 1:
        return "that ends outside the sphere of influence"
    speed = speed_for(start, days / other.revolutions)
    if other.revolutions < 0 or not abs(math.hypot(*one.outgoing) - speed) <= tolerance_km_s:
        return "whose period does not fit its flight time"
    if math.dist(one.outgoing, other.incoming) > tolerance_km_s:
        return "that does not come back with the velocity it left with"
    return None


def fault_of_ending(
    route: Route, trajectory: Trajectory, states: Floats, tolerance_km_s: float
) -> str | None:
    """No arc settles the velocity after the last stop."""
    last, own = route.stops[-1], states[-1, 3:]
    if last.kind == LAUNCH:
        outgoing = own + np.array(trajectory.launch_vinf_km_s)
    elif last.kind == SWINGBY:
        outgoing = engine().turned_forwards(last.incoming, own, *swingby_limits(last))
    else:
        outgoing = own if last.kind == RENDEZVOUS else last.incoming
    if math.dist(outgoing, last.outgoing) <= tolerance_km_s:
        return None
    return f"leaves {last.label} with a velocity that its settings do not give"

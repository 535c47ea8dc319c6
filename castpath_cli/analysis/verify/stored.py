"""Compare the states that an artefact stores, which reports and exports use, with recomputed ones."""

from collections.abc import Callable

import numpy as np

from castpath_cli.analysis.verify.bodies import AsteroidStates
from castpath_cli.analysis.verify.conics import on_ellipses
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.rules import ROUNDING_DAYS
from castpath_cli.route.events import Destination, Launch, Manoeuvre
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats

POSITION_TOLERANCE_KM = 1.0
_APPROACH_SLACK_AU = 1e-3


def check_stops(tours: Tours, recomputed: Floats, tolerance_km_s: float, findings: Findings) -> float:
    """`recomputed` is the state of the body at each stop. Returns the worst error in position."""
    catalogue, worst = tours.catalogue, 0.0
    for stop, state in zip(catalogue.route.stops, recomputed, strict=True):
        stored = [stop.body_state]
        if isinstance(stop, Launch):
            dated = abs(catalogue.epochs[0] - stop.epoch) <= ROUNDING_DAYS
            stored.append(catalogue.states[0] if dated else np.full(6, np.nan))
        if isinstance(stop, Destination) and stop.osculating is not None:
            stored.append(on_ellipses(stop.osculating[None], np.array([stop.epoch]))[0])
        position, velocity = state_errors(np.array(stored), state).max(axis=1)
        if position > POSITION_TOLERANCE_KM or velocity > tolerance_km_s:
            findings.fail_route(f"has a wrong state for {stop.label}")
        worst = max(worst, position)
    return float(worst)


def check_asteroids(
    tours: Tours,
    recomputed: AsteroidStates,
    route_states: Callable[[Floats], Floats] | None,
    tolerance_km_s: float,
    findings: Findings,
) -> float:
    """`route_states` is None if no route led to the candidates. Returns the worst error in position."""
    catalogue, used = tours.catalogue, recomputed.candidates

    def require(holds: Flags, reason: str) -> None:
        """`holds` is by used candidate. A tour fails for the first of its asteroids that does."""
        wrong = np.isin(tours.indices, used[~holds])

        def line(tour: int) -> str:
            return f"meets {catalogue.label(tours.indices[tour, wrong[tour].argmax()])}, {reason}"

        findings.require(np.logical_not(wrong.any(axis=1)), line)

    worst, epochs = 0.0, catalogue.epochs[used]
    stored = {"state": catalogue.states[used], "ellipse": on_ellipses(catalogue.osculating[used], epochs)}
    for name, states in stored.items():
        positions, velocities = state_errors(states, recomputed.catalogued)
        agrees = (positions <= POSITION_TOLERANCE_KM) & (velocities <= tolerance_km_s)
        require(agrees, f"whose stored {name} does not follow from its elements")
        worst = max(worst, positions.max())
    if route_states and recomputed.approach is not None and np.isfinite(worst):
        closest = _separations(route_states, recomputed.approach, catalogue.osculating[used, 0])
        at_flyby = _separations(route_states, recomputed.catalogued, epochs)
        nearer = closest <= at_flyby + _APPROACH_SLACK_AU * engine().au_km()
        # The asteroids of a tour that is the route keep the ellipses of their approach to an earlier one.
        nearer |= np.isin(epochs, [one.epoch for one in catalogue.route.events if isinstance(one, Manoeuvre)])
        nearer |= (epochs == catalogue.route.end) & (at_flyby <= POSITION_TOLERANCE_KM)
        require(nearer, "whose stored ellipse is not that of its closest approach")
    return float(worst)


def _separations(route_states: Callable[[Floats], Floats], states: Floats, epochs: Floats) -> Floats:
    return np.linalg.norm((states - route_states(epochs))[:, :3], axis=1)


def state_errors(stored: Floats, recomputed: Floats) -> Floats:
    """In position and in velocity; infinite where either state is not a number."""
    errors = np.linalg.norm((stored - recomputed).reshape(-1, 2, 3), axis=2).T
    return np.where(np.isnan(errors), np.inf, errors)

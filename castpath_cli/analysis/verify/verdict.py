"""Run every check on a result, and sum them up."""

from dataclasses import dataclass, replace

import numpy as np

from castpath_cli.analysis.verify import costs, route_checks, rules, stored
from castpath_cli.analysis.verify.bodies import asteroid_states, stop_states
from castpath_cli.analysis.verify.branches import fault_of_branches
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import fly
from castpath_cli.analysis.verify.tour_events import events_of
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import progress

_TOURS_AT_ONCE = 100_000
_RETIMED_AT_ONCE = 2_000  # they share no arcs, so nothing is gained by more


@dataclass(frozen=True)
class Verdict:
    checked: int
    worst_dv_error_km_s: float  # infinite if some tour cannot be flown
    worst_position_error_km: float  # of the stored states
    failures: list[str]  # a line for each of the first few tours that failed
    failed: int  # tours


def verify_tours(tours: Tours, *, top: int | None = None, tolerance_km_s: float = 1e-6) -> Verdict:
    """Check the `top` cheapest tours, or all of them."""
    if top is not None and top < 1:
        raise InputError(f"Cannot verify the top {top} tours. Give 1 or more.")
    if not 0 < tolerance_km_s < np.inf:
        raise InputError(f"A tolerance of {tolerance_km_s} km/s cannot be used. Give a number above 0.")
    tours = _first(tours, top)
    if not len(tours):
        return Verdict(0, 0.0, 0.0, [], 0)
    findings = Findings(len(tours))
    if fault := route_checks.fault_of_events(tours.catalogue.route, tours.settings.trajectory):
        findings.fail_route(fault)
        errors = np.inf, np.inf
    else:
        errors = _check_tours(tours, tolerance_km_s, findings)
    return Verdict(len(tours), *errors, findings.lines(), int(findings.failed.sum()))


def _first(tours: Tours, top: int | None) -> Tours:
    """Only what is checked is cut to length."""
    dates, indices, onboard, stops = tours.dates, tours.indices, tours.onboard, tours.catalogue.route.stops
    whole = len(indices) == len(tours) and bool(((indices >= 1) & (indices <= tours.catalogue.count)).all())
    if onboard is not None:
        whole, onboard = whole and len(onboard) == len(tours), onboard[:top]
    if dates:
        whole = whole and (dates.flybys.shape, dates.stops.shape) == (indices.shape, (len(tours), len(stops)))
        dates = replace(dates, flybys=dates.flybys[:top], stops=dates.stops[:top])
    if not whole or (len(tours) and not indices.size):
        raise InputError("These tours do not match their catalogue or their dates. Run the solver again.")
    return replace(tours, indices=indices[:top], dv=tours.dv[:top], onboard=onboard, dates=dates)


def _check_tours(tours: Tours, tolerance_km_s: float, findings: Findings) -> tuple[float, float]:
    """Returns the worst errors in delta-v and in position."""
    route, dates = tours.catalogue.route, tours.dates
    with progress("Verifying tours", len(tours)) as advance:
        rules.check_list(tours, findings)
        costs.check_order(tours, findings)
        flyable = np.flatnonzero(rules.check_dates(tours, findings))
        rules.check_constraints(tours, findings)
        epochs = np.vstack([route.stop_epochs, *([dates.stops[flyable]] if dates else [])])
        stops = stop_states(route.stops, epochs, tours.settings.candidates.dynamics)
        own, moved = stops[:1], stops[1:]
        asteroids = asteroid_states(tours.catalogue, tours.indices, dates.flybys if dates else None)
        worst_position = max(
            _check_route(tours, own[0], tolerance_km_s, findings),
            stored.check_asteroids(tours, asteroids, tolerance_km_s, findings),
        )
        errors, size = np.full(len(tours), np.inf), _RETIMED_AT_ONCE if dates else _TOURS_AT_ONCE
        for start in range(0, len(flyable), size):
            rows, met = flyable[start : start + size], moved[start : start + size] if dates else own
            flights = fly(*events_of(tours, rows, met, asteroids, findings))
            errors[rows] = costs.check_flights(tours, rows, flights, tolerance_km_s, findings)
            advance(len(rows))
    return float(errors.max()), worst_position


def _check_route(tours: Tours, states: Floats, tolerance_km_s: float, findings: Findings) -> float:
    """`states` are those of the stops' bodies. Returns the worst error in position."""
    route, trajectory = tours.catalogue.route, tours.settings.trajectory
    worst = stored.check_stops(tours, states, tolerance_km_s, findings)
    if fault := (
        route_checks.fault_of_segments(route, states, tolerance_km_s)
        or route_checks.fault_of_ending(route, trajectory, states, tolerance_km_s)
        or fault_of_branches(route, trajectory.branches, states, tolerance_km_s)
    ):
        findings.fail_route(fault)
    return worst

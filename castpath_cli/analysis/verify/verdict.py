"""Run every check on a result, and sum them up."""

from dataclasses import dataclass, replace

import numpy as np

from castpath_cli.analysis.verify import rules, stored
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import Stops, fly
from castpath_cli.analysis.verify.route import Route, rebuild_route
from castpath_cli.analysis.verify.sky import Sky, recompute_sky
from castpath_cli.astro.pykep_core import planet_states
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints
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
    findings, route = Findings(len(tours)), rebuild_route(tours.settings.trajectory)
    with progress("Verifying tours", len(tours)) as advance:
        rules.check_list(tours, findings)
        flyable = np.flatnonzero(rules.check_dates(tours, route, findings))
        rules.check_constraints(tours, findings)
        sky = recompute_sky(tours.catalogue, tours.indices, tours.dates.flybys if tours.dates else None)
        worst_position = max(
            stored.check_reference(tours, route, tolerance_km_s, findings),
            stored.check_asteroids(tours, route, sky, tolerance_km_s, findings),
        )
        errors, size = np.full(len(tours), np.inf), _RETIMED_AT_ONCE if tours.dates else _TOURS_AT_ONCE
        for start in range(0, len(flyable), size):
            rows = flyable[start : start + size]
            errors[rows] = _check_flights(tours, rows, route, sky, tolerance_km_s, findings)
            advance(len(rows))
    failed = int(findings.failed.sum())
    return Verdict(len(tours), float(errors.max()), worst_position, findings.lines(), failed)


def _first(tours: Tours, top: int | None) -> Tours:
    """Only what is checked is cut to length."""
    dates, planets = tours.dates, 1 + len(tours.settings.trajectory.swingbys)
    indices = tours.indices
    whole = len(indices) == len(tours) and bool(((indices >= 1) & (indices <= tours.catalogue.count)).all())
    if dates:
        whole = whole and (dates.flybys.shape, dates.stops.shape) == (indices.shape, (len(tours), planets))
        dates = replace(dates, flybys=dates.flybys[:top], stops=dates.stops[:top])
    if not whole or (len(tours) and not indices.size):
        raise InputError("These tours do not match their catalogue or their dates. Run the solver again.")
    return replace(tours, indices=indices[:top], dv=tours.dv[:top], onboard=None, dates=dates)


def _check_flights(
    tours: Tours, rows: Ints, route: Route, sky: Sky, tolerance_km_s: float, findings: Findings
) -> Floats:
    """Returns the error in each total."""
    flights, claimed = fly(route, _stops(tours, rows, route, sky)), tours.dv[rows]
    totals = flights.legs.sum(axis=1)
    findings.require(np.isfinite(totals), "has an arc that pykep cannot solve", rows)
    errors = abs(totals - claimed)
    findings.require(
        errors <= tolerance_km_s,
        lambda t: f"is stored at {claimed[t]:.7f} km/s, and pykep gives {totals[t]:.7f}",
        rows,
    )
    if (limit := tours.settings.constraints.max_flyby_speed_km_s) is not None:
        fastest = flights.speeds.max(axis=1)
        findings.require(
            fastest <= limit + tolerance_km_s,
            lambda t: f"has a fly-by at {fastest[t]:.6f} km/s, above the limit of {limit:g}",
            rows,
        )
    if not tours.dates:
        dearest = flights.legs[:, 1:].max(axis=1, initial=0)  # the first leg answers only to the budget
        findings.require(
            dearest < tours.leg_limit + tolerance_km_s,
            lambda t: f"has a leg of {dearest[t]:.6f} km/s, above the leg limit of {tours.leg_limit:g}",
            rows,
        )
    return np.where(np.isnan(errors), np.inf, errors)


def _stops(tours: Tours, rows: Ints, route: Route, sky: Sky) -> Stops:
    planets = len(route.planets)
    if sky.retimed is None:
        asteroids = planets + np.searchsorted(sky.candidates, tours.indices[rows])
        return Stops(
            np.append(route.epochs, tours.catalogue.epochs[sky.candidates]),
            np.vstack([route.planet_states, sky.catalogued]),
            np.hstack([np.tile(np.arange(planets), (len(rows), 1)), asteroids]),
        )
    epochs = np.hstack([tours.stop_epochs(rows), tours.flyby_epochs(rows)])
    met = np.stack([planet_states(name, epochs[:, c]) for c, name in enumerate(route.planets)], axis=1)
    states = np.hstack([met, sky.retimed[rows]]).reshape(-1, 6)
    return Stops(epochs.ravel(), states, np.arange(epochs.size).reshape(epochs.shape))

"""Run every check on a result, and sum them up."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from castpath_cli.analysis.verify import costs, route_checks, rules, science, stored
from castpath_cli.analysis.verify.bodies import AsteroidStates, asteroid_states
from castpath_cli.analysis.verify.engines import label_of, using
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import Flights
from castpath_cli.analysis.verify.on_route import OnRoute
from castpath_cli.analysis.verify.own_routes import OwnRoutes
from castpath_cli.route.cruise import Cruise
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats, Ints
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
    engine: str = "pykep"  # or "numpy"

    @property
    def engine_label(self) -> str:
        """The engine's name as it reads in a sentence."""
        return label_of(self.engine)


class Checker(Protocol):
    """The checks that depend on the kind of route, in the order that they are made."""

    def check_events(self) -> Flags:
        """Returns which tours can be flown at all."""

    def check_route(self, tolerance_km_s: float) -> float:
        """Returns the worst error in position."""

    @property
    def route_states(self) -> Callable[[Floats], Floats] | None: ...

    def fly(self, rows: Ints, asteroids: AsteroidStates) -> Flights: ...


def verify_tours(
    tours: Tours, *, top: int | None = None, tolerance_km_s: float = 1e-6, engine: str | None = None
) -> Verdict:
    """Check the `top` cheapest tours, or all of them. The engine is pykep where it works, or else numpy."""
    if top is not None and top < 1:
        raise InputError(f"Cannot verify the top {top} tours. Give 1 or more.")
    if not 0 < tolerance_km_s < np.inf:
        raise InputError(f"A tolerance of {tolerance_km_s} km/s cannot be used. Give a number above 0.")
    tours = _first(tours, top)
    findings, errors = Findings(len(tours)), (0.0, 0.0)
    with using(engine) as used:
        if len(tours):
            checker = _checker(tours, findings)
            if isinstance(checker, str):
                findings.fail_route(checker)
                errors = np.inf, np.inf
            else:
                errors = _check_tours(tours, checker, tolerance_km_s, findings)
    return Verdict(len(tours), *errors, findings.lines(), int(findings.failed.sum()), used.NAME)


def _first(tours: Tours, top: int | None) -> Tours:
    """Only what is checked is cut to length."""
    dates, indices, onboard, chains = tours.dates, tours.indices, tours.onboard, tours.chains
    whole = len(indices) == len(tours) and bool(((indices >= 1) & (indices <= tours.catalogue.count)).all())
    if onboard is not None:
        whole, onboard = whole and len(onboard) == len(tours), onboard[:top]
    if dates:
        stops = len(tours.catalogue.route.stops) if chains is None else 0
        whole = whole and (dates.flybys.shape, dates.stops.shape) == (indices.shape, (len(tours), stops))
        dates = replace(dates, flybys=dates.flybys[:top], stops=dates.stops[:top])
    if len(tours) and not (whole and indices.size and _chains_fit(tours)):
        raise InputError("These tours do not match their catalogue or their dates. Run the solver again.")
    chains = None if chains is None else chains.rows(slice(top))
    return replace(
        tours, indices=indices[:top], dv=tours.dv[:top], onboard=onboard, dates=dates, chains=chains
    )


def _chains_fit(tours: Tours) -> bool:
    """Tours store their events on a cruise, and with guides and dates if they have routes of their own."""
    chains, on_cruise = tours.chains, isinstance(tours.catalogue.route, Cruise)
    if chains is None:
        return not on_cruise
    shape = (len(tours), max(chains.kinds.shape[-1], 2))
    if chains.guides is None:
        fits = on_cruise
    else:
        fits = not on_cruise and tours.dates is not None and chains.guides.shape == (*shape, 6)
    return fits and chains.kinds.shape == chains.bodies.shape == chains.epochs.shape == shape


def _checker(tours: Tours, findings: Findings) -> Checker | str:
    """Or else a fault of the route, after which nothing more can be checked."""
    route, trajectory, chains = tours.catalogue.route, tours.settings.trajectory, tours.chains
    if isinstance(route, Cruise) and chains is not None:
        # SciPy is slow to import.
        from castpath_cli.analysis.verify.on_cruise import OnCruise, fault_of_cruise

        return fault_of_cruise(route, trajectory) or OnCruise(tours, route, chains, findings)
    if chains is not None and chains.guides is not None:
        fault = route_checks.fault_of_tour_events(tours.catalogue)
        return fault or OwnRoutes(tours, chains, chains.guides, findings)
    if trajectory.launch is None:
        return route_checks.fault_of_tour_events(tours.catalogue) or OnRoute(tours, findings)
    return route_checks.fault_of_events(route, trajectory) or OnRoute(tours, findings)


def _check_tours(
    tours: Tours, checker: Checker, tolerance_km_s: float, findings: Findings
) -> tuple[float, float]:
    """Returns the worst errors in delta-v and in position."""
    dates = tours.dates
    with progress("Verifying tours", len(tours)) as advance:
        rules.check_list(tours, findings)
        costs.check_order(tours, findings)
        flyable = np.flatnonzero(checker.check_events())
        rules.check_constraints(tours, findings)
        science.check_groups(tours, findings)
        asteroids = asteroid_states(tours.catalogue, tours.indices, dates.flybys if dates else None)
        worst_position = max(
            checker.check_route(tolerance_km_s),
            stored.check_asteroids(tours, asteroids, checker.route_states, tolerance_km_s, findings),
        )
        errors, size = np.full(len(tours), np.inf), _RETIMED_AT_ONCE if dates else _TOURS_AT_ONCE
        for start in range(0, len(flyable), size):
            rows = flyable[start : start + size]
            flights = checker.fly(rows, asteroids)
            errors[rows] = costs.check_flights(tours, rows, flights, tolerance_km_s, findings)
            positions = asteroids.met(tours.indices, rows)[..., :3]
            science.check_angles(tours, rows, positions, flights.approaches, findings)
            advance(len(rows))
    return float(errors.max()), worst_position

"""Tours along a route of conics, which was planned from the settings or is an earlier tour."""

import numpy as np

from castpath_cli.analysis.verify import route_checks, rules, stored
from castpath_cli.analysis.verify.bodies import AsteroidStates, stop_states
from castpath_cli.analysis.verify.branches import fault_of_branches
from castpath_cli.analysis.verify.conics import along_route
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import Flights, fly
from castpath_cli.analysis.verify.tour_events import events_of
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats, Ints


class OnRoute:
    def __init__(self, tours: Tours, findings: Findings) -> None:
        self.tours, self.route, self.findings = tours, tours.catalogue.route, findings
        self.flyable = np.zeros(0, int)
        self.stops = np.empty((0, 0, 6))  # the states of their bodies: the route's, then each flyable tour's

    def route_states(self, epochs: Floats) -> Floats:
        return along_route(self.route, self.route.leg_at(epochs), epochs, "right")

    def check_events(self) -> Flags:
        tours, flyable = self.tours, rules.check_dates(self.tours, self.findings)
        self.flyable = np.flatnonzero(flyable)
        epochs = np.vstack([self.route.stop_epochs, *([tours.dates.stops[flyable]] if tours.dates else [])])
        self.stops = stop_states(self.route.stops, epochs, tours.settings.candidates.dynamics)
        return flyable

    def check_route(self, tolerance_km_s: float) -> float:
        planned = self.tours.settings.trajectory.file is None
        return check_conics(self.tours, self.stops[0], planned, tolerance_km_s, self.findings)

    def fly(self, rows: Ints, asteroids: AsteroidStates) -> Flights:
        met = self.stops[1 + np.searchsorted(self.flyable, rows)] if self.tours.dates else self.stops
        return fly(*events_of(self.tours, rows, met, asteroids, self.findings))


def check_conics(
    tours: Tours, states: Floats, planned: bool, tolerance_km_s: float, findings: Findings
) -> float:
    """`states` are those of the stops' bodies. Returns the worst error in position.

    The settings say nothing of the branches of a route that is a tour, nor of how it coasts on.
    """
    route, trajectory = tours.catalogue.route, tours.settings.trajectory
    worst = stored.check_stops(tours, states, tolerance_km_s, findings)
    fault = route_checks.fault_of_segments(route, states, tolerance_km_s)
    if planned or route.destination:
        fault = fault or route_checks.fault_of_ending(route, trajectory, states, tolerance_km_s)
    if planned:
        fault = fault or fault_of_branches(route, trajectory.branches, states, tolerance_km_s)
    if fault:
        findings.fail_route(fault)
    return worst

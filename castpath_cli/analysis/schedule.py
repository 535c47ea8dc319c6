"""The best tour of a result as people read it: a line for each event, and the totals."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.results import Result
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.route.events import FLYBY, LAUNCH, UNUSED, planet_name
from castpath_cli.search.itinerary import propellant_kg
from castpath_cli.support.arrays import Floats


@dataclass(frozen=True)
class Stop:
    order: int  # of a fly-by, from 1; 0 at a planet
    name: str
    epoch: float
    impulse: float
    speed: float | None  # relative to the body on arrival; None at launch
    state: Floats  # the spacecraft's, on leaving

    @property
    def cells(self) -> tuple[str, str, str, str, str]:
        """Order, date, name, impulse and speed."""
        speed = "" if self.speed is None else f"{self.speed:.2f}"
        return str(self.order or ""), iso_day(self.epoch), self.name, f"{self.impulse:.4f}", speed


@dataclass(frozen=True)
class Schedule:
    stops: list[Stop]
    totals: list[tuple[str, str]]  # a name and a quantity with its unit


def event_name(catalogue: Catalogue, kind: int, number: int) -> str:
    if kind == FLYBY:
        return plain(catalogue.label(number))
    return f"{planet_name(number).title()} {'launch' if kind == LAUNCH else 'swing-by'}"


def best_schedule(result: Result) -> Schedule:
    tours, flight = result.tours, result.trajectories.itineraries(slice(0, 1))
    kinds, spacecraft = flight.kinds[0], tours.settings.spacecraft
    orders = np.cumsum(kinds == FLYBY) * (kinds == FLYBY)
    stops = [
        Stop(
            int(orders[event]),
            event_name(tours.catalogue, kinds[event], flight.bodies[0, event]),
            float(flight.epochs[0, event]),
            float(flight.impulses[0, event]),
            float(flight.speeds[0, event]) if event else None,
            np.concatenate([flight.positions[0, event], flight.outgoing[0, event]]),
        )
        for event in np.flatnonzero(kinds != UNUSED)
    ]
    propellant = propellant_kg(flight.onboard_dv, spacecraft)[0]
    verdict = "within" if tours.feasible[0] else "over"
    totals = [
        ("Launch v-infinity", f"{flight.launch_dv[0]:.4f} km/s"),
        ("On-board delta-v", f"{flight.onboard_dv[0]:.4f} km/s"),
        ("Total", f"{result.best:.4f} km/s, {verdict} the budget of {result.budget:g}"),
        ("Propellant", f"{propellant:,.0f} kg of {spacecraft.wet_mass_kg:,g}, at Isp {spacecraft.isp_s:g} s"),
    ]
    return Schedule(stops, totals)

"""The best tour of a result as people read it: a line for each event, and the totals."""

import math
from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.events import before_flyby
from castpath_cli.analysis.names import plain
from castpath_cli.analysis.results import Result, kepler_costs
from castpath_cli.analysis.spending import launches_of, onboard_dv
from castpath_cli.analysis.viewing import CAUTIONS, geometry_at
from castpath_cli.analysis.wording import WITHOUT_BODY, cost_unit, event_name
from castpath_cli.astro.dates import iso_day
from castpath_cli.route.events import FLYBY, LAUNCH, UNUSED
from castpath_cli.search.itinerary import Itineraries, propellant_kg
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats

WITHOUT_SPEED = (LAUNCH, *WITHOUT_BODY)  # the spacecraft arrives at no body


@dataclass(frozen=True)
class Entry:
    kind: int
    order: int  # of a fly-by, from 1; 0 for any other event
    name: str
    epoch: float
    impulse: float
    speed: float | None  # relative to the body on arrival
    state: Floats  # the spacecraft's, on leaving

    @property
    def cells(self) -> tuple[str, str, str, str, str]:
        """Order, date, name, impulse and speed."""
        speed = "" if self.speed is None else f"{self.speed:.2f}"
        return str(self.order or ""), iso_day(self.epoch), self.name, f"{self.impulse:.4f}", speed


@dataclass(frozen=True)
class Schedule:
    entries: list[Entry]
    totals: list[tuple[str, str]]  # a name and a quantity with its unit
    angles: list[tuple[str, str]]  # by fly-by, its solar elongation and approach phase, with ! if flagged
    cautions: list[str]  # a sentence for each kind of flag that it has


def best_schedule(result: Result) -> Schedule:
    tours, flight = result.tours, result.best_flight
    kinds, leaving = flight.kinds[0], before_flyby(flight.kinds[0])
    orders = np.cumsum(kinds == FLYBY) * (kinds == FLYBY)
    entries = [
        Entry(
            int(kinds[event]),
            int(orders[event]),
            plain(event_name(tours.catalogue, kinds[event], flight.bodies[0, event], leaving[event])),
            float(flight.epochs[0, event]),
            float(flight.impulses[0, event]),
            None if kinds[event] in WITHOUT_SPEED else float(flight.speeds[0, event]),
            np.concatenate([flight.positions[0, event], flight.outgoing[0, event]]),
        )
        for event in np.flatnonzero(kinds != UNUSED)
    ]
    return Schedule(entries, _totals(tours, flight), *_viewing(tours, flight))


def _viewing(tours: Tours, flight: Itineraries) -> tuple[list[tuple[str, str]], list[str]]:
    seen = geometry_at(flight, flight.kinds == FLYBY)
    figures = {
        "elongation": seen.solar_elongation_deg,
        "phase": seen.approach_phase_deg,
        "uncertainty": tours.catalogue.uncertainty[tours.indices[0]],
    }
    cells, cautions = {}, []
    for caution in CAUTIONS:
        values = figures[caution.figure]
        flagged = caution.applies(values)
        cells[caution.figure] = [
            f"{'! ' * bool(flag)}{one:.1f}" for one, flag in zip(values, flagged, strict=True)
        ]
        if orders := [str(place + 1) for place in np.flatnonzero(flagged)]:
            cautions.append(f"! Fly-by{'s' * (len(orders) > 1)} {', '.join(orders)}: {caution.words}")
    return list(zip(cells["elongation"], cells["phase"], strict=True)), cautions


def _totals(tours: Tours, flight: Itineraries) -> list[tuple[str, str]]:
    """page/assets/itinerary.js writes the same lines."""
    budget, craft, launches = tours.budget, tours.settings.spacecraft, launches_of(flight)
    share, excess, c3, declination, _ = (column[0] for column in launches)
    onboard = onboard_dv(tours, slice(1), launches)
    paid = f", of which {excess:.4f} on board" if round(excess, 4) else ""
    launch = [
        ("Launch v-infinity", f"{share + excess:.4f} km/s{paid}"),
        ("Launcher's C3", f"{c3:.3f} km2/s2, at declination {declination:.1f} deg"),
    ] * math.isfinite(c3)
    spent = ("On-board delta-v", _against(onboard[0], budget.max_onboard))
    total = [("Total", _against(tours.dv[0], budget.max_total))]
    propellant = propellant_kg(onboard, craft)[0]
    before = math.inf if (costs := kepler_costs(tours)) is None else costs[0]
    return [
        *([spent, *launch] if budget.ranked_by == "onboard" else [*launch, spent]),
        *total * bool(launch or math.isfinite(budget.max_total)),
        *[("On fixed ellipses", f"{before:.4f} {cost_unit(budget)}")] * math.isfinite(before),
        ("Propellant", f"{propellant:,.0f} kg of {craft.wet_mass_kg:,g}, at Isp {craft.isp_s:g} s"),
    ]


def _against(dv: float, limit: float) -> str:
    verdict = f", {'within' if dv <= limit else 'over'} the budget of {limit:g}"
    return f"{dv:.4f} km/s{verdict * math.isfinite(limit)}"

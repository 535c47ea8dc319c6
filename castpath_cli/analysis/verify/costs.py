"""Check what tours cost, by a budget rule that shares nothing with the solvers'."""

import math

import numpy as np

from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import Flights
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints


def check_order(tours: Tours, findings: Findings) -> None:
    """With a launcher, tours are ranked by their on-board delta-v. Without one, by their total."""
    costs = tours.dv if tours.settings.launcher.max_c3_km2_s2 is None else tours.onboard
    if costs is None:
        findings.require(np.zeros(len(tours), bool), "has a launcher, and no on-board delta-v is stored")
    else:
        out_of_order = np.append(False, costs[1:] < costs[:-1])
        findings.require(~out_of_order, "is cheaper than the tour listed before it")


def check_flights(
    tours: Tours, rows: Ints, flights: Flights, tolerance_km_s: float, findings: Findings
) -> Floats:
    """Returns each tour's error: the greater of those in its total and in its on-board delta-v."""

    def compare(stored: Floats, flown: Floats, words: str) -> Floats:
        errors = abs(flown - stored)
        findings.require(
            errors <= tolerance_km_s,
            lambda t: f"is stored at {stored[t]:.7f} km/s{words}, and {engine().LABEL} gives {flown[t]:.7f}",
            rows,
        )
        return np.where(np.isnan(errors), np.inf, errors)

    def cap(values: Floats, limit: float | None, what: str, bound: str) -> None:
        if limit is not None:
            findings.require(
                values <= limit + tolerance_km_s,
                lambda t: f"{what} {values[t]:.6f} km/s, above the {bound} of {limit:g}",
                rows,
            )

    settings, totals, c3 = tours.settings, flights.totals, tours.settings.launcher.max_c3_km2_s2
    onboard = totals - (flights.launch if c3 is None else np.minimum(flights.launch, math.sqrt(c3)))
    findings.require(np.isfinite(totals), f"has an arc that {engine().LABEL} cannot solve", rows)
    errors = compare(tours.dv[rows], totals, "")
    if tours.onboard is not None:
        errors = np.maximum(errors, compare(tours.onboard[rows], onboard, " on board"))
    # The budget that tours are not ranked by is a constraint. A list may run on past the other.
    if c3 is None:
        cap(onboard, settings.tour.max_onboard_dv_km_s, "needs", "on-board budget")
    else:
        cap(totals, settings.tour.max_dv_km_s, "needs", "total budget")
    cap(flights.speeds.max(axis=1), settings.constraints.max_flyby_speed_km_s, "has a fly-by at", "limit")
    if not tours.dates:  # the first leg and a rendezvous answer only to the budget
        cap(flights.legs[:, 1:].max(axis=1), tours.leg_limit, "has a leg of", "leg limit")
    return errors

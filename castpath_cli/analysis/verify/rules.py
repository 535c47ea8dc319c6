"""What a list of tours must obey, as far as that can be seen without flying them."""

import numpy as np

from castpath_cli.analysis.verify.bodies import elements_of
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.lookup import Directory
from castpath_cli.route.events import LAUNCH, SWINGBY
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats

ROUNDING_DAYS = 1e-9


def check_list(tours: Tours, findings: Findings) -> None:
    """Length and distinctness."""
    wanted, length = tours.settings.tour.asteroids, tours.indices.shape[1]
    findings.require(np.full(len(tours), length == wanted), f"has {length} asteroids, not {wanted}")
    ascending = np.sort(tours.indices, axis=1)
    findings.require((ascending[:, 1:] > ascending[:, :-1]).all(axis=1), "meets an asteroid twice")
    whole_rows = np.ascontiguousarray(tours.indices).view(f"V{tours.indices.itemsize * length}").ravel()
    _, firsts, places = np.unique(whole_rows, return_index=True, return_inverse=True)
    findings.require(
        firsts[places] == np.arange(len(tours)), lambda t: f"repeats tour {firsts[places[t]] + 1}"
    )
    if goal := tours.catalogue.route.destination:
        namesakes = [row for row, name in enumerate(tours.catalogue.ids) if name == goal.body]
        counted = np.isin(tours.indices, namesakes).any(axis=1)
        findings.require(np.logical_not(counted), "counts its destination among its asteroids")


def check_dates(tours: Tours, findings: Findings) -> Flags:
    """Which tours have dates that can be flown at all."""
    route, flybys = tours.catalogue.route, tours.flyby_epochs()
    stops = tours.dates.stops if tours.dates else route.stop_epochs[None]
    ordered = _ascending(flybys)
    findings.require(ordered, "does not meet its asteroids in order of date")
    launched = flybys[:, 0] > stops[:, 0]
    findings.require(launched, "meets an asteroid before launch")
    in_time = (
        flybys[:, -1] < stops[:, -1] if route.destination else flybys[:, -1] <= route.end + ROUNDING_DAYS
    )
    findings.require(in_time, "meets an asteroid after the mission's end")
    flyable = ordered & launched & in_time
    if tours.dates:
        _check_windows(tours, abs(stops - route.stop_epochs), findings)
        planets = stops[:, [elements_of(stop) is None for stop in route.stops]]
        possible = (
            _ascending(stops) & (planets[:, 0] > FIRST_PLANET_EPOCH) & (planets[:, -1] < LAST_PLANET_EPOCH)
        )
        findings.require(possible, "meets its planets out of order, or outside the years 1800 to 2049")
        flyable &= possible
    return flyable


def _check_windows(tours: Tours, shifts: Floats, findings: Findings) -> None:
    """`shifts` are the days by which each tour has moved each stop of the route."""
    allowed = tours.settings.refine
    windows = {
        LAUNCH: (allowed.launch_window_days, "launches outside the launch window"),
        SWINGBY: (allowed.swingby_window_days, "has a swing-by outside its window"),
    }
    arrival = allowed.destination_window_days, "reaches its destination outside its window"
    for stop, shift in zip(tours.catalogue.route.stops, shifts.T, strict=True):
        days, reason = windows.get(stop.kind, arrival)
        findings.require(shift <= days + ROUNDING_DAYS, reason)


def check_constraints(tours: Tours, findings: Findings) -> None:
    """All but the fly-by speed, and those of `science`."""
    limits, flybys, directory = tours.settings.constraints, tours.flyby_epochs(), Directory(tours.catalogue)
    for text in limits.visit:
        findings.require((tours.indices == directory.find(text)).any(axis=1), f"does not visit {text}")
    for text in limits.avoid:
        findings.require((tours.indices != directory.find(text)).all(axis=1), f"does not avoid {text}")
    if (least := limits.min_gap_days) is not None:
        apart = (np.diff(flybys, axis=1) >= least - ROUNDING_DAYS).all(axis=1)
        findings.require(apart, f"has fly-bys less than {least:g} days apart")
    if (most := limits.max_gap_days) is not None:
        near = (np.diff(flybys, axis=1) <= most + ROUNDING_DAYS).all(axis=1)
        findings.require(near, f"has fly-bys more than {most:g} days apart")
    if limits.last_date is not None:
        in_time = flybys[:, -1] <= to_mjd2000(limits.last_date) + ROUNDING_DAYS
        findings.require(in_time, f"meets an asteroid after {limits.last_date.date()}")


def _ascending(epochs: Floats) -> Flags:
    return np.all(epochs[:, 1:] > epochs[:, :-1], axis=1)

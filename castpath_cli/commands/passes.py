"""The first answer on a cruise, in the terminal: what it passes, with the cheapest detours first."""

import math
from pathlib import Path

import numpy as np

from castpath_cli.analysis.names import shortened
from castpath_cli.analysis.passes import detours_of, passing_speeds
from castpath_cli.astro.constants import AU
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.population import estimated_diameter_km
from castpath_cli.commands.screen import Screen
from castpath_cli.search.science import ASSUMED_ALBEDO
from castpath_cli.support.paths import quoted

LISTED_PASSES = 15


def print_passes(candidates: Candidates, artefact: Path) -> None:
    """Prints nothing unless the route is a cruise that passes something."""
    if (detours := detours_of(candidates)) is None or not candidates.count:
        return
    rows = detours.cheapest_first[:LISTED_PASSES]
    sizes = [_size(candidates, row) for row in rows]
    columns = {
        "Asteroid": [shortened(candidates.label(row), 25) for row in rows],
        "Date": [iso_day(epoch) for epoch in candidates.epochs[rows]],
        "Distance\nau": [f"{km / AU:.4f}" for km in candidates.separation_km[rows]],
        "Speed\nkm/s": [f"{speed:.2f}" for speed in passing_speeds(candidates)[rows]],
        "Size\nkm": sizes,
        "Detour\nkm/s": [f"{dv:.4f}" if dv < np.inf else "none" for dv in detours.dv[rows]],
        "Leave": [_day(epoch) for epoch in detours.leaving[rows]],
        "Rejoin": [_day(epoch) for epoch in detours.rejoining[rows]],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    screen = Screen()
    screen.heading("What the route passes, and the cost of a detour to each asteroid alone")
    screen.table(list(shown), zip(*shown.values(), strict=True))
    if any(size.startswith("~") for size in sizes):
        screen.say(f"A size with ~ is estimated from H, with an albedo of {ASSUMED_ALBEDO} where unknown.")
    if len(rows) < candidates.count:
        screen.say(
            f"These are the cheapest {len(rows)} of {candidates.count:,}. For them all: "
            f"castpath export {quoted(artefact)} -o passes.csv"
        )
    screen.say("")


def _size(candidates: Candidates, row: int) -> str:
    if (km := candidates.diameter_km[row]) > 0:
        return f"{km:.1f}"
    albedo = np.where(candidates.albedo[row] > 0, candidates.albedo[row], ASSUMED_ALBEDO)
    km = estimated_diameter_km(candidates.h_mag[row], albedo)
    return f"~{km:.1f}" if math.isfinite(km) else ""


def _day(epoch: float) -> str:
    return iso_day(epoch) if math.isfinite(epoch) else ""

"""The arcs between each candidate and a cruise, and the cost of a detour to that candidate alone."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from castpath_cli.astro.detours import solve_arcs
from castpath_cli.catalogue.candidates import Candidates, GridArcs
from castpath_cli.route.cruise import Cruise
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import progress
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import for_slices

C = TypeVar("C", bound=Candidates)


def offsets_of(candidates: Candidates) -> tuple[Floats, Floats]:
    """Each candidate's position less the route's, and the route's velocity then."""
    states = candidates.route.states(candidates.epochs)
    return candidates.states[:, :3] - states[:, :3], states[:, 3:]


def window_ends(cruise: Cruise, epochs: Floats, among: Floats) -> Ints:
    """For each of `epochs`, how many of the rising dates `among` are in its window or before it."""
    return np.searchsorted(among, cruise.windows[cruise.window_at(epochs), 1], side="right")


def grid_arcs(candidates: Candidates, cruise: Cruise) -> GridArcs:
    n, grid, epochs, baseline = candidates.count, cruise.grid, candidates.epochs, cruise.baseline
    require_memory(
        100 * (n + 1) * len(grid),
        f"Joining {n:,} candidates to {len(grid):,} dates of the route",
        "Raise detour_step_days, or lower moid_au to get fewer candidates.",
    )
    offsets, velocities = offsets_of(candidates)
    relative, on_route = np.full((2, n + 1, len(grid), 3), np.nan)
    last_candidate, last_date = window_ends(cruise, grid, epochs), window_ends(cruise, epochs, grid)

    def leave(start: int, stop: int) -> None:
        own = baseline.for_thread()
        for date in range(start, stop):
            rows = slice(max(int(np.searchsorted(epochs, grid[date], side="right")), 1), last_candidate[date])
            arcs = np.empty((len(epochs[rows]), 6))
            solve_arcs(own, grid[date], (0.0, 0.0, 0.0), epochs[rows], offsets[rows], arcs)
            on_route[rows, date], relative[rows, date] = arcs[:, :3], arcs[:, 3:]

    def rejoin(start: int, stop: int) -> None:
        own = baseline.for_thread()
        for k in range(start + 1, stop + 1):
            dates = slice(int(np.searchsorted(grid, epochs[k], side="right")), last_date[k])
            arcs = np.empty((len(grid[dates]), 6))
            solve_arcs(own, epochs[k], tuple(offsets[k]), grid[dates], np.zeros((len(arcs), 3)), arcs)
            relative[k, dates], on_route[k, dates] = arcs[:, :3], arcs[:, 3:]

    with progress("Solving detours", len(grid) + n) as advance:
        for_slices(leave, len(grid), 4, advance)
        for_slices(rejoin, n, 32, advance)
    impulses = np.nan_to_num(np.linalg.norm(on_route, axis=2), nan=np.inf)
    heliocentric = np.nan_to_num(relative + velocities[:, None])
    return GridArcs(np.ascontiguousarray(heliocentric.transpose(0, 2, 1)), impulses)


def lone_detours(
    arcs: GridArcs, splits: Ints, rejoin: bool, leg_limit: float = np.inf
) -> tuple[Floats, Ints]:
    """The cheapest detour to each candidate alone, and its two places in the grid; -1 where it has none.

    `splits` counts the dates before each candidate.
    """
    costs, places = np.full(len(splits), np.inf), np.full((len(splits), 2), -1)
    for k, split in enumerate(splits):
        usable = np.flatnonzero(arcs.impulses[k] < leg_limit)
        before, after = usable[usable < split], usable[usable >= split]
        table = arcs.impulses[k, before, None]
        if rejoin:
            changes = arcs.velocities[k][:, None, after] - arcs.velocities[k][:, before, None]
            turns = np.sqrt((changes * changes).sum(axis=0))
            table = table + np.where(turns < leg_limit, turns, np.inf) + arcs.impulses[k, after]
        if table.size and table.min() < np.inf:
            row, column = np.unravel_index(table.argmin(), table.shape)
            costs[k], places[k] = table.min(), (before[row], after[column] if rejoin else -1)
    return costs, places


def with_detours(candidates: C, cruise: Cruise) -> C:
    splits = np.searchsorted(cruise.grid, candidates.epochs)
    costs, places = lone_detours(grid_arcs(candidates, cruise), splits, cruise.rejoin)
    return replace(candidates, detour_dv=costs, detour_dates=np.append(cruise.grid, np.nan)[places])

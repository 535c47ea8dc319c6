"""The arcs of a cruise: between the candidates of each window, and between each candidate and the route."""

import numpy as np

from castpath_cli.astro.constants import NO_ARC, NO_ROOT, NO_TIME, SOLVED
from castpath_cli.astro.detours import solve_arcs
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.detours import grid_arcs, offsets_of, window_ends
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import Arcs, pair_count, pair_index, require_room
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices


def compute_detour_arcs(candidates: Candidates, cruise: Cruise) -> Arcs:
    n, epochs, baseline = candidates.count, candidates.epochs, cruise.baseline
    require_room(n)
    pairs, (offsets, velocities) = pair_count(n), offsets_of(candidates)
    departure, arrival = np.zeros((3, pairs)), np.zeros((3, pairs))
    defect, status = np.full(pairs, np.inf), np.full(pairs, NO_ARC, np.uint8)
    beyond = window_ends(cruise, epochs, epochs)
    with progress("Solving arcs", float((beyond - np.arange(n + 1) - 1)[1:].sum())) as advance:

        def work(start: int, stop: int) -> None:
            own = baseline.for_thread()
            for j in range(start + 1, stop + 1):
                later, arcs = slice(j + 1, beyond[j]), np.empty((beyond[j] - j - 1, 6))
                solve_arcs(own, epochs[j], tuple(offsets[j]), epochs[later], offsets[later], arcs)
                solved, first = np.isfinite(arcs[:, 0]), int(pair_index(n, j, j + 1))
                row = slice(first, first + len(arcs))
                departure[:, row] = np.nan_to_num(arcs[:, :3] + velocities[j]).T
                arrival[:, row] = np.nan_to_num(arcs[:, 3:] + velocities[later]).T
                defect[row] = np.where(solved, 0.0, np.inf)
                status[row] = np.where(solved, SOLVED, np.where(epochs[later] > epochs[j], NO_ROOT, NO_TIME))
                advance(len(arcs))

        for_slices(work, n, 8)
    return Arcs(candidates, departure, arrival, defect, status, grid=grid_arcs(candidates, cruise))

"""Independent runs of a colony, in parallel, merged into one set of tours."""

import math
import time
from typing import NamedTuple

import numpy as np

from castpath_cli.catalogue.lookup import unknown_avoided
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Aco
from castpath_cli.scores.cleaning import kept_for
from castpath_cli.scores.matrix import Arcs, pair_count
from castpath_cli.search.advice import scope, what_to_relax
from castpath_cli.search.colony import archive as store
from castpath_cli.search.colony import classic, modern
from castpath_cli.search.colony.rng import rng_for
from castpath_cli.search.detours.guide import guiding_moves
from castpath_cli.search.detours.sequences import detour_chains
from castpath_cli.search.moves import cheapest_first, moves_of
from castpath_cli.search.stopping import Interrupted, StoppingRule
from castpath_cli.search.tours import History, Runs, Solution
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance, counted, progress
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import parallel_map, thread_count

Colony = classic.Classic | modern.Modern

_CHUNK_SECONDS = 0.02  # between looks at the clock and at signals
_HISTORY_GROWTH = 1.25


class _Outcome(NamedTuple):
    tours: Ints
    costs: Floats
    truncated: bool
    runs: list[tuple[float, ...]]  # rows of Runs
    history: list[tuple[float, ...]]  # rows of History


def solve_colony(matrix: Arcs, problem: Problem, settings: Aco, stop: StoppingRule) -> Solution:
    """`settings` has its variant's defaults filled in. `stop` applies to each run."""
    catalogue, n, length, budget = matrix.candidates, matrix.count, problem.asteroids, problem.budget.limit
    workers = min(thread_count(), settings.runs)
    require_memory(
        pair_count(n) * (64 + 12 * workers + 128 * bool(matrix.grid))
        + (workers + 1) * settings.keep * (12 * length + 64),
        f"Running {counted(workers, 'colony', 'colonies')} at once on {n:,} candidates",
        "Lower --threads or --keep, or lower moid_au to get fewer candidates.",
    )
    moves = (
        guiding_moves(matrix, problem)
        if matrix.grid
        else moves_of(matrix, problem, kept_for(matrix, problem.budget))
    )
    total, partial = _Outcome(np.zeros((0, length), np.int32), np.zeros(0), False, [], []), False
    if n >= length:
        colony = (classic.Classic if settings.variant == "classic" else modern.Modern)(moves, settings)
        # Compile now, while a signal can still end the process at once.
        colony.start(rng_for(0, 0)).advance(store.with_room(store.new_archive(length, budget), 1, 1), 0, 0)
        stopped = stop.listen()
        total, partial = _run_all(colony, total, budget, stop, stopped), stopped()
    covered = scope(matrix, problem)
    warnings = unknown_avoided(catalogue, problem)
    if idle := settings.without_effect():
        warnings.append(f"The {settings.variant} variant ignores {', '.join(idle)}. Add --variant classic.")
    if not partial and not (total.costs <= budget).any():
        missed = " The ants may also have missed one: run-exact settles it." if n >= length else ""
        cheapest = total.costs.min(initial=np.inf)
        warnings.append(what_to_relax(catalogue, problem, matrix.leg_limit, cheapest) + missed)
    dv, onboard = problem.budget.split(total.costs, moves.launches[total.tours[:, 0]])
    return Solution(
        solver="aco",
        indices=total.tours,
        dv=dv,
        onboard=onboard,
        claim=f"Found by a heuristic, not proven optimal, among {covered}.",
        leg_limit=float(matrix.leg_limit),
        chains=None if moves.detours is None else detour_chains(catalogue, moves.detours, total.tours),
        truncated=total.truncated,
        partial=partial,
        runs=Runs(*_columns(total.runs, (float, int, float, int, int, int))),
        history=History(*_columns(total.history, (int, int, float, float, int))),
        warnings=warnings,
    )


def _run_all(
    colony: Colony, total: _Outcome, budget: float, stop: StoppingRule, stopped: Interrupted
) -> _Outcome:
    keep, abandoned = colony.settings.keep, False
    with progress("Running ants", colony.settings.runs) as advance:

        def one(run: int) -> _Outcome | None:
            if run and (abandoned or stopped()):
                return None
            return _run(colony, run, budget, stop, lambda: abandoned or stopped(), advance)

        try:
            for new in filter(None, parallel_map(one, range(colony.settings.runs))):
                tours, costs = _distinct(
                    np.vstack([total.tours, new.tours]), np.append(total.costs, new.costs)
                )
                truncated = total.truncated or new.truncated or len(costs) > keep
                total = _Outcome(
                    tours[:keep], costs[:keep], truncated, total.runs + new.runs, total.history + new.history
                )
        finally:
            abandoned = True  # after an exception, the other threads must not run on
    return total


def _run(
    colony: Colony, run: int, budget: float, stop: StoppingRule, stopped: Interrupted, advance: Advance
) -> _Outcome:
    settings, began = colony.settings, time.perf_counter()
    iterations, limit = stop.iterations, stop.seconds
    ants, archive = colony.start(rng_for(settings.seed, run)), store.new_archive(colony.moves.length, budget)
    history: list[tuple[float, ...]] = []
    iteration, seconds, shown, best, due, over = 0, 0.0, 0.0, math.inf, 1, False
    while not over:
        archive = store.with_room(archive, (settings.ants or 1) + 1, settings.keep)
        chunk = max(1, int(min(_CHUNK_SECONDS, limit - seconds) * iteration / max(seconds, 1e-6)))
        iteration = ants.advance(archive, iteration, min(iteration + chunk, due, iterations))
        seconds = time.perf_counter() - began
        over = iteration >= iterations or seconds >= limit or stopped()
        if over or iteration == due or archive.thresholds[store.BEST] < best:
            best = archive.thresholds[store.BEST]
            history.append(
                (run, iteration, seconds, best, min(archive.counts[store.FEASIBLE], settings.keep))
            )
        if iteration == due:
            due = math.ceil(due * _HISTORY_GROWTH)
        done = stop.share_done(iteration, seconds)
        advance(done - shown)
        shown = done
    tours, costs = store.contents(archive, settings.keep)
    summary = (best, iteration, seconds, archive.counts[store.BUILT], len(costs), (costs <= budget).sum())
    return _Outcome(tours, costs, bool(archive.counts[store.DROPPED]), [summary], history)


def _distinct(tours: Ints, costs: Floats) -> tuple[Ints, Floats]:
    order = cheapest_first(tours, costs)
    tours, costs = tours[order], costs[order]
    fresh = np.ones(len(costs), bool)
    fresh[1:] = (tours[1:] != tours[:-1]).any(axis=1)
    return tours[fresh], costs[fresh]


def _columns(rows: list[tuple[float, ...]], kinds: tuple[type, ...]) -> list[np.ndarray]:
    return [np.array([row[place] for row in rows], kind) for place, kind in enumerate(kinds)]

"""Independent runs of a colony, in parallel, merged into one set of tours."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from castpath_cli.catalogue.lookup import unknown_avoided
from castpath_cli.scores.cleaning import kept_for
from castpath_cli.scores.matrix import ScoreMatrix, pair_count
from castpath_cli.search.advice import scope, what_to_relax
from castpath_cli.search.colony import archive as store
from castpath_cli.search.colony import classic, modern
from castpath_cli.search.colony.dice import dice_for
from castpath_cli.search.moves import cheapest_first, moves_of
from castpath_cli.search.tours import History, Runs, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance, counted, progress
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import parallel_map, thread_count

Stopped = Callable[[], bool]
Colony = classic.Classic | modern.Modern

_CHUNK_SECONDS = 0.02  # between looks at the clock and at signals
_HISTORY_GROWTH = 1.25


class _Outcome(NamedTuple):
    tours: Ints
    costs: Floats
    truncated: bool
    runs: list[tuple[float, ...]]  # rows of Runs
    history: list[tuple[float, ...]]  # rows of History


def solve_colony(matrix: ScoreMatrix, on_start: Callable[[], Stopped] | None = None) -> Tours:
    """`on_start` is called as the ants set out, and returns a function that says when to stop early."""
    settings, n = matrix.catalogue.settings.aco.with_defaults(), matrix.count
    catalogue = matrix.catalogue.with_settings(matrix.catalogue.settings.model_copy(update={"aco": settings}))
    length, budget = catalogue.settings.tour.asteroids, catalogue.settings.tour.max_dv_km_s
    workers = min(thread_count(), settings.runs)
    require_memory(
        pair_count(n) * (64 + 12 * workers) + (workers + 1) * settings.keep * (12 * length + 64),
        f"Running {counted(workers, 'colony', 'colonies')} at once on {n:,} candidates",
        "Lower --threads or --keep, or lower moid_au to get fewer candidates.",
    )
    moves = moves_of(matrix, kept_for(matrix, budget))
    total, partial = _Outcome(np.zeros((0, length), np.int32), np.zeros(0), False, [], []), False
    if n >= length:
        colony = (classic.Classic if settings.variant == "classic" else modern.Modern)(moves, settings)
        # Compile now, while a signal can still end the process at once.
        colony.start(dice_for(0, 0)).advance(store.with_room(store.new_archive(length, budget), 1, 1), 0, 0)
        stopped = on_start() if on_start else lambda: False
        total, partial = _run_all(colony, total, budget, stopped), stopped()
    warnings = unknown_avoided(catalogue)
    if idle := settings.without_effect():
        warnings.append(f"The {settings.variant} variant ignores {', '.join(idle)}. Add --variant classic.")
    if not partial and not (total.costs <= budget).any():
        missed = " The ants may also have missed one: run-exact settles it." if n >= length else ""
        warnings.append(what_to_relax(catalogue, matrix.leg_limit, total.costs.min(initial=np.inf)) + missed)
    return Tours(
        catalogue,
        "aco",
        total.tours,
        total.costs,
        f"Found by a heuristic, not proven optimal, among {scope(catalogue, matrix.leg_limit)}.",
        leg_limit=float(matrix.leg_limit),
        truncated=total.truncated,
        partial=partial,
        runs=Runs(*_columns(total.runs, (float, int, float, int, int, int))),
        history=History(*_columns(total.history, (int, int, float, float, int))),
        warnings=warnings,
    )


def _run_all(colony: Colony, total: _Outcome, budget: float, stopped: Stopped) -> _Outcome:
    keep, abandoned = colony.settings.keep, False
    with progress("Running ants", colony.settings.runs) as advance:

        def one(run: int) -> _Outcome | None:
            if run and (abandoned or stopped()):
                return None
            return _run(colony, run, budget, lambda: abandoned or stopped(), advance)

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


def _run(colony: Colony, run: int, budget: float, stopped: Stopped, advance: Advance) -> _Outcome:
    settings, began = colony.settings, time.perf_counter()
    iterations, limit = settings.iterations or 2**62, settings.time_limit_s or math.inf
    ants, archive = colony.start(dice_for(settings.seed, run)), store.new_archive(colony.moves.length, budget)
    history: list[tuple[float, ...]] = []
    iteration, seconds, shown, best, due, over = 0, 0.0, 0.0, math.inf, 1, False
    while not over:
        archive = store.with_room(archive, (settings.ants or 1) + 1, settings.keep)
        chunk = max(1, int(min(_CHUNK_SECONDS, limit - seconds) * iteration / max(seconds, 1e-6)))
        iteration = ants.advance(archive, iteration, min(iteration + chunk, due, iterations))
        seconds = time.perf_counter() - began
        over = iteration >= iterations or seconds >= limit or stopped()
        if over or iteration == due or archive.marks[store.BEST] < best:
            best = archive.marks[store.BEST]
            history.append(
                (run, iteration, seconds, best, min(archive.counts[store.FEASIBLE], settings.keep))
            )
        if iteration == due:
            due = math.ceil(due * _HISTORY_GROWTH)
        done = min(max(iteration / iterations, seconds / limit), 1.0)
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

"""The cleaning rules, and how many pairs and triplets each one removes."""

import math

import numpy as np

from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem
from castpath_cli.scores.costs import score_between
from castpath_cli.scores.matrix import Arcs, Cleaned, Removal, pair_count, pair_index
from castpath_cli.scores.pairs import by_departure, column
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices

RULES = ("arc not solved", "leg limit", "index", "dead end")
_UNSOLVED, _TOO_DEAR, _BY_INDEX, _DEAD_END, _KEPT = range(5)  # a pair's fate: the first rule it fails


def clean(matrix: Arcs, problem: Problem, max_leg_dv: float | None = None) -> Cleaned:
    """The leg limit is the budget unless one is given. An earlier cleaning plays no part."""
    n, length, budget = matrix.count, problem.asteroids, problem.budget
    limit = float(max_leg_dv or budget.limit)
    fates = _fates(matrix, length, limit, budget)
    arcs = (n, matrix.departure, matrix.arrival, matrix.defect, limit)

    def count(start: int, stop: int) -> Ints:
        counts = np.zeros(_KEPT + 1, np.int64)
        _count_triplets(*arcs, fates, start, stop, np.empty((3, n)), counts)
        return counts

    with progress("Cleaning", n) as advance:
        left = sum(for_slices(count, n, 32, advance), np.zeros(_KEPT + 1, np.int64))
    left[0] = math.comb(n + 1, 3)
    pairs = np.bincount(fates, minlength=_KEPT)
    removals = tuple(Removal(rule, int(pairs[r]), int(left[r] - left[r + 1])) for r, rule in enumerate(RULES))
    return Cleaned(
        fates == _KEPT, limit, budget.limit, budget.free_launch, length, len(fates), int(left[0]), removals
    )


def kept_for(matrix: Arcs, budget: Budget) -> Flags | None:
    """The pairs that the matrix's cleaning leaves to a search with this budget; None if it is not cleaned.

    A larger budget or launcher than it was cleaned for gets back the first legs that were cut.
    """
    cleaned = matrix.cleaned
    if cleaned is None:
        return None
    if budget.limit <= cleaned.max_first_leg_km_s and budget.free_launch <= cleaned.free_launch_km_s:
        return cleaned.keep
    return _fates(matrix, cleaned.asteroids, cleaned.max_leg_dv_km_s, budget) == _KEPT


def _fates(matrix: Arcs, length: int, limit: float, budget: Budget) -> Ints:
    n = matrix.count
    fates = np.full(pair_count(n), _KEPT, np.uint8)
    for j in range(min(n, length)):  # after j, an asteroid can be in position j + 1 at most
        latest = max(n - length + j + 1, j)
        fates[pair_index(n, j, np.arange(latest + 1, n + 1))] = _BY_INDEX
    fates[:n][matrix.first_legs(budget.free_launch) > budget.limit] = _TOO_DEAR
    fates[np.isinf(matrix.defect)] = _UNSOLVED
    if not matrix.grid:  # on a cruise, any pair can lead on by way of the route
        _mark_dead_ends(n, matrix.departure, matrix.arrival, matrix.defect, limit, length, fates)
    return fates


@kernel
def _mark_dead_ends(
    n: int, departure: Floats, arrival: Floats, defect: Floats, limit: float, length: int, fates: Ints
) -> None:
    """A pair leads only to later pairs, so one sweep from the end leaves nothing to change."""
    for j in range(n, 0, -1):
        for i in range(min(j, length - 1)):  # with a later i the pair could end a tour
            into = by_departure(n, i, j)
            if fates[into] != _KEPT:
                continue
            fates[into] = _DEAD_END
            for out in range(by_departure(n, j, j + 1), by_departure(n, j, n + 1)):
                if (
                    fates[out] == _KEPT
                    and score_between(defect[out], column(arrival, into), column(departure, out)) < limit
                ):
                    fates[into] = _KEPT
                    break


@kernel
def _count_triplets(
    n: int,
    departure: Floats,
    arrival: Floats,
    defect: Floats,
    limit: float,
    fates: Ints,
    start: int,
    stop: int,
    room: Floats,
    left: Ints,
) -> None:
    """Add to left[r] the triplets about the candidates start..stop that outlast the first r rules."""
    for j in range(max(start, 1), stop):
        out, end, solved = by_departure(n, j, j + 1), by_departure(n, j, n + 1), 0
        for t in range(end - out):
            solved += fates[out + t] > _UNSOLVED
            for rule in range(3):  # the square of the impulse that the leg limit has room for
                alive = fates[out + t] > _TOO_DEAR + rule and defect[out + t] < limit
                room[rule, t] = (limit - defect[out + t]) ** 2 if alive else -1.0
        x, y, z = departure[0, out:end], departure[1, out:end], departure[2, out:end]
        for i in range(j):
            into = by_departure(n, i, j)
            x0, y0, z0 = column(arrival, into)
            cheap = fitting = kept = 0
            for t in range(len(x)):
                square = (x[t] - x0) ** 2 + (y[t] - y0) ** 2 + (z[t] - z0) ** 2
                cheap += square < room[0, t]
                fitting += square < room[1, t]
                kept += square < room[2, t]
            for rule, count in enumerate((solved, cheap, fitting, kept)):
                left[rule + 1] += count if fates[into] > rule else 0

"""What it would cost to add each candidate to a partial tour, in single precision and in one sweep.

A score depends on three asteroids in a row. Putting k between a and b therefore changes three: those of the
moves from a to k (`_reach`), from k to b (`_leave`) and on from b (`_go_on`). Each is a run of a table, for
all the k of one gap at once.

A broken limit costs a penalty here, not infinity, so that a search can pass through it to legal tours. No
fixed penalty suits every mission, so the colony raises their severity while its best tour is illegal.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.scores.pairs import by_arrival, by_departure, list_by_arrival, runs
from castpath_cli.search.moves import Moves
from castpath_cli.search.rules import lacking, shortfall
from castpath_cli.support.arrays import Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import for_slices

_FORBIDDEN = np.float32(20.0)  # km/s: what stands in for a forbidden pair's fixed cost, before the severity
_LegLimit = tuple[np.float32, np.float32]  # the leg limit and the severity
_ARRIVAL, _FIXED = 3, 6  # rows of a table; the departure velocity comes first


class Tables(NamedTuple):
    """Each arc's two velocities and its fixed cost, listed both ways so that every sweep reads runs."""

    n: int
    leaving: np.ndarray  # by departure
    reaching: np.ndarray  # by arrival
    limit: np.float32
    earliest_end: int
    finish: np.ndarray  # as in Moves: one row by departure, and one by arrival
    allowed: np.ndarray
    members: np.ndarray
    at_least: Ints
    severity: np.ndarray  # one number, which multiplies every penalty; each run has its own


def tables_of(moves: Moves) -> Tables:
    leaving, reaching = np.empty((2, 7, len(moves.fixed)), np.float32)
    leaving[:_ARRIVAL], leaving[_ARRIVAL:_FIXED] = moves.departure, moves.arrival
    leaving[_FIXED] = moves.fixed
    for_slices(lambda start, stop: list_by_arrival(moves.n, leaving, start, stop, reaching), moves.n, 64)
    limit = np.float32(min(moves.leg_limit, 1e30))
    finish = np.empty((2, len(moves.finish)), np.float32)
    if len(moves.finish):
        finish[0] = moves.finish
        list_by_arrival(moves.n, finish[:1], 0, moves.n, finish[1:])
    ends = (int(moves.earliest[-1]), finish, moves.allowed, moves.members, moves.at_least)
    return Tables(moves.n, leaving, reaching, limit, *ends, np.ones(1, np.float32))


@inlined
def _score(
    dx: np.float32, dy: np.float32, dz: np.float32, fixed: np.float32, leg_limit: _LegLimit
) -> np.float32:
    """The score of a move whose velocity changes by (dx, dy, dz). An illegal one costs over twice as much."""
    limit, severity = leg_limit
    impulse = np.float32(math.sqrt(dx * dx + dy * dy + dz * dz))
    cost, stand_in = impulse + fixed, impulse + _or_penalty(fixed, _FORBIDDEN)
    return cost if cost < limit else severity * (stand_in + stand_in + np.float32(1.0))


@inlined
def _leg_limit(tables: Tables) -> _LegLimit:
    return tables.limit, tables.severity[0]


@inlined
def _penalty(tables: Tables) -> np.float32:
    return tables.severity[0] * (_FORBIDDEN + _FORBIDDEN)


@inlined
def _velocity(table: np.ndarray, row: int, pair: int) -> tuple[np.float32, np.float32, np.float32]:
    return table[row, pair], table[row + 1, pair], table[row + 2, pair]


@inlined
def first_leg(tables: Tables, k: int) -> float:
    return float(_or_penalty(tables.leaving[_FIXED, k - 1], _penalty(tables)))


@kernel
def _leg(tables: Tables, tour: Ints, place: int) -> float:
    """The score of the move to the asteroid at `place`."""
    j = int(tour[place - 1]) if place else 0
    table, out = tables.leaving, by_departure(tables.n, j, tour[place])
    if j == 0:
        return first_leg(tables, tour[place])
    x, y, z = _velocity(table, 0, out)
    x0, y0, z0 = _velocity(
        table, _ARRIVAL, by_departure(tables.n, int(tour[place - 2]) if place > 1 else 0, j)
    )
    return float(_score(x - x0, y - y0, z - z0, table[_FIXED, out], _leg_limit(tables)))


@kernel
def penalised_cost(tables: Tables, tour: Ints) -> float:
    """The cost of a tour of any length, with a penalty for each limit that it breaks."""
    total = float(_penalty(tables)) if tour[len(tour) - 1] < tables.earliest_end else 0.0
    for place in range(len(tour)):
        total += _leg(tables, tour, place)
    missing = shortfall(tables.members, tables.at_least, tour)
    total += _finish(tables, tour) + float(_penalty(tables)) * missing
    excess = total - tables.allowed[tour[0]]
    return total + tables.severity[0] * 2 * excess if excess > 0 else total


@inlined
def _or_penalty(cost: np.float32, penalty: np.float32) -> np.float32:
    return cost if cost < np.float32(math.inf) else penalty


@kernel
def _finish(tables: Tables, tour: Ints) -> float:
    """The cost of going on to the destination, if there is one."""
    if not tables.finish.shape[1] or not len(tour):
        return 0.0
    pair = by_departure(tables.n, int(tour[len(tour) - 2]) if len(tour) > 1 else 0, tour[len(tour) - 1])
    return float(_or_penalty(tables.finish[0, pair], _penalty(tables)))


@kernel
def _add_finishes(tables: Tables, finishes: np.ndarray, saved: float, gap: np.ndarray) -> None:
    """Add the change in `_finish`, which was `saved`, for each k of the gap."""
    penalty, before = _penalty(tables), np.float32(saved)
    for m in range(len(gap)):
        gap[m] += _or_penalty(finishes[m], penalty) - before


@kernel
def insertion_costs(tables: Tables, tour: Ints, costs: np.ndarray) -> None:
    """costs[k] is the rise in `penalised_cost` from adding k to `tour`; infinite if it is there already.

    The penalty for the other budget is left out, since it is known only for a whole tour.
    """
    costs[0] = math.inf
    for place in range(len(tour) + 1):
        gap_costs(tables, tour, place, costs)
        if place < len(tour):
            costs[tour[place]] = math.inf
    for group in range(len(tables.at_least)):
        if lacking(tables.members, tables.at_least, group, tour):
            members, penalty = tables.members[group], _penalty(tables)
            for k in range(len(costs)):
                costs[k] -= penalty * members[k]


@kernel
def gap_costs(tables: Tables, tour: Ints, place: int, costs: np.ndarray) -> None:
    """Fill `costs` for the candidates that would go in just before tour[place], leaving the groups out.

    They depend on the severity and on the two asteroids on each side of the gap, and on nothing else.
    """
    a, b = int(tour[place - 1]) if place else 0, int(tour[place]) if place < len(tour) else tables.n + 1
    gap, saved = costs[a + 1 : b], 0.0
    for later in range(place, min(place + 2, len(tour))):
        saved += _leg(tables, tour, later)
    _reach(tables, int(tour[place - 2]) if place > 1 else 0, a, np.float32(saved), gap)
    if place < len(tour):
        _leave(tables, a, b, gap)
        if place + 1 < len(tour):
            _go_on(tables, a, b, tour[place + 1], gap)
    elif a < tables.earliest_end:
        for k in range(tables.earliest_end, b):
            costs[k] -= _penalty(tables)
    if tables.finish.shape[1] and place >= len(tour) - 1:  # k changes the pair that ends the tour
        row, first = (
            (0, by_departure(tables.n, a, a + 1)) if place == len(tour) else (1, by_arrival(a + 1, b))
        )
        _add_finishes(tables, tables.finish[row, first : first + len(gap)], _finish(tables, tour), gap)


@kernel
def _reach(tables: Tables, before: int, a: int, saved: np.float32, gap: np.ndarray) -> None:
    """Start `gap` at the score of the move from a to each k, less `saved`."""
    first, leg_limit = by_departure(tables.n, a, a + 1), _leg_limit(tables)
    fixed_costs = tables.leaving[_FIXED, first : first + len(gap)]
    if a == 0:
        for m in range(len(gap)):
            gap[m] = first_leg(tables, m + 1) - saved
        return
    x0, y0, z0 = _velocity(tables.leaving, _ARRIVAL, by_departure(tables.n, before, a))
    x, y, z = runs(tables.leaving, 0, first, len(gap))
    for m in range(len(gap)):
        gap[m] = _score(x[m] - x0, y[m] - y0, z[m] - z0, fixed_costs[m], leg_limit) - saved


@kernel
def _leave(tables: Tables, a: int, b: int, gap: np.ndarray) -> None:
    """Add the score of the move from each k to b."""
    x0, y0, z0 = runs(tables.leaving, _ARRIVAL, by_departure(tables.n, a, a + 1), len(gap))
    first, leg_limit = by_arrival(a + 1, b), _leg_limit(tables)
    x, y, z = runs(tables.reaching, 0, first, len(gap))
    fixed_costs = tables.reaching[_FIXED, first : first + len(gap)]
    for m in range(len(gap)):
        gap[m] += _score(x[m] - x0[m], y[m] - y0[m], z[m] - z0[m], fixed_costs[m], leg_limit)


@kernel
def _go_on(tables: Tables, a: int, b: int, after: int, gap: np.ndarray) -> None:
    """Add the score of the move on from b, which now comes from k."""
    out, leg_limit = by_departure(tables.n, b, after), _leg_limit(tables)
    (x0, y0, z0), fixed = _velocity(tables.leaving, 0, out), tables.leaving[_FIXED, out]
    x, y, z = runs(tables.reaching, _ARRIVAL, by_arrival(a + 1, b), len(gap))
    for m in range(len(gap)):
        gap[m] += _score(x[m] - x0, y[m] - y0, z[m] - z0, fixed, leg_limit)

"""The moves a solver may make: the arcs, less what cleaning dropped and the constraints forbid."""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.problem import Problem
from castpath_cli.route.events import RENDEZVOUS
from castpath_cli.scores.costs import score_between
from castpath_cli.scores.matrix import Arcs, pair_index
from castpath_cli.scores.pairs import by_departure, column
from castpath_cli.search.detours.graph import DetourGraph
from castpath_cli.search.detours.sequences import sequence_cost
from castpath_cli.search.rules import limits_arrivals, may_arrive, rules_of, shortfall
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel


class Moves(NamedTuple):
    """Pairs are listed by departure. Constraints become forbidden pairs, and `earliest`."""

    n: int
    length: int
    departure: Floats
    arrival: Floats
    fixed: Floats  # a pair's defect, or the whole first leg; infinite where the pair is forbidden
    leg_limit: float
    earliest: Ints  # by place in the tour: the lowest candidate that leaves room for the visits to come
    finish: Floats  # by pair: the cost of going on to the destination after it. Empty if there is none
    launches: Floats  # by first asteroid: the launch v-infinity
    allowed: Floats  # by first asteroid: the greatest cost that the other budget allows
    members: np.ndarray  # these two as in Rules
    at_least: Ints
    detours: DetourGraph | None = None  # on a cruise: what prices whole tours, where the rest is only a guide

    def for_thread(self) -> "Moves":
        return self if self.detours is None else self._replace(detours=self.detours.for_thread(self.length))


def moves_of(matrix: Arcs, problem: Problem, keep: Flags | None = None) -> Moves:
    """Of a cleaning, only its leg limit binds, unless `keep` says which pairs to leave open."""
    n, limits, rules = matrix.count, problem.constraints, rules_of(matrix, problem)
    fixed = matrix.defect.copy() if keep is None else np.where(keep, matrix.defect, np.inf)
    fixed[:n] = np.where(np.isfinite(fixed[:n]), matrix.first_legs(problem.budget.free_launch), np.inf)
    if limits != type(limits)():
        states = np.ascontiguousarray(matrix.candidates.states.T)
        for j in range(n):
            row = slice(int(pair_index(n, j, j + 1)), int(pair_index(n, j, n)) + 1)
            forbidden = rules.banned[j + 1 :] | rules.banned[j]
            forbidden[: rules.first_next[j] - j - 1] = forbidden[rules.last_next[j] - j :] = True
            if limits_arrivals(limits):
                forbidden |= ~may_arrive(states[:, j + 1 :], matrix.arrival[:, row], limits)
            fixed[row][forbidden] = np.inf
    launches = np.append(0.0, matrix.launches())
    ends = (_finishes(matrix), launches, problem.budget.cost_allowed(launches))
    arcs = (matrix.departure, matrix.arrival, fixed, float(matrix.leg_limit))
    return Moves(n, problem.asteroids, *arcs, rules.earliest, *ends, rules.members, rules.at_least)


def _finishes(matrix: Arcs) -> Floats:
    """The last leg answers to the leg limit like any other. The burn of a rendezvous does not."""
    final, goal = matrix.final, matrix.candidates.route.destination
    if final is None or goal is None:
        return np.zeros(0)
    burns = np.linalg.norm(final.arrival.T - goal.body_velocity, axis=1) * (goal.kind == RENDEZVOUS)
    finish = np.empty(len(matrix.defect))
    _fill_finishes(matrix.arrival, final.departure, final.defect, burns, float(matrix.leg_limit), finish)
    return finish


@kernel
def _fill_finishes(
    arrival: Floats, departure: Floats, defect: Floats, burns: Floats, leg_limit: float, finish: Floats
) -> None:
    n = len(defect) - 1
    for j in range(n):
        for k in range(j + 1, n + 1):
            pair = by_departure(n, j, k)
            cost = score_between(defect[k], column(arrival, pair), column(departure, k))
            finish[pair] = cost + burns[k] if cost < leg_limit else math.inf


@inlined
def score(moves: Moves, i: int, j: int, k: int) -> float:
    """The cost of going on to k from j, having come from i. If j is 0 it is the first leg."""
    out = by_departure(moves.n, j, k)
    if j == 0:
        return moves.fixed[out]
    arrival = column(moves.arrival, by_departure(moves.n, i, j))
    cost = score_between(moves.fixed[out], arrival, column(moves.departure, out))
    return cost if cost < moves.leg_limit else math.inf


@kernel
def tour_cost(moves: Moves, tour: Ints) -> float:
    return _tour_cost(moves, moves.detours, tour)


@kernel
def _tour_cost(moves: Moves, detours: DetourGraph | None, tour: Ints) -> float:
    """Numba drops the branch for an argument that is None, so other routes compile nothing of a cruise's."""
    if detours is not None:
        return sequence_cost(detours, tour)
    total, i, j = 0.0, 0, 0
    for k in tour:
        total += score(moves, i, j, k)
        i, j = j, k
    if len(moves.finish):
        total += moves.finish[by_departure(moves.n, i, j)]
    return (
        total if j >= moves.earliest[-1] and not shortfall(moves.members, moves.at_least, tour) else math.inf
    )


@kernel
def allowed_cost(moves: Moves, tour: Ints) -> float:
    """Infinite if the tour breaks the budget that it is not ranked by, which acts as a constraint."""
    cost = tour_cost(moves, tour)
    return cost if cost <= moves.allowed[tour[0]] else math.inf


@kernel
def _fill_costs(moves: Moves, tours: Ints, costs: Floats) -> None:
    for row in range(len(costs)):
        costs[row] = tour_cost(moves, tours[row])


def tour_costs(moves: Moves, tours: Ints) -> Floats:
    costs = np.empty(len(tours))
    _fill_costs(moves.for_thread(), np.ascontiguousarray(tours, np.int32), costs)
    return costs


def cheapest_first(tours: Ints, costs: Floats) -> Ints:
    """The order of the tours by cost, and by their asteroids where costs tie."""
    order = np.argsort(costs, kind="stable")
    tied = np.flatnonzero(costs[order][1:] == costs[order][:-1])
    places = np.union1d(tied, tied + 1)
    rows = order[places]
    order[places] = rows[np.lexsort((*tours[rows].T[::-1], costs[rows]))]
    return order

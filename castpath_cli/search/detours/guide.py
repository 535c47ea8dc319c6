"""A cruise as a table of pairs, by which the ants choose their moves.

The best dates for leaving and rejoining depend on the whole tour. So wherever a move goes by way of the
route, the table takes each asteroid's dates from the best detour to it alone. Whole tours are then priced
exactly.
"""

import math

import numpy as np

from castpath_cli.catalogue.candidates import GridArcs
from castpath_cli.catalogue.detours import lone_detours
from castpath_cli.mission.problem import Problem
from castpath_cli.scores.costs import score_between
from castpath_cli.scores.matrix import Arcs, pair_count
from castpath_cli.scores.pairs import by_departure, column, put_column
from castpath_cli.search.detours.graph import DetourGraph, detour_graph, is_open, may_follow
from castpath_cli.search.moves import Moves
from castpath_cli.search.rules import rules_of
from castpath_cli.support.arrays import Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.threads import for_slices


def guiding_moves(matrix: Arcs, problem: Problem) -> Moves:
    graph, n, pairs = detour_graph(matrix, problem), matrix.count, pair_count(matrix.count)
    arcs = GridArcs(graph.velocities, graph.impulses)
    dates = lone_detours(arcs, graph.dates[:, 1], True)[1]
    lone = dates[:, 0] < 0  # with no way back, it can still end a tour that need not rejoin
    dates[lone] = lone_detours(arcs, graph.dates[:, 1], False)[1][lone]
    launches = np.zeros(n + 1)
    moves = Moves(
        n,
        problem.asteroids,
        np.zeros((3, pairs)),
        np.zeros((3, pairs)),
        np.full(pairs, np.inf),
        math.inf,
        rules_of(matrix, problem).earliest,
        np.zeros(0 if graph.free_end else pairs),
        launches,
        problem.budget.cost_allowed(launches),
        graph.members,
        graph.at_least,
    )
    for_slices(lambda start, stop: _fill_rows(graph, dates, start, stop, moves), n, 32)
    return moves._replace(detours=graph)


@kernel
def _fill_rows(graph: DetourGraph, dates: Ints, start: int, stop: int, moves: Moves) -> None:
    """For each pair (j, k), the cheaper of the direct arc and the way by the route, as if they were the whole
    tour.

    By the route, the pair's fixed cost is the impulse of rejoining after j plus that of leaving before k.
    """
    for j in range(start, stop):
        reaching, leaving = column(graph.velocities[j], dates[j, 0]), column(graph.velocities[j], dates[j, 1])
        back = graph.impulses[j, dates[j, 1]] if dates[j, 1] >= 0 else math.inf
        for k in range(j + 1, moves.n + 1):
            arrival = column(graph.velocities[k], dates[k, 0])
            onward = column(graph.velocities[k], dates[k, 1])
            departure, cost = leaving, graph.impulses[k, dates[k, 0]] if dates[k, 0] >= 0 else math.inf
            if j == 0:
                cost = cost if graph.starts[k] else math.inf
            else:
                cost += back if may_follow(graph, j, k) and dates[j, 1] < dates[k, 0] else math.inf
            if j and is_open(graph, j, k):
                first = column(graph.departure, graph.out[j] + k)
                last = column(graph.arrival, graph.into[k] + j)
                by_route = score_between(score_between(cost, reaching, leaving), arrival, onward)
                if score_between(score_between(0.0, reaching, first), last, onward) < by_route:
                    departure, arrival, cost = first, last, 0.0
            pair = by_departure(moves.n, j, k)
            put_column(moves.departure, pair, departure)
            put_column(moves.arrival, pair, arrival)
            moves.fixed[pair] = cost
            if len(moves.finish):
                moves.finish[pair] = math.inf
                if dates[k, 1] >= 0:
                    moves.finish[pair] = score_between(graph.impulses[k, dates[k, 1]], arrival, onward)

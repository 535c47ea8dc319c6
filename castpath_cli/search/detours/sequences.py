"""The cheapest way to fly a given sequence of asteroids: where to leave the route, and where to rejoin it."""

import math

import numpy as np

from castpath_cli.astro.vectors import Vector
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import END, FLYBY, MANOEUVRE, START, SWINGBY, UNUSED, planet_number
from castpath_cli.scores.costs import score_between
from castpath_cli.scores.pairs import column
from castpath_cli.search.cones import gather
from castpath_cli.search.detours.graph import DetourGraph, add_targets, fill_target_costs, is_open, may_follow
from castpath_cli.search.rules import shortfall
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.threads import for_slices


@kernel
def sequence_cost(graph: DetourGraph, tour: Ints) -> float:
    """The least cost of a tour over all its dates of leaving and rejoining, by dynamic programming along it.

    Row m of `graph.table` gets the least cost so far at the tour's asteroid m: on arriving from each earlier
    date of the grid, after rejoining on each later one, and in its last column on arriving by a direct arc.
    """
    last = len(tour) - 1
    for place in range(1, len(tour)):
        if not may_follow(graph, tour[place - 1], tour[place]):
            return math.inf
    if shortfall(graph.members, graph.at_least, tour) or not (
        graph.starts[tour[0]] and graph.ends[tour[last]]
    ):
        return math.inf
    direct, on_route, total = math.inf, 0.0, math.inf
    date = beyond = 0  # the last asteroid's dates of rejoining that `on_route` has yet to take in
    for place in range(len(tour)):
        k, row = tour[place], graph.table[place]
        low, split, high = graph.dates[k, 0], graph.dates[k, 1], graph.dates[k, 2]
        for leave in range(low, split):
            for back in range(date, min(leave, beyond)):
                on_route, date = min(on_route, graph.table[place - 1, back]), back + 1
            row[leave] = on_route + graph.impulses[k, leave]
        row[-1], total = direct, math.inf
        sources = gather(graph.velocities[k], low, row[low:split], graph.work, 0)
        if direct < math.inf:
            sources = gather(graph.arrival, graph.into[k] + tour[place - 1], row[-1:], graph.work, sources)
        if place == last and graph.free_end:
            for source in range(sources):
                total = min(total, graph.work.sources[3, source])
            return total
        size = add_targets(graph, graph.velocities[k], split, high - split, 0)
        onward = place < last and is_open(graph, k, tour[place + 1])
        if onward:
            size = add_targets(graph, graph.departure, graph.out[k] + tour[place + 1], 1, size)
        fill_target_costs(graph, sources, size, math.inf)
        costs = graph.targets[3]
        for back in range(split, high):
            row[back] = costs[back - split] + graph.impulses[k, back]
            total = min(total, row[back])
        direct = costs[size - 1] if onward else math.inf
        on_route, date, beyond = math.inf, split, high
    return total


@kernel
def with_impulse(graph: DetourGraph, cost: float, arrival: Vector, departure: Vector, free: bool) -> float:
    """`cost` plus the impulse at a fly-by. There is none if the departure is `free`."""
    impulse = 0.0 if free else score_between(0.0, arrival, departure)
    return cost + impulse if impulse < graph.leg_limit else math.inf


@kernel
def least_between(costs: Floats, start: int, stop: int) -> int:
    """The place of the least of costs[start:stop]."""
    best = start
    for place in range(start, stop):
        best = place if costs[place] < costs[best] else best
    return best


@kernel
def _choose_dates(graph: DetourGraph, tour: Ints, dates: Ints) -> None:
    """After `sequence_cost`: for each asteroid, the dates of leaving before it and of rejoining after it."""
    departure, rejoin_before = (0.0, 0.0, 0.0), 0 if graph.free_end else graph.impulses.shape[1]
    for place in range(len(tour) - 1, -1, -1):
        k, row, free = tour[place], graph.table[place], graph.free_end and place == len(tour) - 1
        if rejoin_before:
            dates[place, 1] = least_between(row, graph.dates[k, 1], min(rejoin_before, graph.dates[k, 2]))
            departure = column(graph.velocities[k], dates[place, 1])
        best, rejoin_before = math.inf, 0
        if row[-1] < math.inf:
            best = with_impulse(
                graph, row[-1], column(graph.arrival, graph.into[k] + tour[place - 1]), departure, free
            )
        for leave in range(graph.dates[k, 0], graph.dates[k, 1]):
            cost = with_impulse(graph, row[leave], column(graph.velocities[k], leave), departure, free)
            if cost < best:
                best, rejoin_before, dates[place, 0] = cost, leave, leave
        if place and not rejoin_before:
            departure = column(graph.departure, graph.out[tour[place - 1]] + k)


@kernel
def _fill_plans(graph: DetourGraph, tours: Ints, costs: Floats, dates: Ints) -> None:
    for row in range(len(tours)):
        costs[row] = sequence_cost(graph, tours[row])
        if costs[row] < math.inf:
            _choose_dates(graph, tours[row], dates[row])


def plans_of(graph: DetourGraph, tours: Ints) -> tuple[Floats, Ints]:
    """Each tour's cost, and its dates as in `_choose_dates`: places in the grid, or -1 on a direct arc."""
    tours = np.ascontiguousarray(tours, np.int32)
    costs, dates = np.empty(len(tours)), np.full((*tours.shape, 2), -1)

    def work(start: int, stop: int) -> None:
        _fill_plans(graph.for_thread(tours.shape[1]), tours[start:stop], costs[start:stop], dates[start:stop])

    for_slices(work, len(tours), 2048)
    return costs, dates


def detour_chains(candidates: Candidates, graph: DetourGraph, tours: Ints) -> Chains:
    cruise, (count, length) = candidates.route, tours.shape
    assert isinstance(cruise, Cruise)
    leaving, rejoining = np.append(cruise.grid, np.inf)[plans_of(graph, tours)[1]].transpose(2, 0, 1)
    flybys, others = candidates.epochs[tours], [*cruise.stop_epochs, cruise.end if cruise.rejoin else np.inf]
    epochs = np.hstack(
        [np.full((count, 1), cruise.start), leaving, flybys, rejoining, np.tile(others, (count, 1))]
    )
    kinds = [START, *np.repeat([MANOEUVRE, FLYBY, MANOEUVRE], length), *[SWINGBY] * len(cruise.stops), END]
    bodies = np.zeros(epochs.shape, np.int64)
    bodies[:, 1 + length : 1 + 2 * length] = tours
    bodies[:, 1 + 3 * length : -1] = [planet_number(stop.body) for stop in cruise.stops]
    order = np.argsort(epochs, axis=1, kind="stable")
    bodies, epochs = np.take_along_axis(bodies, order, axis=1), np.take_along_axis(epochs, order, axis=1)
    flown = epochs <= (cruise.end if cruise.rejoin else flybys[:, -1:])
    return Chains(np.where(flown, np.array(kinds)[order], UNUSED), bodies, epochs)

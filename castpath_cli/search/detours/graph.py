"""The arcs of a cruise that the constraints leave open, in the form that the kernels search."""

from typing import Any, NamedTuple

import numpy as np

from castpath_cli.catalogue.detours import window_ends
from castpath_cli.mission.problem import Problem
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import Arcs, pair_index
from castpath_cli.scores.pairs import runs
from castpath_cli.search.cones import Workspace, envelope, gather, limited_envelope, workspace
from castpath_cli.search.rules import limits_arrivals, may_arrive, rules_of
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel


class DetourGraph(NamedTuple):
    """Only the pairs within one window are listed.

    The pair (j, k) is at out[j] + k by departure, and at into[k] + j by arrival. Ranges, in arrays with two
    columns, include their first number and exclude their second.
    """

    window: Ints  # by candidate: the range of the candidates in its window
    out: Ints
    into: Ints
    departure: Floats  # by departure
    arrival: Floats  # by arrival
    closed: Floats  # by departure: 0, or infinite where the arc is missing or forbidden
    velocities: Floats  # these two as in GridArcs
    impulses: Floats
    # By candidate: the grid's first date in its window, its first after the fly-by, and the next window's
    dates: Ints
    after: Ints  # by candidate: the range of those that it may follow
    before: Ints  # and of those that may follow it
    starts: Flags  # by candidate: whether a tour may start with it
    ends: Flags
    free_start: bool  # a tour may reach its first asteroid at any velocity; true only in a reversed graph
    free_end: bool  # it need not rejoin the route
    leg_limit: float  # on each impulse
    members: np.ndarray  # these two as in Rules
    at_least: Ints
    needs: Ints  # see `needs_of`; only the exact search fills it in
    surcharge: Floats
    work: Workspace  # the rest is room for one thread
    targets: Floats  # velocities, and then costs
    table: Floats  # for `sequences`

    def for_thread(self, length: int = 0) -> "DetourGraph":
        size, dates = sum(self.impulses.shape), self.impulses.shape[1]
        return self._replace(
            work=workspace(size), targets=np.empty((4, size)), table=np.empty((length, dates + 1))
        )

    def reversed(self) -> "DetourGraph":
        """With time running backwards, so that one forward pass serves both ways.

        Candidate k becomes n + 1 - k.
        """
        count, dates = self.impulses.shape
        rows = np.append(0, np.arange(count - 1, 0, -1))
        window = count + 1 - self.window[rows, ::-1]
        closed = np.concatenate([self.closed[self.out[self.window[k, 0] : k] + k] for k in range(count)])
        ranges = {"after": count + 1 - self.before[rows, ::-1], "before": count + 1 - self.after[rows, ::-1]}
        window[0] = 1
        arrays = {
            **dict(zip(("out", "into"), _offsets(window), strict=True)),
            **ranges,
            "window": window,
            "departure": self.arrival[:, ::-1],
            "arrival": self.departure[:, ::-1],
            "closed": closed[::-1],
            "velocities": self.velocities[rows, :, ::-1],
            "impulses": self.impulses[rows, ::-1],
            "dates": dates - self.dates[rows, ::-1],
            "starts": self.ends[rows],
            "ends": self.starts[rows],
            "members": self.members[:, rows],
            "needs": self.needs[:, rows],
            "surcharge": self.surcharge[rows],
        }
        copies: dict[str, Any] = {name: np.array(array, order="C") for name, array in arrays.items()}
        return self._replace(free_start=self.free_end, free_end=self.free_start, **copies)


def _offsets(window: Ints) -> tuple[Ints, Ints]:
    numbers = np.arange(len(window))
    later, earlier = np.maximum(window[:, 1] - numbers - 1, 0), np.maximum(numbers - window[:, 0], 0)
    return later.cumsum() - later - numbers - 1, earlier.cumsum() - earlier - window[:, 0]


def detour_graph(matrix: Arcs, problem: Problem) -> DetourGraph:
    candidates = matrix.candidates
    n = matrix.count
    limits = problem.constraints
    rules = rules_of(matrix, problem)
    cruise, epochs, numbers = candidates.route, candidates.epochs, np.arange(n + 1)
    assert isinstance(cruise, Cruise) and matrix.grid
    opens = cruise.windows[cruise.window_at(epochs), 0]
    window = np.column_stack(
        [np.maximum(np.searchsorted(epochs, opens), 1), window_ends(cruise, epochs, epochs)]
    )
    dates = [
        np.searchsorted(cruise.grid, opens),
        np.searchsorted(cruise.grid, epochs),
        window_ends(cruise, epochs, cruise.grid),
    ]
    window[0] = 1
    departure, closed, states = [], [], np.ascontiguousarray(candidates.states.T)
    for j in range(n + 1):
        later = numbers[j + 1 : window[j, 1]]
        pairs = pair_index(n, j, later)
        usable = ~rules.banned[later] & (later >= rules.first_next[j]) & (later <= rules.last_next[j])
        if limits_arrivals(limits):
            usable &= may_arrive(states[:, later], matrix.arrival[:, pairs], limits)
        departure.append(matrix.departure[:, pairs])
        closed.append(np.where(usable & ~rules.banned[j], matrix.defect[pairs], np.inf))
    arrival = [matrix.arrival[:, pair_index(n, numbers[window[k, 0] : k], k)] for k in range(n + 1)]
    usable = (matrix.grid.impulses < matrix.leg_limit) & ~rules.banned[:, None]
    if limits_arrivals(limits):
        arriving = may_arrive(states[:, :, None], matrix.grid.velocities.transpose(1, 0, 2), limits)
        usable &= arriving | (cruise.grid > epochs[:, None])
    after = [
        np.searchsorted(rules.last_next[1:], numbers),
        np.searchsorted(rules.first_next[1:], numbers, "right"),
    ]
    return DetourGraph(
        window,
        *_offsets(window),
        np.ascontiguousarray(np.hstack(departure)),
        np.ascontiguousarray(np.hstack(arrival)),
        np.concatenate(closed),
        matrix.grid.velocities,
        np.where(usable, matrix.grid.impulses, np.inf),
        np.column_stack(dates),
        np.column_stack(after) + 1,
        np.column_stack([rules.first_next, rules.last_next + 1]),
        (numbers > 0) & (numbers <= rules.last_next[0]),
        numbers >= rules.earliest[-1],
        False,
        not cruise.rejoin,
        float(matrix.leg_limit),
        rules.members,
        rules.at_least,
        np.zeros((0, n + 1), np.int64),
        np.zeros(n + 1),
        workspace(0),
        np.empty((4, 0)),
        np.empty((0, 0)),
    )


@inlined
def may_follow(graph: DetourGraph, j: int, k: int) -> bool:
    return graph.after[k, 0] <= j < graph.after[k, 1]


@inlined
def is_open(graph: DetourGraph, j: int, k: int) -> bool:
    """Whether an arc leads straight from j to k."""
    return j < k < graph.window[j, 1] and graph.closed[graph.out[j] + k] == 0


@kernel
def add_targets(graph: DetourGraph, velocities: Floats, first: int, count: int, size: int) -> int:
    """Append `count` columns of `velocities` to the `size` targets. Returns their number."""
    for axis in range(3):
        source, target = velocities[axis, first : first + count], graph.targets[axis, size : size + count]
        for column in range(count):
            target[column] = source[column]
    return size + count


@kernel
def add_arrivals(graph: DetourGraph, pairs: Floats, grid: Floats, k: int) -> int:
    """Make sources of the ways into k, at their costs in one layer. Returns their number."""
    first, into, low = graph.window[k, 0], graph.into[k], graph.dates[k, 0]
    count = gather(graph.arrival, into + first, pairs[into + first : into + k], graph.work, 0)
    return gather(graph.velocities[k], low, grid[k, low : graph.dates[k, 1]], graph.work, count)


@kernel
def fill_target_costs(graph: DetourGraph, sources: int, size: int, ceiling: float) -> None:
    """Give each target its cost: the least of a source's cost plus the impulse between the two.

    As a function of the target's velocity, each source is a cone, and the least is their lower envelope.
    """
    (x, y, z), least = runs(graph.targets, 0, 0, size), graph.targets[3, :size]
    if graph.leg_limit < ceiling:  # a cheaper source may be too far to use, so none dominates
        graph.work.fixed_costs[:sources], graph.work.spare[:size] = 0.0, 0.0
        limited_envelope(
            graph.work, sources, x, y, z, graph.work.spare[:size], graph.leg_limit, ceiling, least
        )
    else:
        envelope(graph.work, sources, x, y, z, least)

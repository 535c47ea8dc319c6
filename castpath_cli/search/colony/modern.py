"""The default colony: ants that rebuild part of the colony's tour, with MAX-MIN trails and restarts.

An ant drops a few asteroids and adds as many back, anywhere in the tour, by roulette among the cheapest
to insert. The colony adopts its tour by the rule of simulated annealing. A round cools from hot to cold,
ends in a local search, and is followed by a longer round from a random asteroid.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.solver_settings import Aco
from castpath_cli.search.colony.archive import BEST, Archive, is_full, offer
from castpath_cli.search.colony.insertion import Tables, first_leg, penalised_cost, tables_of
from castpath_cli.search.colony.rng import below, uniform
from castpath_cli.search.colony.shortlists import SHORTLIST, Shortlists, new_shortlists, shortlist
from castpath_cli.search.moves import Moves, allowed_cost
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

MOST_DROPPED = 5
LEAST_TRAIL = 0.25  # the greatest is 1
HOT, COLD = 1.0, 0.15  # temperatures, as shares of a leg of the run's best tour
FIRST_ROUND, ROUND_GROWTH, LONGEST_ROUND = 50, 1.2, 10  # iterations; the longest is per candidate
SEVERITY_GROWTH, MOST_SEVERITY = 1.3, 1e4  # penalties grow in each iteration whose best tour is illegal
LEAST_PENALTY = 0.01  # km/s: the least penalty, for a limit that the tables do not show

# Places in `status`. The first three are ranking costs: of the colony's tour, and of two best tours.
# _LEG is the mean leg of the run's best tour, which sets the scale of every difference in cost.
_COST, _ROUND_BEST, _RUN_BEST, _LEG, _ROUND_START, _ROUND_LENGTH, _RUN_BEST_LEGAL = range(7)


class _Colony(NamedTuple):
    alpha: float
    beta: float
    rho: float
    ants: int
    trail: Floats  # by candidate
    tour: Ints  # the one that ants start from
    round_best: Ints
    draft: Ints
    status: Floats
    shortlists: Shortlists
    wheel: Floats
    rng: Ints


class Modern:
    """What the runs share."""

    def __init__(self, moves: Moves, settings: Aco) -> None:
        self.moves, self.tables, self.settings = moves, tables_of(moves), settings

    def start(self, rng: Ints) -> "_Run":
        return _Run(self, rng)


class _Run:
    def __init__(self, shared: Modern, rng: Ints) -> None:
        self._moves, n, given = shared.moves.for_thread(), shared.moves.n, shared.settings
        self._tables = shared.tables._replace(severity=np.ones(1, np.float32))
        self._colony = _Colony(
            float(given.alpha or 0),
            float(given.beta or 0),
            float(given.rho or 0),
            given.ants or 1,
            np.ones(n + 1),
            np.zeros(shared.moves.length, np.int32),
            np.zeros(shared.moves.length, np.int32),
            np.zeros(shared.moves.length, np.int32),
            np.array([np.inf, np.inf, np.inf, 1.0, 0.0, FIRST_ROUND, 0.0]),
            new_shortlists(n),
            np.empty(SHORTLIST),
            rng,
        )

    def advance(self, archive: Archive, start: int, stop: int) -> int:
        return _iterate(self._moves, self._tables, self._colony, archive, start, stop)


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def _remove(tour: Ints, size: int, place: int) -> None:
    for later in range(place, size - 1):
        tour[later] = tour[later + 1]


@kernel
def _insert(tour: Ints, size: int, k: int) -> None:
    while size and tour[size - 1] > k:
        tour[size], size = tour[size - 1], size - 1
    tour[size] = k


@inlined
def _power(base: float, exponent: float) -> float:
    """The default powers need no logarithm."""
    return base if exponent == 1 else base * base if exponent == 2 else math.pow(base, exponent)


@kernel
def _rebuild(tables: Tables, colony: _Colony, size: int) -> None:
    """Add asteroids to the first `size` of the draft until it is complete.

    Each is drawn from the shortlist with the weight tau^alpha eta^beta. tau is its trail, and eta = 1 / (1 +
    excess / leg), where the excess is over the cheapest insertion.
    """
    lists, wheel, leg = colony.shortlists, colony.wheel, colony.status[_LEG]
    costs, chosen = lists.costs[-1], lists.candidates[-1]
    while size < len(colony.draft):
        count, total = shortlist(tables, colony.draft[:size], lists), 0.0
        for m in range(count):
            eta = 1 / (1 + (costs[m] - costs[0]) / leg)
            total += _power(colony.trail[chosen[m]], colony.alpha) * _power(eta, colony.beta)
            wheel[m] = total
        spin, m = uniform(colony.rng) * total, 0
        while m < count - 1 and wheel[m] <= spin:
            m += 1
        _insert(colony.draft, size, chosen[m])
        size += 1


@kernel
def _ruin(colony: _Colony) -> int:
    """Start the draft as the colony's tour less a stretch of it, or less a scatter. Returns what is left."""
    size = len(colony.tour)
    _copy(colony.tour, colony.draft)
    dropped = 1 + below(colony.rng, min(MOST_DROPPED, size))
    stretch, place = uniform(colony.rng) < 0.5, below(colony.rng, size - dropped + 1)
    for _ in range(dropped):
        _remove(colony.draft, size, place if stretch else below(colony.rng, size))
        size -= 1
    return size


@kernel
def _polish(moves: Moves, tables: Tables, colony: _Colony) -> None:
    """Local search: swap an asteroid of the round's best for the best other, until none helps."""
    best, draft, last = colony.round_best, colony.draft, len(colony.draft) - 1
    place = unchanged = 0
    while unchanged <= last:
        _copy(best, draft)
        _remove(draft, last + 1, place)
        shortlist(tables, draft[:last], colony.shortlists)
        _insert(draft, last, colony.shortlists.candidates[-1, 0])
        cost = _ranking_cost(tables, draft, allowed_cost(moves, draft))
        place, unchanged = (place + 1) % (last + 1), unchanged + 1
        if cost < colony.status[_ROUND_BEST]:
            colony.status[_ROUND_BEST], unchanged = cost, 0
            _copy(draft, best)


@kernel
def _ranking_cost(tables: Tables, tour: Ints, cost: float) -> float:
    """What the colony ranks a tour by: its `cost` if it is legal, and otherwise a sum with penalties."""
    return cost if cost < math.inf else penalised_cost(tables, tour) + tables.severity[0] * LEAST_PENALTY


@kernel
def _send_ant(moves: Moves, tables: Tables, colony: _Colony, archive: Archive, temperature: float) -> None:
    """Build one tour. The colony adopts it by Metropolis's rule: always if it is cheaper, and otherwise with
    the probability exp(-rise / (temperature leg)).
    """
    status, draft = colony.status, colony.draft
    if status[_COST] < math.inf:
        size = _ruin(colony)
    else:  # a round starts from one asteroid, anywhere in the mission
        draft[0], size = 1 + below(colony.rng, tables.n), 1
    _rebuild(tables, colony, size)
    cost = allowed_cost(moves, draft)
    legal = cost < math.inf
    if legal:
        offer(archive, draft, cost)
    cost = _ranking_cost(tables, draft, cost)
    if cost < status[_COST] - temperature * status[_LEG] * math.log(1 - uniform(colony.rng)):
        status[_COST] = cost
        _copy(draft, colony.tour)
    if cost < status[_ROUND_BEST]:
        status[_ROUND_BEST] = cost
        _copy(draft, colony.round_best)
    if cost < status[_RUN_BEST]:
        status[_RUN_BEST], status[_LEG] = cost, max((cost - first_leg(tables, draft[0])) / len(draft), 1e-3)
        status[_RUN_BEST_LEGAL] = legal


@kernel
def _raise_penalties(moves: Moves, tables: Tables, colony: _Colony) -> None:
    """The round's best tour breaks a limit, so the penalties are too low. Price the colony's tours afresh."""
    tables.severity[0] = min(SEVERITY_GROWTH * tables.severity[0], MOST_SEVERITY)
    colony.status[_COST] = _ranking_cost(tables, colony.tour, allowed_cost(moves, colony.tour))
    colony.status[_ROUND_BEST] = _ranking_cost(tables, colony.round_best, math.inf)
    if not colony.status[_RUN_BEST_LEGAL]:
        colony.status[_RUN_BEST] = math.inf


@kernel
def _iterate(moves: Moves, tables: Tables, colony: _Colony, archive: Archive, start: int, stop: int) -> int:
    """Iterate from `start` until `stop`, a new best or a lack of room. Returns the next iteration."""
    best, status, trail = archive.thresholds[BEST], colony.status, colony.trail
    for iteration in range(start, stop):
        if archive.thresholds[BEST] < best or is_full(archive, colony.ants + 1):
            return iteration
        age = (iteration + 1 - status[_ROUND_START]) / status[_ROUND_LENGTH]
        for _ in range(colony.ants):
            _send_ant(moves, tables, colony, archive, HOT * (COLD / HOT) ** age)
        for k in range(len(trail)):
            trail[k] = max((1 - colony.rho) * trail[k], LEAST_TRAIL)
        for k in colony.round_best:
            trail[k] = min(trail[k] + colony.rho, 1.0)
        if allowed_cost(moves, colony.round_best) == math.inf:
            _raise_penalties(moves, tables, colony)
        if age >= 1:
            _polish(moves, tables, colony)
            cost = allowed_cost(moves, colony.round_best)
            if cost < math.inf:
                offer(archive, colony.round_best, cost)
            trail[:] = 1.0
            tables.severity[0] = max(0.25 * tables.severity[0], 1.0)
            status[_COST] = status[_ROUND_BEST] = math.inf
            status[_ROUND_START] = iteration + 1
            status[_ROUND_LENGTH] = min(ROUND_GROWTH * status[_ROUND_LENGTH], LONGEST_ROUND * moves.n)
    return stop

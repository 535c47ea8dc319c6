"""The ant colony of Carrillo Barrenechea's thesis (Cranfield, 2021), section 4.5, whose equations are cited
here.

An ant that came from asteroid i to j chooses the next, k, with odds of tau^alpha eta^beta (4-16). With n
candidates and tours of L asteroids:

    eta     = 1 / (nu score(i, j, k) / score_scale + iota (k - j) / (n - L))       (4-12)
    deposit = 1 / (nu total / total_scale + iota (k - j) / (n - L))                (4-8 and 4-18)

The term in iota is the *index reward*, which keeps ants from using up the candidates too soon. An ant with no
move left backtracks. If it still ends short, its path is an *avoid tour*, whose trail is weakened (4-14).
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.mission.solver_settings import Aco
from castpath_cli.scores.pairs import by_departure
from castpath_cli.search.colony.archive import BEST, Archive, is_full, offer
from castpath_cli.search.colony.rng import uniform
from castpath_cli.search.colony.trails import Trails, deposit, entry_of, new_trails, spread, with_room
from castpath_cli.search.moves import Moves, allowed_cost, score
from castpath_cli.search.rules import lacking
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

CACHED_MOVES = 2**21
_SAMPLING_UNIT = 400  # candidates; from twice this many, the mean score is taken from every few triplets


class _Parameters(NamedTuple):
    alpha: float
    beta: float
    growth: float  # of the logarithm of a deposit, each iteration, in place of evaporation
    per_score: float  # nu / score_scale
    per_total: float  # nu / total_scale
    per_index: float  # iota / (n - L)
    max_backtracks: int
    random_first: bool
    members_after: Ints  # by group and candidate: how many of its members come later


class _Rows(NamedTuple):
    """A cache of the rows that ants have stood on. At starts[row] is its header, and then its moves."""

    starts: Ints  # 0 if the row is not cached
    targets: Ints  # the header holds the number of moves
    heuristic: Floats  # log of eta^beta; the header holds the row, so that the cache can be emptied
    wheel: Floats  # running sum of weights; the header is 1 while they are current
    used: Ints


class _Ants(NamedTuple):
    tours: Ints
    lengths: Ints
    path: Ints
    banned: Ints  # [place, k] equals stamps[place] if k was dropped from the present partial tour
    stamps: Ints
    levels: Floats
    wheel: Floats
    rng: Ints


class Classic:
    """What the runs share."""

    def __init__(self, moves: Moves, settings: Aco) -> None:
        self.moves, self.settings = moves, settings
        self.unmarked = -math.log(_mean_score(moves, max(1, (moves.n // _SAMPLING_UNIT) ** 2)))
        self.parameters = _Parameters(
            float(settings.alpha or 0),
            float(settings.beta or 0),
            -math.log1p(-(settings.rho or 0)),
            settings.nu / settings.score_scale_km_s,
            settings.nu / settings.total_scale_km_s,
            settings.iota / max(moves.n - moves.length, 1),
            settings.max_backtracks,
            settings.random_first_colony,
            moves.members.sum(axis=1, keepdims=True, dtype=int) - moves.members.cumsum(axis=1, dtype=int),
        )

    def start(self, rng: Ints) -> "_Run":
        return _Run(self, rng)


class _Run:
    def __init__(self, colony: Classic, rng: Ints) -> None:
        moves, ants = colony.moves, colony.settings.ants or 1
        n, length, rows = moves.n, moves.length, len(moves.fixed) + 1
        room = CACHED_MOVES + n + 2
        self._moves, self._rules = moves.for_thread(), colony.parameters
        self._trails = new_trails(rows, colony.unmarked)
        cache = (np.zeros(rows, np.int32), np.empty(room, np.int32), np.empty(room), np.empty(room))
        self._rows = _Rows(*cache, np.ones(1, np.int64))
        self._ants = _Ants(
            np.zeros((ants, length), np.int32),
            np.zeros(ants, np.int64),
            np.zeros(length, np.int32),
            np.zeros((length, n + 1), np.int64),
            np.zeros(length + 1, np.int64),
            np.empty(n + 1),
            np.empty(n + 1),
            rng,
        )

    def advance(self, archive: Archive, start: int, stop: int) -> int:
        self._trails = with_room(self._trails, self._ants.tours.size)
        return _iterate(self._moves, self._rules, self._trails, self._rows, self._ants, archive, start, stop)


@kernel
def _mean_score(moves: Moves, stride: int) -> float:
    """Over the open moves, from every `stride`-th i. Every trail starts at its reciprocal (4-11)."""
    total, count = 0.0, 0
    for j in range(1, moves.n):
        for i in range(j % stride, j, stride):
            if moves.fixed[by_departure(moves.n, i, j)] < math.inf:
                for k in range(j + 1, moves.n + 1):
                    cost = score(moves, i, j, k)
                    if cost < math.inf:
                        total, count = total + cost, count + 1
    return total / count if total > 0 else 1.0


@inlined
def _row(moves: Moves, tour: Ints, place: int) -> tuple[int, int, int]:
    """The row from which `place` is chosen, and its i and j. The first move's row follows all the pairs."""
    i, j = int(tour[place - 2]) if place > 1 else 0, int(tour[place - 1]) if place > 0 else 0
    return by_departure(moves.n, i, j) if place else len(moves.fixed), i, j


@inlined
def _log_heuristic(parameters: _Parameters, cost: float, stride: int) -> float:
    """The logarithm of eta^beta (equation 4-12), for a move that skips on by `stride` candidates."""
    return -parameters.beta * math.log(
        max(parameters.per_score * cost + parameters.per_index * stride, 1e-300)
    )


@kernel
def _cache_row(moves: Moves, parameters: _Parameters, rows: _Rows, row: int, i: int, j: int) -> None:
    """List the open moves from (i, j) with their heuristics. A cache that is full is emptied first."""
    if rows.used[0] + moves.n + 1 > len(rows.targets):
        header = 1
        while header < rows.used[0]:
            rows.starts[int(rows.heuristic[header])] = 0
            header += rows.targets[header] + 1
        rows.used[0] = 1
    header = end = rows.used[0]
    for k in range(j + 1, moves.n + 1):
        cost = score(moves, i, j, k)
        if cost < math.inf:
            end += 1
            rows.targets[end] = k
            rows.heuristic[end] = _log_heuristic(parameters, cost, k - j)
    rows.starts[row], rows.used[0] = header, end + 1
    rows.targets[header], rows.heuristic[header], rows.wheel[header] = end - header, row, 0.0


@kernel
def _accumulate(wheel: Floats) -> None:
    """Turn logarithms of weights into a running sum of weights, the greatest of which is 1."""
    top, total = -math.inf, 0.0
    for level in wheel:
        top = max(top, level)
    for m in range(len(wheel)):
        if wheel[m] > top - 700:
            total += math.exp(wheel[m] - top)
        wheel[m] = total


@inlined
def _count_up_to(ascending: Floats | Ints, value: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] <= value else (low, middle)
    return low


@kernel
def _choose(
    moves: Moves,
    parameters: _Parameters,
    trails: Trails,
    rows: _Rows,
    ants: _Ants,
    place: int,
    at_random: bool,
    has_bans: bool,
) -> int:
    """The next asteroid of `ants.path` by roulette (4-6), or 0 if no move is left.

    A row's cached wheel serves while nothing closes a move for this ant alone. The moves are in order of k,
    so those that leave enough candidates for the rest of the tour are the first `count` of it.
    """
    row, i, j = _row(moves, ants.path, place)
    if not rows.starts[row]:
        _cache_row(moves, parameters, rows, row, i, j)
    header = rows.starts[row]
    first, end = header + 1, header + 1 + rows.targets[header]
    targets, heuristic, wheel = rows.targets[first:end], rows.heuristic[first:end], rows.wheel[first:end]
    count = _count_up_to(targets, moves.n - (moves.length - place - 1))  # equation 4-15
    if count == 0:
        return 0
    ending = place == moves.length - 1 and len(moves.finish) > 0
    plain = not (
        at_random or has_bans or ending or len(moves.at_least) > 0 or targets[0] < moves.earliest[place]
    )
    if plain and not rows.wheel[header]:
        _weigh(parameters, trails, row, j, targets, heuristic, ants.levels, wheel)
        _accumulate(wheel)
        rows.wheel[header] = 1.0
    if not plain or wheel[count - 1] < 1e-100:  # weigh afresh, on the scale of the moves that are open
        wheel = ants.wheel[:count]
        _weigh(parameters, trails, row, j, targets, heuristic, ants.levels, wheel)
        for m in range(count):
            closed = (
                ants.banned[place, targets[m]] == ants.stamps[place] or targets[m] < moves.earliest[place]
            )
            closed = closed or _starves_a_group(moves, parameters, ants.path[:place], targets[m])
            if ending:  # the move's score takes in the way on to the destination
                cost = score(moves, i, j, targets[m]) + moves.finish[by_departure(moves.n, j, targets[m])]
                closed = closed or cost == math.inf
                wheel[m] += _log_heuristic(parameters, cost, targets[m] - j) - heuristic[m]
            wheel[m] = -math.inf if closed else 0.0 if at_random else wheel[m]
        _accumulate(wheel)
        if wheel[count - 1] == 0:
            return 0
    return targets[min(_count_up_to(wheel[:count], uniform(ants.rng) * wheel[count - 1]), count - 1)]


@kernel
def _starves_a_group(moves: Moves, parameters: _Parameters, path: Ints, k: int) -> bool:
    """Whether going on to k leaves too few places, or too few members, for some group."""
    for group in range(len(moves.at_least)):
        owed = lacking(moves.members, moves.at_least, group, path) - moves.members[group, k]
        if owed > min(moves.length - len(path) - 1, parameters.members_after[group, k]):
            return True
    return False


@kernel
def _weigh(
    parameters: _Parameters,
    trails: Trails,
    row: int,
    j: int,
    targets: Ints,
    heuristic: Floats,
    levels: Floats,
    wheel: Floats,
) -> None:
    """Fill `wheel` with the logarithm of tau^alpha eta^beta for each of `targets`."""
    spread(trails, row, j + 1, levels)
    for m in range(len(wheel)):
        wheel[m] = heuristic[m] + parameters.alpha * levels[targets[m]] if parameters.alpha else heuristic[m]


@kernel
def _walk(
    moves: Moves, parameters: _Parameters, trails: Trails, rows: _Rows, ants: _Ants, ant: int, at_random: bool
) -> None:
    """Build one ant's tour. If it runs out of backtracks, it keeps the longest that it saw."""
    place, backtracks, has_bans = 0, 0, False
    ants.lengths[ant] = 0
    ants.stamps[0] += 1
    while place < moves.length:
        k = _choose(moves, parameters, trails, rows, ants, place, at_random, has_bans)
        if k:
            ants.path[place], place, has_bans = k, place + 1, False
            ants.stamps[place] += 1
            if place < moves.length:
                continue
        if place > ants.lengths[ant]:
            ants.lengths[ant] = place
            for m in range(place):
                ants.tours[ant, m] = ants.path[m]
        if k or place == 0 or backtracks == parameters.max_backtracks:
            return
        place, backtracks, has_bans = place - 1, backtracks + 1, True
        ants.banned[place, ants.path[place]] = ants.stamps[place]


@kernel
def _update_trail(
    moves: Moves, parameters: _Parameters, trails: Trails, rows: _Rows, tour: Ints, total: float, age: float
) -> None:
    """Lay a finished tour's trail (4-18), or weaken that of a short one (4-14)."""
    for place in range(len(tour)):
        (row, _, j), k = _row(moves, tour, place), tour[place]
        if len(tour) == moves.length:
            deposit(
                trails,
                row,
                k,
                age - math.log(max(parameters.per_total * total + parameters.per_index * (k - j), 1e-300)),
            )
        elif len(tour) == 1:
            trails.levels[entry_of(trails, row, k)] = -math.inf
        else:
            entry = entry_of(trails, row, k)
            trails.levels[entry] += math.log(len(tour) / (moves.length * (place + 1)))
        rows.wheel[rows.starts[row]] = 0.0


@kernel
def _iterate(
    moves: Moves,
    parameters: _Parameters,
    trails: Trails,
    rows: _Rows,
    ants: _Ants,
    archive: Archive,
    start: int,
    stop: int,
) -> int:
    """Iterate from `start` until `stop`, a new best or a lack of room. Returns the next iteration."""
    best, count = archive.thresholds[BEST], len(ants.lengths)
    for iteration in range(start, stop):
        if (
            archive.thresholds[BEST] < best
            or is_full(archive, count)
            or trails.used[0] + ants.tours.size > len(trails.levels)
        ):
            return iteration
        for ant in range(count):
            _walk(moves, parameters, trails, rows, ants, ant, parameters.random_first and iteration == 0)
        for ant in range(count):
            if ants.lengths[ant] == moves.length:
                total = allowed_cost(moves, ants.tours[ant])
                if total < math.inf:
                    offer(archive, ants.tours[ant], total)
                    _update_trail(
                        moves,
                        parameters,
                        trails,
                        rows,
                        ants.tours[ant],
                        total,
                        (iteration + 1) * parameters.growth,
                    )
        for ant in range(count):
            if ants.lengths[ant] < moves.length:
                _update_trail(moves, parameters, trails, rows, ants.tours[ant, : ants.lengths[ant]], 0.0, 0.0)
    return stop

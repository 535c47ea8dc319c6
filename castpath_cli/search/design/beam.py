"""One sweep through the mission's time, carrying the most promising partial tours of each length.

At each step every tour coasts on and may branch to an asteroid that it passes. The best branches are re-timed
and join the others; their parents coast on too. Tours are compared only with those of the same length on the
same date, so the sweep needs the asteroids' places on one date at a time.
"""

import math
from collections.abc import Callable

import numpy as np

from castpath_cli.route.events import FLYBY
from castpath_cli.search.design import branching as b
from castpath_cli.search.design import partial as p
from castpath_cli.search.design.growth import extended
from castpath_cli.search.design.launches import cheapest_by_launch
from castpath_cli.search.design.openings import openings, ranks_within
from castpath_cli.search.design.space import Space
from castpath_cli.search.own_routes import MOST_SWINGBYS
from castpath_cli.search.retiming.descent import Effort
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.threads import for_slices

_BIRTHS = 0.03  # the branches that are re-timed in a step, as a share of the width
_FACTOR = (0.18, 0.35)  # see `outlook`. Each sweep draws its own, so that sweeps differ
_SPREAD = 0.25  # a length whose best promise is worse by this share gets 1 / e of the places
_STEERING = 0.6
_LOOSE_AT_FIRST, _LOOSE = 0.25, 0.55  # the first two asteroids can use a launch's or a swing-by's freedom
_SOFTNESS, _STEPS = 0.3, 6  # of the re-timing. The softness is a share of a typical impulse
_MOST_OPENINGS = 12_000
_KEPT = 400  # whole tours

# Given the share of the sweep that is done, it returns the share of the width to go on with; 0 ends it.
Pace = Callable[[float], float]


def _rules_of(space: Space, factor: float) -> p.Rules:
    weights = factor * np.arange(space.asteroids, -1, -1.0) ** 2.5
    targets = (space.visits.astype(np.int64), space.members, space.shares)
    return p.Rules(space.model, space.belt, space.limits, *targets, weights, space.last_epoch, _STEERING)


def sweep(space: Space, width: int, swingbys: set[int], rng: np.random.Generator, pace: Pace) -> Chains:
    """The cheapest whole tours that a beam of `width` partial ones finds. `swingbys` is for `openings`."""
    beam, step = _Beam(space, _rules_of(space, rng.uniform(*_FACTOR))), space.step_days
    waiting = openings(space, beam.rules, min(width, _MOST_OPENINGS), swingbys, rng)
    waiting[:, p.KEY] = rng.random(len(waiting))
    epochs = np.arange(waiting[:, p.SINCE].min(initial=space.last_epoch), space.last_epoch + step, step)
    for done, epoch in enumerate(epochs):
        if not (share := pace(done / len(epochs))):
            break
        due = waiting[:, p.SINCE] < epoch
        beam.advance(waiting[due], epoch, step, max(round(share * width), 50))
        waiting = waiting[~due]
    return beam.chains()


class _Beam:
    def __init__(self, space: Space, rules: p.Rules) -> None:
        self.space, self.rules = space, rules
        self.rows = self.born = self.whole = p.new_rows(0, len(space.visits))
        self.log, self.entries = np.empty((1024, p.EVENT + 1)), 0
        # By length: the worst promise of the last branches taken.
        self.bars = np.full(space.asteroids + 1, math.inf)

    def advance(self, opening: Floats, epoch: float, step: float, width: int) -> None:
        rows = np.vstack([self.rows, self.born, opening])
        promises = np.empty(len(rows))
        p.fill_promises(self.rules, rows, epoch - step / 2, promises)
        lengths = rows[:, p.MET].astype(np.int64)
        best = np.full(len(self.bars), math.inf)
        np.minimum.at(best, lengths, promises)
        if math.isinf(best.min()):
            self.rows = self.born = rows[:0]
            return
        shares = np.exp(-(best - best.min()) / (_SPREAD * best.min() + 1e-3)) + 1e-3
        shares /= shares.sum()
        kept, worst = _select(promises, lengths, np.ceil(shares * width), rows[:, p.KEY])
        self.rows = rows[kept]
        # A length gets its branches by its own share or its parents', and need not look at any that it would
        # drop.
        births = np.ceil(_BIRTHS * width * (shares + np.roll(shares, 1)) / 2)
        worst[-1] = self.whole[_KEPT - 1, p.COST] if len(self.whole) >= _KEPT else math.inf
        bars = np.minimum(worst, self.bars)
        found = b.branches_of(
            self.rules,
            self.rows,
            self.log,
            [swarm.on(epoch) for swarm in self.space.swarms],
            epoch,
            step,
            bars,
        )
        parents = found[:, b.PARENT].astype(np.int64)
        lengths = lengths[kept][parents] + 1
        taken, last = _select(
            found[:, b.PROMISE],
            lengths,
            births,
            _keys(self.rows[parents], found[:, b.ASTEROID], found[:, b.DATE]),
        )
        self.bars = np.where(np.isfinite(last), last + 0.03 * best.min(), self.bars + 0.1 * best.min())
        self._grow(found[taken], best.min())

    def _grow(self, branches: Floats, promise: float) -> None:
        space, rows = self.space, self.rows[branches[:, b.PARENT].astype(np.int64)]
        bodies, softness = (
            branches[:, b.ASTEROID].astype(np.int64),
            _SOFTNESS * promise / space.asteroids + 1e-4,
        )
        rows[:, p.KEY] = _keys(rows, bodies, branches[:, b.DATE])
        effort = Effort((softness,), softness, _STEPS)
        rows, left = extended(
            space, rows, FLYBY, bodies, branches[:, b.DATE], branches[:, b.DEPARTURE :], effort
        )
        rows[:, p.MET] += 1
        rows[:, p.LOOSE] = np.where(rows[:, p.MET] < 3, _LOOSE_AT_FIRST, _LOOSE)
        rows[:, p.VISITS :][bodies[:, None] == space.visits] = math.inf
        for group, members in enumerate(space.members, p.OWED):
            rows[:, group] = np.maximum(rows[:, group] - members[bodies], 0)
        self._write(rows, left)
        rows = rows[np.isfinite(rows[:, p.COST])]
        whole = rows[:, p.MET] == space.asteroids
        self.born, ended = rows[~whole], np.vstack([self.whole, rows[whole]])
        ended = ended[np.argsort(ended[:, p.COST], kind="stable")]
        others = cheapest_by_launch(ended[:, p.END] - space.freedom.days, ended[:, p.COST], space.freedom)
        self.whole = ended[np.union1d(np.arange(min(len(ended), _KEPT)), others)]
        for_slices(
            lambda start, stop: p.look_ahead(self.rules, self.born[start:stop], False), len(self.born), 256
        )

    def _write(self, rows: Floats, left: Floats) -> None:
        """Log the events that have left their windows."""
        logged = np.flatnonzero(left[:, p.KIND] >= 0)
        if self.entries + len(logged) > len(self.log):
            self.log = np.vstack([self.log, np.empty((len(self.log) // 2 + len(logged), p.EVENT + 1))])
        rows[logged, p.TAIL] = self.entries + np.arange(len(logged))
        self.log[self.entries : self.entries + len(logged)] = left[logged]
        self.entries += len(logged)

    def chains(self) -> Chains:
        events = np.zeros((len(self.whole), 1 + MOST_SWINGBYS + self.space.asteroids, p.EVENT))
        counts = np.zeros(len(self.whole))
        for place, (row, window) in enumerate(zip(self.whole, p.window_of(self.whole), strict=True)):
            tour, entry = list(window[: int(row[p.COUNT])]), int(row[p.TAIL])
            while entry >= 0:
                tour, entry = [self.log[entry, : p.EVENT], *tour], int(self.log[entry, p.EVENT])
            events[place, : len(tour)], counts[place] = tour, len(tour)
        return p.chains_from(events, counts)


def _keys(parents: Floats, bodies: Floats | Ints, dates: Floats) -> Floats:
    """Equal for branches whose last three bodies, and roughly whose dates, are the same, with the same
    visits made."""
    window, each, last = (
        p.window_of(parents),
        np.arange(len(parents)),
        parents[:, p.COUNT].astype(np.int64) - 1,
    )
    earlier = window[each, np.maximum(last - 1, 0), p.BODY]
    made = np.isinf(parents[:, p.VISITS :]) @ np.sqrt(np.arange(2.0, parents.shape[1] - p.VISITS + 2) + 0.5)
    made += parents[:, p.OWED : p.EVENTS] @ np.log(np.arange(2.3, p.MOST_GROUPS + 2))
    parts = (
        bodies,
        window[each, last, p.BODY],
        earlier,
        dates // 20,
        parents[:, p.SINCE] // 20,
        made,
        parents[:, p.MET],
    )
    return 2 + (np.column_stack(parts) * np.sqrt([2, 3, 5, 7, 11, 13, 17])).sum(axis=1)


def _select(promises: Floats, lengths: Ints, places: Floats, keys: Floats) -> tuple[Ints, Floats]:
    """The best entries of each length, one for each key; and by length the worst of them, if its places are
    full."""
    order = np.argsort(promises)[: np.isfinite(promises).sum()]
    order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    ranks, worst = ranks_within(lengths[order].astype(np.int16)), np.full(len(places), math.inf)
    filling = order[ranks == places[lengths[order]] - 1]
    worst[lengths[filling]] = promises[filling]
    return np.sort(order[ranks < places[lengths[order]]]), worst

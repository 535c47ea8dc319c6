"""How a tour may open: a launch, then any swing-bys, then a coast towards the asteroids."""

import math

import numpy as np

from castpath_cli.astro.constants import DAY, LAST_PLANET_EPOCH
from castpath_cli.astro.ephemeris import body_state, body_states
from castpath_cli.astro.lambert import fill_branches
from castpath_cli.astro.swingby import turned_towards
from castpath_cli.astro.vectors import add, combine, distance, norm, put, scale, subtract, vector_at
from castpath_cli.route.events import LAUNCH, SWINGBY, planet_number
from castpath_cli.search.chain import INCOMING, OWN_VELOCITY, limits_of_swingby
from castpath_cli.search.design import partial as p
from castpath_cli.search.design.growth import extended
from castpath_cli.search.design.space import Space
from castpath_cli.search.retiming.descent import Effort
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.threads import for_slices

_FLIGHT_DAYS = (60.0, 1500.0)  # from one planet to the next
_LATEST_SHARE = 0.7  # of the mission, for a swing-by
_DEAREST_KM_S = 2.0  # an arc to a planet, before it is re-timed
_SLOWEST_KM_S = 1.0  # a swing-by with less v-infinity has nothing to turn
_NICHE_DAYS, _NICHE_KM_S = 15.0, 0.7
_DOUBT = 0.15  # the scatter of an opening's true worth about its promise
_SETTLE = Effort((0.03,), 0.005, 12)


def openings(
    space: Space, rules: p.Rules, count: int, swingbys: set[int], rng: np.random.Generator
) -> Floats:
    """About the `count` most promising, each with a coast of its own.

    They make one of these numbers of `swingbys`, if any can.
    """
    freedom, seeds = space.freedom, max(count // 4, 200)
    found = [launches := _launches(space, seeds, rng)]
    for _ in range(freedom.max_swingbys if freedom.planets else 0):
        found.append(_swingbys(space, found[-1], seeds, rng))
    wanted = [rows for number, rows in enumerate(found) if number in swingbys and len(rows)]
    rows, launches = np.vstack(wanted or found), launches[: seeds // 8 * (0 in swingbys or not wanted)]
    for _ in range(3):  # the best so far, at dates nearby
        best = _best(rules, _fanned(space, rules, rows, 2, rng), seeds, rng)
        rows = np.vstack([best, _shifted(space, best, rng), launches])
    return _best(rules, np.vstack([best, _fanned(space, rules, rows, 8, rng)]), count, rng)


def _best(rules: p.Rules, rows: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Roughly: the very best are all alike, and would all pass the same asteroids."""
    promises = np.empty(len(rows))
    p.fill_promises(rules, rows, -math.inf, promises)
    promises *= np.exp(_DOUBT * rng.normal(size=len(rows)))
    order = np.argsort(promises, kind="stable")[: np.isfinite(promises).sum()]
    return rows[order[:count]]


def _launches(space: Space, count: int, rng: np.random.Generator) -> Floats:
    rows, freedom = p.new_rows(count, len(space.visits)), space.freedom
    rows[:, p.OWED : p.OWED + len(space.at_least)] = space.at_least
    epochs = rng.uniform(freedom.first_launch, freedom.last_launch, count)
    p.window_of(rows)[:, 0, : p.GUIDES] = np.column_stack(
        [np.full(count, LAUNCH), np.full(count, space.home), epochs]
    )
    return _at_launch(space, rows)


def _at_launch(space: Space, rows: Floats) -> Floats:
    epochs = p.window_of(rows)[:, 0, p.EPOCH]
    states = body_states(space.ephemeris, np.full(len(rows), space.home), epochs)
    rows[:, p.SINCE], rows[:, p.END], rows[:, p.COUNT] = epochs, epochs + space.freedom.days, 1
    rows[:, p.STATE : p.COAST + 3] = np.hstack([states, states[:, 3:], states[:, 3:]])
    return rows


def _swingbys(space: Space, parents: Floats, count: int, rng: np.random.Generator) -> Floats:
    """One more swing-by after `parents`. The cheapest of each kind is kept, so that they stay varied."""
    if not len(parents):
        return parents
    tries = 60 * count * len(space.freedom.planets)
    chosen, planets = (
        rng.integers(len(parents), size=tries),
        rng.choice(list(map(planet_number, space.freedom.planets)), tries),
    )
    dates, arcs = parents[chosen, p.SINCE] + rng.uniform(*_FLIGHT_DAYS, tries), np.full((tries, 8), np.inf)
    latest = np.minimum(
        parents[chosen, p.END] - (1 - _LATEST_SHARE) * space.freedom.days,
        min(space.last_date, LAST_PLANET_EPOCH - 1),
    )

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        _fill_arcs(
            space.model,
            parents,
            chosen[rows],
            planets[rows],
            dates[rows],
            latest[rows],
            np.empty((15, 7)),
            arcs[rows],
        )

    for_slices(work, tries, 4096)
    costs = parents[chosen, p.COST] + arcs[:, 6]
    good = np.flatnonzero(costs < max(costs.min() + _DEAREST_KM_S, 0))
    good = good[np.argsort(costs[good], kind="stable")]
    niches = np.column_stack(
        [
            planets[good],
            dates[good] // _NICHE_DAYS,
            arcs[good, 7] // _NICHE_KM_S,
            parents[chosen[good], p.SINCE] // (2 * _NICHE_DAYS),
        ]
    )
    good = good[np.argsort(ranks_within(niches @ (1, 16, 1e6, 1e9)), kind="stable")[: 2 * count]]
    rows = extended(
        space, parents[chosen[good]], SWINGBY, planets[good], dates[good], arcs[good, :6], _SETTLE
    )[0]
    return rows[
        np.argsort(np.maximum(rows[:, p.COST], 0.05), kind="stable")[
            : min(count, np.isfinite(rows[:, p.COST]).sum())
        ]
    ]


def ranks_within(groups: Floats | Ints) -> Ints:
    """How many earlier entries are in the same group as each."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


@kernel
def _fill_arcs(
    model: p.Model,
    parents: Floats,
    chosen: Ints,
    planets: Ints,
    dates: Floats,
    latest: Floats,
    branches: Floats,
    arcs: Floats,
) -> None:
    """For each, the branch that costs least to leave by: its two velocities, that cost, and its
    v-infinity."""
    for arc in range(len(arcs)):
        if dates[arc] > latest[arc]:
            continue
        row, (goal, own) = parents[chosen[arc]], body_state(model.ephemeris, planets[arc], dates[arc])
        seconds = (dates[arc] - row[p.SINCE]) * DAY
        count = fill_branches(vector_at(row, p.STATE), goal, seconds, model.ephemeris.mu, True, branches)[1]
        for branch in branches[:count]:
            cost, vinf = p.leaving_cost(model, row, vector_at(branch, 0)), distance(vector_at(branch, 3), own)
            if cost < arcs[arc, 6] and vinf > _SLOWEST_KM_S:
                put(arcs[arc], 0, vector_at(branch, 0))
                put(arcs[arc], 3, vector_at(branch, 3))
                arcs[arc, 6], arcs[arc, 7] = cost, vinf


def _shifted(space: Space, rows: Floats, rng: np.random.Generator) -> Floats:
    rows, freedom = rows.copy(), space.freedom
    epochs = p.window_of(rows)[..., p.EPOCH]
    epochs += rng.normal(size=epochs.shape) * rng.uniform(1, 15, (len(rows), 1))
    epochs[:, 0] = np.clip(epochs[:, 0], freedom.first_launch, freedom.last_launch)
    direct, others = rows[rows[:, p.COUNT] == 1], rows[rows[:, p.COUNT] > 1]
    chains, flights, others[:, p.COST] = space.retimed(
        p.chains_from(p.window_of(others), others[:, p.COUNT]), _SETTLE
    )
    p.put_chains(others, chains, flights)
    others[:, p.END] = chains.epochs[:, 0] + freedom.days
    return np.vstack([_at_launch(space, direct), others[np.isfinite(others[:, p.COST])]])


def _fanned(space: Space, rules: p.Rules, rows: Floats, copies: int, rng: np.random.Generator) -> Floats:
    """Each row several times, coasting in directions drawn from those that its last event allows.

    A coast may need an impulse. That is not in the row's cost, which its first branch will settle, but in
    its BOOST.
    """
    rows = np.repeat(rows, copies, axis=0)
    draws = np.column_stack([rng.normal(size=(len(rows), 3)), rng.random((len(rows), 4))])
    rows[:, p.VISITS :], rows[:, p.LOOSE] = 0.0, 0.5

    def work(start: int, stop: int) -> None:
        _fill_coasts(rules, rows[start:stop], draws[start:stop], np.empty((7, 7)))
        p.look_ahead(rules, rows[start:stop], True)

    for_slices(work, len(rows), 1024)
    return rows


@kernel
def _fill_coasts(rules: p.Rules, rows: Floats, draws: Floats, branches: Floats) -> None:
    """Directions scatter about the planet's own. With visits to make, most coasts are aimed at one
    instead."""
    model = rules.model
    for place in range(len(rows)):
        row, (spread, size, choice, date) = rows[place], draws[place, 3:]
        own, event = vector_at(row, p.STATE + OWN_VELOCITY), p.last_event(row)
        goal = combine(1 / norm(own), own, 0.03 + 1.5 * spread**3, vector_at(draws[place], 0))
        if row[event + p.KIND] == LAUNCH:
            speed = (
                model.free_launch * (1 - 0.4 * size**3) if choice < 0.8 else model.free_launch + 8 * size**2
            )
            relative = scale(speed / norm(goal), goal)
        else:
            mu, radius = limits_of_swingby(model, int(row[event + p.BODY]), 0)
            relative = turned_towards(subtract(vector_at(row, p.STATE + INCOMING), own), goal, mu, radius)
            relative = combine(1.0, relative, 2 * size**2 * (choice > 0.8) / norm(own), own)
        coast = add(own, relative)
        if len(rules.visits) and spread > 0.3:
            days = date * (min(row[p.END], rules.last_date) - row[p.SINCE])
            target = body_state(
                model.ephemeris, rules.visits[place % len(rules.visits)], row[p.SINCE] + days
            )[0]
            count, best = (
                fill_branches(
                    vector_at(row, p.STATE), target, days * DAY, model.ephemeris.mu, True, branches
                )[1],
                math.inf,
            )
            for branch in branches[:count]:
                cost = p.leaving_cost(model, row, vector_at(branch, 0))
                if cost < best:
                    best, coast = cost, vector_at(branch, 0)
        put(row, p.COAST, coast)
        row[p.BOOST] = p.leaving_cost(model, row, coast)

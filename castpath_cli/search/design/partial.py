"""Partial tours, as the rows of one table, and the branches that they may take next.

A row holds the tour's last few events, which are still re-timed, and points to a log for the earlier ones.
From its last event it coasts.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import body_state
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.lambert import SOLVED, nearest_arc
from castpath_cli.astro.vectors import Vector, combine, distance, dot, norm, subtract, vector_at
from castpath_cli.route.events import FLYBY, LAUNCH, SWINGBY, UNUSED
from castpath_cli.scores.costs import launch_cost, swingby_cost
from castpath_cli.search.chain import (
    IMPULSE,
    INCOMING,
    OUTGOING,
    OWN_VELOCITY,
    POSITION,
    Model,
    limits_of_swingby,
)
from castpath_cli.search.design.outlook import CHECKPOINTS, Belt, fill_flux, flux_left, likely_cost
from castpath_cli.search.retiming.descent import Limits
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel

WINDOW = 6  # events that are still re-timed
KIND, BODY, EPOCH, GUIDES, EVENT = 0, 1, 2, 3, 9  # the columns of one event, and their number
# The columns of a row. First what a coast reads: the last event's date, then its place and velocities as in a
# flight.
SINCE, STATE = 0, 1
COAST = STATE + OUTGOING
COST, BOOST, MET, END, TO_VISITS, LOOSE, KEY, COUNT, TAIL, SETTLED, FIRST, FLUX = range(
    STATE + IMPULSE, STATE + IMPULSE + 12
)
MOST_GROUPS = 16
OWED = FLUX + CHECKPOINTS  # by group: the members that it has yet to meet
EVENTS = OWED + MOST_GROUPS
VISITS = EVENTS + WINDOW * EVENT  # then the best date for each visit; infinite once it is made
# COST is all so far, SETTLED the part before the window, and FIRST that of the window's first event.
# MET counts the asteroids, and END is the mission's.
# BOOST is the impulse that an opening's coast needs.
# TO_VISITS is the likely cost of the visits to come. LOOSE is the share of a new impulse that re-timing
# leaves.
# Of rows with one KEY only the best is kept. COUNT is the events in the window; TAIL, the last entry in the
# log.

NOBODY, ANY_MEMBER = -1, -2
_VISIT_SAMPLES = 60


class Rules(NamedTuple):
    model: Model
    belt: Belt
    limits: Limits
    visits: Ints
    members: Flags  # by group and asteroid
    shares: Floats  # by group: of all the asteroids
    weights: Floats  # by the number of asteroids met: see `likely_cost`
    last_date: float
    steering: float  # the share of the impulse straight to a visit that it is likely to add


def new_rows(count: int, visits: int) -> Floats:
    rows = np.zeros((count, VISITS + visits))
    rows[:, TAIL] = -1
    return rows


def window_of(rows: Floats) -> Floats:
    """A view, by row, event and column."""
    return rows[:, EVENTS:VISITS].reshape(len(rows), WINDOW, EVENT)


def chains_from(events: Floats, counts: Floats) -> Chains:
    used = np.arange(events.shape[1]) < counts[:, None]
    kinds, epochs = np.where(used, events[..., KIND], UNUSED), np.where(used, events[..., EPOCH], np.inf)
    return Chains(
        kinds.astype(np.int64), events[..., BODY].astype(np.int64), epochs, events[..., GUIDES:].copy()
    )


def put_chains(rows: Floats, chains: Chains, flights: Floats) -> None:
    """Make `chains` the windows of `rows`, which then coast on from their last events."""
    window, counts, each = window_of(rows), (chains.kinds != UNUSED).sum(axis=1), np.arange(len(rows))
    window[..., KIND], window[..., BODY], window[..., EPOCH] = chains.kinds, chains.bodies, chains.epochs
    window[..., GUIDES:] = flights[..., INCOMING:IMPULSE]
    rows[:, COUNT], rows[:, SINCE] = counts, chains.epochs[each, counts - 1]
    rows[:, STATE : STATE + IMPULSE] = flights[each, counts - 1, :IMPULSE]


@inlined
def last_event(row: Floats) -> int:
    return EVENTS + EVENT * (int(row[COUNT]) - 1)


@kernel
def leaving_cost(model: Model, row: Floats, departure: Vector) -> float:
    """Of leaving the row's last event with this velocity."""
    event, incoming = last_event(row), vector_at(row, STATE + INCOMING)
    if row[event + KIND] == SWINGBY:
        mu, radius = limits_of_swingby(model, int(row[event + BODY]), 0)
        return swingby_cost(incoming, departure, vector_at(row, STATE + OWN_VELOCITY), mu, radius)
    impulse = distance(departure, incoming)
    return launch_cost(impulse, model.free_launch) if row[event + KIND] == LAUNCH else impulse


@inlined
def coasted(model: Model, row: Floats, epoch: float) -> tuple[Vector, Vector]:
    start, velocity = vector_at(row, STATE + POSITION), vector_at(row, COAST)
    return propagate(start, velocity, (epoch - row[SINCE]) * DAY, model.ephemeris.mu)


@kernel
def arc_to(model: Model, row: Floats, body: int, epoch: float, guide: Vector) -> tuple[bool, Vector, Vector]:
    """From the row's last event. `guide` is the coast's velocity at about that date."""
    goal, seconds = body_state(model.ephemeris, body, epoch)[0], (epoch - row[SINCE]) * DAY
    start, coast = vector_at(row, STATE + POSITION), vector_at(row, COAST)
    status, departure, arrival = nearest_arc(start, goal, seconds, model.ephemeris.mu, coast, guide)
    return status == SOLVED, departure, arrival


@kernel
def gentlest_arc(
    model: Model, row: Floats, body: int, epoch: float, guide: Vector, reach: float
) -> tuple[float, Vector, Vector]:
    """The date within `reach` days of `epoch` at which the arc to `body` leaves nearest to the coast, and the
    arc's velocities. It takes them to be linear in the date. The date is NaN if there is no arc."""
    solved, departure, arrival = arc_to(model, row, body, epoch, guide)
    later, moved, moved_on = arc_to(model, row, body, epoch + 0.2, guide)
    if not (solved and later):
        return math.nan, departure, arrival
    rate = subtract(moved, departure)
    steps = dot(subtract(vector_at(row, COAST), departure), rate) / dot(rate, rate)
    steps = min(max(steps, -5 * reach, 2.5 * (row[SINCE] - epoch)), 5 * reach)
    return (
        epoch + 0.2 * steps,
        combine(1.0, departure, steps, rate),
        combine(1 - steps, arrival, steps, moved_on),
    )


@inlined
def promise(
    rules: Rules, row: Floats, met: int, cost: float, epoch: float, waited: float, body: int
) -> float:
    """The likely cost of the whole tour. Time that it has `waited` since its last event lengthens its next
    reach. `body` is one more asteroid that it meets, or else NOBODY, or ANY_MEMBER for the best case.

    Members of a group are sparser than asteroids at large, so those owed beyond what chance gives cost more.
    """
    left, weight = len(rules.weights) - 1 - met, rules.weights[met]
    for group in range(len(rules.shares)):
        owed = row[OWED + group] - (body == ANY_MEMBER or (body >= 0 and rules.members[group, body]))
        if owed > left:
            return math.inf
        if owed > rules.shares[group] * left:
            weight += (
                rules.weights[met]
                * (owed / left - rules.shares[group]) ** 1.5
                * (rules.shares[group] ** -0.5 - 1)
            )
    end = min(row[END], rules.last_date)
    days = end - epoch
    flux = flux_left(row[FLUX:OWED], (epoch - row[SINCE]) / (end - row[SINCE]))
    days += min(waited, days / max(left, 1))
    return cost + row[TO_VISITS] + likely_cost(weight, days, flux)


@kernel
def fill_promises(rules: Rules, rows: Floats, epoch: float, promises: Floats) -> None:
    """Infinite for rows that can no longer finish."""
    for place in range(len(rows)):
        row = rows[place]
        waited = max(epoch - row[SINCE], 0.0)
        promises[place] = promise(
            rules, row, int(row[MET]), row[COST] + row[BOOST], max(epoch, row[SINCE]), waited, NOBODY
        )
        if waited > rules.limits.max_gap and (row[MET] > 0 or rules.limits.gaps_at_ends):
            promises[place] = math.inf
        for visit in range(len(rules.visits)):
            if row[VISITS + visit] < epoch:
                promises[place] = math.inf


@kernel
def look_ahead(rules: Rules, rows: Floats, afresh: bool) -> None:
    """Fill in the flux of each row's coast, and the dates and cost of its visits. They are sought `afresh`
    along the whole coast, or else near the dates that the row has."""
    for row in rows:
        end, row[TO_VISITS] = min(row[END], rules.last_date), 0.0
        fill_flux(rules.belt, vector_at(row, STATE), vector_at(row, COAST), end - row[SINCE], row[FLUX:OWED])
        for visit in range(len(rules.visits)):
            date = row[VISITS + visit]
            if date < math.inf:
                if afresh or date <= row[SINCE]:
                    date = _nearest_pass(rules.model, row, rules.visits[visit], end)
                date, departure, _ = gentlest_arc(
                    rules.model, row, rules.visits[visit], date, coasted(rules.model, row, date)[1], 20.0
                )
                row[VISITS + visit] = min(date, end) if date > row[SINCE] else -math.inf
                row[TO_VISITS] += rules.steering * distance(departure, vector_at(row, COAST))


@kernel
def _nearest_pass(model: Model, row: Floats, body: int, end: float) -> float:
    """The date at which the coast misses `body` by least, for the time that it has to turn."""
    best, best_date, step = math.inf, end, (end - row[SINCE]) / _VISIT_SAMPLES
    for sample in range(_VISIT_SAMPLES):
        date = row[SINCE] + (sample + 0.5) * step
        (r, v), (goal, own) = coasted(model, row, date), body_state(model.ephemeris, body, date)
        offset, drift = subtract(goal, r), subtract(own, v)
        days = min(max(-dot(offset, drift) / dot(drift, drift) / DAY, -step / 2), step / 2)
        impulse = norm(combine(1.0, offset, days * DAY, drift)) / min(date - row[SINCE], 400.0)
        if impulse < best:
            best, best_date = impulse, date + days
    return best_date


@kernel
def has_met(row: Floats, log: Floats, body: int) -> bool:
    """The log has a row for each event, with the entry before it in one more column."""
    for event in range(EVENTS, last_event(row) + 1, EVENT):
        if row[event + BODY] == body and row[event + KIND] == FLYBY:
            return True
    entry = int(row[TAIL])
    while entry >= 0:
        if log[entry, BODY] == body and log[entry, KIND] == FLYBY:
            return True
        entry = int(log[entry, EVENT])
    return False

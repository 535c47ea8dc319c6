"""Re-time one chain of events.

The cost is a sum of the lengths of impulses g, with a kink wherever one is zero, and that is just where good
tours lie. So each |g| is rounded to hypot(|g|, softness), and Levenberg-Marquardt steps follow the minimum as
the softness falls. A limit adds a penalty, a rounded max(excess, 0). The rounded cost only steers: dates are
kept if their true cost is lower and they break no limit.

An impulse depends on three dates only: its own and its neighbours'. One flight with every third date nudged
therefore gives one derivative of every impulse, and three such flights give them all.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.ephemeris import body_state
from castpath_cli.astro.swingby import turned_towards
from castpath_cli.astro.vectors import Vector, angle_deg, distance, dot, put, subtract, vector_at
from castpath_cli.route.events import FLYBY, LAUNCH, MANOEUVRE, RENDEZVOUS, SWINGBY, planet_number
from castpath_cli.scores.costs import cost_allowed
from castpath_cli.search.chain import (
    COLUMNS,
    IMPULSE,
    INCOMING,
    LONGEST,
    OUTGOING,
    OWN_VELOCITY,
    POSITION,
    REVOLUTIONS,
    SHORTEST,
    Model,
    event_count,
    fly,
    limits_of_swingby,
)
from castpath_cli.search.itinerary import kernel_arrays
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import Advance
from castpath_cli.support.threads import for_slices


class Effort(NamedTuple):
    """In km/s of softness. There is a descent from each start, as each can end in another local minimum."""

    starts: tuple[float, ...]
    finest: float
    steps: int = 150  # the most at each softness


THOROUGH, ONWARD, QUICK = Effort((0.2, 0.03, 0.003), 1e-7), Effort((0.003,), 1e-7), Effort((0.02,), 1e-3)
_NUDGE_DAYS = 1e-5
_STIFFNESS = 10.0  # km/s for each day, or each km/s, beyond a limit
_SLACK = 1e-9
_RECORDS = 128
_EXCESSES, _TERMS = 3, 6  # an event's terms: the three components of its impulse, then those of `excesses`
_EARTH = planet_number("earth")


class Limits(NamedTuple):
    """Beyond the dates allowed for each event. A gap runs to an asteroid from the one before."""

    min_gap: float = 0.0
    max_gap: float = math.inf
    max_speed: float = math.inf
    gaps_at_ends: bool = False  # the launch and a rendezvous count as asteroids for the gaps
    launcher: float = math.inf  # these two as in Budget
    other_limit: float = math.inf
    min_elongation: float = 0.0  # degrees
    max_phase: float = 180.0


class _Chain(NamedTuple):
    model: Model
    limits: Limits
    kinds: Ints
    bodies: Ints
    guides: Floats
    earliest: Floats
    latest: Floats


class _Work(NamedTuple):
    flight: Floats
    terms: Floats  # (5, events, _TERMS): at the present dates, at the three nudges, and at a trial
    gradient: Floats
    hessian: Floats
    factor: Floats
    epochs: Floats
    trial: Floats
    start: Floats
    records: Floats  # the dates of a descent's ever cheaper legal points; row 0 is the start


def retimed(
    model: Model,
    chains: Chains,
    earliest: Floats,
    latest: Floats,
    limits: Limits,
    effort: Effort = THOROUGH,
    advance: Advance | None = None,
) -> tuple[Floats, Floats]:
    """The best dates found for each chain within the limits, and their totals; infinite if none was."""
    kinds, bodies, _, guides = kernel_arrays(chains)
    epochs, totals, size = chains.epochs.copy(), np.empty(len(chains.kinds)), chains.kinds.shape[1]

    def work(start: int, stop: int) -> None:
        tables = (np.zeros((size, COLUMNS)), np.zeros((5, size, _TERMS)), np.zeros(size))
        (hessian, factor), (now, trial, given) = np.zeros((2, size, size)), np.zeros((3, size))
        space = _Work(*tables, hessian, factor, now, trial, given, np.zeros((_RECORDS, size)))
        rows, descents = slice(start, stop), (np.array(effort.starts), effort.finest, effort.steps)
        batch = _Chain(
            model.for_thread(), limits, kinds[rows], bodies[rows], guides[rows], first[rows], last[rows]
        )
        _retime_all(batch, *descents, space, epochs[rows], totals[rows])

    first, last = np.ascontiguousarray(earliest), np.ascontiguousarray(latest)
    for_slices(work, len(totals), max(4, 600 // effort.steps), advance)
    return epochs, totals


@kernel
def _retime_all(
    batch: _Chain, starts: Floats, finest: float, steps: int, work: _Work, epochs: Floats, totals: Floats
) -> None:
    """The arrays of `batch` have a row for each chain."""
    for row in range(len(totals)):
        count = event_count(batch.kinds[row])
        kinds, bodies, guides = batch.kinds[row, :count], batch.bodies[row, :count], batch.guides[row]
        chain = _Chain(
            batch.model, batch.limits, kinds, bodies, guides, batch.earliest[row], batch.latest[row]
        )
        totals[row] = _retime(chain, starts, finest, steps, work, epochs[row])


@kernel
def excesses(model: Model, limits: Limits, epoch: float, r: Vector, own: Vector, incoming: Vector) -> Vector:
    """By how much a fly-by is too fast, too near the Sun as seen from Earth, and too dark.

    Ten degrees count as one km/s. An excess is minus infinity where there is no limit.
    """
    near = dark = -math.inf
    if limits.min_elongation > 0:
        earth = body_state(model.ephemeris, _EARTH, epoch)[0]
        near = (limits.min_elongation - angle_deg(earth, subtract(earth, r))) / 10
    if limits.max_phase < 180:
        dark = (angle_deg(r, subtract(incoming, own)) - limits.max_phase) / 10
    return distance(incoming, own) - limits.max_speed, near, dark


@kernel
def _measure(chain: _Chain, epochs: Floats, flight: Floats, terms: Floats) -> float:
    """Fly the chain, fill `terms`, and return the true total."""
    model, swingbys = chain.model, 0
    total = fly(model, chain.kinds, chain.bodies, epochs, chain.guides, flight)
    for event in range(len(chain.kinds)):
        row = flight[event]
        own = vector_at(row, OWN_VELOCITY)
        incoming = vector_at(row, INCOMING)
        outgoing = vector_at(row, OUTGOING)
        if chain.kinds[event] == FLYBY:
            flyby = (epochs[event], vector_at(row, POSITION), own, incoming)
            put(terms[event], _EXCESSES, excesses(model, chain.limits, *flyby))
        if chain.kinds[event] == SWINGBY and len(model.altitudes):  # a cruise's own cost nothing
            mu, radius = limits_of_swingby(model, chain.bodies[event], swingbys)
            outgoing, swingbys = subtract(outgoing, own), swingbys + 1
            incoming = turned_towards(subtract(incoming, own), outgoing, mu, radius)
        put(terms[event], 0, subtract(outgoing, incoming))
    return total


@kernel
def _hinge(excess: float, softness: float) -> tuple[float, float, float]:
    """(excess + hypot(excess, softness)) / 2, which rounds max(excess, 0), and its first two derivatives."""
    root = math.sqrt(excess * excess + softness * softness)
    value = 0.5 * (excess + root) if excess > 0 else 0.5 * softness * softness / (root - excess)
    return value, value / root, 0.5 * softness * softness / root**3


@kernel
def _date_limit(
    excess: float, later: int, sooner: int, softness: float, work: _Work, derivatives: bool
) -> float:
    """The penalty for an excess that rises with the date `later` and falls with `sooner`; -1 is no date."""
    if excess == -math.inf:
        return 0.0
    value, slope, bend = _hinge(_STIFFNESS * excess, softness)
    for event, other, sign in ((later, sooner, 1.0), (sooner, later, -1.0)):
        if derivatives and event >= 0:
            work.gradient[event] += sign * _STIFFNESS * slope
            work.hessian[event, event] += _STIFFNESS**2 * bend
            if other >= 0:
                work.hessian[event, other] -= _STIFFNESS**2 * bend
    return value


@kernel
def _soft_cost(
    chain: _Chain, epochs: Floats, terms: Floats, softness: float, work: _Work, derivatives: bool
) -> tuple[float, bool]:
    """The rounded cost, and whether every limit holds. With `derivatives`, add those up in `work`."""
    limits, cost, worst = chain.limits, 0.0, 0.0
    previous = 0 if limits.gaps_at_ends and chain.kinds[0] == LAUNCH else -1
    returns, leg, leg_start = chain.model.returns, 0, 0
    for event in range(len(chain.kinds)):
        kind, impulse, date = chain.kinds[event], vector_at(terms[event], 0), epochs[event]
        length = math.sqrt(dot(impulse, impulse) + softness * softness)
        value, slope, bend = length, 1.0, 0.0
        if kind == LAUNCH and chain.model.free_launch > 0:
            value, slope, bend = _hinge(length - chain.model.free_launch, softness)
        cost += value
        if derivatives:
            _add_impulse_derivatives(work, event, len(chain.kinds), length, slope, bend)
        for term in range(_EXCESSES, _TERMS):
            if kind == FLYBY and terms[event, term] > -math.inf:
                value, slope, bend = _hinge(_STIFFNESS * terms[event, term], softness)
                cost, worst = cost + value, max(worst, terms[event, term])
                if derivatives:
                    _add_penalty_derivatives(work, event, len(chain.kinds), term, slope, bend)
        if chain.earliest[event] < chain.latest[event]:
            cost += _date_limit(date - chain.latest[event], event, -1, softness, work, derivatives)
            cost += _date_limit(chain.earliest[event] - date, -1, event, softness, work, derivatives)
        worst = max(worst, date - chain.latest[event], chain.earliest[event] - date)
        if event and kind != FLYBY and leg < len(returns):
            if returns[leg, REVOLUTIONS]:
                days = date - epochs[leg_start]
                shortest = returns[leg, SHORTEST]
                longest = returns[leg, LONGEST]
                cost += _date_limit(days - longest, event, leg_start, softness, work, derivatives)
                cost += _date_limit(shortest - days, leg_start, event, softness, work, derivatives)
                worst = max(worst, days - longest, shortest - days)
            leg, leg_start = leg + 1, event
        if kind == MANOEUVRE and chain.kinds[event - 1] == MANOEUVRE:
            # One detour ends before the next begins.
            cost += _date_limit(epochs[event - 1] - date, event - 1, event, softness, work, derivatives)
            worst = max(worst, epochs[event - 1] - date + 2 * _SLACK)
        if kind == FLYBY or (kind == RENDEZVOUS and limits.gaps_at_ends):
            if previous >= 0:
                gap = date - epochs[previous]
                cost += _date_limit(gap - limits.max_gap, event, previous, softness, work, derivatives)
                cost += _date_limit(limits.min_gap - gap, previous, event, softness, work, derivatives)
                worst = max(worst, gap - limits.max_gap, limits.min_gap - gap)
            previous = event
    return cost, worst <= _SLACK


@kernel
def _add_impulse_derivatives(
    work: _Work, event: int, count: int, length: float, slope: float, bend: float
) -> None:
    """Add one impulse's part of the gradient and of the Gauss-Newton Hessian.

    It costs f(l), where l = hypot(|g|, softness) is `length`, and f' and f'' are `slope` and `bend`. With J_a
    the derivative of g by date a, and u_a = g.J_a / l, the gradient gains f' u_a and the Hessian gains f'
    (J_a.J_b - u_a u_b) / l + f'' u_a u_b. Leaving out the second derivatives of g keeps it from being
    indefinite.
    """
    impulse = vector_at(work.terms[0, event], 0)
    for a in range(max(event - 1, 0), min(event + 2, count)):
        change_a = subtract(vector_at(work.terms[1 + a % 3, event], 0), impulse)
        along_a = dot(impulse, change_a) / length
        work.gradient[a] += slope * along_a / _NUDGE_DAYS
        for b in range(max(event - 1, 0), min(event + 2, count)):
            change_b = subtract(vector_at(work.terms[1 + b % 3, event], 0), impulse)
            along_b = dot(impulse, change_b) / length
            curve = slope * (dot(change_a, change_b) - along_a * along_b) / length + bend * along_a * along_b
            work.hessian[a, b] += curve / _NUDGE_DAYS**2


@kernel
def _add_penalty_derivatives(
    work: _Work, event: int, count: int, term: int, slope: float, bend: float
) -> None:
    """The same for the penalty on one of its excesses."""
    here, scale = work.terms[0, event, term], _STIFFNESS / _NUDGE_DAYS
    for a in range(max(event - 1, 0), min(event + 2, count)):
        rate_a = scale * (work.terms[1 + a % 3, event, term] - here)
        work.gradient[a] += slope * rate_a
        for b in range(max(event - 1, 0), min(event + 2, count)):
            work.hessian[a, b] += bend * rate_a * scale * (work.terms[1 + b % 3, event, term] - here)


@kernel
def _linearise(chain: _Chain, softness: float, work: _Work) -> float:
    """Find the derivatives at `work.epochs`, whose terms are in `work.terms[0]`. Returns the rounded cost."""
    count = len(chain.kinds)
    for third in range(3):
        for event in range(count):
            work.trial[event] = work.epochs[event] + _NUDGE_DAYS * (event % 3 == third)
        _measure(chain, work.trial, work.flight, work.terms[1 + third])
    work.gradient[:] = 0.0
    work.hessian[:] = 0.0
    return _soft_cost(chain, work.epochs, work.terms[0], softness, work, True)[0]


@kernel
def _step(chain: _Chain, damping: float, work: _Work) -> float:
    """Solve (Hessian + damping I) step = -gradient, and put the new dates in `work.trial`.

    Only nearby dates are coupled, so Cholesky's factor `low` is zero outside a band. A fixed date has its row
    and column cleared. Returns the fall in cost that the quadratic model predicts.
    """
    count, low, step, predicted = len(chain.kinds), work.factor, work.trial, 0.0
    band = 3 + len(chain.model.altitudes)  # a gap between fly-bys can span every swing-by
    for event in range(count):  # or every event of a cruise
        band += chain.kinds[event] != FLYBY and not len(chain.model.altitudes)
    for leg in range(len(chain.model.returns)):
        band = count if chain.model.returns[leg, REVOLUTIONS] else band  # and a return, every asteroid
    for a in range(count):
        free, first = chain.earliest[a] < chain.latest[a], max(a - band, 0)
        rest = -work.gradient[a] if free else 0.0
        for b in range(first, a + 1):
            value = work.hessian[a, b] if free and chain.earliest[b] < chain.latest[b] else 0.0
            for c in range(first, b):
                value -= low[a, c] * low[b, c]
            if b < a:
                low[a, b] = value / low[b, b]
                rest -= low[a, b] * step[b]
            else:
                low[a, a] = math.sqrt(max(value + damping, damping))
        step[a] = rest / low[a, a]
    for a in range(count - 1, -1, -1):
        for b in range(a + 1, min(a + band + 1, count)):
            step[a] -= low[b, a] * step[b]
        step[a] /= low[a, a]
        predicted += 0.5 * step[a] * (damping * step[a] - work.gradient[a])
    for a in range(count):
        step[a] = max(chain.earliest[a], min(work.epochs[a] + step[a], chain.latest[a]))
    return predicted


@kernel
def _assign(source: Floats, target: Floats, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@kernel
def _retime(
    chain: _Chain, starts: Floats, finest: float, steps: int, work: _Work, best_epochs: Floats
) -> float:
    """Improve `best_epochs` in place, only ever to dates that are cheaper and within the limits."""
    count = len(chain.kinds)
    _assign(best_epochs, work.start, count)
    given = _measure(chain, work.start, work.flight, work.terms[0])
    if given == math.inf:
        return given
    allowed = _soft_cost(chain, work.start, work.terms[0], 1.0, work, False)[1]
    if not (allowed and _affordable(chain, given, work)):
        given = math.inf
    best = given
    for softness in starts:
        total = _last_steady(chain, _descend(chain, given, softness, finest, steps, work), best, work)
        if total < best:
            best = total
            _assign(work.epochs, best_epochs, count)
    return best


@kernel
def _descend(chain: _Chain, given: float, softness: float, finest: float, steps: int, work: _Work) -> int:
    """Go down from `work.start`, which costs `given`. Returns how many rows of `work.records` it filled.

    The damping falls after a step that gains over half of what was predicted, and rises after one that gains
    nothing. When the predicted gain is small beside the softness, the softness is quartered.
    """
    count, here, trial, damping, records = len(chain.kinds), work.terms[0], work.terms[4], 1e-3, 1
    _assign(work.start, work.epochs, count)
    _assign(work.start, work.records[0], count)
    _measure(chain, work.epochs, work.flight, here)
    best = given
    while softness >= finest:
        cost, damping = _linearise(chain, softness, work), min(damping, 1.0)
        for step in range(steps):
            predicted = _step(chain, damping, work)
            if not predicted > 1e-3 * softness:
                break
            total = _measure(chain, work.trial, work.flight, trial)
            new_cost, allowed = _soft_cost(chain, work.trial, trial, softness, work, False)
            if allowed and total < best and _affordable(chain, total, work):
                best, records = total, _record(work, records, count)
            if total < math.inf and new_cost < cost:
                damping = max(damping * (0.25 if cost - new_cost > 0.5 * predicted else 1.0), 1e-9)
                _assign(work.trial, work.epochs, count)
                for event in range(count):
                    _assign(trial[event], here[event], _TERMS)
                cost = _linearise(chain, softness, work) if step < steps - 1 else new_cost
            else:
                damping *= 5
        softness, damping = 0.25 * softness, 0.2 * damping
    return records


@kernel
def _affordable(chain: _Chain, cost: float, work: _Work) -> bool:
    """Whether the last flight keeps to the budget that tours are not ranked by."""
    return cost <= cost_allowed(work.flight[0, IMPULSE], chain.limits.launcher, chain.limits.other_limit)


@kernel
def _record(work: _Work, records: int, count: int) -> int:
    """Add `work.trial` to the records. When they are full, every other one is dropped."""
    if records == len(work.records):
        records //= 2
        for row in range(1, records):
            _assign(work.records[2 * row], work.records[row], count)
    _assign(work.trial, work.records[records], count)
    return records + 1


@kernel
def _last_steady(chain: _Chain, records: int, to_beat: float, work: _Work) -> float:
    """The cost jumps where an arc changes branch, and a descent can end within rounding of such a jump.

    Go back through its records to the last that no nudge upsets, and put that in `work.epochs`.
    Returns its total, or infinity if none is cheaper than `to_beat`.
    """
    count, terms, epochs = len(chain.kinds), work.terms[0], work.epochs
    for record in range(records - 1, 0, -1):
        _assign(work.records[record], epochs, count)
        total = _measure(chain, epochs, work.flight, terms)
        if not total < to_beat:
            break
        steady = True
        for nudge in range(6):
            for event in range(count):
                work.trial[event] = epochs[event] + (1e-7 if nudge < 3 else -1e-7) * (event % 3 == nudge % 3)
            steady = steady and abs(_measure(chain, work.trial, work.flight, terms) - total) < 1e-4
        if steady:
            return total
    return math.inf

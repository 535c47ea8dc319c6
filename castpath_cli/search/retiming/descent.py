"""Re-time one chain of events.

The cost is a sum of lengths of vectors, with a kink wherever one is zero. Each length |g| is rounded to
hypot(|g|, softness), and Levenberg-Marquardt steps follow the minimum as the softness falls. Limits are
rounded hinges. An impulse depends on three dates only, so three extra flights give every derivative.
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


class _Problem(NamedTuple):
    model: Model
    limits: Limits
    kinds: Ints
    bodies: Ints
    guides: Floats
    earliest: Floats
    latest: Floats


class _Work(NamedTuple):
    flight: Floats
    terms: (
        Floats  # (5, events, _TERMS): an impulse and the excesses; at the dates, at three nudges, at a trial
    )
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
        batch = _Problem(
            model.for_thread(), limits, kinds[rows], bodies[rows], guides[rows], first[rows], last[rows]
        )
        _retime_all(batch, *descents, space, epochs[rows], totals[rows])

    first, last = np.ascontiguousarray(earliest), np.ascontiguousarray(latest)
    for_slices(work, len(totals), max(4, 600 // effort.steps), advance)
    return epochs, totals


@kernel
def _retime_all(
    batch: _Problem, starts: Floats, finest: float, steps: int, work: _Work, epochs: Floats, totals: Floats
) -> None:
    """The arrays of `batch` have a row for each chain."""
    for row in range(len(totals)):
        count = event_count(batch.kinds[row])
        kinds, bodies, guides = batch.kinds[row, :count], batch.bodies[row, :count], batch.guides[row]
        problem = _Problem(
            batch.model, batch.limits, kinds, bodies, guides, batch.earliest[row], batch.latest[row]
        )
        totals[row] = _retime(problem, starts, finest, steps, work, epochs[row])


@kernel
def excesses(model: Model, limits: Limits, epoch: float, r: Vector, own: Vector, incoming: Vector) -> Vector:
    """By how much a fly-by is too fast, too near the Sun as seen from Earth, and too dark; minus infinity
    where there is no limit. Ten degrees count as one km/s."""
    near = dark = -math.inf
    if limits.min_elongation > 0:
        earth = body_state(model.ephemeris, _EARTH, epoch)[0]
        near = (limits.min_elongation - angle_deg(earth, subtract(earth, r))) / 10
    if limits.max_phase < 180:
        dark = (angle_deg(r, subtract(incoming, own)) - limits.max_phase) / 10
    return distance(incoming, own) - limits.max_speed, near, dark


@kernel
def _measure(problem: _Problem, epochs: Floats, flight: Floats, terms: Floats) -> float:
    """Fly the chain, fill `terms`, and return the true total."""
    model, swingbys = problem.model, 0
    total = fly(model, problem.kinds, problem.bodies, epochs, problem.guides, flight)
    for event in range(len(problem.kinds)):
        row = flight[event]
        own, incoming, outgoing = (
            vector_at(row, OWN_VELOCITY),
            vector_at(row, INCOMING),
            vector_at(row, OUTGOING),
        )
        if problem.kinds[event] == FLYBY:
            flyby = (epochs[event], vector_at(row, POSITION), own, incoming)
            put(terms[event], _EXCESSES, excesses(model, problem.limits, *flyby))
        if problem.kinds[event] == SWINGBY and len(model.altitudes):  # a cruise's own cost nothing
            mu, radius = limits_of_swingby(model, problem.bodies[event], swingbys)
            outgoing, swingbys = subtract(outgoing, own), swingbys + 1
            incoming = turned_towards(subtract(incoming, own), outgoing, mu, radius)
        put(terms[event], 0, subtract(outgoing, incoming))
    return total


@kernel
def _hinge(excess: float, softness: float) -> tuple[float, float, float]:
    """max(excess, 0), rounded, and its first two derivatives."""
    root = math.sqrt(excess * excess + softness * softness)
    value = 0.5 * (excess + root) if excess > 0 else 0.5 * softness * softness / (root - excess)
    return value, value / root, 0.5 * softness * softness / root**3


@kernel
def _date_limit(excess: float, later: int, sooner: int, softness: float, work: _Work, expand: bool) -> float:
    """The fine for an excess that rises with the date `later` and falls with `sooner`; -1 is no date."""
    if excess == -math.inf:
        return 0.0
    value, slope, bend = _hinge(_STIFFNESS * excess, softness)
    for event, other, sign in ((later, sooner, 1.0), (sooner, later, -1.0)):
        if expand and event >= 0:
            work.gradient[event] += sign * _STIFFNESS * slope
            work.hessian[event, event] += _STIFFNESS**2 * bend
            if other >= 0:
                work.hessian[event, other] -= _STIFFNESS**2 * bend
    return value


@kernel
def _soft_cost(
    problem: _Problem, epochs: Floats, terms: Floats, softness: float, work: _Work, expand: bool
) -> tuple[float, bool]:
    """The rounded cost, and whether every limit holds. With `expand`, add up its derivatives in `work`."""
    limits, cost, worst = problem.limits, 0.0, 0.0
    previous = 0 if limits.gaps_at_ends and problem.kinds[0] == LAUNCH else -1
    returns, leg, leg_start = problem.model.returns, 0, 0
    for event in range(len(problem.kinds)):
        kind, impulse, date = problem.kinds[event], vector_at(terms[event], 0), epochs[event]
        length = math.sqrt(dot(impulse, impulse) + softness * softness)
        value, slope, bend = length, 1.0, 0.0
        if kind == LAUNCH and problem.model.free_launch > 0:
            value, slope, bend = _hinge(length - problem.model.free_launch, softness)
        cost += value
        if expand:
            _expand(work, event, len(problem.kinds), length, slope, bend)
        for term in range(_EXCESSES, _TERMS):
            if kind == FLYBY and terms[event, term] > -math.inf:
                value, slope, bend = _hinge(_STIFFNESS * terms[event, term], softness)
                cost, worst = cost + value, max(worst, terms[event, term])
                if expand:
                    _expand_fine(work, event, len(problem.kinds), term, slope, bend)
        if problem.earliest[event] < problem.latest[event]:
            cost += _date_limit(date - problem.latest[event], event, -1, softness, work, expand)
            cost += _date_limit(problem.earliest[event] - date, -1, event, softness, work, expand)
        worst = max(worst, date - problem.latest[event], problem.earliest[event] - date)
        if event and kind != FLYBY and leg < len(returns):
            if returns[leg, REVOLUTIONS]:
                days, shortest, longest = (
                    date - epochs[leg_start],
                    returns[leg, SHORTEST],
                    returns[leg, LONGEST],
                )
                cost += _date_limit(days - longest, event, leg_start, softness, work, expand)
                cost += _date_limit(shortest - days, leg_start, event, softness, work, expand)
                worst = max(worst, days - longest, shortest - days)
            leg, leg_start = leg + 1, event
        if (
            kind == MANOEUVRE and problem.kinds[event - 1] == MANOEUVRE
        ):  # one detour ends before the next begins
            cost += _date_limit(epochs[event - 1] - date, event - 1, event, softness, work, expand)
            worst = max(worst, epochs[event - 1] - date + 2 * _SLACK)
        if kind == FLYBY or (kind == RENDEZVOUS and limits.gaps_at_ends):
            if previous >= 0:
                gap = date - epochs[previous]
                cost += _date_limit(gap - limits.max_gap, event, previous, softness, work, expand)
                cost += _date_limit(limits.min_gap - gap, previous, event, softness, work, expand)
                worst = max(worst, gap - limits.max_gap, limits.min_gap - gap)
            previous = event
    return cost, worst <= _SLACK


@kernel
def _expand(work: _Work, event: int, count: int, length: float, slope: float, bend: float) -> None:
    """Add one impulse's part of the gradient and of the Gauss-Newton Hessian."""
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
def _expand_fine(work: _Work, event: int, count: int, term: int, slope: float, bend: float) -> None:
    """The same for the fine on one of its excesses."""
    here, scale = work.terms[0, event, term], _STIFFNESS / _NUDGE_DAYS
    for a in range(max(event - 1, 0), min(event + 2, count)):
        rate_a = scale * (work.terms[1 + a % 3, event, term] - here)
        work.gradient[a] += slope * rate_a
        for b in range(max(event - 1, 0), min(event + 2, count)):
            work.hessian[a, b] += bend * rate_a * scale * (work.terms[1 + b % 3, event, term] - here)


@kernel
def _linearise(problem: _Problem, softness: float, work: _Work) -> float:
    """Find the derivatives at `work.epochs`, whose terms are in `work.terms[0]`. Returns the rounded cost."""
    count = len(problem.kinds)
    for colour in range(3):
        for event in range(count):
            work.trial[event] = work.epochs[event] + _NUDGE_DAYS * (event % 3 == colour)
        _measure(problem, work.trial, work.flight, work.terms[1 + colour])
    work.gradient[:] = 0.0
    work.hessian[:] = 0.0
    return _soft_cost(problem, work.epochs, work.terms[0], softness, work, True)[0]


@kernel
def _step(problem: _Problem, damping: float, work: _Work) -> float:
    """Put the damped Newton step's dates in `work.trial`, by Cholesky. Returns the fall that it predicts."""
    count, low, step, predicted = len(problem.kinds), work.factor, work.trial, 0.0
    band = 3 + len(problem.model.altitudes)  # a gap between fly-bys can span every swing-by
    for event in range(count):
        band += problem.kinds[event] != FLYBY and not len(
            problem.model.altitudes
        )  # or every event of a cruise
    for leg in range(len(problem.model.returns)):
        band = count if problem.model.returns[leg, REVOLUTIONS] else band  # and a return, every asteroid
    for a in range(count):
        free, first = problem.earliest[a] < problem.latest[a], max(a - band, 0)
        rest = -work.gradient[a] if free else 0.0
        for b in range(first, a + 1):
            value = work.hessian[a, b] if free and problem.earliest[b] < problem.latest[b] else 0.0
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
        step[a] = max(problem.earliest[a], min(work.epochs[a] + step[a], problem.latest[a]))
    return predicted


@kernel
def _assign(source: Floats, target: Floats, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@kernel
def _retime(
    problem: _Problem, starts: Floats, finest: float, steps: int, work: _Work, best_epochs: Floats
) -> float:
    """Improve `best_epochs` in place, only ever to dates that are cheaper and within the limits."""
    count = len(problem.kinds)
    _assign(best_epochs, work.start, count)
    given = _measure(problem, work.start, work.flight, work.terms[0])
    if given == math.inf:
        return given
    allowed = _soft_cost(problem, work.start, work.terms[0], 1.0, work, False)[1]
    if not (allowed and _affordable(problem, given, work)):
        given = math.inf
    best = given
    for softness in starts:
        total = _off_the_edge(problem, _descend(problem, given, softness, finest, steps, work), best, work)
        if total < best:
            best = total
            _assign(work.epochs, best_epochs, count)
    return best


@kernel
def _descend(problem: _Problem, given: float, softness: float, finest: float, steps: int, work: _Work) -> int:
    """Go down from `work.start`, which costs `given`. Returns how many rows of `work.records` it filled."""
    count, here, trial, damping, records = len(problem.kinds), work.terms[0], work.terms[4], 1e-3, 1
    _assign(work.start, work.epochs, count)
    _assign(work.start, work.records[0], count)
    _measure(problem, work.epochs, work.flight, here)
    best = given
    while softness >= finest:
        cost, damping = _linearise(problem, softness, work), min(damping, 1.0)
        for step in range(steps):
            predicted = _step(problem, damping, work)
            if not predicted > 1e-3 * softness:
                break
            total = _measure(problem, work.trial, work.flight, trial)
            new_cost, allowed = _soft_cost(problem, work.trial, trial, softness, work, False)
            if allowed and total < best and _affordable(problem, total, work):
                best, records = total, _record(work, records, count)
            if total < math.inf and new_cost < cost:
                damping = max(damping * (0.25 if cost - new_cost > 0.5 * predicted else 1.0), 1e-9)
                _assign(work.trial, work.epochs, count)
                for event in range(count):
                    _assign(trial[event], here[event], _TERMS)
                cost = _linearise(problem, softness, work) if step < steps - 1 else new_cost
            else:
                damping *= 5
        softness, damping = 0.25 * softness, 0.2 * damping
    return records


@kernel
def _affordable(problem: _Problem, cost: float, work: _Work) -> bool:
    """Whether the last flight keeps to the budget that tours are not ranked by."""
    return cost <= cost_allowed(work.flight[0, IMPULSE], problem.limits.launcher, problem.limits.other_limit)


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
def _off_the_edge(problem: _Problem, records: int, to_beat: float, work: _Work) -> float:
    """The cost jumps where an arc changes branch, and a descent can end within rounding of such a jump.

    Go back through its records to the last that no nudge upsets, and put that in `work.epochs`.
    Returns its total, or infinity if none is cheaper than `to_beat`.
    """
    count, terms, epochs = len(problem.kinds), work.terms[0], work.epochs
    for record in range(records - 1, 0, -1):
        _assign(work.records[record], epochs, count)
        total = _measure(problem, epochs, work.flight, terms)
        if not total < to_beat:
            break
        steady = True
        for nudge in range(6):
            for event in range(count):
                work.trial[event] = epochs[event] + (1e-7 if nudge < 3 else -1e-7) * (event % 3 == nudge % 3)
            steady = steady and abs(_measure(problem, work.trial, work.flight, terms) - total) < 1e-4
        if steady:
            return total
    return math.inf

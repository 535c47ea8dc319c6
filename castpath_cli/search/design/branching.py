"""The asteroids that each partial tour could turn to during one step of time."""

import math

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import body_state
from castpath_cli.astro.vectors import Vector, put
from castpath_cli.search.design.outlook import speed_through
from castpath_cli.search.design.partial import (
    ANY_MEMBER,
    BOOST,
    COST,
    END,
    LOOSE,
    MET,
    SINCE,
    TO_VISITS,
    VISITS,
    Rules,
    coasted,
    gentlest_arc,
    has_met,
    leaving_cost,
    promise,
)
from castpath_cli.search.design.snapshot import Snapshot, cell_along
from castpath_cli.search.retiming.descent import excesses
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import kernel
from castpath_cli.support.threads import for_slices

# The columns of a branch. The velocities are those at the two ends of its arc.
PARENT, ASTEROID, DATE, PROMISE, DEPARTURE, ARRIVAL, BRANCH = 0, 1, 2, 3, 4, 7, 10
_ROWS, _ROOM = 1024, 6  # the rows that a thread takes at once, and its room for branches from each
_LEVER = 1.3  # an impulse moves a coast by up to about this many times itself times the time


def branches_of(
    rules: Rules,
    rows: Floats,
    log: Floats,
    snapshots: list[Snapshot],
    epoch: float,
    step: float,
    bars: Floats,
) -> Floats:
    """Those in the step about `epoch` that promise less than `bars`, which is by the number of asteroids
    met."""

    def work(start: int, stop: int) -> Floats:
        found, count = np.empty((_ROOM * _ROWS, BRANCH)), 0
        count = _to_visits(rules, rows, start, stop, epoch, step, found)
        for snapshot in snapshots:
            count = _to_neighbours(rules, rows, start, stop, log, snapshot, epoch, step, bars, found, count)
        return found[:count]

    return np.vstack([np.empty((0, BRANCH)), *for_slices(work, len(rows), _ROWS)])


@kernel
def _offer(
    rules: Rules, rows: Floats, parent: int, body: int, date: float, guide: Vector, bar: float, branch: Floats
) -> bool:
    """Fill `branch`, and say whether it is worth taking."""
    row, limits = rows[parent], rules.limits
    date, departure, arrival = gentlest_arc(rules.model, row, body, date, guide, 10.0)
    if row[MET] > 0 or limits.gaps_at_ends:
        date = min(max(date, row[SINCE] + limits.min_gap), row[SINCE] + limits.max_gap)
    if not row[SINCE] < date <= min(row[END], rules.last_date):
        return False
    if limits.max_speed < math.inf or limits.min_elongation > 0 or limits.max_phase < 180:
        r, own = body_state(rules.model.ephemeris, body, date)
        fast, near, dark = excesses(rules.model, limits, date, r, own, arrival)
        if max(fast, near, dark) > 0:
            return False
    cost = row[COST] + row[BOOST] + row[LOOSE] * (leaving_cost(rules.model, row, departure) - row[BOOST])
    branch[PARENT], branch[ASTEROID], branch[DATE] = parent, body, date
    branch[PROMISE] = promise(rules, row, int(row[MET]) + 1, cost, date, 0.0, body)
    put(branch, DEPARTURE, departure)
    put(branch, ARRIVAL, arrival)
    return branch[PROMISE] < bar


@kernel
def _to_visits(
    rules: Rules, rows: Floats, start: int, stop: int, epoch: float, step: float, found: Floats
) -> int:
    count = 0
    for parent in range(start, stop):
        for visit in range(len(rules.visits)):
            date = rows[parent, VISITS + visit]
            if date < epoch + step / 2 and count < len(found):
                guide = coasted(rules.model, rows[parent], date)[1]
                if _offer(rules, rows, parent, rules.visits[visit], date, guide, math.inf, found[count]):
                    found[count, PROMISE] -= rows[parent, TO_VISITS]
                    count += 1
    return count


@kernel
def _to_neighbours(
    rules: Rules,
    rows: Floats,
    start: int,
    stop: int,
    log: Floats,
    grid: Snapshot,
    epoch: float,
    step: float,
    bars: Floats,
    found: Floats,
    count: int,
) -> int:
    """Within one step, an asteroid and the coast are taken to pass each other in a straight line."""
    half, size = step / 2 * DAY, grid.cell_km
    for parent in range(start, stop):
        row = rows[parent]
        met, waited, owed = int(row[MET]), epoch - row[SINCE], 0
        for visit in range(len(rules.visits)):
            owed += row[VISITS + visit] < math.inf
        if waited <= 0 or met + owed >= len(bars) - 1 or (met and waited + step < rules.limits.min_gap):
            continue
        bar = bars[met + 1]
        impulse = (bar - promise(rules, row, met + 1, row[COST] + row[BOOST], epoch, 0.0, ANY_MEMBER)) / row[
            LOOSE
        ]
        if not impulse > 0:
            continue
        reach = min(_LEVER * impulse * waited * DAY, grid.reach_km) if met else grid.reach_km
        r, v = coasted(rules.model, row, epoch)
        radius = math.hypot(reach, 1.2 * half * speed_through(rules.belt, r, v))
        low, high = cell_along(r[2] - radius, size, grid.height), cell_along(r[2] + radius, size, grid.height)
        for x in range(
            cell_along(r[0] - radius, size, grid.width), cell_along(r[0] + radius, size, grid.width) + 1
        ):
            for y in range(
                cell_along(r[1] - radius, size, grid.width), cell_along(r[1] + radius, size, grid.width) + 1
            ):
                column = (x * grid.width + y) * grid.height
                for place in range(grid.starts[column + low], grid.starts[column + high + 1]):
                    other = grid.states[place]
                    dx, dy, dz = other[0] - r[0], other[1] - r[1], other[2] - r[2]
                    ux, uy, uz = other[3] - v[0], other[4] - v[1], other[5] - v[2]
                    closing, square = -(dx * ux + dy * uy + dz * uz), ux * ux + uy * uy + uz * uz
                    near = (dx * dx + dy * dy + dz * dz - reach * reach) * square < closing * closing
                    if near & (abs(closing) <= half * square) and count < len(found):
                        body, date = grid.bodies[grid.numbers[place]], epoch + closing / square / DAY
                        if _offer(rules, rows, parent, body, date, v, bar, found[count]) and not has_met(
                            row, log, body
                        ):
                            count += 1
    return count

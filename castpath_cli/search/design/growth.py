"""Add an event to partial tours, and re-time their last few."""

import numpy as np

from castpath_cli.mission.budget import launch_cost
from castpath_cli.route.events import LAUNCH
from castpath_cli.search.design import partial as p
from castpath_cli.search.design.space import Space
from castpath_cli.search.retiming.descent import Effort
from castpath_cli.support.arrays import Floats, Ints


def extended(
    space: Space, rows: Floats, kind: int, bodies: Ints, dates: Floats, arcs: Floats, effort: Effort
) -> tuple[Floats, Floats]:
    """`rows`, changed in place, with one more event, which they reach by `arcs`: the velocities at both ends.

    Also returns the event that left each window, as an entry for the log; its kind is -1 where none did.
    """
    window, each = p.window_of(rows), np.arange(len(rows))
    full = rows[:, p.COUNT] == p.WINDOW
    left = np.column_stack([window[:, 0], rows[:, p.TAIL]])
    left[~full, p.KIND] = -1
    rows[full, p.SETTLED] += rows[full, p.FIRST]
    window[full, :-1] = window[full, 1:]
    place = rows[:, p.COUNT].astype(int) - full
    window[each, place - 1, p.GUIDES + 3 :] = arcs[:, :3]
    window[each, place] = np.column_stack([np.full(len(rows), kind), bodies, dates, arcs[:, 3:], arcs[:, 3:]])
    chains, flights, costs = space.retimed(p.chains_from(window, place + 1.0), effort, rows[:, p.END])
    p.put_chains(rows, chains, flights)
    launching, first = chains.kinds[:, 0] == LAUNCH, flights[:, 0, p.IMPULSE]
    rows[:, p.COST], rows[:, p.BOOST] = rows[:, p.SETTLED] + costs, 0.0
    rows[:, p.FIRST] = np.where(launching, launch_cost(first, space.budget.free_launch), first)
    rows[launching, p.END] = chains.epochs[launching, 0] + space.freedom.days
    return rows, left

"""The few candidates that are cheapest to add to a partial tour.

A colony meets the same gaps again and again, so it remembers the cheapest few for each. The cheapest few of
all are among those.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.search.colony.insertion import Tables, gap_costs, insertion_costs
from castpath_cli.search.rules import shortfall
from castpath_cli.support.arrays import Ints
from castpath_cli.support.jit import inlined, kernel

SHORTLIST = 6
_SLOTS = 2**14  # a gap has one slot, and takes it from any other


class Shortlists(NamedTuple):
    """Rows of candidates and their costs, cheapest first. The last row is for the whole tour."""

    candidates: Ints
    costs: np.ndarray  # infinite past the end of a short row
    gaps: Ints  # by slot: the two asteroids before the gap in one number, and the two after it in another
    severities: np.ndarray
    sweep: np.ndarray  # room for a cost by candidate


def new_shortlists(n: int) -> Shortlists:
    rows = (np.zeros((_SLOTS + 1, SHORTLIST), np.int32), np.zeros((_SLOTS + 1, SHORTLIST), np.float32))
    keys = (np.zeros((_SLOTS, 2), np.int64), np.zeros(_SLOTS, np.float32))
    return Shortlists(*rows, *keys, np.empty(n + 1, np.float32))


@inlined
def _admit(lists: Shortlists, row: int, k: int, cost: np.float32) -> bool:
    """Put k in its place in the row, after any of equal cost. False if it is too dear for that."""
    place = SHORTLIST - 1
    if not cost < lists.costs[row, place]:
        return False
    while place and lists.costs[row, place - 1] > cost:
        lists.candidates[row, place] = lists.candidates[row, place - 1]
        lists.costs[row, place] = lists.costs[row, place - 1]
        place -= 1
    lists.candidates[row, place], lists.costs[row, place] = k, cost
    return True


@kernel
def _list_sweep(lists: Shortlists, row: int, start: int, stop: int) -> None:
    for place in range(SHORTLIST):
        lists.costs[row, place] = math.inf
    for k in range(start, stop):
        _admit(lists, row, k, lists.sweep[k])


@kernel
def shortlist(tables: Tables, tour: Ints, lists: Shortlists) -> int:
    """Fill the last row of `lists`, and return its length."""
    size, base = len(tour), tables.n + 2
    if shortfall(tables.members, tables.at_least, tour):  # a member's worth depends on the whole tour
        insertion_costs(tables, tour, lists.sweep)
        _list_sweep(lists, _SLOTS, 1, tables.n + 1)
    else:
        _list_sweep(lists, _SLOTS, 0, 0)
        for place in range(size + 1):
            a, b = tour[place - 1] if place else 0, tour[place] if place < size else tables.n + 1
            before = a + base * (tour[place - 2] if place > 1 else 0)
            after = b + base * (tour[place + 1] if place + 1 < size else 0)
            slot = ((before * 40_503 + after) * 2_654_435_761 >> 16) % _SLOTS  # any scrambling would do
            known = lists.gaps[slot, 0] == before and lists.gaps[slot, 1] == after
            if not (known and lists.severities[slot] == tables.severity[0]):
                gap_costs(tables, tour, place, lists.sweep)
                _list_sweep(lists, slot, a + 1, b)
                lists.gaps[slot, 0], lists.gaps[slot, 1] = before, after
                lists.severities[slot] = tables.severity[0]
            for entry in range(SHORTLIST):
                if not _admit(lists, _SLOTS, lists.candidates[slot, entry], lists.costs[slot, entry]):
                    break
    count = 0
    for cost in lists.costs[_SLOTS]:
        count += cost < math.inf
    return count

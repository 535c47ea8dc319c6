"""The classic colony's trails: an entry for each move that an ant has marked, listed by its row.

A row is the pair (i, j) that a move starts from. Trails are logarithms, so nothing underflows. Evaporation,
the factor 1 - rho of the thesis's equation 4-7, is not applied to them: later deposits are divided by it
instead. The odds are the same, because only the ratios within a row matter.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel


class Trails(NamedTuple):
    heads: Ints  # by row: its latest entry, or 0
    links: Ints  # by entry: the one before it in its row, or 0
    targets: Ints
    levels: Floats
    used: Ints  # one number; entry 0 is never used
    unmarked: float  # the level of every other move


def new_trails(rows: int, unmarked: float) -> Trails:
    entries = (np.zeros(1, np.int64), np.zeros(1, np.int32), np.zeros(1))
    return Trails(np.zeros(rows, np.int64), *entries, np.ones(1, np.int64), unmarked)


def with_room(trails: Trails, room: int) -> Trails:
    if trails.used[0] + room <= len(trails.levels):
        return trails
    more = (0, len(trails.levels) + room)
    return trails._replace(
        links=np.pad(trails.links, more),
        targets=np.pad(trails.targets, more),
        levels=np.pad(trails.levels, more),
    )


@kernel
def entry_of(trails: Trails, row: int, k: int) -> int:
    """The entry of a move, made if it has none."""
    entry = trails.heads[row]
    while entry and trails.targets[entry] != k:
        entry = trails.links[entry]
    if not entry:
        entry = trails.used[0]
        trails.used[0] += 1
        trails.links[entry], trails.targets[entry] = trails.heads[row], k
        trails.levels[entry] = trails.unmarked
        trails.heads[row] = entry
    return entry


@kernel
def deposit(trails: Trails, row: int, k: int, level: float) -> None:
    """Add exp(`level`) to the trail of a move."""
    entry = entry_of(trails, row, k)
    low, high = min(trails.levels[entry], level), max(trails.levels[entry], level)
    trails.levels[entry] = high + math.log(1 + math.exp(low - high))


@kernel
def spread(trails: Trails, row: int, first: int, levels: Floats) -> None:
    """Write the row's level for each next candidate, from `first` on, to `levels`."""
    levels[first:] = trails.unmarked
    entry = trails.heads[row]
    while entry:
        levels[trails.targets[entry]] = trails.levels[entry]
        entry = trails.links[entry]

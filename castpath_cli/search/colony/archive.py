"""The distinct complete tours of one run: the cheapest of them, up to a bound."""

from typing import NamedTuple

import numpy as np

from castpath_cli.search.colony.rng import mixed
from castpath_cli.search.moves import cheapest_first
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel

SIZE, FEASIBLE, BUILT, DROPPED = range(4)  # places in `counts`
BEST, WORST_WANTED, BUDGET = range(3)  # and in `thresholds`


class Archive(NamedTuple):
    tours: Ints
    costs: Floats
    table: Ints  # open addressing: a row of `tours`, or -1
    counts: Ints
    thresholds: Floats


def new_archive(length: int, budget: float) -> Archive:
    empty = (np.zeros((0, length), np.int32), np.zeros(0), np.full(1, -1, np.int32))
    return Archive(*empty, np.zeros(4, np.int64), np.array([np.inf, np.inf, budget]))


def with_room(archive: Archive, room: int, keep: int) -> Archive:
    """An archive with `room` free rows, which drops all but the `keep` cheapest if it must grow."""
    if archive.counts[SIZE] + room <= len(archive.costs):
        return archive
    tours, costs = contents(archive, keep)
    capacity = 2 * (len(costs) + room) + 1000
    table = np.full(1 << (2 * capacity).bit_length(), -1, np.int32)
    fresh = Archive(np.empty((capacity, tours.shape[1]), np.int32), np.empty(capacity), table, *archive[3:])
    _refill(fresh, tours, costs)
    return fresh


def contents(archive: Archive, keep: int) -> tuple[Ints, Floats]:
    """The `keep` cheapest tours, in no order. The archive notes it if that leaves some out."""
    tours, costs = archive.tours[: archive.counts[SIZE]], archive.costs[: archive.counts[SIZE]]
    if len(costs) <= keep:
        return tours, costs
    kept = cheapest_first(tours, costs)[:keep]
    archive.counts[DROPPED], archive.thresholds[WORST_WANTED] = 1, costs[kept[-1]]
    return tours[kept], costs[kept]


@kernel
def is_full(archive: Archive, room: int) -> bool:
    return archive.counts[SIZE] + room > len(archive.costs)


@kernel
def offer(archive: Archive, tour: Ints, cost: float) -> None:
    """Count a complete tour, and keep it unless it is dearer than all that will be kept."""
    archive.counts[BUILT] += 1
    archive.thresholds[BEST] = min(archive.thresholds[BEST], cost)
    if cost <= archive.thresholds[WORST_WANTED]:
        _insert(archive, tour, cost)


@kernel
def _insert(archive: Archive, tour: Ints, cost: float) -> None:
    """Add a tour that is not there yet. `table` is a hash table with linear probing, never over half full."""
    digest, mask = np.uint64(0), len(archive.table) - 1
    for k in tour:
        digest = digest * np.uint64(1_000_003) + np.uint64(k)
    slot = int(np.int64(mixed(digest) >> np.uint64(1))) & mask
    while archive.table[slot] >= 0:
        row, same = archive.table[slot], 0
        if archive.costs[row] == cost:
            for place in range(len(tour)):
                same += archive.tours[row, place] == tour[place]
        if same == len(tour):
            return
        slot = (slot + 1) & mask
    row = archive.counts[SIZE]
    archive.table[slot], archive.costs[row] = row, cost
    for place in range(len(tour)):
        archive.tours[row, place] = tour[place]
    archive.counts[SIZE] += 1
    archive.counts[FEASIBLE] += cost <= archive.thresholds[BUDGET]


@kernel
def _refill(archive: Archive, tours: Ints, costs: Floats) -> None:
    archive.counts[SIZE] = archive.counts[FEASIBLE] = 0
    for row in range(len(costs)):
        _insert(archive, tours[row], costs[row])

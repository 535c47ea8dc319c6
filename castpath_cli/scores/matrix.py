"""The score matrix, held as the arcs from which every score follows.

Pairs (j, k), 0 <= j < k <= n, are listed by j and then by k.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from castpath_cli.catalogue.candidates import Candidates, Catalogue, GridArcs
from castpath_cli.mission.budget import launch_cost
from castpath_cli.route.cruise import Cruise
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.resources import require_disk, require_memory

_BYTES_PER_PAIR = 57
EXPLICIT_TABLE_LIMIT = 300  # candidates; the table then holds 13.5 million cells


@dataclass(frozen=True)
class Removal:
    rule: str
    pairs: int
    triplets: int


@dataclass(frozen=True)
class Cleaned:
    """What cleaning kept. The arcs themselves are never changed."""

    keep: Flags  # by pair
    max_leg_dv_km_s: float
    max_first_leg_km_s: float  # the budget it was cleaned for
    free_launch_km_s: float  # and the v-infinity that did not count towards it
    asteroids: int  # the tour length it was cleaned for
    pairs_before: int
    triplets_before: int
    removals: tuple[Removal, ...]


@dataclass(frozen=True)
class FinalArcs:
    """From each candidate to the destination, through the swing-bys that remain. Entry 0 is from Earth."""

    departure: Floats  # (3, n + 1)
    arrival: Floats
    defect: Floats  # infinite where the arc is missing


@dataclass(frozen=True)
class Arcs:
    candidates: Candidates
    departure: Floats  # (3, pairs), the velocity on leaving j; zero where the arc is missing
    arrival: Floats  # (3, pairs), the velocity on reaching k
    defect: Floats  # of the swing-bys between j and k; infinite where the arc is missing
    status: Ints  # SOLVED and the rest, from astro.constants
    final: FinalArcs | None = None  # if the route has a destination
    grid: GridArcs | None = None  # if it is a cruise
    cleaned: Cleaned | None = None

    @property
    def count(self) -> int:
        return self.candidates.count

    @property
    def leg_limit(self) -> float:
        """Scores at or above this are dropped."""
        return self.cleaned.max_leg_dv_km_s if self.cleaned else np.inf

    def missing_grid_arcs(self) -> int:
        """How many arcs between a candidate and a date on a cruise's grid did not converge."""
        if not (self.grid and isinstance(cruise := self.candidates.route, Cruise)):
            return 0
        epochs = self.candidates.epochs[1:, None]
        sought = (cruise.window_at(epochs) == cruise.window_at(cruise.grid)) & (epochs != cruise.grid)
        return int(sought.sum() - np.isfinite(self.grid.impulses).sum())

    def launches(self) -> Floats:
        """The launch v-infinity of a tour that begins with each of the candidates 1..n."""
        if self.grid:
            return np.zeros(self.count)
        vinf = self.departure[:, : self.count] - self.candidates.states[0, 3:, None]
        return np.sqrt((vinf * vinf).sum(axis=0))

    def first_legs(self, free_launch: float = 0.0) -> Floats:
        """The cost of the first leg to each of the candidates 1..n."""
        return launch_cost(self.launches(), free_launch) + self.defect[: self.count]

    def score_rows(self, j: int) -> Floats:
        """score(i, j, k) with a row for each i < j and a column for each k > j; infinite where dropped."""
        n = self.count
        into, out = pair_index(n, np.arange(j), j), pair_index(n, j, np.arange(j + 1, n + 1))
        dx, dy, dz = (self.departure[axis, out] - self.arrival[axis, into, None] for axis in range(3))
        scores = np.sqrt(dx * dx + dy * dy + dz * dz) + self.defect[out]
        usable = np.isfinite(self.defect[into, None]) & (scores < self.leg_limit)
        if self.cleaned:
            usable &= self.cleaned.keep[into, None] & self.cleaned.keep[out]
        return np.where(usable, scores, np.inf)


@dataclass(frozen=True)
class ScoreMatrix(Arcs):
    """The artefact: arcs whose candidates come with their source and settings."""

    candidates: Catalogue

    @property
    def catalogue(self) -> Catalogue:
        return self.candidates


def pair_count(n: int) -> int:
    return n * (n + 1) // 2


def pair_index(n: int, j: Ints | int, k: Ints | int) -> Ints:
    first = np.asarray(j, np.int64)
    return np.asarray(first * (2 * n - first - 1) // 2 + k - 1, np.int64)


def require_room(n: int, output: Path | None = None) -> None:
    """Refuse a score matrix that would not fit in memory, or on the disk at `output`."""
    size, cure = (
        pair_count(n) * _BYTES_PER_PAIR,
        "Lower moid_au, or filter the source, to get fewer candidates.",
    )
    require_memory(size, f"The score matrix of {n:,} candidates", cure)
    if output:
        require_disk(size, output, cure)

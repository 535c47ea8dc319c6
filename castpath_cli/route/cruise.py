"""A cruise: a route that a file gives. Tours leave it on detours, and its own events cost them nothing."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from castpath_cli.route.route import Route
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from castpath_cli.astro.detours import Baseline


@dataclass(frozen=True, eq=False)
class Cruise(Route):
    segments: tuple[Tabulated, ...]
    windows: Floats  # the first and last date of each time outside every planet's sphere of influence
    rejoin: bool  # whether the last detour must come back
    step_days: float  # of the grid
    format: str  # of the file, in words

    def window_at(self, epochs: Floats) -> Ints:
        """The window that holds each epoch, or -1."""
        place = np.searchsorted(self.windows[:, 0], epochs, side="right") - 1
        return np.where(epochs <= np.append(self.windows[:, 1], -np.inf)[place], place, -1)

    @cached_property
    def grid(self) -> Floats:
        """The dates on which the exact search may leave and rejoin: each window's ends, and whole steps."""
        steps = self.step_days * np.arange(self.start // self.step_days, self.end // self.step_days + 1)
        return np.union1d(self.windows, steps[self.window_at(steps) >= 0])

    @cached_property
    def baseline(self) -> "Baseline":
        from castpath_cli.astro.detours import baseline_of

        return baseline_of([(segment.epochs, segment.rows) for segment in self.segments])

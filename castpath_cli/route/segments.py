"""The stretches of smooth motion that a route is made of.

Kernels are imported where they are used, because verify reads routes and must run without Numba.
"""

from dataclasses import dataclass
from functools import cached_property

from castpath_cli.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Conic:
    """A coast about the Sun."""

    start: float
    end: float
    state: Floats  # at its start

    def states(self, epochs: Floats) -> Floats:
        from castpath_cli.astro.kepler import coast

        return coast(self.state, epochs - self.start)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Two or more rows of a file, at rising dates. `astro.tabulated` says what lies between them."""

    epochs: Floats
    rows: Floats  # states

    @property
    def start(self) -> float:
        return float(self.epochs[0])

    @property
    def end(self) -> float:
        return float(self.epochs[-1])

    @cached_property
    def misses(self) -> Floats:
        from castpath_cli.astro.tabulated import misses_of

        return misses_of(self.epochs, self.rows)

    def states(self, epochs: Floats) -> Floats:
        from castpath_cli.astro.tabulated import tabulated_states

        return tabulated_states(self.epochs, self.rows, self.misses, epochs)


Segment = Conic | Tabulated

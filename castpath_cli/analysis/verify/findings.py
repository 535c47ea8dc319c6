"""The tours that failed, and why the first few did."""

from collections.abc import Callable

import numpy as np

from castpath_cli.support.arrays import Flags, Ints

LINES_KEPT = 10


class Findings:
    def __init__(self, tours: int) -> None:
        self.failed = np.zeros(tours, bool)
        self._reasons: dict[int, str] = {}

    def require(
        self, holds: Flags | np.bool_, reason: str | Callable[[int], str], rows: Ints | None = None
    ) -> None:
        """Fail each tour for which `holds` is false. `reason` is given the place in `holds`.

        `holds` is about the tours `rows`, or all of them. A tour keeps the first reason it fails for.
        """
        places = np.flatnonzero(~holds)
        tours = places if rows is None else rows[places]
        self.failed[tours] = True
        for place, tour in zip(places[:LINES_KEPT].tolist(), tours[:LINES_KEPT].tolist(), strict=True):
            self._reasons.setdefault(tour, reason if isinstance(reason, str) else reason(place))

    def fail_route(self, fault: str) -> None:
        """A fault of the route fails every tour."""
        self.require(np.zeros_like(self.failed), f"is stored with a route that {fault}")

    def lines(self) -> list[str]:
        """Tours are numbered from 1, as in reports."""
        return [f"Tour {tour + 1} {reason}." for tour, reason in sorted(self._reasons.items())[:LINES_KEPT]]

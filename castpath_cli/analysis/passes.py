"""What a route passes, and on a cruise what a detour to each candidate alone would cost."""

from typing import NamedTuple

import numpy as np

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.support.arrays import Floats, Ints


class Detours(NamedTuple):
    """By candidate. Where there is no detour the cost is infinite, and a date that it lacks is NaN."""

    dv: Floats
    leaving: Floats
    rejoining: Floats

    @property
    def cheapest_first(self) -> Ints:
        """The candidates' numbers."""
        return np.argsort(self.dv[1:], kind="stable") + 1


def detours_of(candidates: Candidates) -> Detours | None:
    if candidates.detour_dv is None or candidates.detour_dates is None:
        return None
    return Detours(candidates.detour_dv, *candidates.detour_dates.T)


def passing_speeds(candidates: Candidates) -> Floats:
    """Of the route, past each candidate."""
    return np.linalg.norm((candidates.states - candidates.route.states(candidates.epochs))[:, 3:], axis=1)

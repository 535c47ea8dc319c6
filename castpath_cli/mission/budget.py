"""Who pays for the launch, what tours are ranked by, and what they may cost.

A tour's *total* is its launch v-infinity plus every later impulse. The launcher supplies a share of that
v-infinity, and the rest of the total is *on board*. A tour's *cost* is whichever of the two it is ranked by.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from castpath_cli.support.arrays import Flags, Floats


def launch_cost(vinf: Any, free: float) -> Any:
    """What a launch adds to a tour's cost. It serves arrays here, and is compiled for kernels."""
    return np.maximum(vinf - free, 0.0)


def cost_allowed(vinf: Any, launcher: float, other_limit: float) -> Any:
    """The two costs differ by the launcher's share, which is all of `vinf` if `launcher` is infinite."""
    return other_limit + vinf if launcher == math.inf else other_limit - np.minimum(vinf, launcher)


@dataclass(frozen=True)
class Budget:
    """In km/s. Infinity is no limit."""

    max_total: float = math.inf
    max_onboard: float = math.inf
    launcher: float = math.inf  # the most v-infinity that the launcher supplies

    @property
    def ranked_by(self) -> str:
        return "total" if math.isinf(self.launcher) else "onboard"

    @property
    def free_launch(self) -> float:
        """The v-infinity that adds nothing to the cost."""
        return 0.0 if self.ranked_by == "total" else self.launcher

    @property
    def limit(self) -> float:
        """On the cost."""
        return self.max_total if self.ranked_by == "total" else self.max_onboard

    @property
    def other_limit(self) -> float:
        """On whichever of the two is not the cost."""
        return self.max_onboard if self.ranked_by == "total" else self.max_total

    def cost_allowed(self, vinf: Floats) -> Floats:
        """The greatest cost that `other_limit` leaves to a tour with each launch."""
        return cost_allowed(vinf, self.launcher, self.other_limit)

    def launcher_share(self, vinf: Floats) -> Floats:
        return np.minimum(vinf, self.launcher)

    def split(self, cost: Floats, vinf: Floats) -> tuple[Floats, Floats]:
        """The total and the on-board delta-v of tours with these costs and launches."""
        share = self.launcher_share(vinf)
        return (cost, np.maximum(cost - share, 0.0)) if self.ranked_by == "total" else (cost + share, cost)

    def cost(self, total: Floats, onboard: Floats | None) -> Floats:
        return total if onboard is None or self.ranked_by == "total" else onboard

    def allows(self, total: Floats, onboard: Floats | None) -> Flags:
        """Results that hold no on-board figures had no limit on them."""
        return (total <= self.max_total) & (True if onboard is None else onboard <= self.max_onboard)

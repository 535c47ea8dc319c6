"""When a heuristic search ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass

Interrupted = Callable[[], bool]


def _never() -> Interrupted:
    return lambda: False


@dataclass(frozen=True)
class StoppingRule:
    """Whichever comes first."""

    iterations: int = 2**62
    seconds: float = math.inf
    # Called once the kernels are compiled and the search can wind up on request. What it returns says when.
    listen: Callable[[], Interrupted] = _never

    def share_done(self, iterations: int, seconds: float) -> float:
        return min(max(iterations / self.iterations, seconds / self.seconds), 1.0)

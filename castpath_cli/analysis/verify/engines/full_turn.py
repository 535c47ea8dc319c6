"""Branches to try where pykep's Lambert solver is unreliable.

Just short of a full turn it can return branches that miss the target, and lose true ones. There, these
are offered as well, found by bracketing the universal variable z. Only those that pykep's propagator
carries to the target are used.
"""

import math
from collections.abc import Iterator
from itertools import count

Triple = list[float]  # pykep converts lists much faster than arrays


def nearly_a_full_turn(r1: Triple, r2: Triple) -> bool:
    """Whether the prograde arc goes the long way round to a point near its start."""
    return r1[0] * r2[1] < r1[1] * r2[0] and math.dist(r1, r2) < 0.1 * math.hypot(*r1)


def revolving_branches(r1: Triple, r2: Triple, seconds: float, mu: float) -> Iterator[tuple[Triple, Triple]]:
    """The end velocities of the long-way branches of one revolution or more."""
    from scipy.optimize import brentq, minimize_scalar

    n1, n2 = math.hypot(*r1), math.hypot(*r2)
    a = -math.sqrt(n1 * n2 + sum(p * q for p, q in zip(r1, r2, strict=True)))

    def y(angle: float, turns: int) -> float:  # the angle is the square root of z
        return n1 + n2 - a * math.sqrt(2) * math.cos(angle / 2) * (-1) ** turns

    def late(angle: float, turns: int) -> float:
        chi = math.sqrt(y(angle, turns) / 2) / abs(math.sin(angle / 2))
        return (chi**3 * (angle - math.sin(angle)) + a * math.sqrt(y(angle, turns))) / math.sqrt(mu) - seconds

    for turns in count(1):
        ends = (2 * math.pi * turns + 1e-9, 2 * math.pi * (turns + 1) - 1e-9)
        quickest = minimize_scalar(late, bounds=ends, args=(turns,), options={"xatol": 1e-10})
        if not quickest.fun < 0:
            return
        for end in ends:
            size = y(brentq(late, quickest.x, end, args=(turns,), xtol=1e-15), turns)
            f, g, g_rate = 1 - size / n1, a * math.sqrt(size / mu), 1 - size / n2
            pairs = list(zip(r1, r2, strict=True))
            yield [(q - f * p) / g for p, q in pairs], [(g_rate * q - p) / g for p, q in pairs]

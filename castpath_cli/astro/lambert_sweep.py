"""Many arcs from one point, several to an instruction.

The loop has no branch and calls no library: a fixed number of Halley steps from the reference's x, on the
one branch that the reference suggests. An arc is accepted only if it converged and `lambert`'s bound
rules out every other branch. The caller gives the rest to `nearest_arc`.
"""

import math

import numpy as np

from castpath_cli.astro.lambert import SOLVED, Transfer, halley, suggested_x, transfer, velocities, y_terms
from castpath_cli.astro.vectors import Vector, distance
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel

# A block is one flat array with a run of WIDTH numbers for each quantity. The fixed offsets let the
# compiler see that inputs and outputs do not overlap.
WIDTH = 256
POSITION, GUIDE, SECONDS, DEPARTURE, ARRIVAL, ACCEPTED, BLOCK = (
    WIDTH * run for run in (0, 3, 6, 7, 10, 13, 14)
)


@inlined
def vector_in(block: Floats, place: int) -> Vector:
    return block[place], block[place + WIDTH], block[place + 2 * WIDTH]


@inlined
def put_in(block: Floats, place: int, vector: Vector) -> None:
    block[place], block[place + WIDTH], block[place + 2 * WIDTH] = vector


@inlined
def _five_terms(power: int, w: float, rest: float) -> float:
    """Horner's rule for arctan(u) / u in w = u^2. Written as a loop, it would stop `sweep` vectorising."""
    rest = 1 / (power + 6) - w * (1 / (power + 8) - w * rest)
    return 1 / power - w * (1 / (power + 2) - w * (1 / (power + 4) - w * rest))


@inlined
def _angle(sin: float, cos: float) -> float:
    """atan2 on the upper half of the unit circle, by the series for arctan of the tangent of half the angle.

    Above 45 degrees, 90 are taken off first. Then |u| <= tan(22.5 degrees), and 20 terms reach the last
    digit.
    """
    base = 1 + abs(cos)
    steep = sin > (math.sqrt(2) - 1) * base
    u = (sin - base if steep else sin) / (sin + base if steep else base)
    w = u * u
    series = _five_terms(1, w, _five_terms(11, w, _five_terms(21, w, _five_terms(31, w, 0.0))))
    angle = 2 * u * series + (0.5 * math.pi if steep else 0.0)
    return angle if cos >= 0 else math.pi - angle


@inlined
def _revolution_terms(t: Transfer, x: float) -> tuple[float, float, float, float]:
    """pi N(x), its first two derivatives, and the scale of x on which they change."""
    y, eta, gap = y_terms(x, t.lam, t.q)
    w2, ratio = (1 - x) * (1 + x), t.lam / y
    w, h = math.sqrt(w2), 2 - 2 * t.lam * t.lam * ratio * x - 3 * x * t.time
    bend = -x * h / w - w * (2 * t.q * ratio * ratio * ratio + 3 * t.time)
    return w * (t.time * w2 + gap) - _angle(eta * w, x * y + t.lam * w2), w * h, bend, y if y < w2 else w2


@inlined
def _quick_root(t: Transfer, x: float) -> tuple[float, float, bool]:
    """The root nearest `x`, its pi N, and whether it converged: three Halley steps to the nearest whole N."""
    pi_n, slope, bend, _ = _revolution_terms(t, x)
    goal = math.pi * np.floor(pi_n / math.pi + 0.5) if pi_n > 0 else 0.0
    x += halley(pi_n - goal, slope, bend)
    pi_n, slope, bend, _ = _revolution_terms(t, x)
    x += halley(pi_n - goal, slope, bend)
    pi_n, slope, bend, size = _revolution_terms(t, x)
    step = halley(pi_n - goal, slope, bend)
    settled = (abs(step) < 1e-5 * size) & (abs((pi_n - goal) * bend) < 1e-4 * slope * slope)
    # N also falls to 0 at the parabola, x = 1, where there is no arc.
    return x + step, goal, settled & (abs(x) < 0.98) & ((goal > 0) | (slope > 0))


@kernel
def sweep(r1: Vector, ref1: Vector, mu: float, block: Floats, count: int) -> None:
    """From POSITION, GUIDE and SECONDS, fill DEPARTURE, ARRIVAL and ACCEPTED for the first `count` arcs."""
    for arc in range(min(count, WIDTH)):
        ref2 = vector_in(block, GUIDE + arc)
        t = transfer(r1, vector_in(block, POSITION + arc), block[SECONDS + arc], mu, True)
        centre, k, z = suggested_x(t, ref1, ref2)
        x, goal, converged = _quick_root(t, centre)
        v1, v2 = velocities(t, x)
        miss = distance(v1, ref1) + distance(v2, ref2)
        reach = math.sqrt(abs(miss * miss - z * z)) / k + 1e-7
        # The test of `lambert._only_root`, without a branch. Beyond |x| = 1 the terms are NaN, and it fails.
        low, high = _revolution_terms(t, centre - reach), _revolution_terms(t, centre + reach)
        alone = (low[1] * high[1] > 0) & (abs(low[0] - goal) < math.pi) & (abs(high[0] - goal) < math.pi)
        put_in(block, DEPARTURE + arc, v1)
        put_in(block, ARRIVAL + arc, v2)
        block[ACCEPTED + arc] = (
            1.0 if (t.status == SOLVED) & converged & (alone | (t.time < math.pi)) else 0.0
        )

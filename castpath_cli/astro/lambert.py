"""Lambert's problem, in the symbols of Izzo, "Revisiting Lambert's problem" (2015), arXiv:1403.2705.

With c the chord and s the semiperimeter of the triangle that the two points make with the Sun:

    lambda = +-sqrt(1 - c / s), negative if the arc turns through more than 180 degrees
    T      = sqrt(2 mu / s^3) times the time of flight
    x      = the unknown: between -1 and 1 on an ellipse, 1 on the parabola, and above 1 on a hyperbola
    y      = sqrt(1 - lambda^2 (1 - x^2))
    psi    = the angle whose cosine is x y + lambda (1 - x^2)

An ellipse that makes N whole revolutions (Izzo's M) takes T = ((psi + N pi) / w - x + lambda y) / w^2, where
w = sqrt(1 - x^2). Here that equation is solved for N, so that one function serves every branch:

    pi N(x)  = T w^3 - psi + w (x - lambda y)
    pi N'(x) = w h,  with h = 2 - 2 lambda^3 x / y - 3 x T

N rises from -1 at x = -1 to a single peak and falls to 0 at x = 1. So each whole N from 1 up to the peak has
a root on either side, and the sign of h tells which side x is on. A *branch* is one such root.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import NO_PLANE, NO_ROOT, NO_TIME, SOLVED
from castpath_cli.astro.vectors import Vector, add, combine, cross, distance, dot, norm, put, scale
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel

LEFT, RIGHT = 1.0, -1.0  # the sign of h on each side of the peak
_LEAST_SINE = 1e-11  # of the transfer angle; below it rounding decides the plane
_NOTHING = (0.0, 0.0, 0.0)


class Transfer(NamedTuple):
    """What every branch between two points has in common."""

    status: int
    lam: float  # lambda
    q: float  # 1 - lambda^2, which is chord / semiperimeter
    time: float  # T
    rho: float  # (r1 - r2) / c
    sigma: float  # sqrt(1 - rho^2)
    speed1: float  # gamma / r1, where gamma = sqrt(mu s / 2)
    speed2: float  # gamma / r2
    radial1: Vector  # unit vectors
    radial2: Vector
    normal: Vector  # along the arc's angular momentum


@inlined
def transfer(r1: Vector, r2: Vector, seconds: float, mu: float, prograde: bool) -> Transfer:
    """The geometry of the problem: all of Izzo's Algorithm 1 that does not depend on x."""
    n1, n2, chord = norm(r1), norm(r2), distance(r1, r2)
    u1, u2 = scale(1 / n1, r1), scale(1 / n2, r2)
    normal = cross(u1, u2)
    sine = norm(normal)
    status = NO_TIME if not seconds > 0 else SOLVED if sine > _LEAST_SINE else NO_PLANE
    sense = 1.0 if (normal[2] >= 0) == prograde else -1.0
    s, mean = 0.5 * (n1 + n2 + chord), math.sqrt(n1 * n2)
    # Half-angle forms keep their digits near 0 and 180 degrees, where 1 - chord / s would not.
    lam, sigma = sense * mean * norm(add(u1, u2)) / (2 * s), mean * distance(u1, u2) / chord
    gamma, rho = math.sqrt(0.5 * mu * s), max(-1.0, min((n1 - n2) / chord, 1.0))
    time = 2 * gamma / (s * s) * seconds
    normal = scale(sense / sine, normal)
    return Transfer(status, lam, chord / s, time, rho, sigma, gamma / n1, gamma / n2, u1, u2, normal)


@inlined
def halley(error: float, slope: float, bend: float) -> float:
    """Halley's step towards a root, from a function's value and its first two derivatives."""
    return -error * slope / (slope * slope - 0.5 * error * bend)


@inlined
def y_terms(x: float, lam: float, q: float) -> tuple[float, float, float]:
    """y, Izzo's eta = y - lambda x, and x - lambda y.

    Where lambda x > 0 the differences would cancel, so each is written as a difference of squares over a sum.
    """
    y = math.sqrt(q + lam * lam * x * x)
    if lam * x > 0:
        return y, q / (y + lam * x), q * (x * x * (1 + lam * lam) - lam * lam) / (x + lam * y)
    return y, y - lam * x, x - lam * y


@inlined
def _revolution_terms(x: float, lam: float, q: float, time: float) -> tuple[float, float, float, float]:
    """pi N(x), h, w and y, for |x| <= 1."""
    y, eta, gap = y_terms(x, lam, q)
    w2 = (1 - x) * (1 + x)
    w = math.sqrt(w2)
    psi = math.atan2(eta * w, x * y + lam * w2)
    return w * (time * w2 + gap) - psi, 2 - 2 * lam**3 * x / y - 3 * x * time, w, y


@inlined
def _direct_time(x: float, lam: float, q: float) -> tuple[float, float]:
    """T(x) for no revolution, and y.

    Near the parabola the closed form is 0 / 0, and Battin's series serves: T = (eta^3 Q + 4 lambda eta) / 2,
    where Q is 4/3 of the hypergeometric function 2F1(3, 1; 5/2; z) and z = (1 - lambda - x eta) / 2.
    """
    y, eta, gap = y_terms(x, lam, q)
    if abs(x - 1) < 0.02:
        z, term, total = 0.5 * (1 - lam - x * eta), 1.0, 1.0
        for k in range(14):
            term *= (3 + k) / (2.5 + k) * z
            total += term
        return eta * (2 / 3 * eta * eta * total + 2 * lam), y
    w2 = (1 - x) * (1 + x)
    w = math.sqrt(abs(w2))
    psi = math.atan2(eta * w, x * y + lam * w2) if w2 > 0 else math.asinh(eta * w)
    return (psi / w - gap) / w2, y


@kernel
def direct_root(lam: float, q: float, time: float, x: float) -> float:
    """x of the branch with no revolution, by Halley's method from `x`; NaN if it fails.

    T(x) falls as x rises, so every trial narrows a bracket, and a step that leaves the bracket is replaced by
    bisection. The derivatives of T divide by 1 - x^2; at the parabola the slope is their limit, -2 (1 -
    lambda^5) / 5. The error after a step is about its cube, so a step of 1e-5 is the last.
    """
    low, high = -1.0, math.inf
    for _ in range(100):
        value, y = _direct_time(x, lam, q)
        error, w2 = value - time, (1 - x) * (1 + x)
        low, high = (x, high) if error > 0 else (low, x)
        if abs(1 - x) < 1e-5:
            step, tolerance = error / (0.4 * (1 - lam**5)), 1e-11
        else:
            slope = (3 * value * x - 2 + 2 * lam**3 * x / y) / w2
            bend = (3 * value + 5 * x * slope + 2 * q * (lam / y) ** 3) / w2
            step, tolerance = halley(error, slope, bend), 1e-5 * min(y, 1 + x)
        if abs(step) < tolerance and abs(error) < 1e-3 * time:
            return x + step
        if high - low < 1e-15 * abs(x):
            return x
        x += step
        if not low < x < high:
            x = 0.5 * (low + high) if high < math.inf else 2 * abs(low) + 1
    return math.nan


@kernel
def revolving_root(lam: float, q: float, time: float, revolutions: int, side: float, x: float) -> float:
    """x of the branch on `side` of the peak, by Halley's method on N(x) from `x`; NaN if there is none.

    The peak need not be known: a trial is past the root, towards the peak or beyond it, exactly when N is too
    great or h has the other side's sign. That keeps a bracket, as in `direct_root`.
    """
    low, high = -1.0, 1.0
    for _ in range(100):
        pi_n, h, w, y = _revolution_terms(x, lam, q, time)
        error = pi_n - math.pi * revolutions
        too_near_peak = error > 0 or side * h <= 0
        low, high = (low, x) if too_near_peak == (side == LEFT) else (x, high)
        step = math.inf
        if side * h > 0:
            slope = w * h
            bend = -x * h / w - w * (2 * q * (lam / y) ** 3 + 3 * time)
            step = halley(error, slope, bend)
            if abs(step) < 1e-5 * min(y, w * w) and abs(error * bend) < 1e-4 * slope * slope:
                return x + step
        if high - low < 1e-15:
            return x if abs(error) < 1e-11 else math.nan
        x = x + step if low < x + step < high else 0.5 * (low + high)
    return math.nan


@kernel
def _peak(lam: float, q: float, time: float) -> tuple[float, int]:
    """Where N is greatest, and the most revolutions that fit.

    It is the root of h in (0, 1), by a bracketed Newton's method. No revolution fits if T < pi, which is the
    period of the smallest ellipse through both points.
    """
    if time < math.pi:
        return 0.0, 0
    low, high, x = 0.0, 1.0, 2 / (3 * time)
    for _ in range(60):
        y = math.sqrt(q + lam * lam * x * x)
        h = 2 - 2 * lam**3 * x / y - 3 * x * time
        step = h / (2 * q * (lam / y) ** 3 + 3 * time)
        if abs(h) < 1e-9:
            break
        low, high = (x, high) if h > 0 else (low, x)
        x = x + step if low < x + step < high else 0.5 * (low + high)
    return x, int(_revolution_terms(x, lam, q, time)[0] / math.pi)


@kernel
def _root(lam: float, q: float, time: float, branch: int, peak: float) -> float:
    """Branch 0 makes no revolution; 2N - 1 and 2N make N, left and right of the peak."""
    if branch == 0:
        return direct_root(lam, q, time, 0.5 if time < 1 else (1.5 / (time + 0.5)) ** (2 / 3) - 1)
    side = LEFT if branch % 2 else RIGHT
    return revolving_root(lam, q, time, (branch + 1) // 2, side, 0.5 * (peak - side))


@inlined
def velocities(t: Transfer, x: float) -> tuple[Vector, Vector]:
    """The velocities at both ends, from their radial and transverse parts in Izzo's Algorithm 1.

    V_r1 =  gamma ((lambda y - x) - rho (lambda y + x)) / r1     V_t1 = gamma sigma (y + lambda x) / r1
    V_r2 = -gamma ((lambda y - x) + rho (lambda y + x)) / r2     V_t2 = gamma sigma (y + lambda x) / r2
    """
    y, _, gap = y_terms(x, t.lam, t.q)
    total, across = t.rho * (t.lam * y + x), t.sigma * (y + t.lam * x)
    v1 = combine(-t.speed1 * (gap + total), t.radial1, t.speed1 * across, cross(t.normal, t.radial1))
    v2 = combine(t.speed2 * (gap - total), t.radial2, t.speed2 * across, cross(t.normal, t.radial2))
    return v1, v2


@inlined
def suggested_x(t: Transfer, ref1: Vector, ref2: Vector) -> tuple[float, float, float]:
    """The x0 that the reference velocities suggest, with the k and z of a bound that holds for every branch:

        |v1 - ref1| + |v2 - ref2| >= hypot(k (x - x0), z)

    In lambda sqrt(1 - rho) V_t1 - sqrt(1 + rho) V_r1 the terms in y cancel, so the component of v1 along that
    direction is k1 x. Likewise one component of v2 is k2 x. Out of the plane, v1 and v2 have no component,
    and the references have z1 and z2. Each end therefore misses by at least the hypotenuse of those two
    differences, and the triangle inequality adds the ends, with k = k1 + k2 and z = z1 + z2.
    """
    plus, minus, lam = math.sqrt(1 + t.rho), math.sqrt(1 - t.rho), t.lam
    size1, size2 = math.sqrt(1 + t.rho + (lam * minus) ** 2), math.sqrt(1 - t.rho + (lam * plus) ** 2)
    part1 = lam * minus * dot(ref1, cross(t.normal, t.radial1)) - plus * dot(ref1, t.radial1)
    part2 = lam * plus * dot(ref2, cross(t.normal, t.radial2)) + minus * dot(ref2, t.radial2)
    k = t.speed1 * plus * size1 + t.speed2 * minus * size2
    return (part1 / size1 + part2 / size2) / k, k, abs(dot(ref1, t.normal)) + abs(dot(ref2, t.normal))


@inlined
def _only_root(t: Transfer, revolutions: int, low: float, high: float) -> bool:
    """Whether the root found for `revolutions` is the only one of any branch in [low, high].

    If h has one sign at both ends, the peak is outside, and N is monotonic between them. If N is also within
    1 of `revolutions` at both ends, it passes no other whole number.
    """
    if high >= 1:
        return False
    pi_n1, h1, _, _ = _revolution_terms(max(low, -1.0), t.lam, t.q, t.time)
    pi_n2, h2, _, _ = _revolution_terms(high, t.lam, t.q, t.time)
    own = math.pi * revolutions
    return h1 * h2 > 0 and abs(pi_n1 - own) < math.pi and abs(pi_n2 - own) < math.pi


@kernel
def nearest_arc(
    r1: Vector, r2: Vector, seconds: float, mu: float, ref1: Vector, ref2: Vector
) -> tuple[int, Vector, Vector]:
    """The status and end velocities of the prograde branch with the least |v1 - ref1| + |v2 - ref2|.

    The branch that the references suggest is solved first. By the bound of `suggested_x`, a branch that
    misses them by less has its x within `reach` of x0. Only if that interval may hold another root are all
    the branches solved. An arc that is not SOLVED has zero velocities.
    """
    t = transfer(r1, r2, seconds, mu, True)
    if t.status != SOLVED:
        return t.status, _NOTHING, _NOTHING
    centre, k, z = suggested_x(t, ref1, ref2)
    start, revolutions, side = max(-0.99, min(centre, 0.95)), 0, LEFT
    if t.time >= math.pi:
        pi_n, h, _, _ = _revolution_terms(start, t.lam, t.q, t.time)
        revolutions, side = max(int(pi_n / math.pi + 0.5), 0), LEFT if h > 0 else RIGHT
    if revolutions:
        x = revolving_root(t.lam, t.q, t.time, revolutions, side, start)
    else:
        x = direct_root(t.lam, t.q, t.time, start)
    v1, v2 = velocities(t, x)
    miss = distance(v1, ref1) + distance(v2, ref2)
    if miss < math.inf:
        reach = math.sqrt(max(miss * miss - z * z, 0.0)) / k + 1e-7
        if t.time < math.pi or _only_root(t, revolutions, centre - reach, centre + reach):
            return SOLVED, v1, v2
    else:
        miss, v1, v2 = math.inf, _NOTHING, _NOTHING
    peak, most = _peak(t.lam, t.q, t.time)
    for branch in range(2 * most + 1):
        w1, w2 = velocities(t, _root(t.lam, t.q, t.time, branch, peak))
        other = distance(w1, ref1) + distance(w2, ref2)
        if other < miss:
            miss, v1, v2 = other, w1, w2
    return SOLVED if miss < math.inf else NO_ROOT, v1, v2


@kernel
def fill_branches(
    r1: Vector, r2: Vector, seconds: float, mu: float, prograde: bool, rows: Floats
) -> tuple[int, int]:
    """Fill as many `rows` as there are, as `branches` describes. Returns the status and the full count."""
    t = transfer(r1, r2, seconds, mu, prograde)
    if t.status != SOLVED:
        return t.status, 0
    peak, most = _peak(t.lam, t.q, t.time)
    for branch in range(min(2 * most + 1, len(rows))):
        v1, v2 = velocities(t, _root(t.lam, t.q, t.time, branch, peak))
        put(rows[branch], 0, v1)
        put(rows[branch], 3, v2)
        rows[branch, 6] = (branch + 1) // 2
    return SOLVED, 2 * most + 1


def branches(r1: Vector, r2: Vector, seconds: float, mu: float, prograde: bool = True) -> tuple[int, Floats]:
    """A status, and a row for every branch: v1, v2 and the revolutions. The order is pykep's."""
    status, count = fill_branches(r1, r2, float(seconds), float(mu), prograde, np.empty((0, 7)))
    rows = np.empty((count, 7))
    fill_branches(r1, r2, float(seconds), float(mu), prograde, rows)
    rows = rows[np.isfinite(rows).all(axis=1)]
    return NO_ROOT if status == SOLVED and not len(rows) else status, rows

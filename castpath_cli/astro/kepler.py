"""Two-body motion: asteroids from their elements, and the spacecraft from a state.

A row of elements is epoch_mjd2000, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg.
A row of states is a position and a velocity.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.vectors import Vector, combine, dot, norm, put, vector_at
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel

TURN = 2 * math.pi


class Ellipse(NamedTuple):
    epoch: float
    mean_anomaly: float  # radians, at `epoch`
    motion: float  # radians a day
    a: float
    e: float
    p_axis: Vector  # towards perihelion
    q_axis: Vector  # a quarter turn on


@kernel
def ellipse(elements: Floats, mu: float, au: float) -> Ellipse:
    """The ellipse of a row of elements."""
    i, node, peri = math.radians(elements[3]), math.radians(elements[4]), math.radians(elements[5])
    return oriented(elements[0], elements[1] * au, elements[2], i, node, peri, math.radians(elements[6]), mu)


@inlined
def oriented(
    epoch: float, a: float, e: float, i: float, node: float, peri: float, mean: float, mu: float
) -> Ellipse:
    """The ellipse of classical elements in km and radians."""
    to_node = (math.cos(node), math.sin(node), 0.0)
    across = (-to_node[1] * math.cos(i), to_node[0] * math.cos(i), math.sin(i))
    cos, sin = math.cos(peri), math.sin(peri)
    motion = math.sqrt(mu / a) / a * DAY
    p_axis, q_axis = combine(cos, to_node, sin, across), combine(-sin, to_node, cos, across)
    return Ellipse(epoch, mean, motion, a, e, p_axis, q_axis)


@kernel
def eccentric_anomaly(mean_anomaly: float, e: float) -> tuple[float, float]:
    """cos E and sin E, where E - e sin E = M, by Halley's method from Danby's start, M + 0.85 e sign(sin M).

    The denominator is kept above half of Newton's, so that no step runs away near e = 1. The last, tiny step
    is applied to the cosine and sine by their Taylor series, which saves computing them again.
    """
    mean = mean_anomaly - TURN * np.rint(mean_anomaly / TURN)
    anomaly = mean + math.copysign(0.85 * e, mean)
    cos = sin = step = 0.0
    for _ in range(80):
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        error, slope = anomaly - e * sin - mean, 1 - e * cos
        step = -error / max(slope - 0.5 * error * e * sin / slope, 0.5 * slope)
        if abs(step) < 1e-5 * slope:
            break
        anomaly += step
    kept = 1 - 0.5 * step * step
    return cos * kept - sin * step, sin * kept + cos * step


@kernel
def state_on(orbit: Ellipse, epoch: float) -> tuple[Vector, Vector]:
    """r = a (cos E - e) P + b sin E Q, and its rate, with dE/dt = n / (1 - e cos E)."""
    cos, sin = eccentric_anomaly(orbit.mean_anomaly + orbit.motion * (epoch - orbit.epoch), orbit.e)
    a, b = orbit.a, orbit.a * math.sqrt((1 - orbit.e) * (1 + orbit.e))
    rate = orbit.motion / DAY / (1 - orbit.e * cos)
    position = combine(a * (cos - orbit.e), orbit.p_axis, b * sin, orbit.q_axis)
    return position, combine(-a * sin * rate, orbit.p_axis, b * cos * rate, orbit.q_axis)


@inlined
def _stumpff(z: float) -> tuple[float, float]:
    """Stumpff's functions C(z) and S(z). Near 0 their closed forms cancel, and their series serve."""
    if abs(z) < 0.1:
        c = 1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z * (1 / 3628800 - z / 479001600))))
        s = 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z * (1 / 39916800 - z / 6227020800))))
        return c, s
    root = math.sqrt(abs(z))
    if z > 0:
        return (1 - math.cos(root)) / z, (root - math.sin(root)) / (z * root)
    return (1 - math.cosh(root)) / z, (root - math.sinh(root)) / (z * root)


@kernel
def propagate(r: Vector, v: Vector, seconds: float, mu: float) -> tuple[Vector, Vector]:
    """The state `seconds` later on any conic, by the universal anomaly chi.

    The symbols are those of Curtis, "Orbital Mechanics for Engineering Students", Algorithms 3.3 and 3.4.
    With alpha = 1 / a, z = alpha chi^2 and sigma = r.v / sqrt(mu), the universal Kepler equation is

        sqrt(mu) t = r0 chi + sigma chi^2 C(z) + (1 - alpha r0) chi^3 S(z)

    Its derivative in chi is the radius, which is positive. So the root is unique, every trial narrows a
    bracket, and bisection can replace a Newton step that leaves the bracket or fails to halve. Lagrange's
    coefficients f and g (Curtis's equations 3.69) then give the state.
    """
    r0, root_mu = norm(r), math.sqrt(mu)
    sigma, alpha, goal = dot(r, v) / root_mu, 2 / r0 - dot(v, v) / mu, root_mu * seconds
    low, high = (0.0, math.inf) if seconds >= 0 else (-math.inf, 0.0)
    chi = goal * alpha if alpha * r0 > 0.1 else math.copysign(min(abs(goal) / r0, math.sqrt(r0)), goal)
    c = s = z = radius = 0.0
    previous = math.inf
    for _ in range(200):
        z = alpha * chi * chi
        c, s = _stumpff(z)
        error = chi * (r0 + chi * (sigma * c + (1 - alpha * r0) * chi * s)) - goal
        radius = chi * chi * c + sigma * chi * (1 - z * s) + r0 * (1 - z * c)
        step = -error / radius
        if abs(step) <= 1e-14 * abs(chi) or high - low <= 1e-15 * abs(chi):
            break
        if error < 0 or (chi < 0 and not error > 0):
            low = chi
        else:
            high = chi
        if math.isinf(high - low):
            step = math.copysign(min(abs(step), abs(chi)), step)
        elif not low < chi + step < high or abs(step) > 0.5 * previous:
            step = 0.5 * (low + high) - chi
        chi += step
        previous = abs(step)
    f, g = 1 - chi * chi * c / r0, seconds - chi**3 * s / root_mu
    f_rate, g_rate = root_mu * chi * (z * s - 1) / (radius * r0), 1 - chi * chi * c / radius
    return combine(f, r, g, v), combine(f_rate, r, g_rate, v)


@kernel
def _fill_states(elements: Floats, epochs: Floats, states: Floats) -> None:
    for row in range(len(epochs)):
        r, v = state_on(ellipse(elements[row], MU_SUN, AU), epochs[row])
        put(states[row], 0, r)
        put(states[row], 3, v)


@kernel
def _fill_coast(start: Floats, days: Floats, states: Floats) -> None:
    for row in range(len(days)):
        r, v = propagate(vector_at(start, 0), vector_at(start, 3), days[row] * DAY, MU_SUN)
        put(states[row], 0, r)
        put(states[row], 3, v)


def states_at(elements: Floats, epochs: Floats) -> Floats:
    """The state of each row of `elements` at its own entry of `epochs`."""
    states = np.empty((len(epochs), 6))
    _fill_states(np.array(elements, float, order="C"), np.array(epochs, float), states)
    return states


def coast(start: Floats, days: Floats) -> Floats:
    """The states that follow the state `start` by each of `days`."""
    states = np.empty((len(days), 6))
    _fill_coast(np.array(start, float), np.array(days, float), states)
    return states

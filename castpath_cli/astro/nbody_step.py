"""One step of many massless bodies under the Sun and the planets, in km and seconds.

In a frame that follows the Sun, with the planet p at r_p,

    r'' = f(t, r) + g(t),
    f(t, r) = -mu r / |r|^3 + sum_p mu_p (r_p - r) / |r_p - r|^3,     g(t) = -sum_p mu_p r_p / |r_p|^3.

A step of length h is a Nystrom method, in the symbols of Hairer, Norsett and Wanner (Solving Ordinary
Differential Equations I, section II.14). It is made by collocation at six Gauss nodes c_i, which gives it
order 12. The accelerations k_i at the nodes solve

    k_i = f(t0 + c_i h, r(c_i)),
    r(theta) = r0 + theta h v0 + h^2 (sum_j bbar_j(theta) k_j + Gbar(theta)),
    v(theta) = v0 + h (sum_j b_j(theta) k_j + G(theta)),

where b_j is the integral of the Lagrange polynomial of node j, and bbar_j is the integral of b_j. The same
two polynomials give the state anywhere within the step.

G and Gbar are the first and second integrals of g, which undoes the planets' pull on the Sun. Mercury's share
of it changes too fast for six nodes, which would cost metres in ten years. But g is the same for every body,
so it has a rule of its own, with ten nodes.

All the bodies take the same step, so the planets are placed once for all of them, and every inner loop runs
over the bodies, or "lanes", which the processor takes several at a time. No lane affects another.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial, legendre, polynomial

from castpath_cli.astro.constants import MU_SUN, PLANETS
from castpath_cli.astro.nbody_planets import PlanetTable, place_planets
from castpath_cli.astro.planets import planet_mu
from castpath_cli.astro.vectors import Vector
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.jit import inlined, kernel, vectorised

LANES = 64
_NODES, _FINE_NODES = 6, 10
_MU = np.array([MU_SUN, *map(planet_mu, PLANETS)])  # body 0 is the Sun
_BODIES = len(_MU)


def _gauss_rule(nodes: int) -> tuple[Floats, Floats, Floats]:
    """The c_j, and the coefficients of each b_j and bbar_j. In powers of 2 theta - 1, they round well."""
    x = legendre.leggauss(nodes)[0]
    lagrange = [Polynomial.fromroots(np.delete(x, j)) / np.prod(x[j] - np.delete(x, j)) for j in range(nodes)]
    b = [np.append(each.integ(1, lbnd=-1).coef / 2, 0) for each in lagrange]
    return (x + 1) / 2, np.array(b), np.array([each.integ(2, lbnd=-1).coef / 4 for each in lagrange])


_C, _B, _BBAR = _gauss_rule(_NODES)
_FINE_C, _FINE_B, _FINE_BBAR = _gauss_rule(_FINE_NODES)
_ABAR = np.ascontiguousarray(polynomial.polyval(2 * _C - 1, _BBAR.T).T)  # [i, j] is bbar_j(c_i)
_FINE_ABAR = np.ascontiguousarray(polynomial.polyval(2 * _C - 1, _FINE_BBAR.T).T)
_PER_GAP_SQUARED = np.diff(_C) ** -2

# One record and not separate arrays: the compiler then knows every stride, and that no two fields overlap.
_WORKSPACE = np.dtype(
    [
        ("start", float, (6, LANES)),  # r0 and v0
        ("r", float, (_NODES, 3, LANES)),
        ("k", float, (_NODES, 3, LANES)),
        ("planets_part", float, (_NODES, 3, LANES)),  # of k
        ("state", float, (6, LANES)),  # r(theta) and v(theta)
        ("error", float, (LANES,)),
        ("pull", float, (LANES,)),  # the strongest of any planet
        # The rest is the same for every lane.
        ("bodies", float, (_NODES, 3 * _BODIES)),  # their positions
        ("at_fine_node", float, (3 * _BODIES,)),
        ("g", float, (_FINE_NODES, 3)),
        ("b", float, (_NODES,)),
        ("bbar", float, (_NODES,)),
    ]
)
Workspace = Any


def workspace() -> Workspace:
    return np.zeros(1, _WORKSPACE).view(np.recarray)[0]


@inlined
def _over_cube(mu: float, x: float, y: float, z: float) -> float:
    square = x * x + y * y + z * z
    return mu / (square * math.sqrt(square))


@kernel
def place_bodies(work: Workspace, table: PlanetTable, epoch: float, days: float) -> None:
    """The planets at the nodes of a step, and g at its own."""
    for i in range(_NODES):
        place_planets(table, epoch + _C[i] * days, work.bodies[i, 3:])
    at = work.at_fine_node
    for m in range(_FINE_NODES):
        place_planets(table, epoch + _FINE_C[m] * days, at[3:])
        gx = gy = gz = 0.0
        for body in range(1, _BODIES):
            x, y, z = at[3 * body], at[3 * body + 1], at[3 * body + 2]
            strength = _over_cube(-_MU[body], x, y, z)
            gx, gy, gz = gx + strength * x, gy + strength * y, gz + strength * z
        work.g[m, 0], work.g[m, 1], work.g[m, 2] = gx, gy, gz


@inlined
def _plus_g(work: Workspace, m: int, weight: float, total: Vector) -> Vector:
    return (
        total[0] + weight * work.g[m, 0],
        total[1] + weight * work.g[m, 1],
        total[2] + weight * work.g[m, 2],
    )


@vectorised
def solve_step(work: Workspace, lanes: int, h: float, sweeps: Flags) -> None:
    """Find the k_i by Gauss-Seidel iteration, from the guess that the Sun's pull changes at a steady rate.

    The planets' part is small and costly, so it is renewed only in the sweeps that are marked true.
    """
    start, r, k, part = work.start, work.r, work.k, work.planets_part
    for lane in range(lanes):
        x, y, z = start[0, lane], start[1, lane], start[2, lane]
        strength = _over_cube(-MU_SUN, x, y, z)
        climb = (x * start[3, lane] + y * start[4, lane] + z * start[5, lane]) / (x * x + y * y + z * z)
        for axis in range(3):
            jerk = strength * (start[3 + axis, lane] - 3 * climb * start[axis, lane])
            for i in range(_NODES):
                k[i, axis, lane] = strength * start[axis, lane] + _C[i] * h * jerk
                part[i, axis, lane] = 0.0
    for sweep in range(len(sweeps)):
        for i in range(_NODES):
            g_bar = (0.0, 0.0, 0.0)
            for m in range(_FINE_NODES):
                g_bar = _plus_g(work, m, _FINE_ABAR[i, m], g_bar)
            for lane in range(lanes):
                for axis in range(3):
                    bend = g_bar[axis]
                    for j in range(_NODES):
                        bend += _ABAR[i, j] * k[j, axis, lane]
                    r[i, axis, lane] = start[axis, lane] + h * (_C[i] * start[3 + axis, lane] + h * bend)
            if sweeps[sweep]:
                _planets_part(work, lanes, i)
            for lane in range(lanes):
                strength = _over_cube(-MU_SUN, r[i, 0, lane], r[i, 1, lane], r[i, 2, lane])
                for axis in range(3):
                    k[i, axis, lane] = strength * r[i, axis, lane] + part[i, axis, lane]


@inlined
def _planets_part(work: Workspace, lanes: int, i: int) -> None:
    """The sum over p in f, at node i."""
    r, part = work.r[i], work.planets_part[i]
    for lane in range(lanes):
        part[0, lane] = part[1, lane] = part[2, lane] = 0.0
    for body in range(1, _BODIES):
        px, py, pz = work.bodies[i, 3 * body], work.bodies[i, 3 * body + 1], work.bodies[i, 3 * body + 2]
        for lane in range(lanes):
            x, y, z = px - r[0, lane], py - r[1, lane], pz - r[2, lane]
            strength = _over_cube(_MU[body], x, y, z)
            part[0, lane] += strength * x
            part[1, lane] += strength * y
            part[2, lane] += strength * z


@vectorised
def judge_step(work: Workspace, lanes: int, h: float, sweeps: Flags) -> None:
    """Estimate each lane's error in km, from how it moves past each body.

    Let d be its least distance from the body at a node, and V its greatest speed relative to the body between
    two nodes. The body's pull moves it by about s = mu h^2 / d^2 in the step. As a function of complex time,
    that pull has a singularity about T away, where 1 / T^2 = V^2 / d^2 + mu / d^3, so a Gauss rule of order
    12 misses about (h / 4 T)^12 of s. Each renewal of the planets' part leaves about s / 10 d of the error
    that it found, and that is added.

    A pass of a planet cannot hide between two nodes, as it could from an estimate made of the k_i. No date is
    more than h / 8 from a node, so such a pass has d below V h / 8, and its estimate is over 4,000 s.
    """
    r, at, error, pull, renewals = work.r, work.bodies, work.error, work.pull, 0
    for sweep in range(len(sweeps)):
        renewals += sweeps[sweep]
    for lane in range(lanes):
        error[lane] = pull[lane] = 0.0
    for body in range(_BODIES):
        mu, planet = _MU[body], 1.0 if body else 0.0
        px, py, pz = _six(at[:, 3 * body]), _six(at[:, 3 * body + 1]), _six(at[:, 3 * body + 2])
        for lane in range(lanes):
            x, y, z = r[0, 0, lane] - px[0], r[0, 1, lane] - py[0], r[0, 2, lane] - pz[0]
            d_squared, travel_squared = x * x + y * y + z * z, 0.0  # the second is (V h)^2
            for i in range(1, _NODES):
                last_x, last_y, last_z = x, y, z
                x, y, z = r[i, 0, lane] - px[i], r[i, 1, lane] - py[i], r[i, 2, lane] - pz[i]
                dx, dy, dz = x - last_x, y - last_y, z - last_z
                d_squared = _least(x * x + y * y + z * z, d_squared)
                travel_squared = _most(
                    (dx * dx + dy * dy + dz * dz) * _PER_GAP_SQUARED[i - 1], travel_squared
                )
            inverse = 1 / d_squared
            s = mu * h * h * inverse
            s_over_d = s * math.sqrt(inverse)
            ratio_squared, left = (travel_squared * inverse + s_over_d) / 16, 0.1 * planet * s_over_d
            ratio_sixth = ratio_squared * ratio_squared * ratio_squared
            error[lane] += s * (ratio_sixth * ratio_sixth + (left if renewals == 1 else left * left * left))
            pull[lane] = _most(planet * mu * inverse, pull[lane])


@inlined
def _six(values: Floats) -> tuple[float, ...]:
    """A value for each node, copied out of the workspace. A loop that read it there would not vectorise."""
    return values[0], values[1], values[2], values[3], values[4], values[5]


@inlined
def _least(a: float, b: float) -> float:
    """One instruction, where `min` takes several for the sake of NaN."""
    return a if a < b else b


@inlined
def _most(a: float, b: float) -> float:
    return a if a > b else b


@vectorised
def state_within(work: Workspace, lanes: int, h: float, theta: float) -> None:
    """r(theta) and v(theta), into `work.state`."""
    start, k, state, x = work.start, work.k, work.state, 2 * theta - 1
    g_sum = g_bar = (0.0, 0.0, 0.0)
    for m in range(_FINE_NODES):
        b, bbar = _polynomials(_FINE_B, _FINE_BBAR, m, x)
        g_sum, g_bar = _plus_g(work, m, b, g_sum), _plus_g(work, m, bbar, g_bar)
    for j in range(_NODES):
        work.b[j], work.bbar[j] = _polynomials(_B, _BBAR, j, x)
    b_j, bbar_j = _six(work.b), _six(work.bbar)
    for axis in range(3):
        for lane in range(lanes):
            gain, bend = g_sum[axis], g_bar[axis]
            for j in range(_NODES):
                gain += b_j[j] * k[j, axis, lane]
                bend += bbar_j[j] * k[j, axis, lane]
            state[axis, lane] = start[axis, lane] + h * (theta * start[3 + axis, lane] + h * bend)
            state[3 + axis, lane] = start[3 + axis, lane] + h * gain


@inlined
def _polynomials(of_b: Floats, of_bbar: Floats, j: int, x: float) -> tuple[float, float]:
    """b_j and bbar_j, by Horner's rule."""
    b = bbar = 0.0
    for power in range(of_b.shape[1] - 1, -1, -1):
        b, bbar = b * x + of_b[j, power], bbar * x + of_bbar[j, power]
    return b, bbar

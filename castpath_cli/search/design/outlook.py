"""What the rest of a tour is likely to cost, which is how partial tours are compared.

A coast sweeps past F asteroids for each unit of area across its path: its *flux*, the integral of their
density times their speed. To meet N of them it must reach out by b = sqrt(N / (pi F)), and with T / N days
for each that takes an impulse of b N / T. So the rest costs about N^2.5 / (T sqrt(F)), times a factor that
choosing well lowers.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.ephemeris import Ephemeris, body_states
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.vectors import Vector, norm
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

CHECKPOINTS = 8  # at which a coast's remaining flux is kept
_SAMPLES = 3  # between two checkpoints
_BIN_KM, _BINS = 0.05 * AU, (130, 40)  # by distance from the Sun's pole, and from the ecliptic


class Belt(NamedTuple):
    density: Floats  # asteroids in a cubic km, by bin
    dispersion: float  # km/s: their typical speed against a circular orbit in the ecliptic
    fastest: float  # the limit on a fly-by's speed


def belt_of(ephemeris: Ephemeris, bodies: Ints, epochs: Floats, fastest: float) -> Belt:
    """From a sample of `bodies` at dates that span the mission."""
    picks = np.arange(200_000)
    states = body_states(
        ephemeris, bodies[picks * 7919 % len(bodies)], np.linspace(epochs[0], epochs[1], len(picks))
    )
    radii = np.hypot(states[:, 0], states[:, 1])
    edges = [np.arange(count + 1) * _BIN_KM for count in _BINS]
    counts = gaussian_filter(np.histogram2d(radii, abs(states[:, 2]), edges)[0], 1.0, mode="nearest")
    volumes = 2 * np.pi * np.diff(edges[0] ** 2)[:, None] * _BIN_KM
    circular = (
        np.column_stack([-states[:, 1], states[:, 0], 0 * radii]) * (np.sqrt(MU_SUN / radii) / radii)[:, None]
    )
    dispersion = float(np.median(np.linalg.norm(states[:, 3:] - circular, axis=1)))
    return Belt((counts + 1e-4) * len(bodies) / len(picks) / volumes, dispersion, fastest)


@inlined
def speed_through(belt: Belt, r: Vector, v: Vector) -> float:
    """The typical speed of the asteroids about r, as seen from a spacecraft."""
    radius = math.hypot(r[0], r[1])
    rate = math.sqrt(MU_SUN / radius) / radius
    return math.hypot(norm((v[0] + rate * r[1], v[1] - rate * r[0], v[2])), belt.dispersion)


@kernel
def fill_flux(belt: Belt, r: Vector, v: Vector, days: float, flux: Floats) -> None:
    """flux[c] is what is left of a coast of `days`, after c of its CHECKPOINTS equal parts."""
    total, step = 0.0, days * DAY / (CHECKPOINTS * _SAMPLES)
    for sample in range(CHECKPOINTS * _SAMPLES - 1, -1, -1):
        place, velocity = propagate(r, v, (sample + 0.5) * step, MU_SUN)
        out, up = math.hypot(place[0], place[1]) / _BIN_KM, abs(place[2]) / _BIN_KM
        if out < _BINS[0] and up < _BINS[1]:
            speed = speed_through(belt, place, velocity)
            total += belt.density[int(out), int(up)] * speed * step / (1 + (speed / belt.fastest) ** 6)
        flux[sample // _SAMPLES] = total


@inlined
def flux_left(flux: Floats, share: float) -> float:
    """After that share of the coast."""
    place = min(max(share, 0.0), 1.0 - 1e-9) * CHECKPOINTS
    part = int(place)
    following = flux[part + 1] if part + 1 < CHECKPOINTS else 0.0
    return flux[part] + (following - flux[part]) * (place - part)


@inlined
def likely_cost(weight: float, days: float, flux: float) -> float:
    """`weight` is the factor times N^2.5."""
    if weight == 0:
        return 0.0
    return weight / (days * DAY * math.sqrt(flux + 1e-20)) if days > 0 else math.inf

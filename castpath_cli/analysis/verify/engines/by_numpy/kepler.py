"""Motion on a conic."""

import numpy as np

from castpath_cli.analysis.verify.engines.by_numpy.numerics import bisected, stumpff_c, stumpff_s
from castpath_cli.support.arrays import Flags, Floats

_MOST_STEPS = 60


def ellipse_states(elements: Floats, mu: float) -> Floats:
    """By the true anomaly f and the argument of latitude u, along the radial and transverse directions."""
    a, e, inclination, node, perihelion, mean = elements.T
    half = _eccentric_anomaly(mean, e) / 2
    f = 2 * np.arctan2(np.sqrt(1 + e) * np.sin(half), np.sqrt(1 - e) * np.cos(half))
    radius, momentum = a * (1 - e + 2 * e * np.sin(half) ** 2), np.sqrt(mu * a * (1 - e) * (1 + e))
    cos_node, sin_node, cos_i = np.cos(node), np.sin(node), np.cos(inclination)
    to_node = np.array([cos_node, sin_node, np.zeros_like(node)])
    to_summit = np.array([-sin_node * cos_i, cos_node * cos_i, np.sin(inclination)])  # where u is 90 degrees
    cos_u, sin_u = np.cos(perihelion + f), np.sin(perihelion + f)
    radial, transverse = cos_u * to_node + sin_u * to_summit, cos_u * to_summit - sin_u * to_node
    velocity = mu / momentum * e * np.sin(f) * radial + momentum / radius * transverse
    return np.concatenate([radius * radial, velocity]).T


def _eccentric_anomaly(mean: Floats, e: Floats) -> Floats:
    """Solve M = E - e sin E by Newton's method.

    For M from 0 to pi the right side rises and is convex, and E is at most M + e. So from there the steps
    fall to the root without ever passing it. A negative M is the mirror image.
    """
    mean = mean - 2 * np.pi * np.rint(mean / (2 * np.pi))
    size = abs(mean)
    anomaly = np.minimum(size + e, np.pi)
    for _ in range(_MOST_STEPS):
        step = (anomaly - e * np.sin(anomaly) - size) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if not (step > 1e-10).any():  # the error is now about the square of that
            break
    return np.copysign(anomaly, mean)


@np.errstate(all="ignore")
def propagated(states: Floats, seconds: Floats, mu: float) -> Floats:
    """By the universal anomaly chi and Lagrange's f and g, which serve every kind of conic.

    With alpha = 1 / a, sigma = r0 . v0 / sqrt(mu) and z = alpha chi^2, Kepler's equation is

        sqrt(mu) t = r0 chi + sigma chi^2 C(z) + (1 - alpha r0) chi^3 S(z).

    Its slope is the radius, so it always rises, and doubling a first guess brackets the root.
    """
    position, velocity, root_mu = states[:, :3], states[:, 3:], np.sqrt(mu)
    r0, sigma = np.linalg.norm(position, axis=1), (position * velocity).sum(axis=1) / root_mu
    alpha = 2 / r0 - (velocity * velocity).sum(axis=1) / mu
    far = root_mu * seconds / r0
    sought = np.isfinite(far + alpha) & (seconds != 0)

    def is_beyond(chi: Floats) -> Flags:
        z = alpha * chi**2
        time = chi * (r0 + chi * (sigma * stumpff_c(z) + (1 - alpha * r0) * chi * stumpff_s(z))) / root_mu
        return ~(abs(time) < abs(seconds))  # far out on a hyperbola, the time overflows to NaN

    while (short := sought & ~is_beyond(far)).any():
        far = np.where(short, 2 * far, far)
    chi = bisected(is_beyond, np.zeros_like(far), far)
    z = alpha * chi**2
    u1, u2 = chi * (1 - z * stumpff_s(z)), chi**2 * stumpff_c(z)
    radius = r0 + sigma * u1 + (1 - alpha * r0) * u2
    f, g = 1 - u2 / r0, (r0 * u1 + sigma * u2) / root_mu
    f_rate, g_rate = -root_mu * u1 / (radius * r0), 1 - u2 / radius
    return np.vstack([f * position.T + g * velocity.T, f_rate * position.T + g_rate * velocity.T]).T

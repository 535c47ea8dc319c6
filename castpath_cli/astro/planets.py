"""The planets, as ellipses whose elements change at constant rates.

The elements are Table 1 (1800 to 2050) of JPL's "Approximate Positions of the Planets", by Standish and
Williams. "earth" is the Earth-Moon barycentre. Masses and radii are those of pykep's `jpl_lp`.
"""

from typing import Any

import numpy as np

from castpath_cli.astro.constants import AU, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, MU_SUN
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

_J2000 = 0.5  # the table's epoch is noon
_CENTURY_DAYS = 36_525.0
_NEWTON_STEPS = 5  # on Kepler's equation. Mercury, the slowest, reaches the last digit in four

# a (au), e, and in degrees the inclination, the mean longitude, and the longitudes of perihelion and node.
# The second row is their change in a century.
_TABLE = {
    "mercury": (
        (0.38709927, 0.20563593, 7.00497902, 252.25032350, 77.45779628, 48.33076593),
        (0.00000037, 0.00001906, -0.00594749, 149472.67411175, 0.16047689, -0.12534081),
    ),
    "venus": (
        (0.72333566, 0.00677672, 3.39467605, 181.97909950, 131.60246718, 76.67984255),
        (0.00000390, -0.00004107, -0.00078890, 58517.81538729, 0.00268329, -0.27769418),
    ),
    "earth": (
        (1.00000261, 0.01671123, -0.00001531, 100.46457166, 102.93768193, 0.0),
        (0.00000562, -0.00004392, -0.01294668, 35999.37244981, 0.32327364, 0.0),
    ),
    "mars": (
        (1.52371034, 0.09339410, 1.84969142, -4.55343205, -23.94362959, 49.55953891),
        (0.00001847, 0.00007882, -0.00813131, 19140.30268499, 0.44441088, -0.29257343),
    ),
    "jupiter": (
        (5.20288700, 0.04838624, 1.30439695, 34.39644051, 14.72847983, 100.47390909),
        (-0.00011607, -0.00013253, -0.00183714, 3034.74612775, 0.21252668, 0.20469106),
    ),
    "saturn": (
        (9.53667594, 0.05386179, 2.48599187, 49.95424423, 92.59887831, 113.66242448),
        (-0.00125060, -0.00050991, 0.00193609, 1222.49362201, -0.41897216, -0.28867794),
    ),
    "uranus": (
        (19.18916464, 0.04725744, 0.77263783, 313.23810451, 170.95427630, 74.01692503),
        (-0.00196176, -0.00004397, -0.00242939, 428.48202785, 0.40805281, 0.04240589),
    ),
    "neptune": (
        (30.06992276, 0.00859048, 1.77004347, -55.12002969, 44.96476227, 131.78422574),
        (0.00026291, 0.00005105, 0.00035372, 218.45945325, -0.32241464, -0.00508664),
    ),
}

_MU_AND_RADIUS = {
    "mercury": (22_032.0, 2_440.0),
    "venus": (324_859.0, 6_052.0),
    "earth": (398_600.4418, 6_378.0),
    "mars": (42_828.0, 3_397.0),
    "jupiter": (126_686_534.0, 71_492.0),
    "saturn": (37_931_187.0, 60_330.0),
    "uranus": (5_793_939.0, 25_362.0),
    "neptune": (6_836_529.0, 24_622.0),
}


def planet_mu(name: str) -> float:
    return _MU_AND_RADIUS[name][0]


def planet_radius(name: str) -> float:
    return _MU_AND_RADIUS[name][1]


def linear_elements(name: str) -> tuple[Floats, Floats]:
    """The elements at epoch 0, and their change in a day.

    They are a (au), e, and in radians the inclination, node, argument of perihelion and mean anomaly.
    """
    a, e, inclination, longitude, perihelion, node = np.transpose(_TABLE[name])
    angles = np.radians([inclination, node, perihelion - node, longitude - perihelion])
    at_j2000, per_century = np.vstack([a, e, angles]).T
    rates = per_century / _CENTURY_DAYS
    return at_j2000 - _J2000 * rates, rates


def planet_states(name: str, epochs: Floats, extrapolate: bool = False) -> Floats:
    """A row of position (km) and velocity (km/s) for each epoch.

    The velocity is that on the ellipse of the moment: it leaves out the drift of the elements.
    """
    epochs = np.asarray(epochs, float).ravel()
    if not extrapolate and ((epochs <= FIRST_PLANET_EPOCH) | (epochs >= LAST_PLANET_EPOCH)).any():
        raise InputError("The planets are known from 1800 to 2049. Keep every date within those years.")
    first, rates = linear_elements(name)
    a, e, inclination, node, perihelion, mean = first[:, None] + rates[:, None] * epochs
    a, mean = a * AU, mean % (2 * np.pi)
    anomaly = mean
    for _ in range(_NEWTON_STEPS):
        anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    cos, sin, flattening = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e**2)
    speed = np.sqrt(MU_SUN / a) / (1 - e * cos)
    # Each has two rows, position and velocity, and x points to perihelion.
    x = np.array([a * (cos - e), -speed * sin])
    y = flattening * np.array([a * sin, speed * cos])
    x, y = _turned(x, y, perihelion)
    vectors = np.array([*_turned(x, y * np.cos(inclination), node), y * np.sin(inclination)])
    return np.ascontiguousarray(vectors.T.reshape(-1, 6))


def _turned(x: Floats, y: Floats, angle: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle), np.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


def sphere_of_influence(sun_distance: Any, mu: float) -> Any:
    """Laplace's radius, in the unit of `sun_distance`. It serves arrays here, and is compiled for kernels."""
    return sun_distance * (mu / MU_SUN) ** 0.4

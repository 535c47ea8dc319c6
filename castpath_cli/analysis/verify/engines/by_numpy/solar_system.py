"""The Sun and the planets, from Table 1 of JPL's "Approximate Positions of the Planets".

The figures repeat those of `astro` on purpose: a digit that is changed there must not change here too.
"""

import numpy as np

from castpath_cli.analysis.verify.engines.by_numpy.kepler import ellipse_states
from castpath_cli.astro.constants import JD_OF_MJD2000, PLANETS
from castpath_cli.support.arrays import Floats

# Two lines for each planet: its elements at J2000, and their change in a century. The columns are a (au), e,
# and in degrees the inclination, the mean longitude, and the longitudes of perihelion and of the node.
_LINES = """
     0.38709927  0.20563593  7.00497902     252.25032350   77.45779628   48.33076593
     0.00000037  0.00001906 -0.00594749  149472.67411175    0.16047689   -0.12534081
     0.72333566  0.00677672  3.39467605     181.97909950  131.60246718   76.67984255
     0.00000390 -0.00004107 -0.00078890   58517.81538729    0.00268329   -0.27769418
     1.00000261  0.01671123 -0.00001531     100.46457166  102.93768193    0.00000000
     0.00000562 -0.00004392 -0.01294668   35999.37244981    0.32327364    0.00000000
     1.52371034  0.09339410  1.84969142      -4.55343205  -23.94362959   49.55953891
     0.00001847  0.00007882 -0.00813131   19140.30268499    0.44441088   -0.29257343
     5.20288700  0.04838624  1.30439695      34.39644051   14.72847983  100.47390909
    -0.00011607 -0.00013253 -0.00183714    3034.74612775    0.21252668    0.20469106
     9.53667594  0.05386179  2.48599187      49.95424423   92.59887831  113.66242448
    -0.00125060 -0.00050991  0.00193609    1222.49362201   -0.41897216   -0.28867794
    19.18916464  0.04725744  0.77263783     313.23810451  170.95427630   74.01692503
    -0.00196176 -0.00004397 -0.00242939     428.48202785    0.40805281    0.04240589
    30.06992276  0.00859048  1.77004347     -55.12002969   44.96476227  131.78422574
     0.00026291  0.00005105  0.00035372     218.45945325   -0.32241464   -0.00508664
"""
_TABLE = np.array(_LINES.split(), float).reshape(8, 2, 6)
_MU = (22_032.0, 324_859.0, 398_600.4418, 42_828.0, 126_686_534.0, 37_931_187.0, 5_793_939.0, 6_836_529.0)
_RADIUS = (2_440.0, 6_052.0, 6_378.0, 3_397.0, 71_492.0, 60_330.0, 25_362.0, 24_622.0)
_JD_OF_J2000 = 2_451_545.0


def sun_mu() -> float:
    return 132_712_440_041.279_42


def au_km() -> float:
    return 149_597_870.7


def planet_mu(name: str) -> float:
    return _MU[PLANETS.index(name)]


def planet_radius(name: str) -> float:
    return _RADIUS[PLANETS.index(name)]


def planet_states(name: str, epochs: Floats) -> Floats:
    return _states(_TABLE[[PLANETS.index(name)]], np.reshape(epochs, (-1, 1)))


def planet_positions(epoch: float) -> Floats:
    return _states(_TABLE, epoch)[:, :3]


def _states(lines: Floats, epochs: Floats | float) -> Floats:
    """On the ellipse of the moment, for one planet and a column of epochs, or for many and one epoch."""
    centuries = (epochs - (_JD_OF_J2000 - JD_OF_MJD2000)) / 36_525
    a, e, inclination, longitude, perihelion, node = (lines[:, 0] + centuries * lines[:, 1]).T
    angles = np.radians([inclination, node, perihelion - node, (longitude - perihelion) % 360])
    return ellipse_states(np.array([a * au_km(), e, *angles]).T, sun_mu())

"""The equations of a massless body under the Sun and planets, as heyoka expressions, in au and days.

pykep's planets are ellipses whose elements change at constant rates. A Taylor integrator needs them as
formulas, so the elements and rates are read back from pykep's states at two dates.
"""

import math
from collections.abc import Sequence
from typing import Any

import heyoka
import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.pykep_core import planet_mu, planet_states
from castpath_cli.support.arrays import Floats

Expression = Any

_MU_UNIT = AU**3 / DAY**2
_DATES = np.array([3650.0, 18250.0])  # both after 2000, when the Earth's inclination changes sign


def equations(planets: Sequence[str]) -> list[tuple[Expression, Expression]]:
    state = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    position = state[:3]
    pulls = [_pull(-MU_SUN, position)]
    for name in planets:
        planet, mu = _planet_position(name), planet_mu(name)
        pulls.append(_pull(mu, [there - here for there, here in zip(planet, position, strict=True)]))
        pulls.append(_pull(-mu, planet))  # on the Sun, which the frame follows
    accelerations = [heyoka.sum(list(terms)) for terms in zip(*pulls, strict=True)]
    return list(zip(state, [*state[3:], *accelerations], strict=True))


def _pull(mu: float, towards: Sequence[Expression]) -> list[Expression]:
    strength = mu / _MU_UNIT * heyoka.sum([part**2 for part in towards]) ** -1.5
    return [strength * part for part in towards]


def _planet_position(name: str) -> list[Expression]:
    first, rates = _linear_elements(name)
    days = heyoka.time - float(_DATES[0])
    a, e, i, node, peri, mean = (
        value + rate * days for value, rate in zip(first.tolist(), rates.tolist(), strict=True)
    )
    anomaly = heyoka.kepE(e, mean)
    x, y = a * (heyoka.cos(anomaly) - e), a * heyoka.sqrt(1.0 - e**2) * heyoka.sin(anomaly)
    x, y = _turned(x, y, peri)
    return [*_turned(x, y * heyoka.cos(i), node), y * heyoka.sin(i)]


def _turned(x: Expression, y: Expression, angle: Expression) -> tuple[Expression, Expression]:
    cos, sin = heyoka.cos(angle), heyoka.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


def _linear_elements(name: str) -> tuple[Floats, Floats]:
    """a, e and the four angles in radians at the first of the two dates, and their rates."""
    elements = osculating_elements(planet_states(name, _DATES), _DATES)[:, 1:]
    elements[:, 2:] = np.radians(elements[:, 2:])
    change, days = elements[1] - elements[0], _DATES[1] - _DATES[0]
    expected = np.array([0, 0, math.sqrt(MU_SUN / _MU_UNIT / elements[0, 0] ** 3) * days])
    change[3:] += math.tau * np.rint((expected - change[3:]) / math.tau)
    return elements[0], change / days

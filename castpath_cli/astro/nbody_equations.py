"""The equations of a massless body under the Sun and planets, as heyoka expressions, in au and days."""

from collections.abc import Sequence
from typing import Any

import heyoka

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.planets import linear_elements, planet_mu

Expression = Any

_MU_UNIT = AU**3 / DAY**2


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
    first, rates = linear_elements(name)
    a, e, i, node, peri, mean = (
        value + rate * heyoka.time for value, rate in zip(first.tolist(), rates.tolist(), strict=True)
    )
    anomaly = heyoka.kepE(e, mean)
    x, y = a * (heyoka.cos(anomaly) - e), a * heyoka.sqrt(1.0 - e**2) * heyoka.sin(anomaly)
    x, y = _turned(x, y, peri)
    return [*_turned(x, y * heyoka.cos(i), node), y * heyoka.sin(i)]


def _turned(x: Expression, y: Expression, angle: Expression) -> tuple[Expression, Expression]:
    cos, sin = heyoka.cos(angle), heyoka.sin(angle)
    return x * cos - y * sin, x * sin + y * cos

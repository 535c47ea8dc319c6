"""An `Engine` in plain NumPy, for machines without pykep.

It is written to be checked by eye, and to fail differently from the search. It has its own constants, takes
other forms of the equations than the kernels do, and finds most roots by bisection, which needs no first
guess.
"""

from castpath_cli.analysis.verify.engines.by_numpy.kepler import ellipse_states, propagated
from castpath_cli.analysis.verify.engines.by_numpy.solar_system import (
    au_km,
    planet_mu,
    planet_positions,
    planet_radius,
    planet_states,
    sun_mu,
)
from castpath_cli.analysis.verify.engines.by_numpy.swingbys import defects, turned_forwards
from castpath_cli.analysis.verify.engines.by_numpy.transfers import lambert

NAME = "numpy"
LABEL = "the NumPy engine"

__all__ = [
    "LABEL",
    "NAME",
    "au_km",
    "defects",
    "ellipse_states",
    "lambert",
    "planet_mu",
    "planet_positions",
    "planet_radius",
    "planet_states",
    "propagated",
    "sun_mu",
    "turned_forwards",
]

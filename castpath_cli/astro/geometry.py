"""How a fly-by looks from Earth and from the spacecraft. The last axis of each array holds the components."""

import numpy as np

from castpath_cli.astro.planets import planet_states
from castpath_cli.support.arrays import Floats


def earth_positions(epochs: Floats) -> Floats:
    """Past 2049 Earth's elements are extrapolated, which is ample for an angle."""
    distinct, places = np.unique(epochs, return_inverse=True)  # tours share most of their dates
    return planet_states("earth", distinct, extrapolate=True)[places.reshape(np.shape(epochs)), :3]


def solar_elongation_deg(positions: Floats, epochs: Floats) -> Floats:
    """The angle at Earth between the Sun and each position."""
    earth = earth_positions(epochs)
    return _angle_deg(-earth, positions - earth)


def approach_phase_deg(positions: Floats, body_velocities: Floats, arrivals: Floats) -> Floats:
    """The angle at each body between the Sun and the approaching spacecraft. At 0 the body is fully lit."""
    return _angle_deg(-positions, body_velocities - arrivals)


def _angle_deg(one: Floats, other: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other), axis=-1), np.vecdot(one, other)))

"""From the ecliptic of J2000, in which castpath works, to the equator."""

import math

import numpy as np

from castpath_cli.support.arrays import Floats

# JPL and SPICE tilt the ecliptic of J2000 from the ICRF by this angle.
_OBLIQUITY = math.radians(84_381.448 / 3600)
_COS, _SIN = math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)
TO_ICRF = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])


def declination_deg(vectors: Floats) -> Floats:
    """Of ecliptic vectors along the last axis. NaN for one that has no direction."""
    x, y, z = np.moveaxis(vectors @ TO_ICRF.T, -1, 0)
    return np.where(vectors.any(axis=-1), np.degrees(np.arctan2(z, np.hypot(x, y))), np.nan)

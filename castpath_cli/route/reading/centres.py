"""Where the centre of a file's rows is, as seen from the Sun."""

import re

import numpy as np

from castpath_cli.astro.constants import AU, DAY, JD_OF_MJD2000, PLANETS
from castpath_cli.route.reading.blocks import from_equator, squeezed
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

# Bodies go by NAIF's numbers: planet N is 100 N + 99, and the barycentre of its system is N.
BARYCENTRE, SUN, EARTH_AND_MOON, EARTH, MOON = 0, 10, 3, 399, 301
NAMES = {
    SUN: "the Sun",
    BARYCENTRE: "the solar system barycentre",
    MOON: "the Moon",
    **{100 * code + 99: name.title() for code, name in enumerate(PLANETS, 1)},
    **{code: f"the {name.title()} barycentre" for code, name in enumerate(PLANETS, 1)},
    EARTH_AND_MOON: "the Earth-Moon barycentre",
}
_CODES = {squeezed(name.removeprefix("the ")): code for code, name in NAMES.items()}
_CODES |= {"SSB": 0, "BARYCENTRE": 0, "SOLARBARYCENTRE": 0, "EMB": 3, "EARTHBARYCENTRE": 3, "LUNA": MOON}
_CODES |= {"HELIOCENTRIC": SUN, "SOL": SUN, "GEOCENTRIC": EARTH, "BARYCENTRIC": BARYCENTRE}

# The largest errors of the series. docs/cruise-files.md says how they were measured.
_ERRORS_KM = {BARYCENTRE: 10, EARTH: 15, EARTH_AND_MOON: 15, MOON: 40}
_ERRORS_KM |= {1: 2000, 2: 4000, 4: 30_000, 5: 300_000, 6: 700_000, 7: 2_000_000, 8: 400_000}
_MOONS_SHARE = 1 / 82.30057  # of the mass of the Earth and the Moon
_STEP_DAYS = 0.5


def centre_named(text: str) -> int:
    """NAIF's number for a name such as "EARTH", "Sun (10)" or "399"."""
    if found := re.fullmatch(r"(?:.*\()?(-?\d{1,9})\)?", text.strip()):
        return int(found[1])
    key = squeezed(text).replace("CENTER", "CENTRE").removeprefix("THE")
    if key in _CODES:
        return _CODES[key]
    import spiceypy

    try:
        return int(spiceypy.bods2c(text[:60].encode("ascii", "replace").decode()))
    except spiceypy.SpiceyError:
        raise InputError(
            f"its centre, {text[:60]}, is not known. Write it about the Sun or a planet."
        ) from None


def name_of(body: int) -> str:
    return NAMES.get(body, f"body {body}")


def series_error_km(body: int) -> int:
    return _ERRORS_KM.get(body) or _ERRORS_KM[body // 100]


def series_states(body: int, epochs: Floats) -> Floats:
    """The states of any body of NAMES, from the series of ERFA.

    A spline through the positions is quicker than the series, and gives velocities that agree with them.
    """
    from scipy.interpolate import CubicSpline

    steps = np.unique(np.floor(epochs / _STEP_DAYS))
    grid = np.unique(steps[:, None] + np.arange(-3, 5)) * _STEP_DAYS
    spline = CubicSpline(grid, from_equator(_positions_au(body, grid)) * AU)
    return np.hstack([spline(epochs), spline(epochs, 1) / DAY])


def _positions_au(body: int, epochs: Floats) -> Floats:
    from erfa import ufunc

    if body not in (BARYCENTRE, EARTH, EARTH_AND_MOON, MOON):
        return ufunc.plan94(JD_OF_MJD2000, epochs, body // 100 or body)[0]["p"]
    from_sun, from_barycentre, _ = ufunc.epv00(JD_OF_MJD2000, epochs)
    if body == BARYCENTRE:
        return from_sun["p"] - from_barycentre["p"]
    share = {EARTH: 0, EARTH_AND_MOON: _MOONS_SHARE, MOON: 1}[body]
    return from_sun["p"] + share * ufunc.moon98(JD_OF_MJD2000, epochs)["p"]

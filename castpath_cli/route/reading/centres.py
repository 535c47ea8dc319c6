"""Where the centre of a file's rows is, as seen from the Sun."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from castpath_cli.astro.constants import AU, DAY, JD_OF_MJD2000, PLANETS
from castpath_cli.route.reading.blocks import from_equator, squeezed
from castpath_cli.route.reading.clocks import in_words
from castpath_cli.route.reading.kernels import SpkSegment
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
_STEP_DAYS, _TILE_DAYS = 0.5, 128  # of the splines through the series
_EDGE_DAYS = 1e-9  # by which a date may be rounded out of a segment
_LONGEST_CHAIN = 20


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


class Centres:
    """Places bodies by SPK segments, of which a later one hides an earlier, or else by ERFA's series."""

    def __init__(self, segments: Sequence[SpkSegment]) -> None:
        self._links: dict[int, list[SpkSegment]] = {}
        for segment in segments:  # the Sun's own segment places its centre, backwards
            self._links.setdefault(segment.centre if segment.body == SUN else segment.body, []).append(
                segment
            )
        self._from_series: set[int] = set()

    def states(self, body: int, epochs: Floats, depth: int = 0) -> Floats:
        states, left = np.zeros((len(epochs), 6)), np.full(len(epochs), body != SUN)
        for segment in reversed(self._links.get(body, []) if depth < _LONGEST_CHAIN else []):
            first, last = segment.span
            if (own := left & (epochs >= first - _EDGE_DAYS) & (epochs <= last + _EDGE_DAYS)).any():
                states[own] = segment.states(epochs[own]) * (-1 if segment.body == SUN else 1)
                if segment.body != SUN:
                    states[own] += self.states(segment.centre, epochs[own], depth + 1)
                left &= ~own
        if left.any():
            if body not in NAMES:
                raise InputError(
                    f"nothing places its centre, body {body}, on {in_words(epochs[left][0])}. Add an SPK "
                    "of that body to kernels in [trajectory], or avoid those dates with start and end."
                )
            self._from_series.add(body)
            states[left] = series_states(body, epochs[left])
        return states

    def warnings(self) -> list[str]:
        return [
            f"{NAMES[body]} is placed by a series, which may be {series_error_km(body):,} km out, and so may "
            "the route. To do better, add a planetary SPK for those dates, such as de440s.bsp, to kernels."
            for body in sorted(self._from_series)
        ]


def series_error_km(body: int) -> int:
    return _ERRORS_KM.get(body) or _ERRORS_KM[body // 100]


def series_states(body: int, epochs: Floats) -> Floats:
    """The states of any body of NAMES but the Sun."""
    states, tiles = np.empty((len(epochs), 6)), epochs // _TILE_DAYS
    for tile in np.unique(tiles):
        spline, own = _spline(body, int(tile)), tiles == tile
        states[own] = np.hstack([spline(epochs[own], 0), spline(epochs[own], 1) / DAY])
    return states


@lru_cache(maxsize=256)
def _spline(body: int, tile: int) -> Callable[[Floats, int], Floats]:
    """It is quicker than the series, and its velocities agree with its positions, as the series' do not."""
    from scipy.interpolate import CubicSpline

    grid = tile * _TILE_DAYS + np.arange(-4, _TILE_DAYS + 4, _STEP_DAYS)
    return CubicSpline(grid, from_equator(_positions_au(body, grid)) * AU)


def _positions_au(body: int, epochs: Floats) -> Floats:
    from erfa import ufunc

    if body not in (BARYCENTRE, EARTH, EARTH_AND_MOON, MOON):
        return ufunc.plan94(JD_OF_MJD2000, epochs, body // 100 or body)[0]["p"]
    from_sun, from_barycentre, _ = ufunc.epv00(JD_OF_MJD2000, epochs)
    if body == BARYCENTRE:
        return from_sun["p"] - from_barycentre["p"]
    share = {EARTH: 0, EARTH_AND_MOON: _MOONS_SHARE, MOON: 1}[body]
    return from_sun["p"] + share * ufunc.moon98(JD_OF_MJD2000, epochs)["p"]

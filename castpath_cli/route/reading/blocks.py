"""What each reader gives: blocks of rows, each in one centre, frame and time scale."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from castpath_cli.astro.constants import AU, DAY
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

ECLIPTIC = "ecliptic J2000"
KM_IN = {"km": 1.0, "m": 1e-3, "au": AU}
SECONDS_IN = {"s": 1.0, "sec": 1.0, "d": DAY, "day": DAY}

# As in SPICE, EME2000 is the ICRF, and the ecliptic is tilted from both by the IAU's angle of 1976.
_OBLIQUITY = math.radians(84_381.448 / 3600)
_COS, _SIN = math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)
_FROM_EQUATOR = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])
_FRAMES = {
    ECLIPTIC: r"(ICRF|J2000|MEAN)?(ECLIP|ECLIPTIC)(OF)?(J?20000?)?|MJ2000EC",
    "ICRF": r"[IGB]CR[FS][123]?",
    "EME2000": r"EMEJ?2000|MJ2000EQ|(EQUATORIAL)?J20000?(EQUATORIAL)?|EQUATORIAL",
}


@dataclass(frozen=True, eq=False)
class Block:
    epochs: Floats  # TDB MJD2000
    states: Floats  # in `units`
    centre: str  # as the file names it
    frame: str
    scale: str  # that the file's dates were in
    units: tuple[float, float] = (1.0, 1.0)  # of position in km, and of velocity in km/s
    useable: tuple[float, float] = (-math.inf, math.inf)
    frame_assumed: bool = False
    caution: str = ""

    @property
    def span(self) -> tuple[float, float]:
        return max(self.epochs.min(), self.useable[0]), min(self.epochs.max(), self.useable[1])

    def ecliptic_states(self) -> Floats:
        """In km and km/s, still about the block's centre."""
        states = self.states * np.repeat(self.units, 3)
        return states if frame_named(self.frame) == ECLIPTIC else from_equator(states)

    def rounding(self) -> tuple[float, float]:
        """What the last digit of a typical row is worth, in km and in km/s."""
        sample = self.states[:: 1 + len(self.states) // 200].reshape(-1, 3).tolist()
        places = [max(map(_last_place, vector)) for vector in sample]
        position, velocity = np.quantile(np.reshape(places, (-1, 2)), 0.5, axis=0, method="lower")
        return position * self.units[0], velocity * self.units[1]


def _last_place(value: float) -> float:
    return 10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent) if value else 0.0


def from_equator(vectors: Floats) -> Floats:
    return (vectors.reshape(-1, 3) @ _FROM_EQUATOR.T).reshape(vectors.shape)


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


def frame_named(text: str) -> str:
    for frame, spellings in _FRAMES.items():
        if re.fullmatch(spellings, re.sub("(HELIO|BARY|GEO)CENTRIC", "", squeezed(text))):
            return frame
    raise InputError(f"its frame, {text[:60]}, is not known. Write it in ICRF, EME2000 or ecliptic J2000.")


def number(text: str) -> float:
    """A finite number, with Fortran's exponent or a typeset minus if need be."""
    try:
        value = float(text)
    except ValueError:
        value = float(text.upper().replace("D", "E").replace("\u2212", "-"))
    if not abs(value) < 1e30:
        raise ValueError(text)
    return value


def chosen(spacecraft: Sequence[Sequence[str]], wanted: str | None) -> int:
    """Which of a file's spacecraft to read. Each is given as its names, the plainest first."""
    listed = ", ".join(names[0] for names in spacecraft[:10]) + ", ..." * (len(spacecraft) > 10)
    if wanted is None:
        if len(spacecraft) > 1:
            raise InputError(f"it holds several objects: {listed}. Choose one with object in [trajectory].")
        return 0
    key = wanted.upper().split()
    found = [row for row, names in enumerate(spacecraft) if key in (name.upper().split() for name in names)]
    if len(found) != 1:
        raise InputError(f"it holds no single object named {wanted}. Set object to one of: {listed}.")
    return found[0]

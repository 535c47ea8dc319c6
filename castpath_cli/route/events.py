"""What can happen on a route or a tour. Velocities are heliocentric."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from castpath_cli.astro.constants import PLANETS
from castpath_cli.astro.planets import planet_mu, planet_radius
from castpath_cli.support.arrays import Floats

# The kinds of event, as kernels and artefacts number them.
LAUNCH, FLYBY, SWINGBY, RENDEZVOUS = 0, 1, 2, 3
UNUSED = 4  # a swing-by that is not flown, because it falls after the tour's last asteroid
ARRIVAL = 5  # at a destination that is flown past
MANOEUVRE, END, START = 6, 7, 8


def planet_number(name: str) -> int:
    """Kernels number the planets from -1 down, and the asteroids from 0 up."""
    return -1 - PLANETS.index(name)


def planet_name(number: int) -> str:
    return PLANETS[-1 - number]


@dataclass(frozen=True, eq=False)
class Event:
    kind: ClassVar[int]
    epoch: float


@dataclass(frozen=True, eq=False)
class End(Event):
    kind: ClassVar[int] = END


@dataclass(frozen=True, eq=False)
class Passage(Event):
    """An event at a known place, with the spacecraft's velocity before and after it."""

    position: Floats
    incoming: Floats
    outgoing: Floats

    @property
    def impulse(self) -> float:
        return float(np.linalg.norm(self.outgoing - self.incoming))


@dataclass(frozen=True, eq=False)
class Start(Passage):
    """Where a route from a file begins. It is no launch: the spacecraft is already on its way."""

    kind: ClassVar[int] = START


@dataclass(frozen=True, eq=False)
class Manoeuvre(Passage):
    kind: ClassVar[int] = MANOEUVRE


@dataclass(frozen=True, eq=False)
class Stop(Passage):
    """A passage at a body. Every tour that gets so far passes that body too, with velocities of its own."""

    body: str  # a planet's name in lower case, or an asteroid's id
    body_velocity: Floats
    # If it is reached by a resonant return, the revolutions made on the way. Otherwise 0.
    revolutions: int = field(default=0, kw_only=True)

    @property
    def body_state(self) -> Floats:
        return np.append(self.position, self.body_velocity)

    @property
    def speed(self) -> float:
        """Relative to the body, on arrival."""
        return float(np.linalg.norm(self.incoming - self.body_velocity))

    @property
    def label(self) -> str:
        return self.body.title()


@dataclass(frozen=True, eq=False)
class Launch(Stop):
    """`incoming` is Earth's own velocity, so the impulse is the launch v-infinity."""

    kind: ClassVar[int] = LAUNCH


@dataclass(frozen=True, eq=False)
class Swingby(Stop):
    kind: ClassVar[int] = SWINGBY
    altitude_km: float | None = None  # the least allowed; None on a route from a file, where it costs nothing

    @property
    def impulse(self) -> float:
        """The defect, as in `astro.swingby`. That kernel is not used, so that `info` needs no Numba."""
        if self.altitude_km is None:
            return 0.0
        before, after = self.incoming - self.body_velocity, self.outgoing - self.body_velocity
        v1, v2, mu = math.hypot(*before), math.hypot(*after), planet_mu(self.body)
        greatest_turn = 2 * math.asin(mu / (mu + (planet_radius(self.body) + self.altitude_km) * v1 * v1))
        lacking = max(math.atan2(math.hypot(*np.cross(before, after)), before @ after) - greatest_turn, 0)
        return math.hypot(v2 - v1, 2 * math.sqrt(v1 * v2) * math.sin(lacking / 2))


@dataclass(frozen=True, eq=False)
class Destination(Stop):
    """The mission ends on passing it."""

    kind: ClassVar[int] = ARRIVAL
    name: str = ""  # an asteroid's, beside its id
    elements: Floats | None = None  # an asteroid's, as the source gave them
    osculating: Floats | None = None  # the ellipse that it is on at this date

    @property
    def label(self) -> str:
        if self.elements is None:
            return self.body.title()
        return f"{self.body} {self.name}" if self.name not in ("", self.body) else self.body


@dataclass(frozen=True, eq=False)
class Rendezvous(Destination):
    """The spacecraft stops there: `outgoing` is the body's own velocity."""

    kind: ClassVar[int] = RENDEZVOUS

"""What both formats hold: a tour's arcs as tables of states, and the words that go with them."""

import math
import textwrap
from dataclasses import dataclass, replace

import numpy as np

from castpath_cli import __version__
from castpath_cli.analysis.wording import DESTINATIONS, ROLES, body_label, limits_text
from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.kepler import coast
from castpath_cli.route.events import LAUNCH, RENDEZVOUS, UNUSED
from castpath_cli.search.itinerary import Itineraries, Trajectories
from castpath_cli.search.tours import Dates, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import unaccented

DEGREE = 7  # of the interpolation that the states are spaced for
MICROSECONDS_A_DAY = 86_400_000_000

_STEP_RADIANS = 0.02
_SUN_RADIUS_KM = 695_700.0
_LINE = 78
_JOINED_KM = 1.0  # a Lambert arc ends far closer than this to its body
_MOTIONS = {"kepler": "keep to fixed ellipses", "perturbed": "move under the eight planets"}


@dataclass(frozen=True)
class Segment:
    """An arc. Its states are exact at whole microseconds, so that writing their epochs loses nothing."""

    name: str  # printable ASCII
    comment: str
    microseconds: Ints  # since MJD2000 0
    states: Floats


def segments_of(tours: Tours, row: int) -> list[Segment]:
    catalogue = tours.catalogue
    trip = Trajectories(_alone(tours, row)).itineraries(slice(None))
    kinds, epochs = trip.kinds[0], trip.epochs[0]
    names = [
        body_label(catalogue, kind, number) or ROLES[kind]
        for kind, number in zip(kinds, trip.bodies[0], strict=True)
    ]
    segments = []
    for event in range(np.count_nonzero(kinds != UNUSED) - 1):
        name = plain(f"{names[event]} to {names[event + 1]}")
        start = np.append(trip.positions[0, event], trip.outgoing[0, event])
        ends = np.rint(epochs[event : event + 2] * MICROSECONDS_A_DAY).astype(np.int64)
        solved = trip.outgoing[0, event].any()
        if not solved or ends[1] - ends[0] < 2 * DEGREE:
            raise InputError(f"Tour {row + 1} cannot be flown from {name}. Check it with castpath verify.")
        shares = _sample_shares(start, epochs[event + 1] - epochs[event])
        if shares is None:
            raise InputError(f"Tour {row + 1} passes through the Sun from {name}. Choose a cheaper tour.")
        microseconds = np.unique(ends[0] + np.rint(shares * (ends[1] - ends[0])).astype(np.int64))
        states = coast(start, microseconds / MICROSECONDS_A_DAY - epochs[event])
        impulse = "launch v-infinity" if kinds[event] == LAUNCH else "impulse"
        comment = f"{name}; {impulse} at its start {trip.impulses[0, event]:.6f} km/s"
        segments.append(
            Segment(name, comment + _on_its_end(trip, event + 1, states[-1]), microseconds, states)
        )
    return segments


def _on_its_end(trip: Itineraries, event: int, state: Floats) -> str:
    """What the file's states do not show of an arc that ends in `state`, at `event`."""
    kind, gap = trip.kinds[0, event], np.linalg.norm(state[:3] - trip.positions[0, event])
    words = f"; a resonant return, which ends {gap:.0f} km from the planet's centre" * bool(gap > _JOINED_KM)
    if kind in DESTINATIONS:
        words += f"; it reaches the destination at {trip.speeds[0, event]:.6f} km/s"
    return words + ", which a burn after the last state cancels" * bool(kind == RENDEZVOUS)


def remarks(tours: Tours, row: int) -> list[str]:
    """The comments at the head of a file."""
    settings, budget = tours.settings, tours.budget
    motion = _MOTIONS[settings.candidates.dynamics]
    onboard = "" if tours.onboard is None else f" On board {tours.onboard[row]:.6f} km/s."
    paragraphs = [
        f"Tour {row + 1} of {len(tours)} from castpath {__version__} ({tours.solver}), through asteroids of "
        f"{tours.catalogue.source.label}. Total delta-v {tours.dv[row]:.6f} km/s, launch included.{onboard}",
        tours.catalogue.notice,
        "Partial result: the search was interrupted." if tours.partial else "",
        "" if tours.feasible[row] else f"Not feasible: the budget is {limits_text(budget)}.",
        "A first guess, not a flight trajectory. Each segment is a conic about the Sun, from centre to "
        "centre of two bodies unless its comment says otherwise; velocity jumps between segments. "
        f"The asteroids {motion}.",
    ]
    return [line for paragraph in paragraphs for line in wrapped(paragraph)]


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _LINE)


def plain(text: str) -> str:
    """One line of printable ASCII, which is all that either format allows."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in unaccented(text))


def _alone(tours: Tours, row: int) -> Tours:
    """So that only this tour's asteroids are integrated."""
    one, dates = [row], tours.dates
    if dates:
        dates = Dates(dates.flybys[one], dates.stops[one], dates.dv_before[one])
    return replace(tours, indices=tours.indices[one], dv=tours.dv[one], onboard=None, dates=dates)


def _sample_shares(start: Floats, days: float) -> Floats | None:
    """From 0 to 1, closer together where the arc bends faster; None if it enters the Sun."""
    times = [0.0]
    while times[-1] < days:
        radius, speed = np.linalg.norm(coast(start, np.array(times[-1:])).reshape(2, 3), axis=1)
        if not radius > _SUN_RADIUS_KM:
            return None
        times.append(times[-1] + _STEP_RADIANS * radius / max(speed, math.sqrt(MU_SUN / radius)) / DAY)
    steps = np.arange(len(times))
    even = np.linspace(0, np.interp(days, times, steps), max(len(times), DEGREE + 1))
    return np.append(np.interp(even[:-1], steps, times) / days, 1.0)

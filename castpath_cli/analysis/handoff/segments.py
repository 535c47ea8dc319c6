"""What both formats hold: a tour's arcs as tables of states, and the words that go with them."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from castpath_cli import __version__
from castpath_cli.analysis.handoff.sampling import DEGREE, MICROSECONDS_A_DAY, conic_shares, followed
from castpath_cli.analysis.wording import DESTINATIONS, ROLES, body_label, limits_text
from castpath_cli.astro.frames import TO_ICRF
from castpath_cli.astro.kepler import coast
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, LAUNCH, RENDEZVOUS, SWINGBY, UNUSED
from castpath_cli.route.segments import Tabulated
from castpath_cli.search.itinerary import Itineraries, Trajectories, states_after
from castpath_cli.search.tours import Dates, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import unaccented

_BRIEFEST = 100_000  # microseconds; a shorter piece of a cruise is left to the segment after it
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

    @property
    def equatorial(self) -> Floats:
        return (self.states.reshape(-1, 2, 3) @ TO_ICRF.T).reshape(-1, 6)


def segments_of(tours: Tours, row: int) -> list[Segment]:
    catalogue = tours.catalogue
    trip = Trajectories(_alone(tours, row)).itineraries(slice(None))
    names = [
        body_label(catalogue, kind, number) or ROLES[kind]
        for kind, number in zip(trip.kinds[0], trip.bodies[0], strict=True)
    ]
    if isinstance(catalogue.route, Cruise):
        return list(_along_a_cruise(catalogue.route, trip, names, row))
    return _conics(trip, names, row)


def _conics(trip: Itineraries, names: list[str], row: int) -> list[Segment]:
    kinds, epochs, segments = trip.kinds[0], trip.epochs[0], []
    for event in range(np.count_nonzero(kinds != UNUSED) - 1):
        name = plain(f"{names[event]} to {names[event + 1]}")
        start = np.append(trip.positions[0, event], trip.outgoing[0, event])
        ends = np.rint(epochs[event : event + 2] * MICROSECONDS_A_DAY).astype(np.int64)
        solved = trip.outgoing[0, event].any()
        if not solved or ends[1] - ends[0] < 2 * DEGREE:
            raise _unflyable(row, name)
        shares = conic_shares(start, epochs[event + 1] - epochs[event])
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


def _along_a_cruise(cruise: Cruise, trip: Itineraries, names: list[str], row: int) -> Iterator[Segment]:
    """A segment ends at each impulse and at each of the route's own boundaries, but not at a swing-by."""
    kinds, epochs = trip.kinds[0], trip.epochs[0]
    first = round(cruise.start * MICROSECONDS_A_DAY)
    for event, following in pairwise(np.flatnonzero(~np.isin(kinds, (SWINGBY, UNUSED))).tolist()):
        name = plain(f"{names[event]} to {names[following]}")
        if not np.isfinite(trip.outgoing[0, event]).all():
            raise _unflyable(row, name)
        where = "on a detour" if FLYBY in kinds[[event, following]] else "on the route"
        opening = f"impulse at its start {trip.impulses[0, event]:.6f} km/s"
        for part in cruise.segments:
            last = round(min(part.end, epochs[following]) * MICROSECONDS_A_DAY)
            if last - first >= _BRIEFEST:
                states_at = partial(_states_beside, part, cruise, trip, event)
                microseconds = followed(states_at, first, last, part.epochs)
                states = states_at(microseconds / MICROSECONDS_A_DAY)
                yield Segment(name, f"{name}, {where}; {opening}", microseconds, states)
                first, opening = last, "it starts at one of the route's own burns or joins"


def _states_beside(part: Tabulated, cruise: Cruise, trip: Itineraries, event: int, epochs: Floats) -> Floats:
    """The route may jump at the ends of `part`, so the offset from the route is added to the part itself."""
    return states_after(cruise, trip, 0, event, epochs) - cruise.states(epochs) + part.states(epochs)


def _unflyable(row: int, name: str) -> InputError:
    return InputError(f"Tour {row + 1} cannot be flown from {name}. Check it with castpath verify.")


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
    cost = f"Total delta-v {tours.dv[row]:.6f} km/s, launch included.{onboard}"
    shape = (
        "Each segment is a conic about the Sun, from centre to centre of two bodies unless its comment "
        "says otherwise; velocity jumps between segments."
    )
    if isinstance(tours.catalogue.route, Cruise):
        cost = f"Its detours cost {tours.dv[row]:.6f} km/s on board."
        shape = (
            f"It runs {settings.trajectory.in_words()}. The offset of a detour from that route feels the "
            "Sun alone. Velocity jumps between segments, and so does position wherever the route's does."
        )
    paragraphs = [
        f"Tour {row + 1} of {len(tours)} from castpath {__version__} ({tours.solver}), through asteroids of "
        f"{tours.catalogue.source.label}. {cost}",
        tours.catalogue.notice,
        "Partial result: the search was interrupted." if tours.partial else "",
        "" if tours.feasible[row] else f"Not feasible: the budget is {limits_text(budget)}.",
        f"A first guess, not a flight trajectory. {shape} The asteroids {motion}.",
    ]
    return [line for paragraph in paragraphs for line in wrapped(paragraph)]


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _LINE)


def plain(text: str) -> str:
    """One line of printable ASCII, which is all that either format allows."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in unaccented(text))


def _alone(tours: Tours, row: int) -> Tours:
    """So that only this tour's asteroids are integrated."""
    one, dates = slice(row, row + 1), tours.dates
    chains = None if tours.chains is None else tours.chains.rows(one)
    if dates:
        dates = Dates(dates.flybys[one], dates.stops[one], dates.dv_before[one])
    return replace(
        tours, indices=tours.indices[one], dv=tours.dv[one], onboard=None, dates=dates, chains=chains
    )

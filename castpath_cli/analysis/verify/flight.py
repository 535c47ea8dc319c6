"""Fly lists of events, solving each arc and swing-by once however many tours share it.

Nothing here knows of a route: an event carries all that is needed to reach it and to leave it.
"""

from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.verify.conics import defects, nearest_arcs
from castpath_cli.route.events import FLYBY, RENDEZVOUS, SWINGBY
from castpath_cli.support.arrays import Flags, Floats, Ints

NO_EVENT = -1


@dataclass(frozen=True)
class Events:
    """A row for each event, which any number of tours may share."""

    kinds: Ints
    epochs: Floats
    states: Floats  # of the body
    limits: Floats  # of a swing-by: the planet's mu and the least radius
    # The guides: an arc is the branch nearest its start's `leaving` and its end's `reaching`.
    reaching: Floats
    leaving: Floats
    resonant: Flags  # whether a resonant return starts here
    returning: Floats  # its velocity at both ends, for a tour that has no fly-by on the way


@dataclass(frozen=True)
class Flights:
    """A row for each tour. An arc that cannot be solved leaves NaN."""

    launch: Floats  # its v-infinity
    legs: Floats  # the cost of going on to each asteroid, swing-bys included, and then to the last event
    rendezvous: Floats  # its burn, or 0
    approaches: Floats  # (tours, L, 3): each asteroid's velocity less the arriving spacecraft's

    @property
    def speeds(self) -> Floats:
        return np.linalg.norm(self.approaches, axis=2)

    @property
    def totals(self) -> Floats:
        return self.legs.sum(axis=1) + self.rendezvous


def fly(events: Events, chains: Ints) -> Flights:
    """A row of `chains` is a tour's events in order, padded with NO_EVENT. Each has as many fly-bys."""
    tours, flown = len(chains), chains[:, 1:] != NO_EVENT  # by arc
    first, second = chains[:, :-1][flown], chains[:, 1:][flown]
    _, examples, places = np.unique(
        first * len(events.epochs) + second, return_index=True, return_inverse=True
    )
    arcs, arc_of = _arcs(events, first[examples], second[examples]), np.zeros(flown.shape, int)
    arc_of[flown] = places

    departures, arrivals = arcs[:, :3][arc_of], arcs[:, 3:][arc_of]
    kinds, own = np.where(chains == NO_EVENT, NO_EVENT, events.kinds[chains]), events.states[:, 3:][chains]
    impulses = np.linalg.norm(departures - np.hstack([own[:, :1], arrivals[:, :-1]]), axis=2)
    rows, columns = np.nonzero((kinds[:, :-1] == SWINGBY) & flown)
    shared = arc_of[rows, columns - 1] * len(arcs) + arc_of[rows, columns]
    _, examples, places = np.unique(shared, return_index=True, return_inverse=True)
    row, column = rows[examples], columns[examples]
    relative = (arrivals[row, column - 1] - own[row, column], departures[row, column] - own[row, column])
    impulses[rows, columns] = defects(*relative, *events.limits[chains[row, column]].T)[places]

    spent, to_flyby = np.cumsum(np.where(flown, impulses, 0), axis=1), kinds[:, 1:] == FLYBY
    approaches = own[:, 1:] - arrivals
    return Flights(
        launch=impulses[:, 0],
        legs=np.diff(spent[to_flyby].reshape(tours, -1), axis=1, prepend=0, append=spent[:, -1:]),
        rendezvous=np.where(kinds[:, 1:] == RENDEZVOUS, np.linalg.norm(approaches, axis=2), 0).sum(axis=1),
        approaches=approaches[to_flyby].reshape(tours, -1, 3),
    )


def _arcs(events: Events, first: Ints, second: Ints) -> Floats:
    """Both end velocities of the arc between each pair of events: a resonant return, or else Lambert's."""
    arcs = np.tile(events.returning[first], 2)
    lambert = ~events.resonant[first] | (events.kinds[second] == FLYBY)
    first, second, positions = first[lambert], second[lambert], events.states[:, :3]
    guides = np.hstack([events.leaving[first], events.reaching[second]])
    days = events.epochs[second] - events.epochs[first]
    arcs[lambert] = nearest_arcs(positions[first], positions[second], days, guides)
    return arcs

"""Fly many tours with pykep, solving each arc and swing-by once however many tours share it."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.verify.conics import defects, nearest_arcs
from castpath_cli.analysis.verify.route import Route
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Stops:
    """Bodies at dates, and the stops of each tour: its planets, launch first, and then its asteroids."""

    epochs: Floats
    states: Floats
    by_tour: Ints  # (tours, planets + L)


@dataclass(frozen=True)
class Flights:
    """A row for each tour and a column for each asteroid. An arc that cannot be solved leaves NaN."""

    legs: Floats  # the cost of going on to the asteroid, swing-bys on the way included
    speeds: Floats  # relative to it, on arrival


def fly(route: Route, stops: Stops) -> Flights:
    planets, tours = len(route.planets), len(stops.by_tour)
    order = np.argsort(stops.epochs[stops.by_tour], axis=1, kind="stable")
    chains, is_asteroid = np.take_along_axis(stops.by_tour, order, axis=1), order >= planets
    flown = np.cumsum(is_asteroid, axis=1)[:, :-1] < order.shape[1] - planets  # by arc: an asteroid is ahead
    conics = np.cumsum(~is_asteroid, axis=1)[:, :-1] - 1
    first, second = chains[:, :-1][flown], chains[:, 1:][flown]
    _, examples, places = np.unique(
        first * len(stops.epochs) + second, return_index=True, return_inverse=True
    )
    arcs = _arcs(route, stops, first[examples], second[examples], conics[flown][examples])
    arc_of = np.zeros(flown.shape, int)
    arc_of[flown] = places

    departures, arrivals = arcs[:, :3][arc_of], arcs[:, 3:][arc_of]
    own = stops.states[:, 3:][chains]
    impulses = np.linalg.norm(departures - np.hstack([own[:, :1], arrivals[:, :-1]]), axis=2)
    for planet in range(1, planets):
        rows, columns = np.nonzero((order[:, :-1] == planet) & flown)
        shared = arc_of[rows, columns - 1] * len(arcs) + arc_of[rows, columns]
        _, examples, places = np.unique(shared, return_index=True, return_inverse=True)
        row, column = rows[examples], columns[examples]
        relative = (arrivals[row, column - 1] - own[row, column], departures[row, column] - own[row, column])
        impulses[rows, columns] = defects(*relative, route.mu[planet], route.radius[planet])[places]

    reaching = is_asteroid[:, 1:]
    spent = np.cumsum(impulses, axis=1)[reaching].reshape(tours, -1)
    speeds = np.linalg.norm(arrivals - own[:, 1:], axis=2)[reaching].reshape(tours, -1)
    return Flights(np.diff(spent, axis=1, prepend=0), speeds)


def _arcs(route: Route, stops: Stops, first: Ints, second: Ints, conics: Ints) -> Floats:
    starts, ends = stops.epochs[first], stops.epochs[second]
    guides = route.states(np.tile(conics, 2), np.append(starts, ends))[:, 3:]
    positions = stops.states[:, :3]
    return nearest_arcs(positions[first], positions[second], ends - starts, np.hstack(np.split(guides, 2)))

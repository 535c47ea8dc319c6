"""A route in a file: a numbered group for each event, and for a cruise its rows, where a repeated date is a
boundary."""

import h5py
import numpy as np

from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import Event
from castpath_cli.route.route import Route
from castpath_cli.route.segments import Tabulated
from castpath_cli.store.container import attribute, get, put, put_attributes
from castpath_cli.store.layout import EVENTS, UNITS
from castpath_cli.store.records import get_record, put_record

_WORDS = {kind: word for word, kind in EVENTS.items()}


def put_route(group: h5py.Group, route: Route) -> None:
    for number, event in enumerate(route.events):
        member = group.create_group(f"events/{number}")
        put_attributes(member, kind=_WORDS[type(event)])
        put_record(member, event, small=True)
    if isinstance(route, Cruise):
        put_record(table := group.create_group("cruise"), route)
        put(table, "epochs_mjd2000", np.concatenate([segment.epochs for segment in route.segments]))
        put(table, "states", np.vstack([segment.rows for segment in route.segments]), UNITS["states"])


def get_route(group: h5py.Group) -> Route:
    members = [group["events"][str(number)] for number in range(len(group["events"]))]
    events: tuple[Event, ...] = tuple(
        get_record(member, EVENTS[attribute(member, "kind")]) for member in members
    )
    if "cruise" not in set(group):
        return Route.joining(events)
    epochs, states = get(group["cruise"], "epochs_mjd2000"), get(group["cruise"], "states")
    starts = np.flatnonzero(np.diff(epochs) == 0) + 1
    segments = tuple(map(Tabulated, np.split(epochs, starts), np.split(states, starts)))
    return get_record(group["cruise"], Cruise, events=events, segments=segments)

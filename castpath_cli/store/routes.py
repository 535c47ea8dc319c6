"""A route in a file: a numbered group for each event."""

import h5py

from castpath_cli.route.route import Route
from castpath_cli.store.container import attribute, put_attributes
from castpath_cli.store.layout import EVENTS
from castpath_cli.store.records import get_record, put_record

_WORDS = {kind: word for word, kind in EVENTS.items()}


def put_route(group: h5py.Group, route: Route) -> None:
    for number, event in enumerate(route.events):
        member = group.create_group(f"events/{number}")
        put_attributes(member, kind=_WORDS[type(event)])
        put_record(member, event, small=True)


def get_route(group: h5py.Group) -> Route:
    members = [group["events"][str(number)] for number in range(len(group["events"]))]
    return Route.joining([get_record(member, EVENTS[attribute(member, "kind")]) for member in members])

"""A route is events joined by segments. Later stages ask it where it is and what it meets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from castpath_cli.route.events import Destination, Event, Launch, Passage, Stop, Swingby
from castpath_cli.route.segments import Conic, Segment
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Route:
    """Both lists are in order of date. A *leg* runs from one stop to the next, or to the end."""

    events: tuple[Event, ...]
    segments: tuple[Segment, ...]

    @classmethod
    def joining(cls, events: Sequence[Event]) -> "Route":
        """The route that coasts from each event to the next."""
        conics = [
            Conic(one.epoch, following.epoch, np.append(one.position, one.outgoing))
            for one, following in pairwise(events)
            if isinstance(one, Passage)
        ]
        return cls(tuple(events), tuple(conics))

    @property
    def start(self) -> float:
        return self.events[0].epoch

    @property
    def end(self) -> float:
        return self.events[-1].epoch

    @cached_property
    def stops(self) -> tuple[Stop, ...]:
        return tuple(event for event in self.events if isinstance(event, Stop))

    @property
    def stop_epochs(self) -> Floats:
        return np.array([stop.epoch for stop in self.stops])

    @property
    def launch(self) -> Launch | None:
        return first if isinstance(first := self.events[0], Launch) else None

    @property
    def origin(self) -> Floats:
        """The state that tours set out from: Earth's at launch, or else the route's own at its start."""
        first = self.events[0]
        assert isinstance(first, Passage)
        return np.append(first.position, first.incoming)

    @property
    def swingbys(self) -> tuple[Swingby, ...]:
        return tuple(event for event in self.events if isinstance(event, Swingby))

    @property
    def destination(self) -> Destination | None:
        return last if isinstance(last := self.events[-1], Destination) else None

    def leg_at(self, epochs: Floats) -> Ints:
        """How many swing-bys come before each epoch, or at it."""
        return np.searchsorted([swingby.epoch for swingby in self.swingbys], epochs, side="right")

    def states(self, epochs: Floats, side: Literal["left", "right"] = "right") -> Floats:
        """At an event's own date, "right" gives the state after it and "left" the state before."""
        epochs = np.asarray(epochs, float)
        places = np.searchsorted([segment.start for segment in self.segments[1:]], epochs, side=side)
        states = np.empty((len(epochs), 6))
        for place in np.unique(places):
            states[places == place] = self.segments[place].states(epochs[places == place])
        return states

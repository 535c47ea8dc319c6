"""Everything that the search for a route works within. Asteroids are numbered by their rows in the
ephemeris."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.ephemeris import Ephemeris, body_states
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Freedom
from castpath_cli.route.events import planet_number
from castpath_cli.search.chain import Model
from castpath_cli.search.design.outlook import Belt, belt_of
from castpath_cli.search.design.snapshot import Swarm
from castpath_cli.search.itinerary import flown
from castpath_cli.search.own_routes import guided, own_bounds, own_model
from castpath_cli.search.retiming.descent import Effort, Limits, retimed
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Flags, Floats, Ints

_STEP_DAYS = 10.0
_FARTHEST_KM = 0.3 * AU
_IN_REACH = 1.5  # asteroids in a cube as wide as the reach, where they are densest


@dataclass(frozen=True)
class Space:
    ephemeris: Ephemeris
    bodies: Ints  # those that a tour may meet, apart from the visits
    visits: Ints
    asteroids: int  # in a tour
    freedom: Freedom
    budget: Budget
    limits: Limits
    last_date: float = math.inf  # of a fly-by
    home: int = planet_number("earth")  # the body that it is launched from
    members: Flags = field(default_factory=lambda: np.zeros((0, 0), bool))  # by group and row
    at_least: tuple[int, ...] = ()  # by group

    @cached_property
    def model(self) -> Model:
        return own_model(self.ephemeris, self.freedom, self.budget)

    @property
    def last_epoch(self) -> float:
        return min(self.freedom.last_launch + self.freedom.days, self.last_date)

    @cached_property
    def belt(self) -> Belt:
        span = np.array([self.freedom.first_launch, self.last_epoch])
        return belt_of(self.ephemeris, np.append(self.bodies, self.visits), span, self.limits.max_speed)

    @cached_property
    def reach_km(self) -> float:
        """The farthest from its coast that a tour looks for its next asteroid."""
        return float(np.clip((_IN_REACH / self.belt.density[10:].max()) ** (1 / 3), 0.025 * AU, _FARTHEST_KM))

    @cached_property
    def shares(self) -> Floats:
        """Of the asteroids that belong to each group."""
        return np.array(
            [max(members[self.bodies].sum(), 1) / max(len(self.bodies), 1) for members in self.members]
        )

    @cached_property
    def swarms(self) -> list[Swarm]:
        """All the asteroids, and again those of each rare group, for which tours reach farther."""
        rare = [
            Swarm(
                self.ephemeris,
                self.bodies[members[self.bodies]],
                min(self.reach_km / share ** (1 / 3), _FARTHEST_KM),
            )
            for members, share in zip(self.members, self.shares, strict=True)
            if share < 0.2
        ]
        return [*rare, Swarm(self.ephemeris, self.bodies, self.reach_km)]

    def placing_seconds(self) -> float:
        """About what placing every asteroid at each step of a sweep takes."""
        sample = Swarm(self.ephemeris, self.bodies[:100_000], self.reach_km)
        sample.on(self.freedom.first_launch)
        began = time.monotonic()
        for step in range(16):
            sample.on(self.freedom.first_launch + (step + 1) * self.step_days)
        steps = (self.last_epoch - self.freedom.first_launch) / self.step_days
        return (time.monotonic() - began) / 16 * steps * max(len(self.bodies) / 100_000, 1.0)

    @property
    def step_days(self) -> float:
        """Of a sweep."""
        return min(_STEP_DAYS, self.freedom.days / self.asteroids / 6)

    def elements_on(self, epoch: float) -> Floats:
        """The ellipses that `bodies` are on."""
        if not len(self.ephemeris.drift):
            return self.ephemeris.elements[self.bodies]
        epochs = np.full(len(self.bodies), epoch)
        return osculating_elements(body_states(self.ephemeris, self.bodies, epochs), epochs)

    def costs(self, chains: Chains) -> Floats:
        return flown(self.model, chains)[1]

    def retimed(
        self, chains: Chains, effort: Effort, ends: Floats | None = None
    ) -> tuple[Chains, Floats, Floats]:
        """The chains at their best dates, with their flights and costs. `ends` is as in `own_bounds`."""
        ends = chains.epochs[:, 0] + self.freedom.days if ends is None else ends
        bounds = own_bounds(chains, self.freedom, ends, self.last_date)
        epochs, costs = retimed(self.model, chains, *bounds, self.limits, effort)
        flights = flown(self.model, chains := replace(chains, epochs=epochs))[0]
        return guided(chains, flights), flights, costs

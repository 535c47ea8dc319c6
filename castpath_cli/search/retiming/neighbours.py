"""Other sequences near a good tour, the *lead*.

Every nearby asteroid is offered at several dates around its closest approach to the lead, and the exact
search picks among those visits.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import body_states
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.settings import Screening
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, UNUSED, Stop
from castpath_cli.route.route import Route
from castpath_cli.scores.arcs import compute_arcs
from castpath_cli.scores.matrix import pair_index
from castpath_cli.search.chain import Model
from castpath_cli.search.exact.solve import search_of
from castpath_cli.search.itinerary import (
    Itineraries,
    chains_of,
    flown,
    itineraries_of,
    model_of,
    states_after,
)
from castpath_cli.search.own_routes import guided, own_route
from castpath_cli.search.retiming.timetable import Timetable
from castpath_cli.search.tour_routes import as_flown
from castpath_cli.search.tours import Chains
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.messages import quietly

NEARBY = 200  # asteroids offered in a round
DATES = 3  # for each
LISTED, RETIMED = 3000, 100  # tours
_MOST_NEEDS = 32


@dataclass
class Neighbours:
    """Asteroids are numbered as in the model's ephemeris."""

    model: Model
    route: Route | None  # None where each tour has its own
    problem: Problem
    visits: Ints
    members: Flags  # by group of the constraints, and by asteroid
    last_date: float
    rng: np.random.Generator
    tried: dict[bytes, float] = field(default_factory=dict)  # by sequence: the least cost it was offered at

    def route_of(self, lead: Timetable) -> Route:
        if self.route is None:
            assert self.problem.freedom
            return own_route(lead.chains, flown(self.model, lead.chains)[0][0], self.problem.freedom)
        if isinstance(self.route, Cruise):
            return self.route
        return _as_flown(self.route, itineraries_of(self.model, lead.chains, self.problem.budget))

    def near(self, lead: Timetable, others: Ints, epochs: Floats) -> Timetable:
        """New sequences, at the dates that the exact search chose.

        `epochs` is about when each of `others` passes.
        """
        route, rng, length = self.route_of(lead), self.rng, self.problem.asteroids
        fresh = ~np.isin(others, lead.indices)
        bodies, epochs = self._offers(lead, route, others[fresh], epochs[fresh])
        nodes = self._as_candidates(route, bodies, epochs)
        groups = [
            {"ids": bodies[1:][members[bodies[1:]]].tolist(), "at_least": group.at_least}
            for group, members in zip(self.problem.constraints.groups, self.members, strict=True)
        ]
        if math.prod(group.at_least + 1 for group in self.problem.constraints.groups) > _MOST_NEEDS:
            groups = []  # too many for the exact search to keep track of: its tours are sifted instead
        limits = self.problem.constraints.changed(
            visit=[str(body) for body in self.visits], avoid=[], groups=groups
        )
        with quietly():
            arcs = compute_arcs(nodes)
        for place, body in enumerate(bodies[1:], 1):  # the same asteroid twice running is no move
            arcs.defect[
                pair_index(arcs.count, place, place + 1 + np.flatnonzero(bodies[place + 1 :] == body))
            ] = np.inf
        search = search_of(arcs, replace(self.problem, constraints=limits))
        # A surcharge on some of the lead's asteroids pushes the search out of the lead's own basin.
        scale, pushed = min(lead.cost[0] / 2, 1.0), lead.indices[0, rng.random(length) < rng.random()]
        search.surcharge[np.isin(bodies, pushed)] = 0.3 * scale * rng.random() ** 2
        search.run()
        listed = min(LISTED, search.batch // 4)
        tours = search.cheapest(listed, search.optimum + 3 if search.optimum < np.inf else 0)[0]
        costs, rows = search.costs(tours), []
        at_least = np.array([group.at_least for group in self.problem.constraints.groups])
        for row, sequence in enumerate(bodies[tours]):
            new = costs[row] < self.tried.get(sequence.tobytes(), np.inf) - 0.2 * scale
            filled = not len(at_least) or (self.members[:, sequence].sum(axis=1) >= at_least).all()
            if new and filled and len(set(sequence)) == length:
                self.tried[sequence.tobytes()] = costs[row]
                rows.append(row)
                if len(rows) == RETIMED * listed // LISTED:
                    break
        tours = tours[rows]
        chains = search.chains(tours)
        if chains is None:
            chains = self._chains(nodes, bodies, tours, lead.chains)
        else:
            chains.bodies[chains.kinds == FLYBY] = bodies[tours].ravel()
        return Timetable(bodies[tours], chains, costs[rows])

    def _offers(self, lead: Timetable, route: Route, others: Ints, epochs: Floats) -> tuple[Ints, Floats]:
        """Asteroids and dates to choose among, in order of date, after the route's start."""
        flights, rng = itineraries_of(self.model, lead.chains, self.problem.budget), self.rng
        dates = flights.epochs[flights.kinds != UNUSED]
        spacecraft = np.zeros((len(others), 6))
        miss = np.zeros(len(others))
        last = min(self.last_date, route.end)
        for _ in range(4):  # Newton's method for the closest approach
            order = np.argsort(epochs)
            others, epochs = others[order], np.clip(epochs[order], dates[0], last)
            arcs = np.maximum(np.searchsorted(dates, epochs) - 1, 0)
            for arc in np.unique(arcs):
                spacecraft[arcs == arc] = states_after(route, flights, 0, arc, epochs[arcs == arc])
            offset, drift = np.hsplit(body_states(self.model.ephemeris, others, epochs) - spacecraft, 2)
            days = np.clip(np.vecdot(offset, drift) / np.vecdot(drift, drift) / DAY, -30, 30)
            epochs, miss = np.clip(epochs - days, dates[0], last), np.linalg.norm(offset, axis=1)
        near = np.argsort(miss * rng.uniform(1, 2, len(miss)))[:NEARBY]
        bodies = np.append(lead.indices[0], others[near])
        epochs = np.append(flights.epochs[flights.kinds == FLYBY], epochs[near])
        # An asteroid that must be visited is offered at one date only.
        free = np.tile(np.flatnonzero(~np.isin(bodies, self.visits)), DATES - 1)
        spread = np.exp(rng.uniform(np.log(0.5), np.log(8)))
        bodies, epochs = np.append(bodies, bodies[free]), np.append(epochs, rng.normal(epochs[free], spread))
        order = np.argsort(epochs)
        order = order[(epochs[order] > dates[0]) & (epochs[order] <= last + 1e-6)]
        if isinstance(route, Cruise):
            order = order[route.window_at(epochs[order]) >= 0]
        return np.append(-1, bodies[order]).astype(np.int32), np.append(
            dates[0], np.minimum(epochs[order], last)
        )

    def _as_candidates(self, route: Route, bodies: Ints, epochs: Floats) -> Candidates:
        """Each is called by its number, and nothing else is known of it."""
        states = np.vstack([route.origin, body_states(self.model.ephemeris, bodies[1:], epochs[1:])])
        blank, unknown, orbits = [""] * len(bodies), np.full(len(bodies), np.nan), np.zeros((len(bodies), 7))
        return Candidates(
            route=route,
            screening=Screening(),
            ids=list(map(str, bodies)),
            names=blank,
            designations=blank,
            spectral_types=blank,
            h_mag=unknown,
            diameter_km=unknown,
            albedo=unknown,
            uncertainty=unknown,
            elements=orbits,
            osculating=orbits,
            epochs=epochs,
            states=states,
            separation_km=unknown,
        )

    def _chains(self, nodes: Candidates, bodies: Ints, tours: Ints, lead: Chains) -> Chains:
        chains = chains_of(
            nodes, tours, nodes.epochs[tours], np.tile(nodes.route.stop_epochs, (len(tours), 1))
        )
        chains.bodies[chains.kinds == FLYBY] = bodies[tours].ravel()
        if self.route is not None:
            chains.bodies[chains.kinds != FLYBY] = np.tile(lead.bodies[lead.kinds != FLYBY], len(tours))
            return chains
        spare = ((0, 0), (0, lead.kinds.shape[1] - chains.kinds.shape[1]))
        kinds = np.pad(chains.kinds, spare, constant_values=UNUSED)
        chains = Chains(
            kinds,
            np.pad(chains.bodies, spare),
            np.where(kinds == UNUSED, np.inf, np.pad(chains.epochs, spare)),
        )
        return guided(
            chains, flown(model_of(nodes.route, self.model.ephemeris, self.problem.budget), chains)[0]
        )


def _as_flown(route: Route, flights: Itineraries) -> Route:
    """The route that makes its stops as the lead does, for as many as the lead makes."""
    made = iter(np.flatnonzero((flights.kinds[0] != FLYBY) & (flights.kinds[0] != UNUSED)).tolist())
    events = [
        as_flown(event, flights, 0, place)
        if isinstance(event, Stop) and (place := next(made, -1)) >= 0
        else event
        for event in route.events
    ]
    return Route.joining(events)

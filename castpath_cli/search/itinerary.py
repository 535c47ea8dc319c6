"""Every event of chosen tours: where, when, how fast, and at what cost."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import STANDARD_GRAVITY
from castpath_cli.astro.ephemeris import Ephemeris
from castpath_cli.astro.resonance import planet_frame
from castpath_cli.astro.vectors import as_vector
from castpath_cli.catalogue.bodies import body_number, ephemeris_at_encounters, ephemeris_throughout
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Spacecraft
from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.route.returns import days_allowed
from castpath_cli.route.route import Route
from castpath_cli.search import chain
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.threads import for_slices


class Chains(NamedTuple):
    """A row for each tour and a column for each event, in the order flown. UNUSED events come last."""

    kinds: Ints
    bodies: Ints  # as numbered in catalogue.bodies; a planet's number is negative
    epochs: Floats


@dataclass(frozen=True)
class Itineraries:
    """Arrays with a row for each tour and a column for each event. The numbers of UNUSED events are zero."""

    kinds: Ints  # see route.events
    bodies: Ints
    epochs: Floats
    positions: Floats
    body_velocities: Floats
    incoming: Floats  # the spacecraft's heliocentric velocity
    outgoing: Floats
    impulses: Floats  # at launch, v-infinity; at a swing-by, the defect
    budget: Budget

    @property
    def speeds(self) -> Floats:
        """Relative to the body on arrival, before the impulse."""
        return np.linalg.norm(self.incoming - self.body_velocities, axis=-1)

    @property
    def launch_dv(self) -> Floats:
        """The launcher's share."""
        return self.budget.launcher_share(self.impulses[:, 0])

    @property
    def onboard_dv(self) -> Floats:
        return self.impulses[:, 1:].sum(axis=1) + (self.impulses[:, 0] - self.launch_dv)


class Trajectories:
    """Flies the tours of one result. For re-timed tours, making one may integrate their asteroids."""

    def __init__(self, tours: Tours) -> None:
        self._tours, catalogue = tours, tours.catalogue
        if tours.dates and len(tours):
            moved = np.abs(tours.dates.stops - catalogue.route.stop_epochs).max()
            ephemeris = ephemeris_throughout(catalogue, tours.indices.ravel(), moved)
        else:
            ephemeris = ephemeris_at_encounters(catalogue)
        self._model = model_of(catalogue.route, ephemeris, tours.budget)

    def itineraries(self, rows: slice | Ints) -> Itineraries:
        tours = self._tours
        dates = tours.flyby_epochs(rows), tours.stop_epochs(rows)
        return itineraries_of(
            self._model, chains_of(tours.catalogue, tours.indices[rows], *dates), tours.budget
        )


def itineraries_of(model: chain.Model, chains: Chains, budget: Budget) -> Itineraries:
    flights = flown(model, chains)[0]
    columns = (chain.POSITION, chain.OWN_VELOCITY, chain.INCOMING, chain.OUTGOING)
    position, own, incoming, outgoing = (flights[..., start : start + 3] for start in columns)
    impulses = flights[..., chain.IMPULSE]
    return Itineraries(*chains, position, own, incoming, outgoing, impulses, budget)


def propellant_kg(onboard_dv: Floats, spacecraft: Spacecraft) -> Floats:
    return -spacecraft.wet_mass_kg * np.expm1(-onboard_dv / (STANDARD_GRAVITY * spacecraft.isp_s))


def model_of(route: Route, ephemeris: Ephemeris, budget: Budget) -> chain.Model:
    starts = np.array([conic.start for conic in route.segments])
    first = np.searchsorted(route.leg_at(starts), np.arange(len(route.swingbys) + 2))
    guide = chain.Guide(starts, route.states(starts), first)
    altitudes = np.array([swingby.altitude_km for swingby in route.swingbys], float)
    returns = np.zeros((len(altitudes) + 1, chain.RETURN_COLUMNS))
    for leg, (leaving, reaching) in enumerate(pairwise(route.stops)):
        if reaching.revolutions:
            frame = np.array(planet_frame(as_vector(leaving.position), as_vector(leaving.body_velocity)))
            direction = frame @ leaving.outgoing / np.linalg.norm(leaving.outgoing)
            returns[leg] = reaching.revolutions, *direction, *days_allowed(leaving, reaching)
    return chain.Model(ephemeris, guide, altitudes, returns, budget.free_launch)


def chains_of(candidates: Candidates, indices: Ints, flyby_epochs: Floats, stop_epochs: Floats) -> Chains:
    """Merge the route's stops into each tour."""
    stops = candidates.route.stops
    epochs = np.hstack([stop_epochs, flyby_epochs])
    order = np.argsort(epochs, axis=1, kind="stable")
    stop_bodies = np.broadcast_to([body_number(candidates, stop) for stop in stops], stop_epochs.shape)
    bodies = np.take_along_axis(np.hstack([stop_bodies, indices]).astype(np.int64), order, axis=1)
    epochs = np.take_along_axis(epochs, order, axis=1)
    kinds = np.array([*(stop.kind for stop in stops), *[FLYBY] * indices.shape[1]])[order]
    if not candidates.route.destination:
        kinds[epochs > flyby_epochs[:, -1:]] = UNUSED
    return Chains(np.ascontiguousarray(kinds), np.ascontiguousarray(bodies), np.ascontiguousarray(epochs))


def flown(model: chain.Model, chains: Chains) -> tuple[Floats, Floats]:
    """The flight and the cost of each chain."""
    flights, totals = np.zeros((*chains.kinds.shape, chain.COLUMNS)), np.zeros(len(chains.kinds))

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        kinds, bodies, epochs = chains
        chain.fly_all(model, kinds[rows], bodies[rows], epochs[rows], flights[rows], totals[rows])

    for_slices(work, len(totals), 2048)
    return flights, totals

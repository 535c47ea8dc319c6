"""Every event of chosen tours: where, when, how fast, and at what cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import STANDARD_GRAVITY
from castpath_cli.astro.ephemeris import Ephemeris
from castpath_cli.catalogue.bodies import ephemeris_at_encounters, ephemeris_throughout
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.mission.settings import Spacecraft
from castpath_cli.search import chain
from castpath_cli.search.events import FLYBY, LAUNCH, SWINGBY, UNUSED
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.threads import for_slices


class Chains(NamedTuple):
    """A row for each tour and a column for each event, in the order flown. UNUSED events come last."""

    kinds: Ints
    bodies: Ints  # as numbered in catalogue.bodies
    epochs: Floats


@dataclass(frozen=True)
class Itineraries:
    """Arrays with a row for each tour and a column for each event. The numbers of UNUSED events are zero."""

    kinds: Ints  # see search.events
    numbers: Ints  # the candidate of a fly-by; for any other event, the place in reference.planets
    epochs: Floats
    positions: Floats
    body_velocities: Floats
    incoming: Floats  # the spacecraft's heliocentric velocity
    outgoing: Floats
    impulses: Floats  # at launch, v-infinity; at a swing-by, the defect

    @property
    def speeds(self) -> Floats:
        """Relative to the body on arrival, before the impulse."""
        return np.linalg.norm(self.incoming - self.body_velocities, axis=-1)

    @property
    def launch_dv(self) -> Floats:
        return self.impulses[:, 0]

    @property
    def onboard_dv(self) -> Floats:
        return self.impulses[:, 1:].sum(axis=1)


class Pilot:
    """Flies the tours of one result. For re-timed tours, making one may integrate their asteroids."""

    def __init__(self, tours: Tours) -> None:
        self._tours, catalogue = tours, tours.catalogue
        if tours.dates and len(tours):
            early = max(catalogue.reference.epochs[0] - tours.dates.planets.min(), 0)
            ephemeris = ephemeris_throughout(catalogue, tours.indices.ravel(), early)
        else:
            ephemeris = ephemeris_at_encounters(catalogue)
        self._world = world_of(catalogue, ephemeris)

    def itineraries(self, rows: slice | Ints) -> Itineraries:
        tours = self._tours
        n = tours.catalogue.count
        chains = chains_of(n, tours.indices[rows], tours.flyby_epochs(rows), tours.planet_epochs(rows))
        flights = flown(self._world, chains)[0]
        columns = (chain.POSITION, chain.OWN_VELOCITY, chain.INCOMING, chain.OUTGOING)
        position, own, incoming, outgoing = (flights[..., start : start + 3] for start in columns)
        numbers = np.where(chains.kinds == FLYBY, chains.bodies, chains.bodies - n - 1)
        impulses = flights[..., chain.IMPULSE]
        return Itineraries(chains.kinds, numbers, chains.epochs, position, own, incoming, outgoing, impulses)


def propellant_kg(onboard_dv: Floats, spacecraft: Spacecraft) -> Floats:
    return -spacecraft.wet_mass_kg * np.expm1(-onboard_dv / (STANDARD_GRAVITY * spacecraft.isp_s))


def world_of(catalogue: Catalogue, ephemeris: Ephemeris) -> chain.World:
    reference = catalogue.reference
    starts = np.array([reference.start(conic) for conic in range(len(reference.planets))])
    return chain.World(ephemeris, reference.epochs, starts, reference.planet_mu, reference.least_radius, 0.0)


def chains_of(n: int, indices: Ints, flyby_epochs: Floats, planet_epochs: Floats) -> Chains:
    """Merge the planets into each tour of a catalogue of `n` candidates."""
    planets = np.broadcast_to(n + 1 + np.arange(planet_epochs.shape[1]), planet_epochs.shape)
    epochs = np.hstack([planet_epochs, flyby_epochs])
    order = np.argsort(epochs, axis=1, kind="stable")
    bodies = np.take_along_axis(np.hstack([planets, indices]).astype(np.int64), order, axis=1)
    epochs = np.take_along_axis(epochs, order, axis=1)
    kinds = np.where(bodies <= n, FLYBY, np.where(epochs > flyby_epochs[:, -1:], UNUSED, SWINGBY))
    kinds[:, 0] = LAUNCH
    return Chains(np.ascontiguousarray(kinds), np.ascontiguousarray(bodies), np.ascontiguousarray(epochs))


def flown(world: chain.World, chains: Chains) -> tuple[Floats, Floats]:
    """The flight and the total of each chain."""
    flights, totals = np.zeros((*chains.kinds.shape, chain.COLUMNS)), np.zeros(len(chains.kinds))

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        kinds, bodies, epochs = chains
        chain.fly_all(world, kinds[rows], bodies[rows], epochs[rows], flights[rows], totals[rows])

    for_slices(work, len(totals), 2048)
    return flights, totals

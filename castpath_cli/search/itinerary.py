"""Every event of chosen tours: where, when, how fast, and at what cost."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from castpath_cli.astro.constants import STANDARD_GRAVITY
from castpath_cli.astro.detours import offsets_along
from castpath_cli.astro.ephemeris import Ephemeris
from castpath_cli.astro.kepler import coast
from castpath_cli.astro.resonance import planet_frame
from castpath_cli.astro.vectors import as_vector
from castpath_cli.catalogue.bodies import body_number, ephemeris_at_encounters, ephemeris_throughout
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.settings import Spacecraft
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, SWINGBY, UNUSED
from castpath_cli.route.returns import days_allowed
from castpath_cli.route.route import Route
from castpath_cli.search import chain
from castpath_cli.search.own_routes import own_model
from castpath_cli.search.tours import Chains, Solution, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.threads import for_slices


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
        route, freedom = catalogue.route, catalogue.problem.freedom if tours.has_own_routes else None
        if tours.dates and len(tours):
            epochs = np.hstack([tours.dates.stops, tours.dates.flybys])
            beyond = max(route.start - epochs.min(), epochs.max() - route.end, 0)
            ephemeris = ephemeris_throughout(catalogue, tours.indices.ravel(), beyond)
        else:
            ephemeris = ephemeris_at_encounters(catalogue)
        self._model = (
            own_model(ephemeris, freedom, tours.budget)
            if freedom
            else model_of(route, ephemeris, tours.budget)
        )

    def itineraries(self, rows: slice | Ints) -> Itineraries:
        tours = self._tours
        flights = itineraries_of(self._model, chains_in(tours.catalogue, tours, rows), tours.budget)
        if isinstance(route := tours.catalogue.route, Cruise):
            for swingby in route.swingbys:
                here = (flights.kinds == SWINGBY) & (flights.epochs == swingby.epoch)
                flights.incoming[here], flights.outgoing[here] = swingby.incoming, swingby.outgoing
                flights.body_velocities[here] = swingby.body_velocity
        return flights


def states_after(route: Route, flights: Itineraries, row: int, event: int, epochs: Floats) -> Floats:
    """The spacecraft's states on its way from one event of a tour to the next, at the rising `epochs`."""
    start = flights.epochs[row, event]
    state = np.append(flights.positions[row, event], flights.outgoing[row, event])
    if not isinstance(route, Cruise):
        return coast(state, epochs - start)
    states = route.states(epochs)
    if FLYBY in flights.kinds[row, event : event + 2]:
        states += offsets_along(route.baseline, start, state - route.states(np.array([start]))[0], epochs)
    return states


def chains_in(candidates: Candidates, tours: Solution, rows: slice | Ints) -> Chains:
    if tours.chains is not None:
        return tours.chains.rows(rows)
    dates = tours.flyby_epochs_among(candidates, rows), tours.stop_epochs_along(candidates.route, rows)
    return chains_of(candidates, tours.indices[rows], *dates)


def itineraries_of(model: chain.Model, chains: Chains, budget: Budget) -> Itineraries:
    flights = flown(model, chains)[0]
    columns = (chain.POSITION, chain.OWN_VELOCITY, chain.INCOMING, chain.OUTGOING)
    position, own, incoming, outgoing = (flights[..., start : start + 3] for start in columns)
    impulses = flights[..., chain.IMPULSE]
    return Itineraries(
        chains.kinds, chains.bodies, chains.epochs, position, own, incoming, outgoing, impulses, budget
    )


def propellant_kg(onboard_dv: Floats, spacecraft: Spacecraft) -> Floats:
    """By Tsiolkovsky's rocket equation: the wet mass times 1 - exp(-dv / (g0 Isp))."""
    return -spacecraft.wet_mass_kg * np.expm1(-onboard_dv / (STANDARD_GRAVITY * spacecraft.isp_s))


def model_of(route: Route, ephemeris: Ephemeris, budget: Budget) -> chain.Model:
    """The route, in the arrays that the kernels of `chain` fly tours along."""
    if isinstance(route, Cruise):
        return chain.Model(
            ephemeris, None, route.baseline, np.zeros(0), np.zeros((0, chain.RETURN_COLUMNS)), 0.0
        )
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
    return chain.Model(ephemeris, guide, None, altitudes, returns, budget.free_launch)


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


def kernel_arrays(chains: Chains) -> tuple[Ints, Ints, Floats, Floats]:
    guides = np.zeros((len(chains), 0, 6)) if chains.guides is None else chains.guides
    kinds, bodies = (np.ascontiguousarray(table, np.int64) for table in (chains.kinds, chains.bodies))
    return kinds, bodies, np.ascontiguousarray(chains.epochs), np.ascontiguousarray(guides)


def flown(model: chain.Model, chains: Chains) -> tuple[Floats, Floats]:
    """The flight and the cost of each chain."""
    flights, totals = np.zeros((*chains.kinds.shape, chain.COLUMNS)), np.zeros(len(chains.kinds))

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        chain.fly_all(model.for_thread(), *kernel_arrays(chains.rows(rows)), flights[rows], totals[rows])

    for_slices(work, len(totals), 2048 if model.baseline is None else 64)
    return flights, totals

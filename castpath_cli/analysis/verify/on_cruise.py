"""Tours that are detours from a cruise. Faults of the route are worded as in `route_checks`."""

import numpy as np

from castpath_cli.analysis.verify.bodies import AsteroidStates
from castpath_cli.analysis.verify.chains import check_chains, last_of
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import Flights
from castpath_cli.analysis.verify.rules import ROUNDING_DAYS
from castpath_cli.analysis.verify.shooting import detour_arcs
from castpath_cli.analysis.verify.spheres import Visit, visits_of
from castpath_cli.analysis.verify.stored import POSITION_TOLERANCE_KM, state_errors
from castpath_cli.analysis.verify.table import Table
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import END, FLYBY, MANOEUVRE, START, SWINGBY, UNUSED, planet_number
from castpath_cli.search.tours import Chains, Tours
from castpath_cli.support.arrays import Flags, Floats, Ints

_CUT_DAYS = 1e-6  # by which a cruise may overrun the dates that it was cut to


def fault_of_cruise(cruise: Cruise, trajectory: Trajectory) -> str | None:
    """The other checks rely on this one."""
    if trajectory.file is None:
        return "comes from a file, where its settings give planets and dates"
    segments = cruise.segments
    sound = (
        [event.kind for event in cruise.events] == [START, *[SWINGBY] * len(cruise.swingbys), END]
        and all(len(one.epochs) > 1 and (np.diff(one.epochs) > 0).all() for one in segments)
        and all(np.isfinite(one.rows).all() and one.rows.reshape(-1, 3).any(axis=1).all() for one in segments)
        and [cruise.start, *(one.end for one in segments)] == [*(one.start for one in segments), cruise.end]
        and FIRST_PLANET_EPOCH < cruise.start < cruise.end < LAST_PLANET_EPOCH
    )
    if not sound:
        return "has a table with a gap, a date out of order, or a state that is zero or not a number"
    early = trajectory.start and cruise.start < to_mjd2000(trajectory.start) - _CUT_DAYS
    late = trajectory.end and cruise.end > to_mjd2000(trajectory.end) + _CUT_DAYS
    return "its settings do not give" if early or late or cruise.rejoin != trajectory.rejoin else None


class OnCruise:
    def __init__(self, tours: Tours, cruise: Cruise, chains: Chains, findings: Findings) -> None:
        self.tours, self.cruise, self.chains, self.findings = tours, cruise, chains, findings
        self.table = Table(cruise)
        self.visits = visits_of(self.table)

    def route_states(self, epochs: Floats) -> Floats:
        return self.table.states(epochs)

    def check_route(self, tolerance_km_s: float) -> float:
        cruise, catalogue = self.cruise, self.tours.catalogue
        true = self.table.states(np.append([cruise.start] * 2, cruise.stop_epochs))
        stored = true.copy()  # a swing-by's velocities are not the route's own at its date
        stored[:2] = cruise.origin, catalogue.states[0]
        stored[2:, :3] = np.reshape([stop.position for stop in cruise.stops], (-1, 3))
        position, velocity = state_errors(stored, true).max(axis=1)
        if position > POSITION_TOLERANCE_KM or velocity > tolerance_km_s:
            self.findings.fail_route("has a start or a swing-by that is not on its table")
        for stop in cruise.swingbys:
            if not any(one.planet == stop.body and one.enter < stop.epoch < one.leave for one in self.visits):
                self.findings.fail_route(f"lists a swing-by of {stop.label} outside its sphere of influence")
        return float(position)

    def check_events(self) -> Flags:
        """Manoeuvres come in pairs: the first leaves the route, and the second rejoins it."""
        chains, cruise, require = self.chains, self.cruise, self.findings.require
        flyable = check_chains(self.tours, chains, START, [MANOEUVRE, FLYBY, SWINGBY, END], self.findings)
        kinds, epochs, last = chains.kinds, chains.epochs, last_of(chains)
        flown, arcs = kinds != UNUSED, _arcs_of(kinds)
        away = np.cumsum(kinds == MANOEUVRE, axis=1) % 2 == 1  # after each event
        ordered = np.where(arcs, epochs[:, 1:] > epochs[:, :-1], epochs[:, 1:] >= epochs[:, :-1])
        ends = kinds == END
        rules = {
            "has events out of order of date, or detours that overlap": (ordered | ~flown[:, 1:]).all(axis=1),
            "does not rejoin the route after its last detour": ~away[last] | (not cruise.rejoin),
            "has detours that overlap, or one that does not run from the route to asteroids and back": (
                np.all(arcs == (away[:, :-1] & flown[:, 1:]), axis=1)
                & np.all(away | (kinds != FLYBY), axis=1)
                & ~np.any(away & (ends | (kinds == SWINGBY)), axis=1)
            ),
            "does not start and end with its route": (
                (epochs[:, 0] == cruise.start)
                & (ends.sum(axis=1) == ends[last])
                & np.where(away[last], kinds[last] == FLYBY, ends[last] & (epochs[last] == cruise.end))
                & (epochs[last] <= cruise.end + ROUNDING_DAYS)
            ),
        }
        for reason, holds in rules.items():
            require(holds, reason)
            flyable &= holds
        for visit in self.visits:
            reason = f"is on a detour inside the sphere of influence of {visit.planet.title()}"
            require(~np.any(arcs & _during(epochs, visit), axis=1), reason)
        require(self._keeps_swingbys(), "does not list the swing-bys of its route")
        return flyable

    def _keeps_swingbys(self) -> Flags:
        """Each one that comes before the tour's end, and no other."""
        chains, stops = self.chains, self.cruise.swingbys
        listed, due = (
            chains.kinds == SWINGBY,
            self.cruise.stop_epochs <= chains.epochs[last_of(chains)][:, None],
        )
        holds = listed.sum(axis=1) == due.sum(axis=1)
        for stop, wanted in zip(stops, due.T, strict=True):
            here = listed & (chains.epochs == stop.epoch) & (chains.bodies == planet_number(stop.body))
            holds &= here.any(axis=1) == wanted
        return holds

    def fly(self, rows: Ints, asteroids: AsteroidStates) -> Flights:
        """Each impulse counts as a leg of its own."""
        chains = self.chains.rows(rows)
        flown, flyby, arcs = chains.kinds != UNUSED, chains.kinds == FLYBY, _arcs_of(chains.kinds)
        # A point is a body at a date, and an arc is two points. Each is worked out once.
        dates, days = np.unique(chains.epochs[flown], return_inverse=True)
        keys = np.where(flyby, chains.bodies, 0)[flown] * len(dates) + days
        points, places = np.unique(keys, return_inverse=True)
        point_of = np.zeros(flown.shape, int)
        point_of[flown] = places
        epochs, route = dates[points % len(dates)], self.table.states(dates)[points % len(dates)]
        bodies = route.copy()
        bodies[point_of[flyby]] = asteroids.met(self.tours.indices, rows).reshape(-1, 6)
        offsets = bodies - route
        pairs, arc_of = np.unique(
            (point_of[:, :-1] * len(points) + point_of[:, 1:])[arcs], return_inverse=True
        )
        ends = np.column_stack(np.divmod(pairs, len(points)))
        solved = detour_arcs(self.table, epochs[ends], offsets[ends, :3])

        outgoing, incoming = np.zeros((2, *flown.shape, 3))  # relative to the route
        outgoing[:, :-1][arcs], incoming[:, 1:][arcs] = solved[arc_of, 0], solved[arc_of, 1]
        impulses = np.linalg.norm(outgoing - incoming, axis=2)
        impulses[last_of(chains)] = 0  # without rejoining, the last fly-by is free
        approaches = (offsets[point_of[flyby], 3:] - incoming[flyby]).reshape(len(rows), -1, 3)
        return Flights(np.zeros(len(rows)), impulses, np.zeros(len(rows)), approaches)


def _arcs_of(kinds: Ints) -> Flags:
    """Whether the spacecraft is off the route between each event and the next."""
    return ((kinds[:, :-1] == FLYBY) | (kinds[:, 1:] == FLYBY)) & (kinds[:, 1:] != UNUSED)


def _during(epochs: Floats, visit: Visit) -> Flags:
    """Whether the time between each event and the next overlaps the visit."""
    return (epochs[:, :-1] < visit.leave - ROUNDING_DAYS) & (epochs[:, 1:] > visit.enter + ROUNDING_DAYS)

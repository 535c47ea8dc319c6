"""The exported tables that need the tours flown: the tours, and their events of each kind."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from castpath_cli.analysis.events import not_flown
from castpath_cli.analysis.export.columns import (
    Block,
    Table,
    blocks,
    dates,
    grouped,
    looked_up,
    numbers,
    optional,
    records,
    texts,
    vectors,
)
from castpath_cli.analysis.results import proven_marks, science_values
from castpath_cli.analysis.spending import launches_among, launches_of, onboard_dv
from castpath_cli.analysis.viewing import geometry_at, geometry_from_route, phases_at
from castpath_cli.analysis.wording import DESTINATIONS, body_id
from castpath_cli.astro.constants import PLANETS
from castpath_cli.route.events import FLYBY, MANOEUVRE, SWINGBY
from castpath_cli.search.itinerary import Itineraries, Trajectories, propellant_kg
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags
from castpath_cli.support.messages import progress

BLOCK_EVENTS = 100_000


def tour_table(tours: Tours, top: int | None, nested: bool) -> Table:
    """With `nested`, each tour holds its events; without, only its asteroids' ids."""
    proven, feasible, ids = proven_marks(tours), tours.feasible, texts(tours.catalogue.ids)
    for rows, trajectories in _blocks(tours, top):
        flight = trajectories.itineraries(rows) if nested else None
        launches = launches_of(flight) if flight else launches_among(tours, rows, trajectories)
        onboard = onboard_dv(tours, rows, launches)
        block = {
            "rank": pa.array(np.arange(rows.start, rows.stop) + 1),
            "dv_total_km_s": numbers(tours.dv[rows]),
            "dv_launch_km_s": numbers(launches.dv),
            "dv_onboard_km_s": numbers(onboard),
            "propellant_kg": numbers(propellant_kg(onboard, tours.settings.spacecraft)),
            "feasible": pa.array(feasible[rows]),
            "proven": pa.array(proven[rows]),
            "launch_epoch_mjd2000": numbers(launches.epoch),
        }
        if (values := science_values(tours, rows)) is not None:
            block["science_value"] = numbers(values)
        if tours.dates and not tours.has_own_routes:
            block["dv_fixed_dates_km_s"] = numbers(tours.dates.dv_before[rows])
        if flight:
            for name, kind, fields in (
                ("swingbys", SWINGBY, _swingbys),
                ("flybys", FLYBY, _flybys),
                ("manoeuvres", MANOEUVRE, _manoeuvres),
            ):
                chosen = flight.kinds == kind
                block[name] = grouped(records(fields(tours, flight, chosen)), chosen.sum(1))
            chosen = np.isin(flight.kinds, DESTINATIONS)
            block["destination"] = optional(records(_destinations(tours, flight, chosen)), chosen.sum(1) > 0)
            chosen = not_flown(flight.kinds, flight.epochs)
            block["forfeited_swingbys"] = grouped(records(_planets(flight, chosen)), chosen.sum(1))
        else:
            block["ids"] = pa.FixedSizeListArray.from_arrays(
                looked_up(ids, tours.indices[rows]), tours.indices.shape[1]
            )
        block |= {
            "dv_launch_excess_km_s": numbers(launches.excess),
            "launch_c3_km2_s2": numbers(launches.c3),
            "launch_declination_deg": numbers(launches.declination_deg),
        }
        if tours.dates and not tours.has_own_routes:
            before = tours.dates.onboard_before
            block["dv_onboard_fixed_dates_km_s"] = numbers(
                np.full(len(onboard), np.nan) if before is None else before[rows]
            )
        if tours.dates and (total := tours.dates.dv_kepler) is not None:
            part = tours.dates.onboard_kepler
            block["dv_kepler_km_s"] = numbers(total[rows])
            block["dv_onboard_kepler_km_s"] = numbers(
                np.full(len(onboard), np.nan) if part is None else part[rows]
            )
        yield block


def flyby_table(tours: Tours, top: int | None) -> Table:
    return _event_table(tours, top, [FLYBY], _flybys)


def swingby_table(tours: Tours, top: int | None) -> Table:
    return _event_table(tours, top, [SWINGBY], _swingbys)


def manoeuvre_table(tours: Tours, top: int | None) -> Table:
    return _event_table(tours, top, [MANOEUVRE], _manoeuvres)


def destination_table(tours: Tours, top: int | None) -> Table:
    return _event_table(tours, top, DESTINATIONS, _destinations)


def _event_table(
    tours: Tours, top: int | None, kinds: Sequence[int], fields: Callable[[Tours, Itineraries, Flags], Block]
) -> Table:
    for rows, trajectories in _blocks(tours, top):
        flight = trajectories.itineraries(rows)
        chosen = np.isin(flight.kinds, kinds)
        ranks = pa.array(np.nonzero(chosen)[0] + rows.start + 1)
        yield {"rank": ranks, "date": dates(flight.epochs[chosen])} | fields(tours, flight, chosen)


def _blocks(tours: Tours, top: int | None) -> Iterator[tuple[slice, Trajectories]]:
    trajectories, count = Trajectories(tours), min(len(tours), top or len(tours))
    with progress("Exporting tours", count) as advance:
        for rows in blocks(count, BLOCK_EVENTS // tours.indices.shape[1]):
            yield rows, trajectories
            advance(rows.stop - rows.start)


def _flybys(tours: Tours, flight: Itineraries, chosen: Flags) -> Block:
    catalogue, indices = tours.catalogue, flight.bodies[chosen]
    if tours.dates:
        epochs, positions = numbers(flight.epochs[chosen]), vectors(flight.positions[chosen])
        seen = {name: numbers(values) for name, values in geometry_at(flight, chosen)._asdict().items()}
    else:
        epochs = looked_up(numbers(catalogue.epochs), indices)
        positions = looked_up(vectors(catalogue.states[:, :3]), indices)
        fixed = geometry_from_route(catalogue)._asdict()
        seen = {name: looked_up(numbers(values), indices) for name, values in fixed.items()}
        seen["approach_phase_deg"] = numbers(phases_at(flight, chosen))
    return {
        "index": pa.array(indices),
        "id": looked_up(texts(catalogue.ids), indices),
        "name": looked_up(texts(catalogue.names), indices),
        "epoch_mjd2000": epochs,
        "position_km": positions,
        "dv_km_s": numbers(flight.impulses[chosen]),
        "speed_km_s": numbers(flight.speeds[chosen]),
        **seen,
        "h_mag": looked_up(numbers(catalogue.h_mag), indices),
        "diameter_km": looked_up(numbers(catalogue.diameter_km), indices),
        "spectral_type": looked_up(texts(catalogue.spectral_types), indices),
        "uncertainty": looked_up(numbers(catalogue.uncertainty), indices),
    }


def _manoeuvres(tours: Tours, flight: Itineraries, chosen: Flags) -> Block:
    return {
        "epoch_mjd2000": numbers(flight.epochs[chosen]),
        "position_km": vectors(flight.positions[chosen]),
        "dv_km_s": numbers(flight.impulses[chosen]),
    }


def _destinations(tours: Tours, flight: Itineraries, chosen: Flags) -> Block:
    bodies, places = np.unique(flight.bodies[chosen], return_inverse=True)
    return {
        "body": looked_up(texts([body_id(tours.catalogue, body) for body in bodies]), places),
        "epoch_mjd2000": numbers(flight.epochs[chosen]),
        "speed_km_s": numbers(flight.speeds[chosen]),
        "dv_km_s": numbers(flight.impulses[chosen]),
    }


def _planets(flight: Itineraries, chosen: Flags) -> Block:
    return {
        "planet": looked_up(texts(PLANETS), -1 - flight.bodies[chosen]),
        "epoch_mjd2000": numbers(flight.epochs[chosen]),
    }


def _swingbys(tours: Tours, flight: Itineraries, chosen: Flags) -> Block:
    return _planets(flight, chosen) | {
        "dv_km_s": numbers(flight.impulses[chosen]),
        "speed_km_s": numbers(flight.speeds[chosen]),
    }

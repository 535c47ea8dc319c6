"""The exported tables that need the tours flown: the tours, their fly-bys and their swing-bys."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from castpath_cli.analysis.export.columns import (
    Block,
    Table,
    blocks,
    dates,
    grouped,
    looked_up,
    numbers,
    records,
    texts,
    vectors,
)
from castpath_cli.analysis.results import proven_marks, science_values
from castpath_cli.astro.constants import PLANETS
from castpath_cli.route.events import FLYBY, SWINGBY
from castpath_cli.search.itinerary import Itineraries, Trajectories, propellant_kg
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats
from castpath_cli.support.messages import progress

BLOCK_EVENTS = 100_000


def tour_table(tours: Tours, top: int | None, nested: bool) -> Table:
    """With `nested`, each tour holds its fly-bys and swing-bys; without, only its asteroids' ids."""
    proven, feasible, ids = proven_marks(tours), tours.feasible, texts(tours.catalogue.ids)
    for rows, trajectories in _blocks(tours, top):
        flight = trajectories.itineraries(rows) if nested or tours.dates else None
        launch = flight.launch_dv if flight else _launches(tours, rows, trajectories)
        onboard = np.maximum(tours.dv[rows] - launch, 0)
        block = {
            "rank": pa.array(np.arange(rows.start, rows.stop) + 1),
            "dv_total_km_s": numbers(tours.dv[rows]),
            "dv_launch_km_s": numbers(launch),
            "dv_onboard_km_s": numbers(onboard),
            "propellant_kg": numbers(propellant_kg(onboard, tours.settings.spacecraft)),
            "feasible": pa.array(feasible[rows]),
            "proven": pa.array(proven[rows]),
            "launch_epoch_mjd2000": numbers(tours.stop_epochs(rows)[:, 0]),
        }
        if (values := science_values(tours, rows)) is not None:
            block["science_value"] = numbers(values)
        if tours.dates:
            block["dv_fixed_dates_km_s"] = numbers(tours.dates.dv_before[rows])
        if nested and flight:
            block["swingbys"] = grouped(records(_swingbys(tours, flight)), (flight.kinds == SWINGBY).sum(1))
            block["flybys"] = grouped(records(_flybys(tours, flight)), (flight.kinds == FLYBY).sum(1))
        else:
            block["ids"] = pa.FixedSizeListArray.from_arrays(
                looked_up(ids, tours.indices[rows]), tours.indices.shape[1]
            )
        yield block


def flyby_table(tours: Tours, top: int | None) -> Table:
    for rows, trajectories in _blocks(tours, top):
        flight = trajectories.itineraries(rows)
        yield _dated(rows, flight, FLYBY) | _flybys(tours, flight)


def swingby_table(tours: Tours, top: int | None) -> Table:
    for rows, trajectories in _blocks(tours, top):
        flight = trajectories.itineraries(rows)
        yield _dated(rows, flight, SWINGBY) | _swingbys(tours, flight)


def _blocks(tours: Tours, top: int | None) -> Iterator[tuple[slice, Trajectories]]:
    trajectories, count = Trajectories(tours), min(len(tours), top or len(tours))
    with progress("Exporting tours", count) as advance:
        for rows in blocks(count, BLOCK_EVENTS // tours.indices.shape[1]):
            yield rows, trajectories
            advance(rows.stop - rows.start)


def _launches(tours: Tours, rows: slice, trajectories: Trajectories) -> Floats:
    """At fixed dates the first asteroid settles the launch, so only one tour is flown for each."""
    _, examples, places = np.unique(tours.indices[rows, 0], return_index=True, return_inverse=True)
    return trajectories.itineraries(rows.start + examples).launch_dv[places]


def _dated(rows: slice, flight: Itineraries, kind: int) -> Block:
    chosen = flight.kinds == kind
    return {"rank": pa.array(np.nonzero(chosen)[0] + rows.start + 1), "date": dates(flight.epochs[chosen])}


def _flybys(tours: Tours, flight: Itineraries) -> Block:
    catalogue, chosen = tours.catalogue, flight.kinds == FLYBY
    indices = flight.bodies[chosen]
    if tours.dates:
        epochs, positions = numbers(flight.epochs[chosen]), vectors(flight.positions[chosen])
    else:
        epochs = looked_up(numbers(catalogue.epochs), indices)
        positions = looked_up(vectors(catalogue.states[:, :3]), indices)
    return {
        "index": pa.array(indices),
        "id": looked_up(texts(catalogue.ids), indices),
        "name": looked_up(texts(catalogue.names), indices),
        "epoch_mjd2000": epochs,
        "position_km": positions,
        "dv_km_s": numbers(flight.impulses[chosen]),
        "speed_km_s": numbers(flight.speeds[chosen]),
    }


def _swingbys(tours: Tours, flight: Itineraries) -> Block:
    chosen = flight.kinds == SWINGBY
    return {
        "planet": looked_up(texts(PLANETS), -1 - flight.bodies[chosen]),
        "epoch_mjd2000": numbers(flight.epochs[chosen]),
        "dv_km_s": numbers(flight.impulses[chosen]),
        "speed_km_s": numbers(flight.speeds[chosen]),
    }

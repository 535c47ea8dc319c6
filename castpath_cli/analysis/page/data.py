"""What the page's scripts know of each result. assets/tours.js unpacks it."""

from dataclasses import replace
from typing import Any

import numpy as np

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.paths import planet_orbits
from castpath_cli.analysis.results import Result, notices_of, proven_marks, science_values
from castpath_cli.astro.constants import AU, DAY, MU_SUN, PLANETS
from castpath_cli.route.events import FLYBY, LAUNCH, UNUSED
from castpath_cli.search.itinerary import Itineraries, Trajectories, propellant_kg
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats


def page_data(results: list[Result], max_tours: int) -> dict[str, Any]:
    return {
        "mu": MU_SUN * DAY**2 / AU**3,  # the scripts fly in au and days
        "kinds": {"launch": LAUNCH, "flyby": FLYBY},
        "results": [_result(result, max_tours) for result in results],
    }


def _result(result: Result, max_tours: int) -> dict[str, Any]:
    tours, rows, catalogue = result.tours, slice(0, max_tours), result.tours.catalogue
    weights = tours.settings.similarity
    texts = (catalogue.ids, catalogue.names, catalogue.designations, catalogue.spectral_types)
    sizes = (_listed(catalogue.h_mag, 2), _listed(catalogue.diameter_km, 2), _listed(catalogue.epochs, 8))
    return {
        "label": result.label,
        "notice": ". ".join(notices_of(tours)),
        "weights": [weights.asteroid_weight, weights.pair_weight],
        "budget": result.budget,
        "asteroids": tours.indices.shape[1],
        "planets": [name.title() for name in PLANETS],
        "orbits": {name.title(): _listed(xy, 3) for name, xy in planet_orbits(catalogue.route).items()},
        "bodies": list(zip(*(map(plain, column) for column in texts), *sizes, strict=True)),
        "listed": _tours(tours, rows, result.trajectories),
        "prices": _prices(tours),
    }


def _prices(tours: Tours) -> dict[str, Any] | None:
    if tours.prices is None:
        return None
    through = np.flatnonzero(np.isfinite(tours.prices.dv))
    indices, dv = tours.prices.indices[through], tours.prices.dv[through]
    priced = replace(tours, indices=indices, dv=dv, onboard=None, proven=np.ones(len(dv), bool), dates=None)
    return {"through": through.tolist(), **_tours(priced, slice(None), Trajectories(priced))}


def _tours(tours: Tours, rows: slice, trajectories: Trajectories) -> dict[str, Any]:
    flight, values = trajectories.itineraries(rows), science_values(tours, rows)
    return {
        "total": _listed(tours.dv[rows], 8),
        "launch": _listed(flight.launch_dv, 8),
        "propellant": _listed(propellant_kg(flight.onboard_dv, tours.settings.spacecraft), 2),
        "feasible": tours.feasible[rows].astype(int).tolist(),
        "proven": proven_marks(tours)[rows].astype(int).tolist(),
        "value": None if values is None else values.tolist(),
        **_events(flight),
    }


def _events(flight: Itineraries) -> dict[str, Any]:
    """Tours share most of their events, so each distinct one is listed once and `routes` points to them."""
    used = flight.kinds != UNUSED
    scalars = (flight.kinds, flight.bodies, flight.epochs, flight.impulses, flight.speeds)
    events = np.column_stack(
        [
            *(column[used].round(8) for column in scalars),
            (flight.positions[used] / AU).round(6),
            (flight.outgoing[used] * DAY / AU).round(8),
        ]
    )
    whole_rows = events.view(f"V{events.itemsize * events.shape[1]}").ravel()
    _, firsts, places = np.unique(whole_rows, return_index=True, return_inverse=True)
    routes = np.full(used.shape, -1)
    routes[used] = places
    return {"events": events[firsts].tolist(), "routes": routes.tolist()}


def _listed(values: Floats, decimals: int) -> list[Any]:
    return np.where(np.isfinite(values), values.round(decimals), np.array(None)).tolist()

"""What the page's scripts know of each result. assets/tours.js unpacks it."""

from typing import Any

import numpy as np

from castpath_cli.analysis.events import before_flyby
from castpath_cli.analysis.names import plain
from castpath_cli.analysis.passes import detours_of, passing_speeds
from castpath_cli.analysis.paths import WITH_ORBIT, orbits_met, track_of
from castpath_cli.analysis.results import (
    Result,
    cheapest,
    kepler_costs,
    notices_of,
    proven_marks,
    science_values,
)
from castpath_cli.analysis.schedule import WITHOUT_SPEED
from castpath_cli.analysis.spending import launches_of, onboard_dv, priced_tours
from castpath_cli.analysis.viewing import CAUTIONS, DECIMALS, geometry_at, geometry_from_route
from castpath_cli.analysis.wording import NOT_FLOWN, ROLES, body_label, dynamics_text, event_name
from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.geometry import earth_positions
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.groups import members_of
from castpath_cli.mission.solver_settings import Group
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, MANOEUVRE, UNUSED
from castpath_cli.search.itinerary import Itineraries, Trajectories, propellant_kg
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats

_EARTH_STEP_DAYS = 6


def page_data(results: list[Result], max_tours: int) -> dict[str, Any]:
    best = cheapest(results)
    asked = [group for result in results for group in result.tours.settings.constraints.groups]
    groups = list({group.model_dump_json(exclude={"at_least"}): group for group in asked}.values())
    packed = [_result(result, max_tours, groups) for result in results]
    return {
        "mu": MU_SUN * DAY**2 / AU**3,  # the scripts fly in au and days
        "au": AU,
        "notFlown": NOT_FLOWN,
        "onboard": any(result.tours.budget.ranked_by == "onboard" for result in results),
        "best": next((place for place, result in enumerate(results) if result is best), None),
        "results": packed,
        "groups": [plain(group.label) for group in groups],
        "cautions": [
            {"figure": one.figure, "side": one.side, "limit": one.limit, "words": one.words}
            for one in CAUTIONS
        ],
        "earth": _earth_track(packed),
    }


def _earth_track(results: list[dict[str, Any]]) -> list[Any]:
    """Rows of epoch, x, y and z, over the dates of all their tours."""
    lists = filter(None, (result[key] for result in results for key in ("listed", "prices")))
    if not (dates := [event[1] for tours in lists for event in tours["events"]]):
        return []
    epochs = np.arange(min(dates), max(dates) + 2 * _EARTH_STEP_DAYS, _EARTH_STEP_DAYS)
    return _listed(np.column_stack([epochs, earth_positions(epochs) / AU]), 4)


def _result(result: Result, max_tours: int, groups: list[Group]) -> dict[str, Any]:
    tours, rows, catalogue = result.tours, slice(0, max_tours), result.tours.catalogue
    weights = tours.settings.similarity
    texts = (catalogue.ids, catalogue.names, catalogue.designations, catalogue.spectral_types)
    sizes = (
        _listed(catalogue.h_mag, 2),
        _listed(catalogue.diameter_km, 2),
        _listed(catalogue.epochs, 8),
        _listed(catalogue.uncertainty, 0),
        members_of(catalogue, groups).T.astype(int).tolist(),
    )
    return {
        "label": result.label,
        "notice": ". ".join(notices_of(tours)),
        "weights": [weights.asteroid_weight, weights.pair_weight],
        "rankedBy": tours.budget.ranked_by,
        "limits": _listed(np.array([tours.budget.max_total, tours.budget.max_onboard]), 12),
        "asteroids": tours.indices.shape[1],
        "bodies": list(zip(*(map(plain, column) for column in texts), *sizes, strict=True)),
        "listed": _tours(tours, rows, result.trajectories),
        "prices": _prices(tours),
        "mission": result.mission,
        "unit": result.unit,
        "dynamics": dynamics_text(tours),
        "ownRoutes": tours.has_own_routes,
        **_cruise(catalogue),
    }


def _cruise(candidates: Candidates) -> dict[str, Any]:
    """The route itself, and a row for each candidate on how it is passed."""
    route, detours = candidates.route, detours_of(candidates)
    if not isinstance(route, Cruise) or detours is None:
        return {"track": None, "passes": None}
    angles = geometry_from_route(candidates)[:2]
    passes = np.column_stack([candidates.separation_km, passing_speeds(candidates), *detours, *angles])
    return {"track": _listed(track_of(route), 5), "passes": _listed(passes[1:], 8)}


def _prices(tours: Tours) -> dict[str, Any] | None:
    if tours.prices is None:
        return None
    through, priced = priced_tours(tours, tours.prices)
    return {"through": through.tolist(), **_tours(priced, slice(None), Trajectories(priced))}


def _tours(tours: Tours, rows: slice, trajectories: Trajectories) -> dict[str, Any]:
    flight, values = trajectories.itineraries(rows), science_values(tours, rows)
    launches = launches_of(flight)
    onboard, before = onboard_dv(tours, rows, launches), kepler_costs(tours)
    return {
        "total": _listed(tours.dv[rows], 8),
        "onboard": _listed(onboard, 8),
        "launch": _listed(launches.dv, 8),
        "excess": _listed(launches.excess, 8),
        "c3": _listed(launches.c3, 6),
        "declination": _listed(launches.declination_deg, 6),
        "propellant": _listed(propellant_kg(onboard, tours.settings.spacecraft), 2),
        "feasible": tours.feasible[rows].astype(int).tolist(),
        "proven": proven_marks(tours)[rows].astype(int).tolist(),
        "value": None if values is None else values.tolist(),
        "kepler": None if before is None else _listed(before[rows], 8),
        "orbits": {name: _listed(xy, 3) for name, xy in orbits_met(tours.catalogue, flight).items()},
        **_events(tours.catalogue, flight),
    }


def _events(candidates: Candidates, flight: Itineraries) -> dict[str, Any]:
    """Tours share most of their events, so each distinct one is listed once and `chains` points to them.

    Each event points in turn to one of `meetings`: a kind of event at a body.
    """
    real, route = np.isfinite(flight.epochs), candidates.route  # the rest only fill up rows
    kinds, bodies, epochs = flight.kinds[real], flight.bodies[real], flight.epochs[real]
    leaving = before_flyby(flight.kinds)[real] & (kinds == MANOEUVRE)
    keys = 2 * (bodies * (max(ROLES) + 1) + kinds) + leaving
    _, examples, meetings = np.unique(keys, return_index=True, return_inverse=True)
    states = [np.hstack([flight.positions[real], flight.outgoing[real]])]
    if isinstance(route, Cruise):  # a detour is drawn from its offset
        states.append(states[0] - route.states(epochs))
    seen = np.zeros((len(kinds), 4))
    seen[kinds == FLYBY] = np.column_stack(geometry_at(flight, flight.kinds == FLYBY)).round(DECIMALS)
    events = np.column_stack(
        [
            meetings,
            *(column.round(8) for column in (epochs, flight.impulses[real], flight.speeds[real])),
            seen,
            *(
                part
                for one in states
                for part in ((one[:, :3] / AU).round(6), (one[:, 3:] * DAY / AU).round(8))
            ),
        ]
    )
    whole_rows = events.view(f"V{events.itemsize * events.shape[1]}").ravel()
    _, firsts, places = np.unique(whole_rows, return_index=True, return_inverse=True)
    return {
        "meetings": [
            _meeting(candidates, int(kinds[one]), int(bodies[one]), bool(leaving[one])) for one in examples
        ],
        "events": events[firsts].tolist(),
        "chains": [chain.tolist() for chain in np.split(places, real.sum(axis=1).cumsum())[:-1]],
    }


def _meeting(candidates: Candidates, kind: int, number: int, leaving: bool) -> dict[str, Any]:
    return {
        "role": ROLES[kind],
        "number": number,
        "name": plain(event_name(candidates, kind, number, leaving)),
        "orbit": plain(body_label(candidates, kind, number)) if kind in WITH_ORBIT else None,
        "flown": kind != UNUSED,
        "hasSpeed": kind not in WITHOUT_SPEED,
    }


def _listed(values: Floats, decimals: int) -> list[Any]:
    return np.where(np.isfinite(values), values.round(decimals), np.array(None)).tolist()

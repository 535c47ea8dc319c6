"""design: from a whole catalogue to tours that each have a route of their own."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from castpath_cli.astro.constants import LAST_PLANET_EPOCH
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.ephemeris import POINTS, Ephemeris, body_states, on_fixed_ellipses
from castpath_cli.astro.planets import planet_states
from castpath_cli.catalogue.bodies import on_ellipses
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.groups import belonging, require_room, unfilled
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.screening import candidates_of
from castpath_cli.catalogue.targets import find_asteroid
from castpath_cli.mission.design import Design
from castpath_cli.mission.problem import Freedom, Problem
from castpath_cli.mission.settings import Screening
from castpath_cli.mission.solver_settings import Group, Refine, Similarity
from castpath_cli.route.events import FLYBY, End, Launch
from castpath_cli.route.route import Route
from castpath_cli.search.chain import IMPULSE
from castpath_cli.search.design.partial import MOST_GROUPS
from castpath_cli.search.design.rounds import Search
from castpath_cli.search.design.space import Space
from castpath_cli.search.itinerary import flown
from castpath_cli.search.own_routes import own_dates, own_route
from castpath_cli.search.retiming.timetable import Retimer, Timetable, last_date_of, limits_of
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.search.tours import Solution
from castpath_cli.support.arrays import Flags, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, progress
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import for_slices

_DRIFT_STEP_DAYS = (60.0, 150.0)  # the shorter, unless the tables would then take more than _DRIFT_BYTES
_DRIFT_BYTES = 1e9


def design_tours(
    population: Population,
    screening: Screening,
    problem: Problem,
    wanted: Design,
    similarity: Similarity,
    stop: StoppingRule,
) -> tuple[Candidates, Solution]:
    """The candidates are the asteroids of these tours, and their route is the best tour's."""
    freedom = problem.freedom
    assert freedom
    population, visits, avoid, warnings = _with_visits(population, problem)
    if last_date_of(problem) <= freedom.first_launch:
        raise InputError("last_date is before launch_from, so no asteroid can be met. Move one of them.")
    require_memory(
        250 * len(population) + 6e8, "Designing tours", "Filter the catalogue, or ask for a larger job."
    )
    ephemeris = _ephemeris(population, screening, freedom)
    usable = (
        np.isfinite(ephemeris.drift[:, -1, 0]) if len(ephemeris.drift) else np.ones(len(population), bool)
    )
    if not usable[visits].all():
        raise InputError(
            'An asteroid to visit cannot be integrated. Check its elements, or set dynamics = "kepler".'
        )
    usable[avoid] = usable[visits] = False
    if usable.sum() + len(visits) < problem.asteroids:
        raise InputError(
            f"{counted(int(usable.sum()) + len(visits), 'asteroid')} cannot fill a tour of "
            f"{problem.asteroids}. Relax the filters, use a larger catalogue, or lower asteroids."
        )
    groups = problem.constraints.groups
    members = _members(population, groups, problem.asteroids)
    if short := unfilled(groups, members[:, np.union1d(np.flatnonzero(usable), visits)], "the asteroids"):
        raise InputError(f"{' '.join(short)} Lower at_least, widen the group, or relax the filters.")
    space = Space(
        ephemeris,
        np.flatnonzero(usable),
        visits,
        problem.asteroids,
        freedom,
        problem.budget,
        limits_of(problem),
        last_date_of(problem),
        members=members,
        at_least=tuple(group.at_least for group in groups),
    )
    search = Search(space, problem, wanted, similarity)
    search.run(stop)
    candidates, tours = _as_catalogued(population, screening, space, search.chosen())
    retimer = Retimer(candidates, tours.indices.ravel(), problem, Refine(), own_routes=True)
    tours = retimer(tours)
    tours = tours.merged(tours)
    flights = flown(retimer.model, tours.chains)[0]
    if len(tours.cost):
        candidates = replace(candidates, route=own_route(tours.chains, flights[0], freedom))
        candidates.states[0], candidates.epochs[0] = candidates.route.origin, candidates.route.start
    total, onboard = problem.budget.split(tours.cost, flights[:, 0, IMPULSE])
    return candidates, Solution(
        solver="design",
        indices=tours.indices,
        dv=total,
        onboard=onboard,
        claim=f"Found by {counted(search.rounds, 'round')} of a heuristic search for routes among "
        f"{counted(len(population), 'asteroid')}. Nothing is proven: more time may find cheaper tours.",
        partial=search.partial,
        launch_costs=search.launch_costs,
        dates=own_dates(tours.chains, problem.asteroids),
        chains=tours.chains,
        warnings=warnings + shortfall(tours, problem, wanted),
    )


def _with_visits(population: Population, problem: Problem) -> tuple[Population, Ints, Ints, list[str]]:
    """With the asteroids to visit that the filters left out. Also their rows, those to avoid, and
    warnings."""
    limits, visits, avoid, warnings = problem.constraints, set(), set(), []
    for text in limits.visit:
        if (found := find_asteroid(population, text)) is None:
            raise InputError(
                f"{population.source.label} has no asteroid {text} to visit. Check its number or name."
            )
        part, row = found
        if part is not population:
            details = pa.concat_tables([population.details, part.details.slice(row, 1)])
            population = replace(
                population, elements=np.vstack([population.elements, part.elements[row]]), details=details
            )
        visits.add(row if part is not population.left_out else len(population) - 1)
    for text in limits.avoid:
        if (found := find_asteroid(population, text)) is None:
            warnings.append(f"Nothing to avoid. {population.source.label} has no asteroid {text}.")
        elif found[1] in visits and found[0] is population:
            raise InputError(f"{text} is both to visit and to avoid. Drop one of the two.")
        elif found[0] is population:
            avoid.add(found[1])
    if len(visits) > problem.asteroids:
        raise InputError(
            f"A tour of {problem.asteroids} cannot visit {len(visits)} asteroids. Drop some, "
            "or raise --asteroids."
        )
    return population, np.array(sorted(visits), np.int64), np.array(sorted(avoid), np.int64), warnings


def _members(population: Population, groups: tuple[Group, ...], asteroids: int) -> Flags:
    if len(groups) > MOST_GROUPS:
        raise InputError(f"design takes up to {MOST_GROUPS} groups, and there are {len(groups)}. Drop some.")
    require_room(groups, asteroids)

    def column(name: str) -> list[Any]:
        given = groups and name in population.details.column_names
        return population.details[name].to_pylist() if given else [None] * len(population)

    def named(texts: tuple[str, ...]) -> Flags:
        found = filter(None, (find_asteroid(population, text) for text in texts))
        return np.isin(np.arange(len(population)), [row for part, row in found if part is population])

    return belonging(groups, np.array(column("diameter_km"), float), column("spectral_type"), named)


def _ephemeris(population: Population, screening: Screening, freedom: Freedom) -> Ephemeris:
    """Under the planets' pull it is a rough one. The tours that are kept are re-timed under the full pull."""
    base, last = on_fixed_ellipses(population.elements), freedom.last_launch + freedom.days
    if screening.dynamics == "kepler":
        return base
    if last >= LAST_PLANET_EPOCH:
        raise InputError(
            "Perturbed dynamics know the planets until the end of 2049, and the mission may end later. "
            'Launch sooner, or set dynamics = "kepler".'
        )
    from castpath_cli.astro.nbody import ROUGH, on_grid, require_known_planets

    require_known_planets(population.elements[:, 0])
    span = last - freedom.first_launch
    step = np.clip(48 * len(population) * span / _DRIFT_BYTES, *_DRIFT_STEP_DAYS)
    grid = np.linspace(freedom.first_launch, last, max(math.ceil(span / step) + 1, POINTS))
    require_memory(48 * len(population) * len(grid), "Integrating the asteroids", "Filter the catalogue.")
    drift = np.empty((len(population), len(grid), 6))

    def work(start: int, stop: int) -> None:
        elements = population.elements[start:stop]
        drift[start:stop] = on_grid(elements, grid, ROUGH) - on_ellipses(elements, grid)

    with progress("Integrating roughly", len(population)) as advance:
        for_slices(work, len(population), 512, advance)
    return base._replace(
        tables=np.arange(len(drift)),
        drift=drift,
        first_epoch=float(grid[0]),
        step_days=float(grid[1] - grid[0]),
    )


def _as_catalogued(
    population: Population, screening: Screening, space: Space, tours: Timetable
) -> tuple[Candidates, Timetable]:
    """Number the tours' asteroids as candidates, each at its date in the best tour that has it."""
    rows, firsts = np.unique(tours.indices, return_index=True)
    epochs = tours.chains.at_flybys(tours.chains.epochs, space.asteroids).ravel()[firsts]
    elements = population.elements[rows]
    if screening.dynamics == "perturbed" and len(rows):
        from castpath_cli.astro.nbody import advanced

        starts = body_states(on_fixed_ellipses(elements), np.arange(len(rows)), elements[:, 0])
        elements = osculating_elements(advanced(starts, elements[:, 0], epochs), epochs)
    launch = space.freedom.first_launch
    r, v = np.split(planet_states("earth", np.array([launch]))[0], 2)
    waiting = Route.joining([Launch(launch, r, v, v, "earth", v), End(launch + space.freedom.days)])
    candidates = candidates_of(population, waiting, screening, rows, epochs, np.zeros(len(rows)), elements)
    numbers = [candidates.ids.index(name, 1) for name in population.details["id"].take(rows).to_pylist()]
    indices = np.array(numbers, np.int32)[np.searchsorted(rows, tours.indices)]
    bodies = tours.chains.bodies.copy()
    bodies[tours.chains.kinds == FLYBY] = indices.ravel()
    chains = replace(tours.chains, bodies=bodies)
    return candidates, Timetable(indices, chains, tours.cost)


def shortfall(tours: Timetable, problem: Problem, wanted: Design) -> list[str]:
    budget, cures = problem.budget, ["lower --asteroids", "allow more time, C3, years or swing-bys"]
    cures[:0] = ["relax the constraints"] * bool(problem.constraints.model_dump(exclude_defaults=True))
    cures[:0] = ["raise --max-dv"] * math.isfinite(budget.other_limit)
    if not len(tours.cost):
        return [
            f"No feasible tour: none of {problem.asteroids} asteroids was completed. To get one, "
            f"{', or '.join(cures)}."
        ]
    if tours.cost[0] > budget.limit:
        return [
            f"No feasible tour: the cheapest found costs {tours.cost[0]:.4f} km/s on board, "
            "and the budget is "
            f"{budget.limit:g}. To get one, raise --max-onboard-dv, or {', or '.join(cures)}."
        ]
    if len(tours.cost) < wanted.top and wanted.max_similarity is not None:
        return [
            f"Found {len(tours.cost):,} of {wanted.top:,} tours that differ enough. "
            "Raise --max-similarity or the time."
        ]
    return []

"""From a population and a mission to the numbered candidates."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.kepler import states_at
from castpath_cli.catalogue.candidates import Candidates, Catalogue
from castpath_cli.catalogue.detours import with_detours
from castpath_cli.catalogue.encounters import best_encounters, sample_track
from castpath_cli.catalogue.perturbed import perturbed_encounters
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.targets import destination_asteroid
from castpath_cli.mission.problem import budget_of
from castpath_cli.mission.settings import Screening, Settings
from castpath_cli.route import cautions
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.planning import plan_route
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import counted, log, progress


@dataclass(frozen=True)
class GivenRoute:
    """A route from a file."""

    route: Route
    warnings: list[str]
    visited: Candidates | None = None  # the asteroids of a tour that is the route, at its dates


def screen(population: Population, settings: Settings, given: GivenRoute | None = None) -> Catalogue:
    """The route is planned from the settings, unless it is given."""
    given, rules = given or _planned(population, settings), settings.candidates
    route, warnings, goal = given.route, list(given.warnings), given.route.destination
    if isinstance(route, Cruise):
        rules = rules.changed(encounter="closest")
    found: tuple[Ints, Floats, Floats, Floats]
    if rules.dynamics == "perturbed":
        found, lost = perturbed_encounters(population.elements, route, rules)
        if len(lost):
            warnings.append(
                f"Left out {counted(len(lost), 'orbit')} that could not be integrated, too near the Sun or "
                f"a planet. The first is {population.details['id'][int(lost[0])]}; check its elements."
            )
    else:
        found = _encounters(population.elements, route, rules)
    for warning in warnings:
        log.warning(warning)
    source = replace(population.source, warnings=[*population.source.warnings, *warnings])
    candidates = candidates_of(population, route, rules, *found)
    if goal and goal.body in candidates.ids:
        candidates = candidates.rows(np.flatnonzero(np.array(candidates.ids) != goal.body))
    if given.visited:
        candidates = candidates.including(given.visited)
    if isinstance(route, Cruise):
        candidates = with_detours(candidates, route)
    return Catalogue(
        **vars(candidates), source=source, settings=settings.model_copy(update={"candidates": rules})
    )


def candidates_of(
    population: Population,
    route: Route,
    rules: Screening,
    rows: Ints,
    epochs: Floats,
    separations: Floats,
    osculating: Floats,
) -> Candidates:
    """These rows of the population, numbered by date and then by id."""
    details = population.details.take(rows).to_pydict()
    order = sorted(
        range(len(rows)), key=lambda row: (epochs[row], len(details["id"][row]), details["id"][row])
    )

    def detail(column: str, earth: Any, unknown: Any) -> list[Any]:
        values = details.get(column, [None] * len(rows))
        return [earth, *(unknown if values[row] is None else values[row] for row in order)]

    no_orbit = np.full(7, np.nan)
    return Candidates(
        route=route,
        screening=rules,
        ids=detail("id", "Earth" if route.launch else "Start", ""),
        names=detail("name", "", ""),
        designations=detail("designation", "", ""),
        spectral_types=detail("spectral_type", "", ""),
        h_mag=np.array(detail("h_mag", np.nan, np.nan), float),
        diameter_km=np.array(detail("diameter_km", np.nan, np.nan), float),
        albedo=np.array(detail("albedo", np.nan, np.nan), float),
        uncertainty=np.array(detail("uncertainty", np.nan, np.nan), float),
        elements=np.vstack([no_orbit, population.elements[rows[order]]]),
        osculating=np.vstack([no_orbit, osculating[order]]),
        epochs=np.append(route.start, epochs[order]),
        states=np.vstack([route.origin, states_at(osculating[order], epochs[order])]),
        separation_km=np.append(0.0, separations[order]),
    )


def _planned(population: Population, settings: Settings) -> GivenRoute:
    goal = destination_asteroid(population, settings)
    route = plan_route(settings.trajectory, goal)
    warnings = cautions.on_returns(route) + cautions.on_branches(route, settings.trajectory, goal)
    return GivenRoute(route, warnings + cautions.on_cost(route, budget_of(settings)))


def _encounters(elements: Floats, route: Route, rules: Screening) -> tuple[Ints, Floats, Floats, Floats]:
    """The rows that are candidates, and for each its epoch, its separation and the ellipse it is on then."""
    with progress("Screening orbits", len(elements)) as advance:
        track = sample_track(route)
        epochs, separations = best_encounters(elements, track, rules.moid_au * AU, rules.encounter, advance)
    rows = np.flatnonzero(np.isfinite(separations))
    return rows, epochs[rows], separations[rows], elements[rows]

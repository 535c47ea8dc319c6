"""Find an asteroid that the mission names among all those of the source, filtered out or not."""

import re

import numpy as np
import pyarrow.compute as pc

from castpath_cli.astro.constants import PLANETS
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.nbody import integrated_states
from castpath_cli.catalogue.designations import canonical
from castpath_cli.catalogue.population import Population
from castpath_cli.mission.settings import Settings
from castpath_cli.route.planning import Asteroid, stop_epochs_of
from castpath_cli.support.errors import InputError, suggestion


def find_asteroid(population: Population, text: str) -> tuple[Population, int] | None:
    """The part of the source that holds it, and its row. It may be named as 16, Psyche or 16 Psyche."""
    wanted = [{column: name} for column in ("id", "designation", "name") for name in (text, canonical(text))]
    if both := re.fullmatch(r"\(?(\d+)\)?\s+(\D.*)", text):
        wanted.append({"id": both[1], "name": both[2]})
    for cells in wanted:
        for part in filter(None, (population, population.left_out)):
            if cells.keys() <= set(part.details.column_names):
                found = np.ones(len(part), bool)
                for column, name in cells.items():
                    same = pc.equal(
                        pc.utf8_lower(part.details[column]), name.lower().encode(errors="replace").decode()
                    )
                    found &= same.fill_null(False).to_numpy(zero_copy_only=False)
                if found.any():
                    return part, int(found.argmax())
    return None


def destination_asteroid(population: Population, settings: Settings) -> Asteroid | None:
    """None if the route has no destination, or ends at a planet."""
    goal = settings.trajectory.destination
    if goal is None or goal.body in PLANETS:
        return None
    if (found := find_asteroid(population, goal.body)) is None:
        raise InputError(
            f"The destination {goal.body} is no planet, and {population.source.label} has no such asteroid. "
            "Give the number, name or designation of one that it has, or a planet. "
            f"{suggestion(goal.body, PLANETS)}"
        )
    part, row = found
    details, elements = part.details.slice(row, 1).to_pylist()[0], part.elements[row].copy()
    osculating = elements
    if settings.candidates.dynamics == "perturbed":
        arrival = stop_epochs_of(settings.trajectory)[-1:]
        osculating = osculating_elements(integrated_states(elements[None], arrival)[0], arrival)[0]
        if not np.isfinite(osculating).all():
            raise InputError(
                f"The orbit of {goal.body} cannot be integrated to the arrival: "
                "it comes too near the Sun or a "
                'planet. Check its elements, or set dynamics = "kepler".'
            )
    return Asteroid(details["id"], details.get("name") or "", elements, osculating)

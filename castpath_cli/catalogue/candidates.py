"""The product of the first stage: the asteroids that the route passes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from castpath_cli.catalogue.population import SYNTHETIC_NOTICE, Source
from castpath_cli.mission.problem import Problem, problem_of
from castpath_cli.mission.settings import Screening, Settings
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidates:
    """Row k of every list and array is candidate k; row 0 is Earth at launch.

    Unknown text is empty and unknown numbers are NaN, as are Earth's elements.
    """

    route: Route
    screening: Screening  # how they were found
    ids: list[str]
    names: list[str]
    designations: list[str]
    spectral_types: list[str]
    h_mag: Floats
    diameter_km: Floats
    albedo: Floats
    elements: Floats  # as the source gave them, in the columns of ELEMENT_COLUMNS
    osculating: Floats  # the ellipse that gives `states`; under kepler dynamics, `elements` again
    epochs: Floats
    states: Floats
    separation_km: Floats  # from the route

    @property
    def count(self) -> int:
        """The number of candidates, Earth apart."""
        return len(self.ids) - 1

    def rows(self, rows: Ints) -> Self:
        """These rows alone, the first of which must be 0."""
        columns = {name: value for name, value in vars(self).items() if isinstance(value, list | np.ndarray)}
        picked: dict[str, Any] = {
            name: [value[row] for row in rows] if isinstance(value, list) else value[rows]
            for name, value in columns.items()
        }
        return replace(self, **picked)

    def label(self, index: int) -> str:
        """'1631 Kopff', or the id alone."""
        name = self.names[index]
        return f"{self.ids[index]} {name}" if name and name != self.ids[index] else self.ids[index]


@dataclass(frozen=True)
class Catalogue(Candidates):
    """The artefact: candidates, with their source and the settings that later stages start from.

    Solvers are given the plain `Candidates`, and their parameters beside them.
    """

    source: Source
    settings: Settings

    @property
    def problem(self) -> Problem:
        return problem_of(self.settings)

    @property
    def notice(self) -> str:
        """What every output must say about these asteroids; empty for real ones."""
        return SYNTHETIC_NOTICE if self.source.synthetic else ""

    def with_settings(self, settings: Settings) -> "Catalogue":
        """The same candidates for another search. `settings` must not change what they depend on."""
        return replace(self, settings=settings)

"""The product of the first stage: the asteroids that the route passes."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from castpath_cli.catalogue.population import SYNTHETIC_NOTICE, Source
from castpath_cli.mission.problem import Problem, problem_of
from castpath_cli.mission.settings import Screening, Settings
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidates:
    """Row k of every list and array is candidate k; row 0 is Earth at launch, or the start of a cruise.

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
    uncertainty: Floats  # the MPC's U, which is JPL's condition code: 0 (best) to 9
    elements: Floats  # as the source gave them, in the columns of ELEMENT_COLUMNS
    osculating: Floats  # the ellipse that gives `states`; under kepler dynamics, `elements` again
    epochs: Floats
    states: Floats
    separation_km: Floats  # from the route
    # On a cruise: the cheapest detour to each candidate alone, and its dates of leaving and rejoining.
    detour_dv: Floats | None = field(default=None, kw_only=True)
    detour_dates: Floats | None = field(default=None, kw_only=True)

    @property
    def count(self) -> int:
        """The number of candidates, Earth apart."""
        return len(self.ids) - 1

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, list | np.ndarray)}

    def rows(self, rows: Ints) -> Self:
        """These rows alone, the first of which must be 0."""
        picked: dict[str, Any] = {
            name: [value[row] for row in rows] if isinstance(value, list) else value[rows]
            for name, value in self.columns().items()
        }
        return replace(self, **picked)

    def including(self, others: "Candidates") -> Self:
        """With the candidates of `others` as well, in place of any with the same ids."""
        theirs, taken = others.columns(), set(others.ids[1:])
        joined: dict[str, Any] = {
            name: ours + theirs[name][1:]
            if isinstance(ours, list)
            else np.concatenate([ours, theirs[name][1:]])
            for name, ours in self.columns().items()
        }
        both = replace(self, **joined)
        kept = [k for k in range(1, both.count + 1) if k > self.count or both.ids[k] not in taken]
        return both.rows(
            np.array([0, *sorted(kept, key=lambda k: (both.epochs[k], len(both.ids[k]), both.ids[k]))])
        )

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


@dataclass(frozen=True)
class GridArcs:
    """For each candidate and each date of the grid: the arc from the route if that date is earlier than the
    fly-by, and back to the route if it is later."""

    velocities: Floats  # (n + 1, 3, dates): the spacecraft's, at the candidate
    impulses: Floats  # (n + 1, dates): on the route; infinite where there is no arc

"""Every setting, by the table of mission.toml that holds it."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import Field

from castpath_cli.mission.design import Design
from castpath_cli.mission.section import Section
from castpath_cli.mission.solver_settings import Aco, Cleaning, Constraints, Exact, Refine, Similarity
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.mission.trajectory import Trajectory

DEFAULT_C3 = 20.0
_STOPS = {"aco": set(Aco.STOPS), "design": {"rounds", "time_limit_s"}}


def displaced_stops(table: str, keys: Iterable[str]) -> set[str]:
    """The keys of `table` that setting `keys` clears: a new way to stop a search replaces the old."""
    stops = _STOPS.get(table, set())
    return stops if stops.intersection(keys) else set()


class Screening(Section):
    moid_au: float = Field(default=0.05, gt=0, le=1)
    encounter: Literal["moid", "closest"] = "moid"
    dynamics: Literal["kepler", "perturbed"] = "kepler"


class Tour(Section):
    asteroids: int = Field(default=12, ge=1, le=200)
    # None in the next two: see `problem.budget_of`.
    max_dv_km_s: float | None = Field(default=None, gt=0, le=1e6)
    max_onboard_dv_km_s: float | None = Field(default=None, gt=0, le=1e6)


class Launcher(Section):
    max_c3_km2_s2: float | None = Field(default=None, ge=0, le=1e6)  # None: there is no launcher


class Spacecraft(Section):
    wet_mass_kg: float = Field(default=1827.0, gt=0)
    isp_s: float = Field(default=320.0, gt=0)


class Settings(Section):
    trajectory: Trajectory = Field(default_factory=Trajectory)
    candidates: Screening = Field(default_factory=Screening)
    tour: Tour = Field(default_factory=Tour)
    launcher: Launcher = Field(default_factory=Launcher)
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    catalogue: SourceOptions = Field(default_factory=SourceOptions)
    cleaning: Cleaning = Field(default_factory=Cleaning)
    constraints: Constraints = Field(default_factory=Constraints)
    similarity: Similarity = Field(default_factory=Similarity)
    aco: Aco = Field(default_factory=Aco)
    exact: Exact = Field(default_factory=Exact)
    design: Design = Field(default_factory=Design)
    refine: Refine = Field(default_factory=Refine)

    def tables(self) -> dict[str, dict[str, Any]]:
        """The values to make changes to. The route's defaults are left out, since a change may displace
        them."""
        values = self.model_dump(exclude_none=True)
        return values | {"trajectory": self.trajectory.model_dump(exclude_unset=True, exclude_none=True)}

    def updated(self, **tables: dict[str, Any]) -> Self:
        """A validated copy with some keys of some tables changed. A value of None changes nothing."""
        values = self.tables()
        for table, changes in tables.items():
            given = {key: value for key, value in changes.items() if value is not None}
            for key in displaced_stops(table, given):
                values[table].pop(key, None)
            values[table] = {**values.get(table, {}), **given}
        return self.parse(values)

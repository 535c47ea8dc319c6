"""Every setting, by the table of mission.toml that holds it."""

from datetime import date, datetime, time
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.section import Section, calendar_date
from castpath_cli.mission.solver_settings import Aco, Cleaning, Constraints, Exact, Refine, Similarity
from castpath_cli.mission.source_options import SourceOptions

Planet = Literal["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"]


class Swingby(Section):
    planet: Planet
    after_days: float = Field(ge=1)
    altitude_km: float = Field(default=200.0, ge=0, le=1e9)


class Trajectory(Section):
    launch: datetime = datetime.combine(date(2030, 12, 24), time(12))
    swingbys: tuple[Swingby, ...] = Field(default_factory=lambda: (Swingby(planet="mars", after_days=800),))
    duration_years: float = Field(default=7.0, gt=0, le=100)

    @field_validator("launch", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> datetime:
        return calendar_date(value)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.swingbys:
            raise ValueError("swingbys is empty, and a reference trajectory needs one. Add a swing-by")
        days = sum(swingby.after_days for swingby in self.swingbys)
        if days >= self.duration_years * YEAR_DAYS:
            raise ValueError(
                f"the mission ends before its last swing-by, {days / YEAR_DAYS:.4g} years after launch. "
                "Raise duration_years or lower after_days"
            )
        if not FIRST_PLANET_EPOCH < to_mjd2000(self.launch) < LAST_PLANET_EPOCH - days:
            raise ValueError("the planets are known from 1800 to 2049. Move launch and the swing-bys there")
        return self

    def in_words(self) -> str:
        swingbys = ", ".join(f"{one.planet.title()} after {one.after_days:g} days" for one in self.swingbys)
        return f"launch {self.launch:%Y-%m-%d}, {swingbys}, {self.duration_years:g} years"


class Screening(Section):
    moid_au: float = Field(default=0.05, gt=0, le=1)
    encounter: Literal["moid", "closest"] = "moid"
    dynamics: Literal["kepler", "perturbed"] = "kepler"


class Tour(Section):
    asteroids: int = Field(default=12, ge=1, le=200)
    max_dv_km_s: float = Field(default=9.0, gt=0, le=1e6)


class Spacecraft(Section):
    wet_mass_kg: float = Field(default=1827.0, gt=0)
    isp_s: float = Field(default=320.0, gt=0)


class Settings(Section):
    trajectory: Trajectory = Field(default_factory=Trajectory)
    candidates: Screening = Field(default_factory=Screening)
    tour: Tour = Field(default_factory=Tour)
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    catalogue: SourceOptions = Field(default_factory=SourceOptions)
    cleaning: Cleaning = Field(default_factory=Cleaning)
    constraints: Constraints = Field(default_factory=Constraints)
    similarity: Similarity = Field(default_factory=Similarity)
    aco: Aco = Field(default_factory=Aco)
    exact: Exact = Field(default_factory=Exact)
    refine: Refine = Field(default_factory=Refine)

    def updated(self, **tables: dict[str, Any]) -> Self:
        """A validated copy with some keys of some tables changed. A value of None changes nothing."""
        values = self.model_dump(exclude_none=True)
        for table, changes in tables.items():
            given = {key: value for key, value in changes.items() if value is not None}
            if table == "aco" and given.keys() & set(Aco.STOPS):  # a new way to stop replaces the old
                values[table] = {key: value for key, value in values[table].items() if key not in Aco.STOPS}
            values[table] = {**values.get(table, {}), **given}
        return self.parse(values)

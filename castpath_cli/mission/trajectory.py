"""The [trajectory] table: how the user describes the route."""

from datetime import date, datetime, time
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.section import Section, calendar_date

Planet = Literal["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"]
_LONGEST_DAYS = 100 * YEAR_DAYS


class SwingbyPlan(Section):
    planet: Planet
    after_days: float = Field(ge=1)
    altitude_km: float = Field(default=200.0, ge=0, le=1e9)


class DestinationPlan(Section):
    body: str = Field(min_length=1)  # a planet, or an asteroid of the source
    after_days: float = Field(ge=1, le=_LONGEST_DAYS)
    rendezvous: bool = False

    @field_validator("body", mode="before")
    @classmethod
    def _as_name(cls, value: Any) -> Any:
        name = str(value).strip() if type(value) in (str, int) else value
        return name.lower() if isinstance(name, str) and name.lower() in PLANETS else name


class Trajectory(Section):
    launch: datetime = datetime.combine(date(2030, 12, 24), time(12))
    swingbys: tuple[SwingbyPlan, ...] = Field(
        default_factory=lambda: (SwingbyPlan(planet="mars", after_days=800),)
    )
    duration_years: float | None = Field(default=7.0, gt=0, le=100)  # None if a destination ends the mission
    destination: DestinationPlan | None = None
    launch_vinf_km_s: tuple[float, float, float] | None = None
    branches: Literal["chain", "greedy"] = "chain"

    @model_validator(mode="before")
    @classmethod
    def _without_idle_defaults(cls, values: Any) -> Any:
        """A default that the user never chose must not clash with what the user did choose."""
        if not isinstance(values, dict):
            return values
        values = {
            key: value for key, value in values.items() if value is not None or key not in cls.model_fields
        }
        if "destination" in values:
            values.setdefault("duration_years", None)
        if "launch_vinf_km_s" in values:
            values.setdefault("swingbys", ())
        return values

    @field_validator("launch", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> datetime:
        return calendar_date(value)

    @field_validator("launch_vinf_km_s", mode="before")
    @classmethod
    def _as_vector(cls, value: Any) -> Any:
        numbers = isinstance(value, list | tuple) and all(type(part) in (int, float) for part in value)
        if not numbers or len(value) != 3 or not all(abs(part) < 1000 for part in value):
            raise ValueError("write its three components in km/s, in the ecliptic frame, as in [0.5, 6, 0]")
        return value

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.destination and self.duration_years:
            raise ValueError("the mission ends at its destination, so it has no duration_years. Remove that")
        if self.launch_vinf_km_s and (self.swingbys or self.destination):
            raise ValueError(
                "launch_vinf_km_s is for a launch straight onto a coast. With swing-bys or a destination, "
                "their dates settle the launch. Remove one or the other"
            )
        if not (self.swingbys or self.destination or self.launch_vinf_km_s):
            raise ValueError(
                "swingbys is empty, so nothing settles the launch. "
                "Add a destination, launch_vinf_km_s or a swing-by"
            )
        days = sum(swingby.after_days for swingby in self.swingbys)
        if self.duration_years and days >= self.duration_years * YEAR_DAYS:
            raise ValueError(
                f"the mission ends before its last swing-by, {days / YEAR_DAYS:.4g} years after launch. "
                "Raise duration_years or lower after_days"
            )
        if self.destination and self.destination.body in PLANETS:
            days += self.destination.after_days
        if not FIRST_PLANET_EPOCH < to_mjd2000(self.launch) < LAST_PLANET_EPOCH - days:
            raise ValueError("the planets are known from 1800 to 2049. Move launch and the swing-bys there")
        return self

    def in_words(self) -> str:
        parts = [f"launch {self.launch:%Y-%m-%d}"]
        parts += [f"{one.planet.title()} after {one.after_days:g} days" for one in self.swingbys]
        if self.launch_vinf_km_s:
            parts.append(f"v-infinity [{', '.join(f'{part:g}' for part in self.launch_vinf_km_s)}] km/s")
        if goal := self.destination:
            name = goal.body.title() if goal.body in PLANETS else goal.body
            parts.append(
                f"{'rendezvous with' if goal.rendezvous else 'to'} {name} after {goal.after_days:g} days"
            )
        else:
            parts.append(f"{self.duration_years:g} years")
        return ", ".join(parts)

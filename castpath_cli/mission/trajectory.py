"""The [trajectory] table: how the user describes the route."""

from datetime import date, datetime, time
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.section import Section, calendar_date

Planet = Literal["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"]
_PLANNED = ("launch", "swingbys", "destination", "duration_years", "launch_vinf_km_s")
_FROM_FILE = ("start", "end", "rejoin", "detour_step_days", "object", "kernels", "tour")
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
    launch: datetime | None = datetime.combine(date(2030, 12, 24), time(12))
    swingbys: tuple[SwingbyPlan, ...] = Field(
        default_factory=lambda: (SwingbyPlan(planet="mars", after_days=800),)
    )
    duration_years: float | None = Field(default=7.0, gt=0, le=100)  # None if a destination ends the mission
    destination: DestinationPlan | None = None
    launch_vinf_km_s: tuple[float, float, float] | None = None
    branches: Literal["chain", "greedy"] = "chain"
    # A route from a file, in place of all the above.
    file: str | None = Field(default=None, min_length=1)
    start: datetime | None = None
    end: datetime | None = None
    rejoin: bool = True
    detour_step_days: float = Field(default=10.0, ge=0.1, le=1000)  # of the grid for leaving and rejoining
    object: str | None = None  # the spacecraft, where the file holds several
    kernels: tuple[str, ...] = ()  # SPICE kernels that place the file's centre
    tour: int | None = Field(default=None, ge=1)  # its rank, where the file is a tours artefact

    @model_validator(mode="before")
    @classmethod
    def _without_idle_defaults(cls, values: Any) -> Any:
        """A default that the user never chose must not clash with what the user did choose."""
        if not isinstance(values, dict):
            return values
        values = {
            key: value for key, value in values.items() if value is not None or key not in cls.model_fields
        }
        if "file" in values:
            values = {"launch": None, "swingbys": (), "duration_years": None, **values}
        if "destination" in values:
            values.setdefault("duration_years", None)
        if "launch_vinf_km_s" in values:
            values.setdefault("swingbys", ())
        return values

    @field_validator("launch", "start", "end", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> datetime | None:
        return None if value is None else calendar_date(value)

    @field_validator("file", "object", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int or isinstance(value, Path) else value

    @field_validator("kernels", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("launch_vinf_km_s", mode="before")
    @classmethod
    def _as_vector(cls, value: Any) -> Any:
        numbers = isinstance(value, list | tuple) and all(type(part) in (int, float) for part in value)
        if not numbers or len(value) != 3 or not all(abs(part) < 1000 for part in value):
            raise ValueError("write its three components in km/s, in the ecliptic frame, as in [0.5, 6, 0]")
        return value

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.file is not None or self.launch is None:
            if clash := next((key for key in _PLANNED if getattr(self, key)), None):
                raise ValueError(
                    f"the file gives the whole route, so it has no {clash}. Remove one of the two"
                )
            if self.start and self.end and self.start >= self.end:
                raise ValueError("start is not before end. Swap them")
            return self
        if idle := next(
            (key for key in _FROM_FILE if getattr(self, key) != type(self).model_fields[key].default), None
        ):
            raise ValueError(f"{idle} belongs to a route from a file. Add file, or remove it")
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
        if self.destination and self.destination.body in PLANETS:
            days += self.destination.after_days
        if not FIRST_PLANET_EPOCH < to_mjd2000(self.launch) < LAST_PLANET_EPOCH - days:
            raise ValueError("the planets are known from 1800 to 2049. Move launch and the swing-bys there")
        return self

    def in_words(self) -> str:
        if self.file:
            which = f"tour {self.tour} of " if self.tour else ""
            dates = [
                f", {word} {day:%Y-%m-%d}" for word, day in (("from", self.start), ("to", self.end)) if day
            ]
            return f"along {which}{Path(self.file).name}{''.join(dates)}" + ", with no need to rejoin" * (
                not self.rejoin
            )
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

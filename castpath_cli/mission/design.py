"""The [design] table: the routes that `castpath design` may choose among, and how long it looks."""

from datetime import datetime, timedelta
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.section import Section, calendar_date

DEFAULT_LAUNCH, _WINDOW, _TIME_LIMIT_S = datetime(2031, 1, 1), timedelta(days=730), 60.0


class Design(Section):
    launch_from: datetime | None = None  # None in these two: the mission has no such table
    launch_to: datetime | None = None
    planets: tuple[Literal["venus", "earth", "mars"], ...] = ("mars",)
    max_swingbys: int = Field(default=1, ge=0, le=3)
    altitude_km: float = Field(default=200.0, ge=0, le=1e9)
    time_limit_s: float | None = Field(default=None, gt=0)  # None, with no rounds: a minute
    rounds: int | None = Field(default=None, ge=1, le=1000)
    seed: int = Field(default=0, ge=0, lt=2**63)
    top: int = Field(default=10, ge=1, le=1000)
    max_similarity: float | None = Field(default=None, ge=0)

    @field_validator("launch_from", "launch_to", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> datetime | None:
        return None if value is None else calendar_date(value)

    @field_validator("planets", mode="before")
    @classmethod
    def _as_names(cls, value: Any) -> Any:
        names = [value] if isinstance(value, str) else value
        listed = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
        return tuple(dict.fromkeys(name.strip().lower() for name in names)) if listed else value

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.rounds is not None and self.time_limit_s is not None:
            raise ValueError("rounds and time_limit_s are both given. Keep one")
        if self.launch_from and self.launch_to and self.launch_from > self.launch_to:
            raise ValueError("launch_from is after launch_to. Swap them")
        for day in filter(None, (self.launch_from, self.launch_to)):
            if not FIRST_PLANET_EPOCH + 1000 < to_mjd2000(day) < LAST_PLANET_EPOCH - 1:
                raise ValueError(
                    "the planets are known from 1800 to 2049. Move the launch well within those years"
                )
        return self

    @property
    def is_given(self) -> bool:
        return bool(self.model_dump(exclude_defaults=True))

    def with_defaults(self) -> Self:
        """A launch window of two years, where one end or both are missing."""
        first = self.launch_from or (self.launch_to - _WINDOW if self.launch_to else DEFAULT_LAUNCH)
        limit = None if self.rounds else self.time_limit_s or _TIME_LIMIT_S
        return self.changed(
            launch_from=first, launch_to=self.launch_to or first + _WINDOW, time_limit_s=limit
        )

    def in_words(self) -> str:
        planets = " or ".join(name.title() for name in self.planets)
        swingbys = f"up to {self.max_swingbys} of {planets}" if self.planets and self.max_swingbys else "none"
        return f"launch from {self.launch_from:%Y-%m-%d} to {self.launch_to:%Y-%m-%d}, swing-bys: {swingbys}"

"""The tables of mission.toml that steer the search, not the mission."""

from datetime import datetime
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from castpath_cli.mission.section import Section, calendar_date, list_of_ids

_VARIANT_DEFAULTS = {
    "modern": {"ants": 25, "alpha": 1.0, "beta": 2.0, "rho": 0.02, "iterations": 2000},
    "classic": {"ants": 50, "alpha": 1.0, "beta": 5.0, "rho": 0.5, "iterations": 100},
}


class Cleaning(Section):
    max_leg_dv_km_s: float | None = Field(default=None, gt=0)  # None: the tour's budget


class Group(Section):
    """An asteroid belongs if it meets every key that is given."""

    name: str = ""
    min_diameter_km: float | None = Field(default=None, ge=0)
    max_diameter_km: float | None = Field(default=None, gt=0)
    spectral_types: tuple[str, ...] | None = None
    ids: tuple[str, ...] | None = None
    at_least: int = Field(default=1, ge=0, le=200)

    @field_validator("spectral_types", "ids", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> tuple[str, ...] | None:
        return None if value is None else list_of_ids(value)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.model_dump(exclude={"name", "at_least"}, exclude_none=True):
            raise ValueError(
                "it does not say who belongs. Give min_diameter_km, max_diameter_km, spectral_types or ids"
            )
        if self.max_diameter_km is not None and (self.min_diameter_km or 0) > self.max_diameter_km:
            raise ValueError("min_diameter_km is above max_diameter_km. Swap them")
        return self

    @property
    def label(self) -> str:
        """Its name, or else what it asks for."""
        given = self.model_dump(exclude={"name", "at_least"}, exclude_none=True)
        shown = (" or ".join(value) if isinstance(value, tuple) else f"{value:g}" for value in given.values())
        return self.name or " and ".join(f"{key} {value}" for key, value in zip(given, shown, strict=True))


class Constraints(Section):
    visit: tuple[str, ...] = ()
    avoid: tuple[str, ...] = ()
    max_flyby_speed_km_s: float | None = Field(default=None, gt=0)
    min_gap_days: float | None = Field(default=None, ge=0)  # between consecutive asteroids
    max_gap_days: float | None = Field(default=None, gt=0)
    last_date: datetime | None = None
    min_elongation_deg: float | None = Field(default=None, ge=0, le=180)
    max_phase_deg: float | None = Field(default=None, ge=0, le=180)
    groups: tuple[Group, ...] = ()

    @field_validator("visit", "avoid", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> tuple[str, ...]:
        return list_of_ids(value)

    @field_validator("last_date", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> datetime | None:
        return None if value is None else calendar_date(value, end_of_day=True)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_gap_days is not None and (self.min_gap_days or 0) > self.max_gap_days:
            raise ValueError("min_gap_days is above max_gap_days. Swap them")
        return self


class Similarity(Section):
    asteroid_weight: float = Field(default=1.0, ge=0, le=1e6)
    pair_weight: float = Field(default=1.0, ge=0, le=1e6)


class Aco(Section):
    STOPS: ClassVar[tuple[str, ...]] = ("iterations", "time_limit_s")

    variant: Literal["modern", "classic"] = "modern"
    seed: int = Field(default=0, ge=0, lt=2**63)
    runs: int = Field(default=10, ge=1, le=10_000)
    # None in both of the next two: the variant's default number of iterations.
    iterations: int | None = Field(default=None, ge=1, le=10**15)
    time_limit_s: float | None = Field(default=None, gt=0)
    keep: int = Field(default=100_000, ge=1, le=10_000_000)
    # None in the next four: the variant's default.
    ants: int | None = Field(default=None, ge=1, le=100_000)
    alpha: float | None = Field(default=None, ge=0, le=100)
    beta: float | None = Field(default=None, ge=0, le=100)
    rho: float | None = Field(default=None, ge=0, lt=1)
    # The rest belong to the classic variant.
    nu: float = Field(default=54.0, ge=0, le=1e9)
    iota: float = Field(default=54.0, ge=0, le=1e9)
    score_scale_km_s: float = Field(default=9.0, ge=1e-6, le=1e9)
    total_scale_km_s: float = Field(default=108.0, ge=1e-6, le=1e9)
    max_backtracks: int = Field(default=50, ge=0, le=100_000)
    random_first_colony: bool = False

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.iterations is not None and self.time_limit_s is not None:
            raise ValueError("iterations and time_limit_s are both given. Keep one")
        if self.nu == 0 and self.iota == 0:
            raise ValueError("nu and iota are both 0, which leaves a move no weight. Raise one")
        return self

    def without_effect(self) -> list[str]:
        """The classic variant's settings that were changed, if another variant is chosen."""
        classic = (
            "nu",
            "iota",
            "score_scale_km_s",
            "total_scale_km_s",
            "max_backtracks",
            "random_first_colony",
        )
        changed = self.model_dump(exclude_defaults=True)
        return [key for key in classic if key in changed and self.variant != "classic"]

    def with_defaults(self) -> Self:
        """A copy with the variant's own values in place of those not given."""
        defaults = dict(_VARIANT_DEFAULTS[self.variant])
        if self.time_limit_s is not None:
            del defaults["iterations"]
        return self.parse({**defaults, **self.model_dump(exclude_none=True)})


class Exact(Section):
    top: int = Field(default=1, ge=1, le=10_000_000)
    max_similarity: float | None = Field(default=None, ge=0)
    value: str | None = None  # "size", or the path of a table of ids and values
    prices: bool = True


class Refine(Section):
    top: int = Field(default=100, ge=1, le=1_000_000)
    launch_window_days: float = Field(default=0.0, ge=0, le=1000)  # either way
    swingby_window_days: float = Field(default=0.0, ge=0, le=1000)
    destination_window_days: float = Field(default=0.0, ge=0, le=1000)
    perturbed: bool = False  # fly tours that were found on fixed ellipses under the planets' pull
    resequence: bool = False
    time_limit_s: float = Field(default=45.0, gt=0)  # for resequence
    seed: int = Field(default=0, ge=0, lt=2**63)

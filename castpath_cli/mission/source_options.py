"""The [catalogue] table: how to read SOURCE, and which of its asteroids to keep."""

import os
import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator

from castpath_cli.mission.section import Section, list_of_ids
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import read_text

Format = Literal[
    "auto", "mpcorb", "mpc-json", "sbdb-csv", "sbdb-json", "astorb", "astdys", "gtoc", "table",
    "horizons", "sof", "parquet", "ecsv", "votable", "fits", "ipac", "mrt",
]  # fmt: skip
EpochFormat = Literal["auto", "jd", "mjd", "mjd2000", "date", "dmy", "mdy"]
AngleOrder = Literal["node-peri", "peri-node"]

_ID_HEADINGS = {"id", "ids", "name", "number", "pdes", "designation", "asteroid", "asteroids"}


class SourceOptions(Section):
    format: Format = "auto"
    epoch_format: EpochFormat = "auto"
    epoch: str | None = None  # for a table that has no epoch column
    angle_order: AngleOrder | None = None  # for a headerless table in the GTOC layout
    columns: tuple[str, ...] = ()  # every column's name in order, or pairs such as "node=Omega"
    centre: Literal["sun", "barycentre"] | None = None  # in place of what the file states
    frame: Literal["ecliptic", "equatorial"] | None = None
    physical: str | None = None  # a second table, of sizes, albedos and spectral types
    strict: bool = False
    max_h: float | None = None
    min_diameter_km: float | None = Field(default=None, ge=0)
    max_uncertainty: int | None = Field(
        default=None, ge=0, le=9
    )  # the MPC's U, which is JPL's condition code
    ids: tuple[str, ...] = ()
    ids_file: str | None = None

    @field_validator("columns", "ids", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return list_of_ids(value)

    @field_validator("epoch", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        """TOML has types of its own for dates and numbers."""
        return str(value) if hasattr(value, "isoformat") or type(value) in (int, float) else value

    @field_validator("physical", "ids_file", mode="before")
    @classmethod
    def _as_path(cls, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("centre", mode="before")
    @classmethod
    def _either_spelling(cls, value: Any) -> Any:
        return "barycentre" if str(value).strip().lower() in ("barycenter", "ssb") else value

    def with_listed_ids(self, folder: Path = Path()) -> Self:
        """A copy that holds the contents of `ids_file` (relative to `folder`) in `ids`, and names no file."""
        if self.ids_file is None:
            return self
        path = folder / Path(self.ids_file).expanduser()
        lines = [line.partition("#")[0] for line in read_text(path).split("\n")]
        rows = [[cell.strip().strip("\"'").strip() for cell in re.split("[,;\t]", line)] for line in lines]
        rows = [row for row in rows if any(row)]
        heading = [cell.lower() in _ID_HEADINGS for cell in rows[0]] if rows else []
        if any(heading):
            column = heading.index(True)
            rows = [row[column : column + 1] for row in rows[1:]]
        listed = [cell for row in rows for cell in row if cell]
        if not listed:
            raise InputError(f"{path} lists no asteroids. Write one number or designation on each line.")
        settings = self.model_dump(exclude_unset=True, exclude={"ids_file"})
        return self.parse({**settings, "ids": [*self.ids, *listed]})

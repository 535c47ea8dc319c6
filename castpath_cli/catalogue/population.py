"""A catalogue as read: every usable orbit, before screening."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from castpath_cli.support.arrays import Floats

if TYPE_CHECKING:
    import pyarrow as pa

ELEMENT_COLUMNS = ("epoch_mjd2000", "a_au", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
TEXT_DETAILS = ("id", "name", "designation", "spectral_type")
NUMBER_DETAILS = ("h_mag", "diameter_km", "albedo", "uncertainty")

SYNTHETIC_NOTICE = (
    "These asteroids are synthetic, not real. For real ones give a catalogue as SOURCE, "
    "for example: castpath run mpc"
)


@dataclass(frozen=True)
class Source:
    """Where a population came from, and how it was read."""

    label: str
    format: str
    asteroids: int
    epoch_reading: str = ""
    synthetic: bool = False
    skipped: dict[str, int] = field(default_factory=dict)  # rows by reason, filters included
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was decided in reading it
    physical_sha256: str = ""  # of the second table, if there was one


@dataclass(frozen=True)
class Population:
    """Elliptic orbits with finite elements and distinct ids.

    `elements` is C-contiguous, with a row per asteroid and the columns of ELEMENT_COLUMNS. `details` has
    the same rows. It always has `id`, and those other TEXT_DETAILS (strings) and NUMBER_DETAILS (float64)
    that the source gave; null is unknown. `designation` is the unpacked provisional one.
    """

    elements: Floats
    details: "pa.Table"
    source: Source
    sha256: str = ""  # of the bytes that it was read from
    left_out: "Population | None" = None  # by the filters. A mission may still name one of them

    def __len__(self) -> int:
        return len(self.elements)


def estimated_diameter_km(h_mag: Floats, albedo: Floats) -> Floats:
    return 1329 / np.sqrt(albedo) * 10 ** (-h_mag / 5)

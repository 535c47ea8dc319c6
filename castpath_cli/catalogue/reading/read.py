"""Read a catalogue file into a Population."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from castpath_cli.catalogue.population import Population, Source
from castpath_cli.mission.source_options import SourceOptions


def read_population(
    path: Path, options: SourceOptions, label: str = "", *, mission_epoch_mjd2000: float | None = None
) -> Population:
    """Every usable orbit in a CSV file with JPL's column names."""
    convert = pa.csv.ConvertOptions(
        column_types={"pdes": pa.string(), "name": pa.string()}, strings_can_be_null=True
    )
    table = pa.csv.read_csv(path, convert_options=convert)
    elements = np.column_stack([table[name].to_numpy() for name in ("epoch", "a", "e", "i", "om", "w", "ma")])
    elements[:, 0] -= 2451544.5
    names = {"pdes": "id", "name": "name", "H": "h_mag", "diameter": "diameter_km"}
    details = pa.table({new: table[old] for old, new in names.items() if old in table.column_names})
    return Population(elements, details, Source(label or path.name, "sbdb-csv", len(elements), "JD"))

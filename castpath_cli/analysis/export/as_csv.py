"""A table as CSV that is safe to open in a spreadsheet."""

import io
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from castpath_cli.analysis.export.columns import Block, Table, looked_up, texts
from castpath_cli.analysis.names import spreadsheet_text


def write_csv(table: Table, notice: str, stream: TextIO) -> None:
    """The last column repeats `notice`, which no sorting or cutting of the rows can then lose."""
    for number, block in enumerate(table):
        rows = len(next(iter(block.values())))
        flat: Block = {}
        for name, column in (block | {"notice": looked_up(texts([notice]), np.zeros(rows, int))}).items():
            flat |= _spread(name, column)
        if number == 0:
            stream.write(",".join(flat) + "\n")
        buffer = io.BytesIO()
        csv.write_csv(pa.table(flat), buffer, csv.WriteOptions(include_header=False))
        stream.write(buffer.getvalue().decode())


def _spread(name: str, column: pa.Array) -> Block:
    """Columns of single values: `ids` gives id_1, id_2 and so on, `position_km` gives position_x_km."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return {key: part.take(column.indices) for key, part in _spread(name, column.dictionary).items()}
    if pa.types.is_string(kind):
        return {name: pa.array([spreadsheet_text(text) or None for text in column.to_pylist()], kind)}
    if not pa.types.is_fixed_size_list(kind):
        return {name: column}
    items = _spread(name, column.values)[name]
    lists = pa.FixedSizeListArray.from_arrays(items, kind.list_size).slice(column.offset, len(column))
    if name == "ids":
        names = [f"id_{place + 1}" for place in range(kind.list_size)]
    else:
        names = [name.replace("_km", f"_{axis}_km") for axis in "xyz"]
    return {key: pc.list_element(lists, place) for place, key in enumerate(names)}

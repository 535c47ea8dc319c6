"""Tables as strict JSON, formatted a whole column at a time. Each row is one line of ASCII."""

import json
from collections.abc import Mapping
from typing import Any, TextIO

import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.analysis.export.columns import Table, records


def write_json(fields: Mapping[str, Any], tables: Mapping[str, Table], stream: TextIO) -> None:
    """One object with `fields`, then a list of objects for each table."""
    lines = [f"{json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in fields.items()]
    stream.write("{\n" + ",\n".join(lines))
    for name, table in tables.items():
        stream.write(f",\n{json.dumps(name)}: [")
        separator = "\n"
        for block in table:
            if rows := _encoded(records(block)).to_pylist():
                stream.write(separator)
                stream.write(",\n".join(rows))
                separator = ",\n"
        stream.write("\n]")
    stream.write("\n}\n")


def _encoded(column: pa.Array) -> pa.Array:
    """The JSON text of each entry."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        text = _encoded(column.dictionary).take(column.indices)
    elif pa.types.is_string(kind):
        text = pa.array([json.dumps(value) for value in column.to_pylist()], pa.string())
    elif pa.types.is_struct(kind):
        pieces = []
        for place, field in enumerate(kind):
            pieces += [f'{"," if place else "{"}"{field.name}":', _encoded(column.field(place))]
        text = pc.binary_join_element_wise(*pieces, "}", "")
    elif pa.types.is_nested(kind):
        lists = column.cast(pa.list_(kind.value_type))
        items = pa.ListArray.from_arrays(lists.offsets, _encoded(lists.values))
        text = pc.binary_join_element_wise("[", pc.binary_join(items, ","), "]", "")
    else:
        text = column.cast(pa.string())
    if pa.types.is_nested(kind) and column.null_count:
        text = pc.if_else(column.is_valid(), text, None)
    return text.fill_null("null")

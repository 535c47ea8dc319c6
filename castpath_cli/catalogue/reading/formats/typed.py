"""Formats that declare their columns' types and units: Parquet, ECSV, VOTable, FITS, IPAC and MRT."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.reading.formats.splitting import split_block, split_line
from castpath_cli.catalogue.reading.headings import ID_FIELDS, ORBIT_FIELDS, STATEMENTS, recognise
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.lines import Block, from_line
from castpath_cli.catalogue.reading.sheet import Cells, Columns, Sheet
from castpath_cli.support.errors import InputError

MARKS = {
    "parquet": rb"PAR1\x15",
    "fits": rb"SIMPLE  =",
    "votable": rb"(?s)\W*(?=<).{0,4000}?<(\w+:)?VOTABLE",
    "ipac": rb"(?:[\\|].*\n| *\r?\n){1,500}?\| *(?:char|double|float|real|int|long) *\|",
    "mrt": rb"Title:(?:.*\n){1,100}?Byte-by-byte Description",
}
_TEXTS = (*ID_FIELDS, *STATEMENTS, "spectral_type", "tholen")


def kind_of(start: bytes) -> str:
    return next((kind for kind, mark in MARKS.items() if re.match(mark, start)), "")


def open_typed(kind: str, data: bytes, name: str) -> Sheet:
    with _library(kind, name):
        return _open_parquet(data, name) if kind == "parquet" else _open_with_astropy(kind, data, name)


def open_ecsv(blocks: Iterator[Block], name: str) -> Sheet:
    """Its header is YAML. The rows are split like any table's, which is far quicker than Astropy."""
    first = next(blocks)
    lines = first.texts()
    start = next((index for index, line in enumerate(lines) if line.strip() and line[0] != "#"), 0)
    with _library("ecsv", name):
        columns, meta = _from_yaml("\n".join(line[2:] for line in lines[1:start] if line[:2] != "##"))
    delimiter = "," if "," in lines[start] else " "
    headings = split_line(lines[start], delimiter)
    body = from_line(start + 1, blocks, first)
    pieces = (partial(split_block, delimiter, len(headings), block) for block in body)
    return _sheet("ecsv", {heading: columns.get(heading, {}) for heading in headings}, meta, pieces, "line")


@contextmanager
def _library(kind: str, name: str) -> Iterator[None]:
    """The libraries raise errors of many kinds for a damaged file, and warn of what does not matter here."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = f"{name} cannot be read as {kind}: {shown(error)}"
        raise InputError(f"{cause}. Check that it is whole and holds a table, or export it again.") from None


def _sheet(
    kind: str, columns: Mapping[str, Any], meta: Mapping[Any, Any], pieces: Any, place: str = "row"
) -> Sheet:
    """`columns` may give each heading a unit and a description. Those of the orbit may state its frame."""
    lines = [
        f"{key}: {value}" if isinstance(value, str | float | int) else str(value)
        for key, value in meta.items()
    ]
    lines += [str(c.get("description", "")) for h, c in columns.items() if recognise(h).field in ORBIT_FIELDS]
    units = [str(column.get("unit") or "") for column in columns.values()]
    return Sheet(kind, list(columns), pieces, units, preamble="\n".join(lines), place=place)


def _from_yaml(text: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns and the metadata in Astropy's header, which ECSV and its Parquet files share."""
    import yaml

    header = yaml.load(text, yaml.BaseLoader)  # which makes only text, lists and dictionaries
    meta = header.get("meta", {})
    meta = {key: value for item in meta for key, value in item.items()} if isinstance(meta, list) else meta
    meta.pop("__serialized_columns__", None)
    return {column["name"]: column for column in header["datatype"]}, meta


def _open_parquet(data: bytes, name: str) -> Sheet:
    from pyarrow.parquet import ParquetFile

    buffer = pa.py_buffer(data)
    file = ParquetFile(buffer)
    meta = {key.decode(): value.decode() for key, value in (file.schema_arrow.metadata or {}).items()}
    stated, meta = _from_yaml(meta["table_meta_yaml"]) if "table_meta_yaml" in meta else ({}, meta)
    meta = {key: value for key, value in meta.items() if key != "pandas"}
    columns = {}
    for field in _flat(file.schema_arrow.empty_table()).schema:
        own = {
            key.decode().removesuffix("s"): value.decode() for key, value in (field.metadata or {}).items()
        }
        columns[field.name] = stated.get(field.name, own)
    columns = {re.sub(r"\.jd[12]$", "", heading): column for heading, column in columns.items()}
    sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]

    def read(group: int, headings: list[str]) -> Iterator[pa.Array]:
        """Astropy stores a time as two numbers that add up to its JD, and a mask as a column of its own."""
        parts = [heading + part for heading in headings for part in ("", ".jd1", ".jd2", ".mask")]
        table = _flat(ParquetFile(buffer, metadata=file.metadata).read_row_group(group, parts, False))
        for heading in headings:
            has = table.column_names
            cells = (
                table[heading] if heading in has else pc.add(table[f"{heading}.jd1"], table[f"{heading}.jd2"])
            )
            yield pc.if_else(table[f"{heading}.mask"], None, cells) if f"{heading}.mask" in has else cells

    pieces = (
        partial(_cells, partial(read, group), list(columns), sum(sizes[:group]), "parquet", name)
        for group in range(len(sizes))
    )
    return _sheet("parquet", columns, meta, pieces)


def _flat(table: pa.Table) -> pa.Table:
    return _flat(table.flatten()) if any(map(pa.types.is_struct, table.schema.types)) else table


def _open_with_astropy(kind: str, data: bytes, name: str) -> Sheet:
    from astropy.io import votable
    from astropy.table import Table
    from astropy.time import Time

    with warnings.catch_warnings(action="ignore"):
        if kind == "fits":
            table = Table.read(io.BytesIO(data), format=kind, astropy_native=True, character_as_bytes=False)
        elif kind != "votable":
            table = Table.read(data.decode(errors="replace").splitlines(), format=f"ascii.{kind}")
        else:
            document = votable.parse(io.BytesIO(data), verify="ignore")
            table = document.get_first_table().to_table(use_names_over_ids=True)
            table.meta |= {one.name: getattr(one, "value", "") for one in document.iter_fields_and_params()}
            table.meta["systems"] = [system.system for system in document.iter_coosys()]
        for heading in table.colnames:
            if isinstance(table[heading], Time):
                table[heading] = table[heading].jd
    columns = {
        h: {"unit": c.info.unit and str(c.info.unit), "description": c.info.description}
        for h, c in table.items()
    }

    def read(headings: list[str]) -> list[pa.Array]:
        arrays = [np.asarray(table[heading]) for heading in headings]
        native = [array.astype(array.dtype.newbyteorder("=")) for array in arrays]
        return [pa.array(a, mask=np.ma.getmaskarray(table[h])) for a, h in zip(native, headings, strict=True)]

    return _sheet(kind, columns, table.meta, iter([partial(_cells, read, list(columns), 0, kind, name)]))


def _cells(
    read: Callable[[list[str]], Any],
    headings: list[str],
    start: int,
    kind: str,
    name: str,
    columns: Columns,
) -> Cells:
    """Numbers stay numbers, unless they name asteroids. All else becomes text."""
    values = {}
    with _library(kind, name):
        for field, cells in zip(columns, read([headings[c.position] for c in columns.values()]), strict=True):
            cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
            if pa.types.is_floating(cells.type) and field in _TEXTS:  # pandas writes NaN for no number
                cells = pc.if_else(pc.is_nan(cells), None, cells)
            is_number = pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)
            as_text = (
                field in _TEXTS or not is_number or (cells.type == pa.float32() and field in ("epoch", "tp"))
            )
            cells = pa.nulls(len(cells)) if pa.types.is_nested(cells.type) else cells
            values[field] = cells.cast(pa.string()) if as_text else cells.cast(pa.float64(), safe=False)
    return Cells(start + 1 + np.arange(len(cells)), values)

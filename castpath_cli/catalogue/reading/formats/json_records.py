"""The MPC's JSON, an array of objects, and that of JPL's query API, which has `fields` and `data`."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

from castpath_cli.catalogue.reading.formats.json_stream import JsonStream
from castpath_cli.catalogue.reading.headings import Column, choose_columns, recognise
from castpath_cli.catalogue.reading.ledger import UNREADABLE, Ledger, shown
from castpath_cli.catalogue.reading.sheet import Cells, RowCollector, Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError

_BATCH = 5000
_OPTIONAL_KEYS = ("Number", "Name", "Principal_desig", "H", "U")  # the first records may have none of these


def open_json(chunks: Iterator[bytes], options: SourceOptions, ledger: Ledger) -> Sheet:
    ledger.place = "record"
    stream = JsonStream(chunks, ledger.name)
    fields: list[str] = []
    kind = "mpc-json" if stream.peek() == "[" else "sbdb-json"
    if options.format not in ("auto", kind):
        raise InputError(f"{ledger.name} is laid out as {kind}, not {options.format}. Leave out --format.")
    numbered = enumerate(_records(stream, fields, ledger.name), 1)
    batches = iter(lambda: list(itertools.islice(numbered, _BATCH)), [])
    first = next(batches, [])
    if not first:
        raise InputError(f"{ledger.name} has no records. Export the catalogue again.")
    keys = fields or _keys([record for _, record in first])
    columns = choose_columns(keys, options.columns, ledger.name)
    pieces = (partial(_cells, batch, keys, columns) for batch in itertools.chain([first], batches))
    return Sheet(kind, columns, pieces)


def _records(stream: JsonStream, fields: list[str], name: str) -> Iterator[Any]:
    """The records of either layout. `fields` is filled in before the first is yielded."""
    if stream.peek() == "[":
        yield from stream.items()
    else:
        early: list[Any] = []  # rows that come before their field names
        message = ""
        for key in stream.keys():  # noqa: SIM118
            if key == "data" and stream.peek() == "[":
                if fields:
                    yield from stream.items()
                else:
                    early = list(stream.items())
                continue
            value = stream.value()
            if key == "fields" and isinstance(value, list) and not fields:
                fields.extend(map(str, value))
            elif key == "message":
                message = f" It says {shown(value)}."
        if not fields:
            raise InputError(
                f"{name} is JSON without `fields` and `data`.{message} "
                "Give an answer of JPL's SBDB query API, or an array with an object for each orbit."
            )
        yield from early
    stream.finish()


def _keys(records: list[Any]) -> list[str]:
    keys = list(dict.fromkeys(key for record in records if isinstance(record, dict) for key in record))
    present = {known[0] for key in keys if (known := recognise(key))}
    return keys + [key for key in _OPTIONAL_KEYS if (known := recognise(key)) and known[0] not in present]


def _cells(batch: list[tuple[int, Any]], keys: list[str], columns: dict[str, Column]) -> Cells:
    rows = RowCollector({field: Column(field, index) for index, field in enumerate(columns)})
    indices = [column.index for column in columns.values()]
    wanted = [keys[index] for index in indices]
    for place, record in batch:
        if isinstance(record, dict):
            row = list(map(record.get, wanted))
        elif isinstance(record, list) and len(record) == len(keys):
            row = [record[index] for index in indices]
        else:
            rows.reject(place, UNREADABLE, f"it is not a record of {len(keys)} fields")
            continue
        rows.add(place, [v if v is None or (type(v) is str and v.isascii()) else _as_text(v) for v in row])
    return rows.cells()


def _as_text(value: Any) -> str:
    """JSON can also hold lists, truth values and halves of surrogate pairs."""
    return str(value).encode(errors="replace").decode()

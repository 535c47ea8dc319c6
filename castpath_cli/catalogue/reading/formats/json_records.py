"""The MPC's JSON, an array of objects, and that of JPL's query API, which has `fields` and `data`."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, compress
from typing import Any

import numpy as np
import pyarrow as pa

from castpath_cli.catalogue.reading.headings import recognise
from castpath_cli.catalogue.reading.ledger import UNREADABLE, Fault, shown
from castpath_cli.catalogue.reading.lines import MAX_LINE_BYTES
from castpath_cli.catalogue.reading.sheet import Cells, Columns, Sheet, batches
from castpath_cli.support.errors import InputError

_OPTIONAL_KEYS = ("Number", "Name", "Principal_desig", "H", "U")  # the first records may have none of these
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_OPENING = re.compile(r'\s*(?:\[|(\{.*?"data"\s*:\s*\[))', re.DOTALL)
_GAP = re.compile(r"\s*,?\s*")
_REASONS = {"Extra data": "more text follows the end"}


def open_json(chunks: Iterator[bytes], told: str, name: str) -> Sheet:
    text, envelope = next(chunks).decode(), dict[str, Any]()
    kind = "mpc-json" if text.lstrip().startswith("[") else "sbdb-json"
    if told not in ("auto", kind):
        raise InputError(f"{name} is laid out as {kind}, not {told}. Leave out --format.")
    groups = batches(enumerate(_records(text, chunks, envelope, name), 1))
    first = next(groups, [])
    if kind == "sbdb-json" and "fields" not in envelope:  # they may follow the data
        groups = iter(list(groups))
    if kind == "sbdb-json" and not isinstance(envelope.get("fields"), list):
        message = f" It says {shown(envelope['message'])}." if "message" in envelope else ""
        raise InputError(
            f"{name} is JSON without `fields` and `data`.{message} "
            "Give an answer of JPL's SBDB query API, or an array with an object for each orbit."
        )
    if not first:
        raise InputError(f"{name} has no records. Export the catalogue again.")
    if not (keys := list(map(str, envelope.pop("fields", [])))):
        keys = list(dict.fromkeys(key for _, record in first if isinstance(record, dict) for key in record))
        present = {recognise(key).field for key in keys}
        keys += [key for key in _OPTIONAL_KEYS if recognise(key).field not in present]
    pieces = (partial(_cells, batch, keys) for batch in chain([first], groups))
    preamble = "\n".join(f"{key}: {value}" for key, value in envelope.items() if isinstance(value, str))
    return Sheet(kind, keys, pieces, preamble=preamble, place="record")


def _records(text: str, chunks: Iterator[bytes], envelope: dict[str, Any], name: str) -> Iterator[Any]:
    """The records in turn, for the file may be too large to hold. `envelope` gets what surrounds them."""
    opening, line = _OPENING.match(text), 1
    before, at = (opening[0], opening.end()) if opening else ("", 0)
    try:
        envelope |= _DECODER.decode(before + "]}") if opening and opening[1] else {}
        while opening:
            if len(text) - at <= MAX_LINE_BYTES and (chunk := next(chunks, b"")):
                text, at, line = text[at:] + chunk.decode(), 0, line + text.count("\n", 0, at)
                continue
            at = gap.end() if (gap := _GAP.match(text, at)) else at
            if text.startswith("]", at):
                break
            record, at = _DECODER.raw_decode(text, at)
            yield record
        line += text.count("\n", 0, at) - before.count("\n")
        after = re.sub(r",(?=\s*\}\s*$)", "", text[at:] + b"".join(chunks).decode())  # a last, spare comma
        whole = _DECODER.decode(before + after)
        envelope |= whole if isinstance(whole, dict) else {}
    except json.JSONDecodeError as error:
        reason = _REASONS.get(error.msg, f"{error.msg.lower()}, or a record over {MAX_LINE_BYTES:,} bytes")
        reason = reason if error.doc[error.pos :].strip() else "it ends too soon"
        where = f"{name}, line {line + error.lineno - 1}"
        raise InputError(
            f"{where}: truncated or damaged JSON ({reason}). Correct it or get a new copy."
        ) from None
    except RecursionError:
        raise InputError(f"{name} is JSON that is nested too deeply. Get a new copy.") from None


def _cells(batch: list[tuple[int, Any]], keys: list[str], columns: Columns) -> Cells:
    is_whole = np.array([type(r) is dict or (type(r) is list and len(r) == len(keys)) for _, r in batch])
    places, records = np.array([place for place, _ in batch]), [r for _, r in compress(batch, is_whole)]
    values = {}
    for field, (_, at, *_) in columns.items():
        key = keys[at]
        cells = [(record.get(key) if type(record) is dict else record[at]) for record in records]
        try:
            values[field] = pa.array(cells, pa.string())
        except (pa.ArrowException, UnicodeError):  # lists, truth values, and halves of surrogate pairs
            texts = (None if cell is None else str(cell).encode(errors="replace").decode() for cell in cells)
            values[field] = pa.array(texts, pa.string())
    fault = Fault(UNREADABLE, places[~is_whole], f"it is not a record of {len(keys)} fields")
    return Cells(places[is_whole], values, [] if is_whole.all() else [fault])

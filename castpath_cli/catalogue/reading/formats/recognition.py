"""Tell a table's format from its first bytes, and open it."""

import itertools
import re
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from castpath_cli.catalogue.reading.formats import fixed_width, typed
from castpath_cli.catalogue.reading.formats.astdys import END_OF_HEADER, open_astdys
from castpath_cli.catalogue.reading.formats.horizons import open_horizons
from castpath_cli.catalogue.reading.formats.json_records import open_json
from castpath_cli.catalogue.reading.formats.table import open_table
from castpath_cli.catalogue.reading.headings import ORBIT_FIELDS
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.lines import blocks, utf8_chunks
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.catalogue.reading.unpacking import chunks_of
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import opened
from castpath_cli.support.messages import progress

HEAD_LINES = 300  # the header, or the first row, must be among these

_HEAD_BYTES = 2**16
_JSON = re.compile(rb'\s*(?:\[\s*[\[\]{]|\{\s*["}])')
_MPC_COMET = re.compile(r"[ \d]{4}[PCDXAI].{7}  [ \d-]{4} \d\d [ \d]\d\.\d+ +\d+\.\d+ +\d\.\d+ ")


@contextmanager
def opened_sheet(
    path: Path, options: SourceOptions, ledger: Ledger, wanted: Collection[str] = ORBIT_FIELDS
) -> Iterator[tuple[Sheet, str]]:
    """The table in a file, and the file's digest. A header is a line that names fields that are `wanted`."""
    with (
        opened(path, ledger.name) as file,
        progress(f"Reading {ledger.name}", file.size) as advance,
        closing(chunks_of(file, ledger.name, advance)) as chunks,
    ):
        digest, first = file.sha256, next(chunks, b"")
        kind = options.format if options.format in typed.MARKS else typed.kind_of(first)
        if kind:
            sheet = typed.open_typed(kind, b"".join([first, *chunks]), ledger.name)
        else:
            sheet = _open_text(
                utf8_chunks(itertools.chain([first], chunks), ledger), options, ledger.name, wanted
            )
        ledger.place = sheet.place
        yield sheet, digest


def _open_text(chunks: Iterator[bytes], options: SourceOptions, name: str, wanted: Collection[str]) -> Sheet:
    start, kind = b"", str(options.format)
    while len(start) < _HEAD_BYTES and (chunk := next(chunks, b"")):
        start += chunk
    if not start.strip():
        raise InputError(f"{name} is empty. Export or download the catalogue again.")
    chunks = itertools.chain([start], chunks)
    if kind == "horizons" or (kind == "auto" and b"$$SOE" in start[: 2**16]):
        return open_horizons(b"".join(chunks).decode(), name)
    if kind.endswith("json") or (kind == "auto" and _JSON.match(start)):
        return open_json(chunks, kind, name)
    rest = blocks(chunks, name)
    first = next(rest)
    head, lines = first.lines(0, HEAD_LINES).texts(), itertools.chain([first], rest)
    if kind == "ecsv" or head[0].startswith("# %ECSV"):
        return typed.open_ecsv(lines, name)
    kind = next(filter(None, (_kind(line, name) for line in head)), "") if kind == "auto" else kind
    if kind == "sof":
        return fixed_width.open_sof(head, lines)
    if kind not in (*fixed_width.LAYOUTS, "astdys"):
        return fixed_width.open_ruled(head, lines, wanted) or open_table(head, lines, options, name, wanted)
    if options.columns:
        raise InputError(f"{name} is read as {kind}, whose columns are fixed. Leave out --columns.")
    return open_astdys(head, lines, name) if kind == "astdys" else fixed_width.open_layout(kind, head, lines)


def _kind(line: str, name: str) -> str:
    if _MPC_COMET.match(line):
        raise InputError(f"{name} is the MPC's list of comets. Give one of asteroids, such as MPCORB.")
    if fixed_width.SOF_HEADER.fullmatch(line):
        return "sof"
    fixed = (kind for kind, (row, _) in fixed_width.LAYOUTS.items() if re.match(row, line))
    return next(fixed, "astdys" if line.strip() == END_OF_HEADER else "")

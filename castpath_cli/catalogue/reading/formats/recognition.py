"""Tell a catalogue's format from its first lines, and open it."""

import itertools
import re
from collections.abc import Iterator

from castpath_cli.catalogue.reading.formats.astdys import END_OF_HEADER, open_astdys
from castpath_cli.catalogue.reading.formats.fixed_width import ASTORB, MPCORB, open_fixed_width
from castpath_cli.catalogue.reading.formats.json_records import open_json
from castpath_cli.catalogue.reading.formats.table import open_table
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.lines import blocks
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError

HEAD_LINES = 300  # the header, or the first row, must be among these

_HEAD_BYTES = 2**16
_JSON = re.compile(rb'\s*(?:\[\s*[\[\]{]|\{\s*["}])')
_MPC_COMET = re.compile(r"[ \d]{4}[PCDXAI].{7}  [ \d-]{4} \d\d [ \d]\d\.\d+ +\d+\.\d+ +\d\.\d+ ")


def open_sheet(chunks: Iterator[bytes], options: SourceOptions, ledger: Ledger) -> Sheet:
    """`chunks` is the output of `utf8_chunks`."""
    name, start = ledger.name, b""
    while len(start) < _HEAD_BYTES and (chunk := next(chunks, b"")):
        start += chunk
    if not start.strip():
        raise InputError(f"{name} is empty. Export or download the catalogue again.")
    chunks = itertools.chain([start], chunks)
    if options.format.endswith("json") or (options.format == "auto" and _JSON.match(start)):
        return open_json(chunks, options, ledger)
    rest = blocks(chunks, name)
    first = next(rest)
    head = first.lines(0, HEAD_LINES).texts()
    lines = itertools.chain([first], rest)
    kind = _recognise(head, name) if options.format == "auto" else options.format
    if kind not in ("mpcorb", "astorb", "astdys"):
        return open_table(head, lines, options, name)
    if options.columns:
        raise InputError(f"{name} is read as {kind}, whose columns are fixed. Leave out --columns.")
    if kind == "astdys":
        return open_astdys(head, lines, name)
    return open_fixed_width(MPCORB if kind == "mpcorb" else ASTORB, head, lines)


def _recognise(head: list[str], name: str) -> str:
    for line in head:
        for layout in (MPCORB, ASTORB):
            if layout.row.match(line):
                return layout.name
        if line.strip() == END_OF_HEADER:
            return "astdys"
        if _MPC_COMET.match(line):
            raise InputError(f"{name} is the MPC's list of comets. Give one of asteroids, such as MPCORB.")
    return "table"

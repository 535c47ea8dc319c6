"""Formats whose fields stand in fixed columns, which either the format or a line of the file sets out."""

import re
from collections.abc import Collection, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.reading.headings import ANGLES, ORBIT_FIELDS, recognise
from castpath_cli.catalogue.reading.ledger import COMMENTED_OUT, UNREADABLE, Fault
from castpath_cli.catalogue.reading.lines import Block, from_line
from castpath_cli.catalogue.reading.numbers import decimal_mark, flags
from castpath_cli.catalogue.reading.sheet import Cells, Columns, Sheet

# How a row begins, and each field's first and last column, from 1. The spans of the elements take in the
# blanks between them, so a row that has slipped fails to parse.
LAYOUTS = {
    "mpcorb": (
        r".{19} [I-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.[ \d]{7}[ \d]{3}\.",
        "designation 1-7, H 8-13, epoch 20-25, M 26-36, peri 37-47, node 48-58, i 59-69, e 70-80, a 92-103, "
        "U 106-106, name 176-194",
    ),
    "astorb": (
        r"[ \d]{6} .{98} [12]\d{7} [ \d]{3}\.\d{6} [ \d]{3}\.",
        "number 1-7, name 8-25, H 42-47, diameter 59-64, spectral_type 65-69, epoch 106-114, M 115-125, "
        "peri 126-136, node 137-147, i 148-157, e 158-168, a 169-181",
    ),
}
SOF_HEADER = re.compile(r"Name *\|.*\|T[pe][ .].*\^\s*")
_UNITS = {"epoch": "date", "tp": "date", "a": "au", **dict.fromkeys(ANGLES, "deg")}
_FIND_ORB = {"Name": "id", "C": "centre", "Te": "epoch", "Om": "node", "O": "node", "om": "peri", "o": "peri"}

Spans = list[tuple[int, int]]  # from 0, without their ends


def open_layout(kind: str, head: list[str], blocks: Iterator[Block]) -> Sheet:
    """`head` holds the first lines of the first block."""
    row, layout = LAYOUTS[kind]
    first_row = next((index for index, line in enumerate(head) if re.match(row, line)), 0)
    # Above the first good row, a line with many decimals is a damaged row and any other is a title.
    ruled = max((index + 1 for index in range(first_row) if head[index].startswith("-----")), default=0)
    start = next((i for i in range(ruled, first_row) if len(re.findall(r"\d\.\d", head[i])) > 3), first_row)
    fields = re.findall(r"(\w+) (\d+)-(\d+)", layout)
    spans = [(int(first) - 1, int(last)) for _, first, last in fields]
    pieces = (partial(_slice, kind, spans, block) for block in from_line(start, blocks))
    return Sheet(kind, [field for field, _, _ in fields], pieces, usual_units=_UNITS)


def open_sof(head: list[str], blocks: Iterator[Block]) -> Sheet:
    """Find_Orb's standard orbit format, whose header has a bar after each column."""
    index = next((index for index, line in enumerate(head) if SOF_HEADER.fullmatch(line)), 0)
    spans = [cell.span() for cell in re.finditer(r"[^|]+\|?", head[index])]
    headings = [head[index][start:end].strip("|^. ") for start, end in spans]
    pieces = (partial(_slice, "sof", spans, block) for block in from_line(index + 1, blocks))
    return Sheet("sof", headings, pieces, usual_units=_UNITS, aliases=_FIND_ORB)


def open_ruled(head: list[str], blocks: Iterator[Block], wanted: Collection[str]) -> Sheet | None:
    """A table with a run of dashes below each heading, as JPL and Astropy write, if its rows keep to them."""
    index = next((at for at, line in enumerate(head) if re.fullmatch(r" *[-=]+(?: +[-=]+){2,} *", line)), 0)
    starts = [0, *(gap.end() - 1 for gap in re.finditer(r"(?<=\S) +(?=\S)", head[index]))]
    rows = [row for row in head[index : index + 20] if not row.startswith("#")]
    askew = sum(any(row[at : at + 1].strip() for at in starts[1:]) for row in rows)
    if 2 * askew >= len(rows) or (askew and all(len(row.split()) in (0, len(starts)) for row in rows)):
        return None
    spans = list(zip(starts, [*starts[1:], 10**6], strict=True))
    for at in range(index - 1, max(index - 3, -1), -1):  # a line of units may come between
        headings, units = ([line[a:b].strip("# ") for a, b in spans] for line in (head[at], head[at + 1]))
        words = head[at].lstrip("#").split()
        headings = words if len(words) == len(spans) else headings  # they may stand a little askew
        if sum(recognise(heading).field in wanted for heading in headings) > 1:
            pieces = (partial(_slice, "table", spans, block) for block in from_line(index + 1, blocks))
            decimal = decimal_mark(cell for row in rows for cell in row.split()) or "."
            return Sheet("table", headings, pieces, units, preamble="\n".join(head[:at]), decimal=decimal)
    return None


def _slice(kind: str, spans: Spans, block: Block, columns: Columns) -> Cells:
    lines, places, plain = block.array(), block.first_line + np.arange(len(block)), block.data.isascii()
    needed = [spans[column.position] for field, column in columns.items() if field in ORBIT_FIELDS]
    least = max([1, *(end if kind in LAYOUTS else start + 1 for start, end in needed)])
    short = (np.diff(block.offsets) if plain else pc.utf8_length(lines).to_numpy()) <= least
    misfit, faults = short.copy(), []
    for gap, _ in spans[1:] if kind == "table" else ():  # a row that has slipped would give other numbers
        misfit |= flags(pc.greater(pc.utf8_slice_codeunits(lines, gap, gap + 1), " "))
    remarks = flags(pc.starts_with(lines, "#")) if kind == "table" else np.zeros_like(short)
    if (dropped := misfit | remarks).any():
        if (cut := misfit & ~remarks & ~flags(pc.utf8_is_space(lines))).any():
            faults.append(Fault(UNREADABLE, places[cut], "it is too short, or out of line"))
        if (rows := remarks & ~short).any():
            faults.append(Fault(COMMENTED_OUT, places[rows], "it begins with #"))
        lines, places = lines.filter(~dropped), places[~dropped]
    values = {}
    for field, column in columns.items():
        if plain:
            cells = pc.binary_slice(lines.view(pa.binary()), *spans[column.position]).view(pa.string())
        else:
            cells = pc.utf8_slice_codeunits(lines, *spans[column.position])
        values[field] = pc.ascii_trim_whitespace(cells)
    if kind == "sof" and "centre" in values:  # Find_Orb counts the planets from 1
        values["centre"] = pc.replace_substring_regex(values["centre"], r"^(?:0+|(.+))$", r"\1")
        values["centre"] = pc.replace_substring_regex(values["centre"], r"^.+$", r"Find_Orb's body \0")
    return Cells(places, values, faults)

"""MPCORB and astorb: formats whose fields stand in fixed columns."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.reading.headings import ANGLES, Column
from castpath_cli.catalogue.reading.ledger import UNREADABLE, Fault
from castpath_cli.catalogue.reading.lines import Block
from castpath_cli.catalogue.reading.numbers import flags
from castpath_cli.catalogue.reading.sheet import Cells, Sheet


@dataclass(frozen=True)
class FixedWidth:
    name: str
    row: re.Pattern[str]  # how a row begins
    spans: dict[str, tuple[int, int]]  # first and last column, from 1


# The spans of the elements take in the blanks between them, so a row that has slipped fails to parse.
MPCORB = FixedWidth(
    "mpcorb",
    re.compile(r".{19} [I-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.[ \d]{7}[ \d]{3}\."),
    {
        "id": (1, 7),
        "H": (8, 13),
        "epoch": (20, 25),
        "M": (26, 36),
        "peri": (37, 47),
        "node": (48, 58),
        "i": (59, 69),
        "e": (70, 80),
        "a": (92, 103),
        "U": (106, 106),
        "name": (176, 194),
    },
)
ASTORB = FixedWidth(
    "astorb",
    re.compile(r"[ \d]{6} .{98} [12]\d{7} [ \d]{3}\.\d{6} [ \d]{3}\."),
    {
        "number": (1, 7),
        "name": (8, 25),
        "H": (42, 47),
        "diameter": (59, 64),
        "spectral_type": (65, 69),
        "epoch": (106, 114),
        "M": (115, 125),
        "peri": (126, 136),
        "node": (137, 147),
        "i": (148, 157),
        "e": (158, 168),
        "a": (169, 181),
    },
)
_UNITS = {"epoch": "date", "a": "au", **dict.fromkeys(ANGLES, "deg")}


def open_fixed_width(layout: FixedWidth, head: list[str], blocks: Iterator[Block]) -> Sheet:
    """`head` holds the first lines of the first block."""
    first_row = next((index for index, line in enumerate(head) if layout.row.match(line)), 0)
    # Above the first good row, a line with many decimals is a damaged row and any other is a title.
    ruled = max((index + 1 for index in range(first_row) if head[index].startswith("-----")), default=0)
    start = next((i for i in range(ruled, first_row) if len(re.findall(r"\d\.\d", head[i])) > 3), first_row)
    body = itertools.chain([next(blocks).lines(start)], blocks)
    columns = {field: Column(field, unit=_UNITS.get(field, "")) for field in layout.spans}
    return Sheet(layout.name, columns, (partial(_slice, layout, block) for block in body))


def _slice(layout: FixedWidth, block: Block) -> Cells:
    lines, places = block.array(), block.first_line + np.arange(len(block))
    faults = []
    plain = block.data.isascii()
    short = pc.utf8_length(lines).to_numpy() if not plain else np.diff(block.offsets)
    short = short <= layout.spans["a"][1]
    if short.any():
        cut = short & ~flags(pc.utf8_is_space(lines))
        if cut.any():
            faults.append(Fault(UNREADABLE, places[cut], f"too short for a row of {layout.name}"))
        lines, places = lines.filter(~short), places[~short]
    text = {}
    for field, (first, last) in layout.spans.items():
        if plain:
            cells = pc.binary_slice(lines.view(pa.binary()), first - 1, last).view(pa.string())
        else:
            cells = pc.utf8_slice_codeunits(lines, first - 1, last)
        text[field] = pc.ascii_trim_whitespace(cells)
    return Cells(places, text, faults)

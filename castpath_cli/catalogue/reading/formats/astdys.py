"""AstDyS and OrbFit element files (OEF), with one line or several for each orbit."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from castpath_cli.catalogue.reading.headings import ANGLES, Column
from castpath_cli.catalogue.reading.ledger import UNREADABLE, shown
from castpath_cli.catalogue.reading.lines import Block
from castpath_cli.catalogue.reading.sheet import Cells, RowCollector, Sheet
from castpath_cli.support.errors import InputError

END_OF_HEADER = "END_OF_HEADER"

_UNITS = {"epoch": "mjd", "a": "au", **dict.fromkeys(ANGLES, "deg")}
_COLUMNS = {
    name: Column(name, index, _UNITS.get(name, ""))
    for index, name in enumerate(("id", "epoch", "a", "e", "i", "node", "peri", "M", "H"))
}
_KINDS = ("KEP", "EQU")
_BATCH = 20_000


@dataclass
class _Record:
    line: int
    name: str
    kind: str = ""
    epoch: str = ""
    elements: list[str] = field(default_factory=list)
    h_mag: str = ""


def open_astdys(head: list[str], blocks: Iterator[Block], name: str) -> Sheet:
    start = next((index + 1 for index, line in enumerate(head) if line.strip() == END_OF_HEADER), 0)
    pairs = (line.partition("!")[0].partition("=") for line in head[:start])
    header = {
        key.strip().lower(): " ".join(value.replace("'", " ").upper().split()) for key, _, value in pairs
    }
    if header.get("refsys", "ECLM J2000") != "ECLM J2000":
        raise InputError(f"{name} is in the frame {shown(header['refsys'])}. Give elements in ECLM J2000.")
    kind = header.get("elem", "KEP")
    if kind not in _KINDS:
        raise InputError(f"{name} holds {shown(kind)} elements. Give a file of KEP or EQU elements.")
    lines = (
        (number, text)
        for block in blocks
        for number, line in enumerate(block.texts(), block.first_line)
        if number > start and (text := line.partition("!")[0].rstrip())
    )
    several = header.get("rectype") == "ML" or any(line.startswith((" KEP ", " EQU ")) for line in head)
    records = _from_several_lines(lines) if several else _from_single_lines(lines, kind)
    batches = iter(lambda: list(itertools.islice(records, _BATCH)), [])
    return Sheet("astdys", _COLUMNS, (partial(_cells, batch) for batch in batches))


def _from_single_lines(lines: Iterable[tuple[int, str]], kind: str) -> Iterator[_Record]:
    for number, line in lines:
        if found := re.match(r"\s*(?:'([^']*)'|(\S+))\s+(\S+)(.*)", line):
            words = found[4].split()
            yield _Record(number, found[1] or found[2], kind, found[3], words[:6], "".join(words[6:7]))
        else:
            yield _Record(number, line)


def _from_several_lines(lines: Iterable[tuple[int, str]]) -> Iterator[_Record]:
    """A name stands at the margin, and the lines of its record are indented."""
    record = None
    for number, line in lines:
        keyword, *words = line.split()
        if "=" in line or keyword == END_OF_HEADER:  # files joined end to end repeat the header
            continue
        if record is None or not line[0].isspace():
            if record:
                yield record
            record = _Record(number, line.strip("' "))
        elif keyword in _KINDS:
            record.kind, record.elements = keyword, words[:6]
        elif keyword == "MJD":
            record.epoch = "".join(words[:1])
        elif keyword == "MAG":
            record.h_mag = "".join(words[:1])
    if record:
        yield record


def _cells(records: list[_Record]) -> Cells:
    rows = RowCollector(_COLUMNS)
    for record in records:
        elements = _keplerian(record.elements) if record.kind == "EQU" else record.elements
        if len(elements) == 6:
            rows.add(record.line, [record.name, record.epoch, *elements, record.h_mag])
        else:
            rows.reject(record.line, UNREADABLE, "it lacks six KEP or EQU elements")
    return rows.cells()


def _keplerian(equinoctial: list[str]) -> list[str]:
    try:
        a, h, k, p, q, mean_longitude = (float(word.upper().replace("D", "E")) for word in equinoctial)
    except ValueError:
        return []
    node, perihelion = math.degrees(math.atan2(p, q)), math.degrees(math.atan2(h, k))
    inclination = 2 * math.degrees(math.atan(math.hypot(p, q)))
    angles = (node % 360, (perihelion - node) % 360, (mean_longitude - perihelion) % 360)
    return [repr(value) for value in (a, math.hypot(h, k), inclination, *angles)]

"""AstDyS and OrbFit element files (OEF), with one line or several for each orbit."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial

from castpath_cli.catalogue.reading.headings import ANGLES
from castpath_cli.catalogue.reading.ledger import UNREADABLE, shown
from castpath_cli.catalogue.reading.lines import Block, from_line
from castpath_cli.catalogue.reading.sheet import Defect, Sheet, batches, collected
from castpath_cli.support.errors import InputError

END_OF_HEADER = "END_OF_HEADER"

_HEADINGS = ("designation", "epoch", "a", "e", *ANGLES, "H")
_UNITS = {"epoch": "mjd", "a": "au", **dict.fromkeys(ANGLES, "deg")}

Record = tuple[int, str, dict[str, list[str]]]  # its line, its name, and the words after each keyword


def open_astdys(head: list[str], blocks: Iterator[Block], name: str) -> Sheet:
    start = next((index + 1 for index, line in enumerate(head) if line.strip() == END_OF_HEADER), 0)
    pairs = (line.upper().replace("'", " ").partition("!")[0].partition("=") for line in head[:start])
    header = {key.strip(): " ".join(value.split()) for key, _, value in pairs}
    if header.get("REFSYS", "ECLM J2000") != "ECLM J2000":
        raise InputError(f"{name} is in the frame {shown(header['REFSYS'])}. Give elements in ECLM J2000.")
    if (kind := header.get("ELEM", "KEP")) not in ("KEP", "EQU"):
        raise InputError(f"{name} holds {shown(kind)} elements. Give a file of KEP or EQU elements.")
    lines = (
        (number, text)
        for block in from_line(start, blocks)
        for number, line in enumerate(block.texts(), block.first_line)
        if (text := line.partition("!")[0].rstrip())
    )
    several = header.get("RECTYPE") == "ML" or any(line.startswith((" KEP ", " EQU ")) for line in head)
    rows = map(_row, _from_several_lines(lines) if several else _from_single_lines(lines, kind))
    return Sheet("astdys", _HEADINGS, (partial(collected, batch) for batch in batches(rows)), (), _UNITS)


def _from_single_lines(lines: Iterable[tuple[int, str]], kind: str) -> Iterator[Record]:
    for number, line in lines:
        found = re.match(r"\s*(?:'([^']*)'(?!\S)|(\S*))(.*)", line)
        name, words = (found[1] or found[2], found[3].split()) if found else ("", [])
        yield number, name, {"MJD": words, kind: words[1:], "MAG": words[7:]}


def _from_several_lines(lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    """A name stands at the margin, and the lines of its record are indented."""
    record: list[Record] = []
    for number, line in lines:
        keyword, *words = line.split()
        if "=" in line or keyword == END_OF_HEADER:  # files joined end to end repeat the header
            continue
        if record and line[0].isspace():
            record[0][2][keyword] = words
        else:
            yield from record
            record = [(number, line.strip("' "), {})]
    yield from record


def _row(record: Record) -> tuple[int, list[str] | Defect]:
    number, name, words = record
    elements = _keplerian(words["EQU"][:6]) if "EQU" in words else words.get("KEP", [])[:6]
    if len(elements) < 6:
        return number, Defect(UNREADABLE, "it lacks six KEP or EQU elements")
    return number, [name, "".join(words.get("MJD", [])[:1]), *elements, "".join(words.get("MAG", [])[:1])]


def _keplerian(equinoctial: list[str]) -> list[str]:
    try:
        a, h, k, p, q, mean_longitude = (float(word.upper().replace("D", "E")) for word in equinoctial)
    except ValueError:
        return []
    node, perihelion = math.degrees(math.atan2(p, q)), math.degrees(math.atan2(h, k))
    inclination = 2 * math.degrees(math.atan(math.hypot(p, q)))
    angles = (node % 360, (perihelion - node) % 360, (mean_longitude - perihelion) % 360)
    return [repr(value) for value in (a, math.hypot(h, k), inclination, *angles)]

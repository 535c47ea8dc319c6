"""Tables of elements or states from JPL's Horizons: in its default layout or as CSV, as text or in JSON."""

import re
from functools import partial

from castpath_cli.catalogue.reading.formats.splitting import BLANKS, fitted, split_line
from castpath_cli.catalogue.reading.headings import ANGLES, STATE
from castpath_cli.catalogue.reading.numbers import decimal_mark
from castpath_cli.catalogue.reading.sheet import Sheet, batches, collected
from castpath_cli.route.reading.horizons import header_field, require_geometric, tables_of
from castpath_cli.support.errors import InputError

_STATED = {"Target body name": "id", "Center body name": "centre", "Reference frame": "frame"}
_ROW_START = re.compile(r"\n(?=\W*\d{7}[.,]\d+(?![\dE]))")  # a Julian date
_LABELS = re.compile(r"= (?:A\.D\.|B\.C\.).*|[A-Za-z]+ *=")  # of the default layout, with its calendar date


def open_horizons(text: str, name: str) -> Sheet:
    """Each table is of one body, which its header names. Several may be joined end to end."""
    try:
        layouts, tables = zip(
            *(_table(*table) for table in tables_of(text.replace("\xa0", " "))), strict=True
        )
    except InputError as error:
        raise InputError(f"Cannot read {name}: {error}") from None
    if len(set(layouts)) > 1:
        raise InputError(f"The tables of {name} differ in their columns or units. Fetch them all alike.")
    (length, span, *legend), rows = layouts[0], [row for table in tables for row in table]
    units = {"epoch": "jd", "n": f"deg/{span}", "period": span, **dict.fromkeys(ANGLES, "deg")}
    units |= dict.fromkeys(("a", "q", "aphelion", *STATE[:3]), length)
    units |= dict.fromkeys(STATE[3:], f"{length}/{span}")
    headings = [*_STATED, *legend]
    numbered = ((place, fitted(row, len(headings))) for place, row in enumerate(rows, 1))
    pieces = (partial(collected, batch) for batch in batches(numbered))
    decimal = decimal_mark(cell for row in rows[:1] for cell in row) or "."
    return Sheet("horizons", headings, pieces, (), units, _STATED, decimal=decimal, place="record")


def _table(header: str, body: str) -> tuple[tuple[str, ...], list[list[str]]]:
    """Its two units and its headings; and its rows, each led by what the header states."""
    require_geometric(header)
    units = re.match(r"(au|km)-([ds])", header_field(header, "Output units").lower())
    target, centre, frame = (header_field(header, key).strip('",; ') for key in _STATED)
    if not (units and target and centre and frame):
        raise InputError("its header lacks the target, centre, frame or units. Keep Horizons' whole header.")
    target = re.sub(r" \(\d{7,}\)$", "", target)  # its SPK id
    frame += " " + header_field(header, "Coordinate syste?m")  # where older tables name the plane
    legend = header[header.rfind("JD") :].partition("*")[0].strip()
    delimiter = next((mark for mark in "\t;," if mark in legend), BLANKS)
    records = (_LABELS.sub(" ", record).strip() for record in _ROW_START.split(body.strip('",;\t')))
    rows = [[target, centre, frame, *split_line(record, delimiter)] for record in records if record]
    return (*units.groups(), *filter(None, split_line(legend, delimiter))), rows

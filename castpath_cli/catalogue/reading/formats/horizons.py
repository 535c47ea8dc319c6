"""Tables of elements or states from JPL's Horizons: in its default layout or as CSV, as text or in JSON."""

import re
from functools import partial

from castpath_cli.catalogue.reading.formats.splitting import BLANKS, fitted, split_line
from castpath_cli.catalogue.reading.headings import STATE
from castpath_cli.catalogue.reading.numbers import decimal_mark
from castpath_cli.catalogue.reading.sheet import Sheet, batches, collected
from castpath_cli.route.reading.horizons import header_field, require_geometric, tables_of
from castpath_cli.support.errors import InputError

_STATED = {"Target body name": "id", "Center body name": "centre", "Reference frame": "frame"}


def open_horizons(text: str, name: str) -> Sheet:
    """Each table is of one body, which its header names. Several may be joined end to end."""
    rows, layouts = [], set()
    try:
        for header, body in tables_of(text):
            require_geometric(header)
            legend = header[header.rfind("JD") :].partition("*")[0].strip()
            delimiter = next((mark for mark in "\t;," if mark in legend), BLANKS)
            headings = list(filter(None, split_line(legend, delimiter)))
            layouts.add((header_field(header, "Output units")[:4].lower(), *headings))
            target, centre, frame = (header_field(header, key).strip('",;') for key in _STATED)
            # The target may end in its SPK id. Older tables name the plane on a line of its own.
            stated = [
                re.sub(r" \(\d{7,}\)$", "", target),
                centre,
                f"{frame} {header_field(header, 'Coordinate syste?m')}",
            ]
            for record in filter(str.strip, re.split(r"\n(?=\W*\d{7}[.,]\d+(?![\dE]))", body.strip('",;\t'))):
                cells = re.sub(r"= (?:A\.D\.|B\.C\.).*|[A-Za-z]+ *=", " ", record).strip()
                rows.append([*stated, *split_line(cells, delimiter)])
        if len(layouts) > 1:
            raise InputError(
                "its tables differ in their columns or units. Fetch them with the same settings."
            )
    except InputError as error:
        raise InputError(f"Cannot read {name}: {error}") from None
    units, *headings = layouts.pop()
    length, _, span = units.partition("-")
    usual = dict.fromkeys(("a", "q", "aphelion", *STATE[:3]), length) | dict.fromkeys(
        STATE[3:], f"{length}/{span}"
    )
    usual = usual | {"n": f"deg/{span}", "period": span} if span else {}
    headings = [*_STATED, *headings] if any(row[0] for row in rows) else ["", *list(_STATED)[1:], *headings]
    numbered = ((place, fitted(row, len(headings))) for place, row in enumerate(rows, 1))
    pieces = (partial(collected, batch) for batch in batches(numbered))
    decimal = decimal_mark(cell for row in rows[:1] for cell in row) or "."
    usual |= dict.fromkeys(("i", "node", "peri", "M"), "deg") | {"epoch": "jd"}
    return Sheet("horizons", headings, pieces, (), usual, _STATED, decimal=decimal, place="record")

"""Vector tables from JPL's Horizons: in the default layout or as CSV, as text or in the API's JSON."""

import json
import re
from collections.abc import Iterator

import numpy as np

from castpath_cli.astro.constants import AU, DAY
from castpath_cli.route.reading.blocks import ECLIPTIC, Block, chosen, number
from castpath_cli.route.reading.clocks import CALENDAR_DATE, any_date, scale_named, to_tdb
from castpath_cli.support.errors import InputError

START, _END = "$$SOE", "$$EOE"
_COLUMNS = ("X", "Y", "Z", "VX", "VY", "VZ")
_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, 1 / DAY), "AU-D": (AU, AU / DAY)}
_BODY_CENTRES = ("BODY CENTER", "BODYCENTRIC", "GEOCENTRIC", "HELIOCENTRIC", "BARYCENTRIC")
_PLANES = {
    "Ecliptic and Mean Equinox of Reference": ECLIPTIC,
    "Earth Mean Equator and Equinox of Reference": "ICRF",
}
_JULIAN_DATE = r"\d{7}\.\d+(?![\dE])"


def tables_of(text: str) -> list[tuple[str, str]]:
    """The header and the rows of each table."""
    if text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError):
            raise InputError("its JSON is not a whole answer from Horizons. Fetch it again.") from None
    *parts, rest = text.split(_END)
    if START in rest or not parts:
        raise InputError(f"its Horizons table is cut short, with no {_END}. Fetch it again.")
    return [part.rpartition(START)[::2] for part in parts]


def read_horizons(text: str, wanted: str | None) -> list[Block]:
    tables = tables_of(text)
    targets = [header_field(header, "Target body name") for header, _ in tables]
    objects = list(dict.fromkeys(targets))
    names = [(name, name.partition(" (")[0], *re.findall(r"\((.*?)\)", name)) for name in objects]
    target = objects[chosen(names, wanted)]
    return [_block(*table) for table, name in zip(tables, targets, strict=True) if name == target]


def header_field(header: str, name: str) -> str:
    found = re.findall(rf"(?m)^\W*{name}\s*:([^{{\n]*)", header)
    return " ".join("".join(c if c.isprintable() else " " for c in found[-1][:200]).split()) if found else ""


def require_geometric(header: str) -> None:
    if not (kind := header_field(header, "Output type") or "GEOMETRIC").upper().startswith("GEOMETRIC"):
        raise InputError(f"its states are {kind}. Ask Horizons for geometric states, with no corrections.")
    if (site := header_field(header, "Center-site name") or _BODY_CENTRES[0]).upper() not in _BODY_CENTRES:
        raise InputError(f"its centre is a site, {site}. Ask Horizons for the Sun's centre, 500@10.")


def _block(header: str, body: str) -> Block:
    legend = re.split(r"\*{10,}", header.rstrip("* \n"))[-1]
    headings = [word.strip() for word in legend.split(",")] if "," in body else legend.split()
    if not set(_COLUMNS) <= set(headings):
        raise InputError(
            "its Horizons table has no columns of position and velocity. "
            "Ask for a vector table of type 2 or 3, and keep its header."
        )
    centre, frame, units = fields = [
        header_field(header, name) for name in ("Center body name", "Reference frame", "Output units")
    ]
    scale = re.search(r"JD(\w+)|Date \((\w+)", legend)
    if not (all(fields) and scale and units[:4] in _UNITS):
        raise InputError(
            "its header lacks the centre, frame, units or time scale. Keep Horizons' whole header."
        )
    require_geometric(header)
    # Older tables name the plane on a line of its own.
    if plane := header_field(header, "Coordinate syste?m"):
        known = _PLANES.get(plane.removesuffix(" Epoch")) if re.search("ICRF|J2000", frame) else None
        frame = known or f"{frame}, {plane}"
    rows = np.array(list(_rows(body, headings)))
    if not len(rows):
        raise InputError("its Horizons table has no rows. Ask for dates that Horizons covers.")
    system = scale_named(scale[1] or scale[2])
    return Block(to_tdb(rows[:, :2], system), rows[:, 2:], centre, frame, system, _UNITS[units[:4]])


def _rows(body: str, headings: list[str]) -> Iterator[list[float]]:
    """Day, seconds and state. In the default layout a row is a line with the date, then lines of three."""
    as_csv = "," in body
    columns = [headings.index(name) for name in _COLUMNS] if as_csv else range(6)
    for record in re.split(rf"\n(?= *(?:{_JULIAN_DATE}|A\.D\.))", body):
        if not record.strip(", \t\n"):
            continue
        date, _, lines = record.strip().partition("\n")
        cells = record.split(",") if as_csv else re.sub(r"[A-Za-z_]+ *=", " ", lines).split()
        try:
            found = re.match(_JULIAN_DATE, date) or CALENDAR_DATE.search(date)
            yield [*any_date(found[0] if found else ""), *(number(cells[column]) for column in columns)]
        except (ValueError, IndexError):
            raise InputError(f"its row {date[:60]!r} is damaged. Fetch the table again.") from None

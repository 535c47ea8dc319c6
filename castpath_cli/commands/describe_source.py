"""How a catalogue would be read, as labelled lines on standard output."""

import logging
from collections.abc import Callable, Sequence

from castpath_cli.analysis.names import plain
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.reading.headings import STATE, UNITS
from castpath_cli.catalogue.reading.sheet import Column, Sheet
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import mission_of, mission_to_design
from castpath_cli.pipeline.stages import Input
from castpath_cli.support.messages import counted, log

_FIRST_ORBITS, _MOST_IGNORED = 5, 40
_ROLES = {
    "number": "the asteroid's number",
    "id": "id",
    "full_name": "number, name and designation",
    "spkid": "JPL's SPK id",
    "key": "id, if there is no other",
    "a": "semi-major axis",
    "q": "perihelion distance",
    "e": "eccentricity",
    "i": "inclination",
    "node": "longitude of the ascending node",
    "peri": "argument of perihelion",
    "M": "mean anomaly",
    "tp": "time of perihelion",
    **{field: f"position, {field}" for field in STATE[:3]},
    **{field: f"velocity, {field[1]}" for field in STATE[3:]},
    "aphelion": "aphelion distance, as a check",
    "period": "orbital period, as a check",
    "n": "mean motion, as a check",
    "format": "form, centre and frame of the row",
    "H": "absolute magnitude",
    "spectral_type": "spectral type",
    "tholen": "spectral type, if there is no other",
    "U": "orbit uncertainty",
}
_USUALLY_A_CHECK = {"q": {"a"}, "tp": {"M", "epoch"}}  # if the table has these too


def describe_source(source: str, settings: Settings, refresh: bool) -> None:
    """The columns come first, so that they are there to see if the rows are refused."""
    found = Input.locate(source, refresh)
    mission = mission_to_design(settings) if settings.design.is_given else mission_of(settings)

    def show_columns(sheet: Sheet) -> None:
        _print("Source", [source])
        _print("Format", [sheet.format])
        rows = [
            (column.heading, _role(field, sheet), _unit(field, column))
            for field, column in sorted(sheet.columns.items(), key=lambda item: item[1].position)
        ]
        _print("Columns", _lined_up([("heading", "read as", "unit"), *rows], str.ljust))
        used = {column.position for column in sheet.columns.values()}
        if ignored := [heading for at, heading in enumerate(sheet.headings) if heading and at not in used]:
            more = f" and {len(ignored) - _MOST_IGNORED:,} more" * (len(ignored) > _MOST_IGNORED)
            _print("Ignored", [", ".join(ignored[:_MOST_IGNORED]) + more])
        log.addFilter(_is_about_bad_rows)

    try:
        population = found.read(mission, show_columns)
    finally:
        log.removeFilter(_is_about_bad_rows)
    read = population.source
    _print("Epochs", [read.epoch_reading])
    _print("Notes", read.notes)
    _print("Read", [counted(read.asteroids, "asteroid")])
    _print("Left out", [f"{count:,} {reason}" for reason, count in read.skipped.items()])
    _print("Warning", read.warnings)
    heading = "The first of them, about the Sun, in the ecliptic of J2000, in au and degrees:"
    _print("Orbits", [heading, *_lined_up(_first_orbits(population), str.rjust)])


def _is_about_bad_rows(record: logging.LogRecord) -> bool:
    """All else that a reading reports is printed with the columns."""
    return record.getMessage().startswith("Skipped")


def _role(field: str, sheet: Sheet) -> str:
    is_check = field in _USUALLY_A_CHECK and _USUALLY_A_CHECK[field] <= set(sheet.columns)
    role = _ROLES.get(field, field)
    if sheet.format in ("mpcorb", "astdys") and field == "designation":
        role = "number or designation"
    return role + ", as a check or a stand-in" * is_check


def _unit(field: str, column: Column) -> str:
    if column.unit or field not in UNITS:
        return column.unit
    return (
        "by its values" if field in ("epoch", "tp", "period", "n") else f"{next(iter(UNITS[field]))}, assumed"
    )


def _first_orbits(population: Population) -> list[tuple[str, ...]]:
    formats = {"name": "", "h_mag": ".2f", "diameter_km": "g", "albedo": "g", "spectral_type": ""}
    details = population.details[:_FIRST_ORBITS]
    extras = [name for name in formats if name in details.column_names and any(details[name].to_pylist())]
    rows = [("id", "epoch", "a", "e", "i", "node", "peri", "M", *extras)]
    for (epoch, a, e, *angles), known in zip(population.elements, details.to_pylist(), strict=False):
        elements = (iso_day(epoch), f"{a:.7f}", f"{e:.7f}", *(f"{angle:.5f}" for angle in angles))
        others = ("" if known[name] is None else format(known[name], formats[name]) for name in extras)
        rows.append((known["id"], *elements, *others))
    return rows


def _lined_up(rows: Sequence[Sequence[str]], pad: Callable[[str, int], str]) -> list[str]:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(map(pad, row, widths)).rstrip() for row in rows]


def _print(label: str, lines: Sequence[str]) -> None:
    for place, line in enumerate(lines):
        print(f"{'' if place else label:<11} {plain(line)}", flush=True)

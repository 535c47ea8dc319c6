"""Plain tables of date, position and velocity, with whatever their headings and comments state."""

import csv
import re
from collections.abc import Callable

import numpy as np

from castpath_cli.astro.constants import DAY, JD_OF_MJD2000
from castpath_cli.route.reading.blocks import ECLIPTIC, KM_IN, SECONDS_IN, Block, frame_named, number
from castpath_cli.route.reading.clocks import (
    CALENDAR_DATE,
    SCALES,
    day_and_seconds,
    days_and_seconds,
    scale_named,
    to_tdb,
)
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|!")  # but not a spreadsheet's #DIV/0!
_SEPARATORS = (";", "\t", "|", ",", " ")
_LAYOUT = "a date, then x, y, z, vx, vy and vz"

# Headings are matched as lower-case words with single spaces between.
_COLUMNS = [rf"\b(r|p|pos|position)?{axis}\b" for axis in "xyz"]
_COLUMNS += [rf"\b((v|vel|velocity) ?{axis}|{axis} ?(dot|vel|velocity)|d{axis}( ?dt)?)\b" for axis in "xyz"]
_DATE_COLUMN = r"\b(m?jd\w*|\w*julian|\w*gregorian|date\w*|time\w*|epoch\w*|t|et|utc|tdb|tt|tai)\b"
# How a number counts time: the units in a day, and its value at MJD2000 0. The first that is stated holds.
_COUNTS = {
    r"\bmjd ?2000": (1.0, 0.0),
    r"(a1|tai|tt|tdb|utc)modjulian": (1.0, JD_OF_MJD2000 - 2_430_000),  # GMAT's
    r"\bmjd|modified julian": (1.0, JD_OF_MJD2000 - 2_400_000.5),
    r"\bjd|julian": (1.0, JD_OF_MJD2000),
    r"\bet\b|seconds (past|since|from) j2000": (DAY, -DAY / 2),
}
_SCALE = rf"\b(?:m?jd)?({'|'.join(SCALES)}|UT1|TCB|TCG)(?:\b|gregorian|modjulian)".lower()
_LENGTH = r"\b(km|m|au)\b(?! (?:per )?(?:s|sec|d|day)\b)"
_SPEED = r"\b(km|m|au) ?(?:per |p)?(s|sec|d|day)\b"
_SPELLINGS = {
    "barycentric dynamical time": "time tdb",
    r"kilomet(er|re)s?": "km",
    r"\bmet(er|re)s?": "m",
    r"\bsecond\b": "s",
    "astronomical units?": "au",
}
_KEYS = {
    "centre": r"cent(?:er|re)(?:[ _]body)?(?:[ _]name)?|central[ _]body|observer|origin",
    "frame": r"(?:ref(?:erence)?[ _])?frame|coordinate[ _]system|axes",
    "scale": r"time[ _]?(?:scale|system)",
}
_PHRASES = {
    "centre": {"heliocentric": "Sun", "barycentric": "SSB", "geocentric": "Earth"},
    "frame": {
        "of date": "of date",
        "b1950": "B1950",
        "ecliptic": ECLIPTIC,
        "icrf": "ICRF",
        "eme2000": "EME2000",
        "equatorial": "EME2000",
    },
}
_GMAT_SYSTEM = re.compile(r"\w+\.(\w+)\.V?[XYZ]")  # as in Sat.EarthMJ2000Eq.X


def read_table(text: str) -> Block:
    lines = [line.strip() for line in text.split("\n")]
    first, split = _first_row(lines)
    width = len(split(lines[first]))
    above = [line for line in lines[:first] if any(letter.isalnum() for letter in line)]
    headings, columns = _columns(above, lines[first], split)
    calendar = CALENDAR_DATE.fullmatch(split(lines[first])[columns[0]])
    read_date: Callable[[str], object] = day_and_seconds if calendar else number
    dates, states = [], []
    for place, line in enumerate(lines[first:], first + 1):
        if _COMMENT.match(line) or line in above[-2:] or not any(map(str.isalnum, line)):
            continue
        cells = split(line)
        try:
            if len(cells) != width and not (any(headings) and len(cells) > max(columns)):
                raise ValueError(line)
            date, *state = (cells[column] for column in columns)
            dates.append(read_date(date))
            states.append([number(cell) for cell in state])
        except ValueError:
            odd = [cell for cell in cells if not (_is_number(cell) or CALENDAR_DATE.fullmatch(cell))]
            fault = f"has {odd[0][:40]!r}" if odd else f"has {len(cells)} columns"
            raise InputError(
                f"line {place} is not {_LAYOUT}: it {fault}. Mend it, with plain numbers and with dates "
                "such as 2030-12-24T12:00:00, or remove it."
            ) from None
    notes = "\n".join(above)
    stated = {**_stated(notes), **_gmat_system(headings[1])}
    about_time = [_words(headings[0]), *(_words(line) for line in above if _is_about_time(line))]
    zone = "UTC" if calendar and re.search(r"(?i)(Z|\+00:?00)$", calendar[0]) else "TDB"
    scale = scale_named(stated.get("scale") or _search(_SCALE, about_time, (zone,))[0])
    days = np.array(dates) if calendar else days_and_seconds(_counted(np.array(dates), about_time))
    units = _units(headings[1:], above)
    return Block(
        to_tdb(days, scale),
        np.array(states) * (units / np.repeat(units[::3], 3)),
        stated.get("centre", "Sun"),
        stated.get("frame", ECLIPTIC),
        scale,
        (units[0], units[3]),
        frame_assumed="frame" not in stated,
    )


def _splitter(separator: str) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        line = line.partition(" #")[0]
        if separator != " ":
            cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
        elif ":" in line or '"' in line or line[2:3] == " ":
            cells = [cell[0] for cell in re.finditer(rf'(?i)"[^"]*"|{CALENDAR_DATE.pattern}(?!\S)|\S+', line)]
        else:
            cells = line.split()
        cells = [cell.strip(" \t\xa0\"'").replace(",", ".") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    return split


def _is_number(cell: str) -> bool:
    try:
        number(cell)
    except ValueError:
        return False
    return True


def _first_row(lines: list[str]) -> tuple[int, Callable[[str], list[str]]]:
    for place, line in enumerate(lines[:10_000]):
        if line and not _COMMENT.match(line):
            # Commas between blanks are decimal ones.
            separators = (
                _SEPARATORS[::-1] if re.fullmatch(r"(\S*\d,\d[^\s,;]*\s+){5,}\S+", line) else _SEPARATORS
            )
            for split in map(_splitter, separators):
                cells = split(line)
                if len(cells) >= 7 and sum(map(_is_number, cells)) >= 6:
                    return _back_to_damage(lines, place, split), split
    raise InputError(
        f"it is no OEM, SPK or Horizons vector table, and has no rows of {_LAYOUT}. "
        "Write it in one of these forms, with velocities, and with plain numbers such as -1234567.8."
    )


def _back_to_damage(lines: list[str], place: int, split: Callable[[str], list[str]]) -> int:
    """Rows that are damaged, but start with a date, must not pass for a header."""
    while place and len(cells := split(lines[place - 1])) >= 4:
        if not (_is_number(cells[0]) or CALENDAR_DATE.fullmatch(cells[0])) or not any(
            map(_is_number, cells[1:])
        ):
            break
        place -= 1
    return place


def _words(text: str) -> str:
    text = text.lower()
    for spelling, word in _SPELLINGS.items():
        text = re.sub(spelling, word, text)
    return " ".join(re.findall(r"[a-z0-9]+", text))


def _columns(above: list[str], row: str, split: Callable[[str], list[str]]) -> tuple[list[str], list[int]]:
    """The headings of the date and of the six components, blank where there are none, and their columns."""
    cells = split(row)
    for place in range(len(above) - 1, max(len(above) - 4, -1), -1):
        line = above[place].lstrip("#%/! ")
        headings = split(line)
        if len(headings) != len(cells):  # a unit may stand apart from its name
            headings = split(re.sub(r" +(?=[(\[])", "", line))
        if len(headings) != len(cells):
            continue
        if len(units := split(" ".join(above[place + 1 : place + 2]).lstrip("#%/! "))) == len(cells):
            headings = [f"{heading} {unit}" for heading, unit in zip(headings, units, strict=True)]
        words = [_words(heading) for heading in headings]
        found = [[at for at, word in enumerate(words) if re.search(name, word)] for name in _COLUMNS]
        found[:3] = [[at for at in found[axis] if at not in found[axis + 3]] for axis in range(3)]
        if all(found):
            state = [columns[0] for columns in found]
            others = [at for at in range(len(cells)) if at not in state]
            dates = [at for at in others if re.search(_DATE_COLUMN, words[at])] or others
            # Of several, one that needs no origin is best: the others may count from the launch.
            date = max(dates, key=lambda at: bool(CALENDAR_DATE.fullmatch(cells[at]) or "jd" in words[at]))
            return [headings[at] for at in (date, *state)], [date, *state]
        if len(cells) == 7 and re.search(_DATE_COLUMN, words[0]) and not _COMMENT.match(above[place]):
            return headings, list(range(7))
    if len(cells) != 7:
        raise InputError(
            f"its rows have {len(cells)} columns, and no headings say which to read. "
            "Keep seven, or head them jd, x, y, z, vx, vy and vz."
        )
    return [""] * 7, list(range(7))


def _stated(notes: str) -> dict[str, str]:
    """What lines such as "Frame: ICRF" state, or failing them words such as "barycentric"."""
    stated = {}
    for key, phrases in _PHRASES.items():
        if found := [value for phrase, value in phrases.items() if f" {phrase} " in f" {_words(notes)} "]:
            stated[key] = found[0]
    for key, spellings in _KEYS.items():
        pattern = rf"(?im)(?:^\W*|[,;]\s*)(?:{spellings})\s*[:=][ \t]*([^,;\n]*\w[^,;\n]*)"
        if line := re.search(pattern, notes):
            stated[key] = line[1].strip(" \t\"'")
    return stated


def _gmat_system(heading: str) -> dict[str, str]:
    if not (system := _GMAT_SYSTEM.fullmatch(heading)):
        return {}
    parts = re.fullmatch(r"(\w+?)_?(MJ2000E[qc]|ICRF|Ecliptic)", system[1])
    if not parts:
        raise InputError(
            f"its coordinate system, {system[1]}, is not known. Name its centre and axes, as in SunMJ2000Ec."
        )
    return {"centre": parts[1], "frame": frame_named(parts[2])}


def _is_about_time(line: str) -> bool:
    """A note on the column of dates, and not one on when the file was made or what it spans."""
    words = _words(line)
    return bool(re.search(_DATE_COLUMN + r"|\b(dates|epochs)\b", words)) and not re.search(
        r"\d:\d\d|\d{4}-\d\d-", line
    )


def _search(pattern: str, texts: list[str], default: tuple[str, ...]) -> tuple[str, ...]:
    return next((found.groups() for text in texts if (found := re.search(pattern, text))), default)


def _counted(values: Floats, about_time: list[str]) -> Floats:
    counts = (count for text in about_time for name, count in _COUNTS.items() if re.search(name, text))
    per_day, origin = next(counts, (1.0, JD_OF_MJD2000))
    if origin == JD_OF_MJD2000 and not 2e6 < np.median(values) < 3e6:
        raise InputError(
            f"its dates, such as {values[0]:.10g}, are not Julian dates. "
            "Head their column mjd, mjd2000 or et, or write calendar dates."
        )
    return (values - origin) / per_day


def _units(headings: list[str], above: list[str]) -> Floats:
    """Of each of the six columns, in km or km/s."""
    notes = [_words(line) for line in above if re.search(r"(?i)\b(units?|positions?|velocit\w+)\b", line)]
    notes = [note for note in notes if not re.search(r"\d (km|m|au)\b", note)]  # a tolerance is no unit
    lengths = [_search(_LENGTH, [_words(heading), *notes], ("km",)) for heading in headings[:3]]
    speeds = [
        _search(_SPEED, [_words(heading), *notes], (*lengths[0], "d" if lengths[0] == ("au",) else "s"))
        for heading in headings[3:]
    ]
    return np.array(
        [KM_IN[unit] for (unit,) in lengths] + [KM_IN[far] / SECONDS_IN[per] for far, per in speeds]
    )

"""Calendar dates as catalogues and spreadsheets write them, to MJD2000."""

import datetime
import re

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.designations import BASE_62

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

_CLOCK = (
    r"(?:(?P<fraction>\.\d*)|[T ,]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d*)?))?"
    r" ?(?P<half>[AP]M)?)? ?(?:Z|UTC?|TDB|TDT|TT|(?P<zone>[-+]\d\d:?[0-5]\d))?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?:A\.D\. )?(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})\.?[-/. ] ?(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)[-/. ]+(?P<month>[a-z]{3,9})[-/., ]+(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})[-/. ]+(?P<day>\d\d?)[-/, ]+(?P<year>\d{4})",
    )
]
_DAY_FIRST = re.compile(r"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4})" + _CLOCK, re.I | re.A)
_PACKED = re.compile(r"[I-L][0-9]{2}[1-9A-C][1-9A-V]")


def needs_order(text: str) -> bool:
    """Whether a date is written like 01/02/2026, which is read one way or the other by country."""
    return bool(_DAY_FIRST.fullmatch(text.strip()))


def parse_date(text: str, order: str = "") -> float | None:
    """The MJD2000 of a date, or None. `order` is dmy or mdy, for the dates that need one."""
    text = text.strip()
    if _PACKED.fullmatch(text):
        century, month, day = (BASE_62.index(text[index]) for index in (0, 3, 4))
        text = f"{century}{text[1:3]}-{month}-{day}"
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    found = found or (_DAY_FIRST.fullmatch(text) if order else None)
    if not found:
        return None
    month, day = _month(found["month"].lower()), int(found["day"])
    if found.re is _DAY_FIRST and order == "mdy":
        month, day = day, month
    try:
        days = to_mjd2000(datetime.datetime(int(found["year"]), month, day))
    except ValueError:
        return None
    return days + _part_of_day(found) if int(found["hour"] or 0) <= 24 else None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)


def _part_of_day(found: re.Match[str]) -> float:
    hours = int(found["hour"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    minutes = 60 * hours + int(found["minute"] or 0) + float(found["second"] or 0) / 60
    if zone := found["zone"]:
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return minutes / 1440 + float(f"0{found['fraction'] or ''}")

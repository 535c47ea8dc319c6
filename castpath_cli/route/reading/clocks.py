"""Dates as files write them, and their time scales."""

import re
from datetime import date

import numpy as np

from castpath_cli.astro.constants import DAY, FIRST_PLANET_EPOCH, JD_OF_MJD2000, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_date
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

SLACK_DAYS = 1 / DAY  # dates this near are taken to meet
SCALES = {
    **{name: name for name in ("TDB", "TT", "TAI", "UTC", "GPS", "A1")},
    "ET": "TDB",
    "CT": "TDB",
    "TDT": "TT",
    "UT": "UTC",
}
_TT_AHEAD_S = {"TT": 0.0, "TAI": 32.184, "UTC": 32.184, "GPS": 51.184, "A1": 32.184 - 0.0343817}
_FIRST_UTC_DAY = -14_610  # 1960-01-01
_ORIGIN = date(2000, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_DAY = r"(\d{4})[-/](\d\d?|[a-z]{3})[-/](\d\d?)|(\d{4})-(\d{3})|(\d\d?)[- ]([a-z]{3})[a-z]*[- ](\d{4})"
CALENDAR_DATE = re.compile(
    rf"(?<![\w.+-])(?:{_DAY})(?:(?:T| +)(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?)?(?:Z|\+00:?00)?", re.IGNORECASE
)


def day_and_seconds(text: str) -> tuple[float, float]:
    """A calendar date as its MJD2000 day and the seconds of that day, so that a leap second has a place."""
    if not (found := CALENDAR_DATE.fullmatch(text)):
        raise ValueError(text)
    year, month, day, whole_year, day_of_year, *day_first, hour, minute, second = found.groups()
    if whole_year:
        ordinal = date(int(whole_year), 1, 1).toordinal() + int(day_of_year) - 1
        if date.fromordinal(ordinal).year != int(whole_year):
            raise ValueError(text)
    else:
        day, month, year = (day, month, year) if year else day_first
        number = int(month) if month.isdigit() else _MONTHS.index(month.lower()) + 1
        ordinal = date(int(year), number, int(day)).toordinal()
    hours, minutes, seconds = int(hour or 0), int(minute or 0), float(second or 0)
    if hours > 23 or minutes > 59 or seconds >= 61:
        raise ValueError(text)
    return ordinal - _ORIGIN, 3600 * hours + 60 * minutes + seconds


def any_date(text: str) -> tuple[float, float]:
    """`day_and_seconds` of a calendar date or a Julian one."""
    if not re.fullmatch(r"\d{7}(\.\d*)?", text):
        return day_and_seconds(text)
    day, share = divmod(float(text) - JD_OF_MJD2000, 1)
    return day, share * DAY


def days_and_seconds(epochs: Floats) -> Floats:
    """Counts of days from MJD2000 0, as rows like those of `day_and_seconds`."""
    days = np.floor(epochs)
    return np.column_stack([days, (epochs - days) * DAY])


def scale_named(text: str) -> str:
    if (scale := SCALES.get(text.strip().upper())) is None:
        raise InputError(f"its time scale, {text[:40]}, is not known. Write it in TDB, TT, TAI, UTC or GPS.")
    return scale


def to_tdb(dates: Floats, scale: str) -> Floats:
    """TDB MJD2000 from rows of `day_and_seconds`. Leap seconds are those that pyerfa was built with."""
    days, seconds = np.transpose(dates)
    if not (np.abs(days) < 700_000).all():
        raise InputError("some of its dates are thousands of years away. Check the column of dates.")
    if scale == "TDB":
        return days + seconds / DAY
    from erfa import ufunc  # these return a status where the plain functions warn of years to come

    if scale == "UTC":
        if days.min() < _FIRST_UTC_DAY:
            raise InputError("it has UTC dates before 1960, when there was no UTC. Write it in TDB.")
        year, month, day, *_ = ufunc.jd2cal(JD_OF_MJD2000, days)
        seconds = seconds + ufunc.dat(year, month, day, np.minimum(seconds / DAY, 1))[0]
    tt = days + (seconds + _TT_AHEAD_S[scale]) / DAY
    grid = np.unique(np.floor(tt) + np.array([[0], [1]]))  # the series is slow, and changes slowly
    return tt + np.interp(tt, grid, ufunc.dtdb(JD_OF_MJD2000, grid, 0.0, 0.0, 0.0, 0.0)) / DAY


def in_words(epoch: float) -> str:
    """To the second, as `start` and `end` take it."""
    if not FIRST_PLANET_EPOCH - 500_000 < epoch < LAST_PLANET_EPOCH + 2_000_000:
        return f"JD {epoch + JD_OF_MJD2000:.1f}"
    return to_date(epoch + 0.5 / DAY).isoformat(timespec="seconds").removesuffix("T00:00:00")

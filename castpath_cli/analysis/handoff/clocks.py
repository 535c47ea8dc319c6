"""Microseconds of TDB since MJD2000 0, as the dates of an OEM."""

from datetime import timedelta

import numpy as np

from castpath_cli.analysis.handoff.sampling import MICROSECONDS_A_DAY
from castpath_cli.astro.constants import JD_OF_MJD2000
from castpath_cli.astro.dates import to_date
from castpath_cli.support.arrays import Ints
from castpath_cli.support.errors import InputError


def tdb_dates(microseconds: Ints) -> list[str]:
    return [
        (to_date(0) + timedelta(microseconds=count)).isoformat(timespec="microseconds")
        for count in microseconds.tolist()
    ]


def utc_dates(microseconds: Ints) -> list[str]:
    """Leap seconds are those that pyerfa was built with, and none follows its last."""
    from erfa import ufunc  # these return a status where the plain functions warn of years to come

    days, rest = np.divmod(microseconds, MICROSECONDS_A_DAY)
    tdb = JD_OF_MJD2000 + days, rest / MICROSECONDS_A_DAY
    tt = ufunc.tdbtt(*tdb, ufunc.dtdb(*tdb, 0.0, 0.0, 0.0, 0.0))[:2]
    utc = ufunc.taiutc(*ufunc.tttai(*tt)[:2])[:2]
    *calendar, times, _ = ufunc.d2dtf(b"UTC", 6, *utc)
    if calendar[0].min() < 1972:
        raise InputError("This tour starts before 1972, when UTC took its present form. Use --format oem.")
    return [
        f"{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:06}"
        for year, month, day, (hour, minute, second, fraction) in zip(*calendar, times.tolist(), strict=True)
    ]


def leap_seconds_remark() -> str:
    from erfa import leap_seconds

    year, month, ahead = leap_seconds.get()[-1]
    return (
        f"Dates are converted from TDB to UTC. No leap second is assumed after {year}-{month:02}-01, "
        f"so from then on TAI - UTC is {ahead:g} s."
    )

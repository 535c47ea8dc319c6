"""Calendar dates and MJD2000, both in TDB."""

from datetime import datetime, timedelta

_ORIGIN = datetime(2000, 1, 1)


def to_mjd2000(date: datetime) -> float:
    return (date - _ORIGIN) / timedelta(days=1)


def to_date(epoch: float) -> datetime:
    return _ORIGIN + timedelta(days=float(epoch))


def iso_day(epoch: float) -> str:
    return to_date(epoch).date().isoformat()

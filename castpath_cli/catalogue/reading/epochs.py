"""Decide how a column of times is written, and turn it into MJD2000. What is ambiguous is refused."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.astro.constants import JD_OF_MJD2000
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading.dates import needs_order, parse_date
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.numbers import to_numbers
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

DAY_ZERO = {"jd": JD_OF_MJD2000, "mjd": 51544.0, "mjd2000": 0.0}
EARLIEST_EPOCH, LATEST_EPOCH = -36524.0, 73049.0  # the years 1900 and 2200

_NAMES = {
    "jd": "JD",
    "mjd": "MJD",
    "mjd2000": "MJD2000",
    "date": "calendar dates",
    "dmy": "dates, day first",
    "mdy": "dates, month first",
}
# What a bare number can only be. A smaller one than these could be an MJD, an MJD2000 or a spreadsheet's day.
_UNMISTAKABLE = {"mjd": (51544, 88069), "jd": (2.3e6, 2.6e6), "date": (18000101, 22001231)}
_SPREADSHEET_ZERO = 36526


@dataclass(frozen=True)
class Times:
    mjd2000: Floats  # NaN where unreadable
    kind: str
    reading: str  # the kind and the reason for it, in words


def read_times(
    cells: pa.Array | pa.ChunkedArray, where: str, decimal: str, told: str, stated: str, likely: str = ""
) -> Times:
    """The kind is as `told` by --epoch-format, else as `stated` by the file, else evident, else `likely`."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    texts, which = pc.fill_null(encoded.dictionary, ""), encoded.indices.to_numpy()
    sample = texts.take(which[:: max(len(which) // 1000, 1)])
    if told != "auto":
        kind, why = told, " (--epoch-format)"
    elif stated:
        kind, why = stated, ""
    else:
        kind = _evident_kind(sample, where, decimal, likely)
        why = " (by their size)" if kind in DAY_ZERO else ""
    if kind in DAY_ZERO:
        days = to_numbers(texts, decimal)[0] - DAY_ZERO[kind]
    else:
        dates = texts.to_pylist()
        kind = _date_order(dates, where) if kind == "date" else kind
        order = "" if kind == "date" else kind
        days = np.array([parse_date(re.sub(r"(?<=\d),(?=\d+$)", ".", text), order) for text in dates], float)
    return Times(days[which], kind, _NAMES[kind] + why)


def read_given_epoch(text: str, told: str) -> Times:
    """The value of --epoch, which may name its own kind, as in "MJD 61200"."""
    named = re.fullmatch(r"(jd|mjd2000(?=[ =:])|mjd)[ =:]*(.*)", text.strip(), re.IGNORECASE)
    told, value = (named[1].lower(), named[2]) if named else (told, text)
    if told in DAY_ZERO and parse_date(value) is not None:
        told = "auto"
    times = read_times(pa.array([value.encode(errors="replace").decode()]), "--epoch", ".", told, "")
    if not EARLIEST_EPOCH <= times.mjd2000[0] <= LATEST_EPOCH:
        raise InputError(f"--epoch {shown(text)} is no time from 1900 to 2200. Give one like 2026-06-09.")
    return times


def evident_as_written(cells: pa.Array | pa.ChunkedArray, decimal: str) -> bool:
    """Whether a column holds JDs or dates, which no option about day counts can be meant for."""
    sample = pa.array(cells[:100].to_pylist(), pa.string())
    numbers = to_numbers(sample, decimal)[0]
    return not (np.abs(numbers) < _UNMISTAKABLE["jd"][0]).any()


def _evident_kind(sample: pa.Array, where: str, decimal: str, likely: str) -> str:
    numbers, words = to_numbers(sample, decimal)
    numbers = np.sort(numbers[np.isfinite(numbers)])
    if len(numbers) <= words.sum():
        return likely if likely in ("dmy", "mdy") else "date"
    typical = float(numbers[len(numbers) // 2])
    for kind, (low, high) in _UNMISTAKABLE.items():
        if low <= typical <= high and not (kind == "mjd" and likely in DAY_ZERO):
            return kind
    if likely in DAY_ZERO:
        return likely
    zeros = {"an MJD": DAY_ZERO["mjd"], "an MJD2000": 0.0, "a spreadsheet's day number": _SPREADSHEET_ZERO}
    readings = [
        f"{name} ({iso_day(typical - zero)})" for name, zero in zeros.items() if abs(typical - zero) < 2e5
    ]
    doubt = f"could be {' or '.join(readings)}" if readings else "is no JD, MJD, MJD2000 or date"
    raise InputError(
        f"{where}: the epoch {typical:.12g} {doubt}. Give --epoch-format mjd or --epoch-format mjd2000, "
        "or write dates like 2026-06-09."
    )


def _date_order(texts: list[str], where: str) -> str:
    """dmy or mdy where only one of them reads the dates that need an order; else date."""
    unsure = [text for text in texts if needs_order(text)]
    day_first, month_first = ([parse_date(text, order) for text in unsure] for order in ("dmy", "mdy"))
    only_day = any(d is not None and m is None for d, m in zip(day_first, month_first, strict=True))
    only_month = any(d is None and m is not None for d, m in zip(day_first, month_first, strict=True))
    if not unsure:
        return "date"
    if only_day != only_month or day_first == month_first:
        return "mdy" if only_month else "dmy"
    raise InputError(
        f"{where}: the date {shown(unsure[0])} could have the day or the month first. "
        "Give --epoch-format dmy or --epoch-format mdy."
    )

"""Decide how a column of times is written, and turn it into MJD2000. What is ambiguous is refused."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.astro.constants import JD_OF_MJD2000
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading.dates import needs_order, parse_date
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.numbers import to_numbers
from castpath_cli.catalogue.reading.sheet import Sheet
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


class Times(NamedTuple):
    mjd2000: Floats  # NaN where unreadable
    kind: str
    reading: str  # the kind and the reason for it, in words


def read_column(
    cells: pa.ChunkedArray, field: str, sheet: Sheet, name: str, told: str, likely: str = ""
) -> Times:
    column = sheet.columns[field]
    where = f"{name}, column {shown(column.heading)}"
    return _read(cells.combine_chunks(), where, sheet.decimal, told, column.unit, likely)


def read_passages(cells: pa.ChunkedArray, sheet: Sheet, name: str, told: str, likely: str) -> Times:
    """Perihelion times. --epoch-format is not meant for JDs, dates, or what the heading settles."""
    numbers = to_numbers(cells[:100].combine_chunks(), sheet.decimal)[0]
    evident = sheet.columns["tp"].unit or not (np.abs(numbers) < _UNMISTAKABLE["jd"][0]).any()
    return read_column(cells, "tp", sheet, name, "auto" if evident else told, likely)


def _read(cells: pa.Array, where: str, decimal: str, told: str, stated: str, likely: str = "") -> Times:
    """The kind is as `told` by --epoch-format, else as `stated` by the file, else evident, else `likely`."""
    if told != "auto":
        kind, why = told, " (--epoch-format)"
    elif stated:
        kind, why = stated, ""
    else:
        sample = cells.take(np.arange(0, len(cells), max(len(cells) // 1000, 1)))
        kind = _evident_kind(sample, where, decimal, likely)
        why = " (by their size)" if kind in DAY_ZERO else ""
    if kind in DAY_ZERO:
        return Times(to_numbers(cells, decimal)[0] - DAY_ZERO[kind], kind, _NAMES[kind] + why)
    texts, fractions = cells.cast(pa.string()).fill_null(""), np.zeros(len(cells))
    if pc.all(pc.match_substring_regex(texts[:100], r"^\d{8}\.\d+$")).as_py():  # few days, many fractions
        fractions = np.nan_to_num(to_numbers(texts)[0] % 1)
        texts = pc.replace_substring_regex(texts, r"^(\d{8})\.\d+$", r"\1")
    encoded = texts.dictionary_encode()
    dates = encoded.dictionary.to_pylist()
    kind = _date_order(dates, where) if kind == "date" else kind
    days = [parse_date(re.sub(r"(?<=\d),(?=\d+$)", ".", text), kind * (kind != "date")) for text in dates]
    return Times(np.array(days, float)[encoded.indices.to_numpy()] + fractions, kind, _NAMES[kind] + why)


def read_given_epoch(text: str, told: str) -> Times:
    """The value of --epoch, which may name its own kind, as in "MJD 61200"."""
    named = re.fullmatch(r"(jd|mjd2000(?=[ =:])|mjd)[ =:]*(.*)", text.strip(), re.IGNORECASE)
    told, value = (named[1].lower(), named[2]) if named else (told, text)
    if told in DAY_ZERO and parse_date(value) is not None:
        told = "auto"
    times = _read(pa.array([value.encode(errors="replace").decode()]), "--epoch", ".", told, "")
    if not EARLIEST_EPOCH <= times.mjd2000[0] <= LATEST_EPOCH:
        raise InputError(f"--epoch {shown(text)} is no time from 1900 to 2200. Give one like 2026-06-09.")
    return times


def looks_like_epochs(texts: pa.Array, decimal: str) -> bool:
    """Whether most cells hold one JD, MJD or date, as the epochs of a catalogue do."""
    cells = [text.strip() for text in texts.drop_null().to_pylist()]
    commonest = max(cells, key=cells.count, default="")
    number = to_numbers(pa.array([commonest]), decimal)[0][0]
    is_time = parse_date(commonest, "dmy") or any(
        low <= number <= high for low, high in _UNMISTAKABLE.values()
    )
    return bool(is_time) and 2 * cells.count(commonest) > len(texts)


def _evident_kind(sample: pa.Array, where: str, decimal: str, likely: str) -> str:
    numbers, words = to_numbers(sample, decimal)
    numbers = np.sort(numbers[np.isfinite(numbers)])
    if len(numbers) <= words.sum():
        return likely if likely in ("dmy", "mdy") else "date"
    typical = float(numbers[len(numbers) // 2])
    for kind, (low, high) in _UNMISTAKABLE.items():
        if low <= typical <= high and not (kind == "mjd" and likely == "mjd2000"):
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

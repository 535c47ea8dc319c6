"""Write a population as the files that the reading benchmark times. A name that ends in .gz is gzipped."""

import gzip
from pathlib import Path
from typing import IO, cast

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from castpath_cli.astro.constants import JD_OF_MJD2000
from castpath_cli.catalogue.designations import BASE_62, FIRST_TILDE_NUMBER, ORDER_LETTERS
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.reading.orbits import DEGREES_A_DAY_AT_1_AU
from castpath_cli.support.arrays import Floats, Ints

Characters = NDArray[np.uint8]

NUMBERED_SHARE = 0.6  # about as in MPCORB; the other rows get provisional designations

_ROWS_AT_ONCE = 20_000
_BASE_62 = np.frombuffer(BASE_62.encode(), np.uint8)
_LETTERS = np.frombuffer(ORDER_LETTERS.encode(), np.uint8)
_HEADER = b"Orbits in the layout of MPCORB, written for a benchmark.\n\n" + b"-" * 160 + b"\n"
_TEMPLATE = (
    b" " * 14 + b" 0.15" + b" " * 86 + b"0 MPO000000     0  12 2001-2026 0.50 M-v 3Ek MPCLINUX   0000"
).ljust(194) + b"20260101\n"


def write_csv(population: Population, path: Path) -> None:
    """With JPL's column names, and as many decimals as the MPC gives."""
    with _open(path) as stream:
        pa.csv.write_csv(_table(population), stream, pa.csv.WriteOptions(batch_size=_ROWS_AT_ONCE))


def write_parquet(population: Population, path: Path) -> None:
    """The same columns, with Arrow's defaults, as pandas writes them."""
    pa.parquet.write_table(_table(population), path)


def _table(population: Population) -> pa.Table:
    elements, details = population.elements, population.details
    texts = {"pdes": "id", "name": "name", "H": "h_mag", "diameter": "diameter_km"}
    columns = {new: details[old] for new, old in texts.items() if old in details.column_names}
    columns["epoch"] = elements[:, 0] + JD_OF_MJD2000
    for index, name in enumerate(("a", "e", "i", "om", "w", "ma"), 1):
        columns[name] = elements[:, index].round(7 if index < 3 else 5)
    return pa.table(columns)


def write_mpcorb(population: Population, path: Path) -> None:
    """With new ids, and each orbit carried back to the midnight before its epoch."""
    count = len(population)
    h_mag = np.full(count, np.nan)
    if "h_mag" in population.details.column_names:
        h_mag = population.details["h_mag"].to_numpy()
    with _open(path) as stream:
        stream.write(_HEADER)
        for start in range(0, count, _ROWS_AT_ONCE):
            index = np.arange(start, min(start + _ROWS_AT_ONCE, count))
            rows = _element_rows(population.elements[index], h_mag[index])
            numbered = index < NUMBERED_SHARE * count
            rows[numbered, :5] = _packed_numbers(index[numbered] + 1)
            rows[numbered, 166:174] = _readable_numbers(index[numbered] + 1)
            rows[~numbered, :7] = _packed_designations(index[~numbered])
            rows[:, 175:185] = _readable_designations(index)
            stream.write(rows.tobytes())


def _open(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path, "wb", 1)) if path.name.endswith(".gz") else path.open("wb")


def _element_rows(elements: Floats, h_mag: Floats) -> Characters:
    epoch, a, e, i, node, peri, anomaly = elements.T
    motion = DEGREES_A_DAY_AT_1_AU / a**1.5
    rows = np.tile(np.frombuffer(_TEMPLATE, np.uint8), (len(a), 1))
    rows[:, 20:25] = _packed_dates(np.floor(epoch))
    for values, first, last, decimals in (
        ((anomaly - motion * (epoch % 1)) % 360, 27, 35, 5),
        (peri % 360, 38, 46, 5),
        (node % 360, 49, 57, 5),
        (i, 60, 68, 5),
        (e, 71, 79, 7),
        (motion, 81, 91, 8),
        (a, 93, 103, 7),
        (
            (np.arange(len(a)) * 7919 % 4999 + 3).astype(float),
            118,
            122,
            0,
        ),  # observations
    ):
        rows[:, first - 1 : last] = _fixed(values, last - first + 1, decimals)
    known = h_mag >= 0
    rows[known, 8:13] = _fixed(h_mag[known], 5, 2)
    return rows


def _digits(values: Ints, width: int, base: int = 10) -> Characters:
    return _BASE_62[values[:, None] // base ** np.arange(width - 1, -1, -1) % base]


def _fixed(values: Floats, width: int, decimals: int) -> Characters:
    """What the format %width.decimalsf makes of numbers that are not negative."""
    scaled = np.rint(values * 10**decimals).astype(np.int64)
    places = width - bool(decimals)
    digits = _digits(scaled, places)
    digits[:, : places - decimals - 1][scaled[:, None] < 10 ** np.arange(places - 1, decimals, -1)] = ord(" ")
    return np.insert(digits, places - decimals, ord("."), axis=1) if decimals else digits


def _packed_dates(days: Floats) -> Characters:
    dates = np.datetime64("2000-01-01") + days.astype("timedelta64[D]")
    months = dates.astype("datetime64[M]")
    years, month = np.divmod(months.astype(np.int64) + 1970 * 12, 12)
    day = (dates - months).astype(np.int64)
    return _BASE_62[np.column_stack([years // 100, years // 10 % 10, years % 10, month + 1, day + 1])]


def _packed_numbers(numbers: Ints) -> Characters:
    packed = np.column_stack([_BASE_62[numbers // 10**4 % 62], _digits(numbers, 4)])
    large = numbers >= FIRST_TILDE_NUMBER
    packed[large] = np.insert(_digits(numbers[large] - FIRST_TILDE_NUMBER, 4, 62), 0, ord("~"), axis=1)
    return packed


def _readable_numbers(numbers: Ints) -> Characters:
    text = np.insert(_fixed(numbers.astype(float), 7, 0), 7, ord(")"), axis=1)
    text[np.arange(len(text)), np.maximum((text == ord(" ")).sum(axis=1) - 1, 0)] = ord("(")
    return text


def _designation_parts(index: Ints) -> tuple[Ints, Characters, Characters, Ints]:
    """A year, a half-month letter, an order letter and a cycle that differ for nine million rows."""
    return 2000 + index % 26, _LETTERS[index // 26 % 24], _LETTERS[index // 624 % 25], index // 15_600 + 1


def _packed_designations(index: Ints) -> Characters:
    year, half, order, cycle = _designation_parts(index)
    century, tens = _BASE_62[year // 100], _BASE_62[cycle // 10]
    return np.column_stack([century, _digits(year, 2), half, tens, _digits(cycle, 1), order])


def _readable_designations(index: Ints) -> Characters:
    year, half, order, cycle = _designation_parts(index)
    cycles = np.frombuffer("".join(f"{number:<3}" for number in range(620)).encode(), np.uint8).reshape(-1, 3)
    blank = np.full(len(index), ord(" "), np.uint8)
    return np.column_stack([_digits(year, 4), blank, half, order, cycles[cycle]])

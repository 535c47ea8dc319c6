"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.support.arrays import Flags, Floats

_PLAIN = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_EMPTY = {"", "-", "--", "—", "?", ".", "na", "n/a", "#n/a", "null", "none", "unknown"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '\u2019])\d{3}(?:\1\d{3})*(?!\1)(?:[.,]\d*)?")
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")


def is_empty(text: str) -> bool:
    return text.strip().lower() in _EMPTY


def is_ambiguous(text: str) -> bool:
    """Whether the mark in a number such as 1,234 could part either thousands or decimals."""
    return bool(_ONE_GROUP.fullmatch(text.strip()))


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The value of `text`, or None. 1,234 is a number only if `decimal` is its mark."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "").rstrip("°")
    text = text.strip()
    if is_ambiguous(text):
        if decimal not in text:
            return None
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    with suppress(ValueError):
        if "_" not in text:
            return float(re.sub(r"(?<=\d)[dD](?=[-+]?\d)", "e", text.replace(",", ".")))  # Fortran's 1.5D+00
    return None


def is_number(text: str) -> bool:
    value = parse_number(text, "," if "," in text else ".")
    return value is not None and math.isfinite(value)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the numbers that can be read in one way only, if there are any."""
    marks = [
        found[1]
        for cell in cells
        if not is_ambiguous(cell)
        and is_number(cell)
        and (found := re.search(r"([.,])[^.,]*$", cell))
        and cell.count(found[1]) == 1
    ]
    return max(".,", key=marks.count) if marks else None


def to_numbers(cells: pa.Array, decimal: str = ".") -> tuple[Floats, Flags]:
    """The values of a column of text, NaN where there is none, and which cells held something else."""
    unreadable, plain = np.zeros(len(cells), bool), cells
    if cells.type != pa.string():
        return _floats(cells), unreadable
    if decimal == ",":  # a point is then suspect, and is left to `parse_number`
        plain = pc.replace_substring(pc.replace_substring(cells, ".", "!"), ",", ".")
    with suppress(pa.ArrowInvalid):
        pc.cast(plain[:20], pa.float64())  # failing is slow, so find out on a few
        return _floats(plain), unreadable
    plain = pc.ascii_trim_whitespace(plain)
    simple = pc.match_substring_regex(plain, f"^(?:{_PLAIN})$")
    values = _floats(pc.if_else(simple, plain, None)).copy()
    others = np.flatnonzero(flags(pc.invert(simple)))
    distinct = cells.take(others).dictionary_encode()
    texts, which = distinct.dictionary.to_pylist(), distinct.indices.to_numpy()
    parsed = [math.nan if is_empty(text) else parse_number(text, decimal) for text in texts]
    values[others] = np.array(parsed, float)[which]
    unreadable[others] = np.array([value is None for value in parsed], bool)[which]
    return values, unreadable


def flags(mask: pa.Array) -> Flags:
    """An Arrow mask for NumPy, with null as false."""
    return pc.fill_null(mask, False).to_numpy(zero_copy_only=False)


def filled(cells: pa.Array) -> Flags:
    """Which cells hold anything but blanks or a mark for a missing value."""
    if cells.type != pa.string():
        return flags(pc.invert(pc.is_nan(cells)))
    lower = pc.ascii_lower(pc.utf8_trim_whitespace(cells))
    return flags(pc.and_not(cells.is_valid(), pc.is_in(lower, pa.array([*_EMPTY, "nan"]))))


def _floats(cells: pa.Array) -> Floats:
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)

"""A user's table of asteroids and their science values."""

import math
import re
import unicodedata
from pathlib import Path

from castpath_cli.catalogue.designations import POINTED_THOUSANDS, canonical
from castpath_cli.catalogue.reading.formats.splitting import (
    BLANKS,
    DELIMITERS,
    REMARKS,
    fits,
    split_line,
    split_rows,
)
from castpath_cli.catalogue.reading.headings import ID_FIELDS, recognise
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.lines import blocks, utf8_chunks
from castpath_cli.catalogue.reading.numbers import decimal_mark, is_ambiguous, is_number, parse_number
from castpath_cli.catalogue.reading.unpacking import chunks_of
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import opened
from castpath_cli.support.messages import log

_VALUE_HEADING = re.compile(
    r"\W*(science[ _-]?)?(value|score|weight|priority|merit|science)s?\W*(\(.*)?", re.I
)
_HEAD_LINES = 100
_HEAD_COLUMNS = 200
_LAYOUT = "Give two columns, headed id and value."

Row = tuple[int, list[str]]


def read_values(path: Path) -> tuple[dict[str, float], str]:
    """The value of each asteroid, under its id as typed, and the file's digest.

    A bad row is an error: each one matters here.
    """
    ledger = Ledger(str(path))
    with opened(path) as file:
        digest, chunks = file.sha256, utf8_chunks(chunks_of(file, ledger.name), ledger)
        lines = [line for block in blocks(chunks, ledger.name) for line in block.texts()]
    delimiter, width, rows, id_column, value_column = _layout(lines, ledger.name)
    decimal = decimal_mark(cells[value_column] for _, cells in rows if len(cells) >= width)
    decimal = decimal or ("," if delimiter == ";" else ".")
    values: dict[str, float] = {}
    seen: dict[str, tuple[int, float]] = {}
    for number, cells in rows:
        where = f"{path}, line {number}"
        if not fits(cells, width):
            raise InputError(f"{where} has {len(cells)} cells where {width} belong. {_LAYOUT}")
        asteroid, text = unicodedata.normalize("NFC", cells[id_column]), cells[value_column]
        if decimal == "," and re.fullmatch(POINTED_THOUSANDS, asteroid):
            asteroid = asteroid.replace(".", "")
        if asteroid.lower() in ("total", "sum") and number == rows[-1][0]:
            log.warning(f"{where} was left out as a row of totals.")
            continue
        value = parse_number(text, decimal)
        if value is None and is_ambiguous(text):
            raise InputError(f"{where}: {shown(text)} could have thousands or decimals. Write it plainly.")
        if value is None or not math.isfinite(value):
            raise InputError(f"{where}: the value {shown(text)} is not a finite number. Correct the row.")
        if not asteroid:
            raise InputError(f"{where} names no asteroid. Add its number, name or designation.")
        first, earlier = seen.setdefault(canonical(asteroid).casefold(), (number, value))
        if earlier != value:
            raise InputError(f"{where}: {shown(asteroid)} has another value on line {first}. Keep one.")
        if first == number:
            values[asteroid] = value
    if not values:
        raise InputError(f"{path} gives no values. {_LAYOUT}")
    ledger.report()
    return values, digest


def _layout(lines: list[str], name: str) -> tuple[str, int, list[Row], int, int]:
    """The delimiter, the width, the rows of data, and the columns of the ids and of the values."""
    for index, line in enumerate(lines[:_HEAD_LINES]):
        for delimiter in DELIMITERS:
            cells = split_line(line, delimiter)
            columns = _named_columns(cells)
            if columns is None or (delimiter == BLANKS and (len(cells), columns) != (2, (0, 1))):
                continue
            width = max(column for column, cell in enumerate(cells) if cell) + 1
            rows = _rows(lines, index + 1, delimiter, width)
            if rows and _is_units_row(rows[0][1], columns[0]):
                del rows[0]
            return delimiter, width, rows, *columns
    return _unnamed_layout(lines, name)


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    """The columns of the ids and of the values, if `cells` is a header."""
    fields = [recognise(cell).field for cell in cells[:_HEAD_COLUMNS]]
    ids = next((fields.index(field) for field in ID_FIELDS if field in fields), None)
    others = [column for column, cell in enumerate(cells) if cell and column != ids]
    values = [column for column in others if _VALUE_HEADING.fullmatch(cells[column][:100])] or others
    if ids is None or len(values) != 1 or is_number(cells[values[0]]):
        return None
    return ids, values[0]


def _is_units_row(cells: list[str], id_column: int) -> bool:
    names_nothing = id_column >= len(cells) or cells[id_column][:1] in ("", "(", "[", "-")
    return names_nothing and not re.search(r"\d", "".join(cells))


def _unnamed_layout(lines: list[str], name: str) -> tuple[str, int, list[Row], int, int]:
    """Ids, then values, from the first line that ends in a number."""
    for delimiter in DELIMITERS:
        rows = _rows(lines, 0, delimiter, 2)
        good = [fits(cells, 2) and is_number(cells[1]) for _, cells in rows]
        if any(good) and 2 * sum(good) >= len(good) - good.index(True):
            for number, cells in rows[: good.index(True)]:
                log.info(f"{name}, line {number}: {shown(delimiter.join(cells))} is taken as a heading.")
            return delimiter, 2, rows[good.index(True) :], 0, 1
    raise InputError(f"{name} is not a table of asteroids and numbers. {_LAYOUT}")


def _rows(lines: list[str], start: int, delimiter: str, width: int) -> list[Row]:
    return [
        # A designation or a name may hold spaces too.
        (start + index + 1, [" ".join(cells[:-1]), cells[-1]] if delimiter == BLANKS else cells)
        for index, cells in split_rows(lines[start:], delimiter, width)
        if not lines[start + index].startswith(REMARKS)
    ]

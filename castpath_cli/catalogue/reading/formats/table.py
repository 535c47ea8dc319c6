"""Delimited tables: JPL's CSV, the GTOC lists and a user's own. Finds the header and what parts the cells."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from castpath_cli.catalogue.reading.formats.splitting import (
    BLANKS,
    DELIMITERS,
    REMARKS,
    Grid,
    fits,
    split_block,
    split_line,
)
from castpath_cli.catalogue.reading.headings import (
    ORBIT_FIELDS,
    Column,
    choose_columns,
    is_unit,
    recognise,
    renamed,
)
from castpath_cli.catalogue.reading.lines import Block
from castpath_cli.catalogue.reading.numbers import decimal_mark, is_number
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError

_LEAST_NUMBERS = 5  # in a row of elements
_LEAST_HEADINGS = 3  # known ones, in a header
_SAMPLE_ROWS = 20
_WIDEST = 20_000  # characters of a line that are searched for headings
_GTOC_ORDER = ["id", "epoch", "a", "e", "i"]
_GTOC_11_MJD = "59396"


def open_table(head: list[str], blocks: Iterator[Block], options: SourceOptions, name: str) -> Sheet:
    """`head` holds the first lines of the first block."""
    head = [line[:_WIDEST] for line in head]
    first_row = next((index for index, line in enumerate(head) if _delimiter_of_row(line)), len(head))
    rows = [line for line in head[first_row : first_row + _SAMPLE_ROWS] if _delimiter_of_row(line)]
    note = ""
    if header := _find_header(head[:first_row], options.columns):
        start, delimiter = header
        grid, start = _headed_grid(head, start, delimiter, rows, options, name)
        kind = _kind(grid)
    elif rows:
        grid, kind, note = _headerless_grid(head[:first_row], rows, options, name)
        start = first_row
        while start and _is_damaged_row(head[start - 1], grid):
            start -= 1
    else:
        raise InputError(
            f"{name} is in no known format: it has neither rows of elements nor a header that names them "
            "(epoch, a, e, i, node, peri, M). Check the file, or give --format."
        )
    if (options.format == "gtoc" or note) and "epoch" in grid.columns and not grid.columns["epoch"].unit:
        grid.columns["epoch"] = replace(grid.columns["epoch"], unit="mjd")
    sample = (cell for line in rows for cell in split_line(line, grid.delimiter))
    body = itertools.chain([next(blocks).lines(start)], blocks)
    pieces = (partial(split_block, grid, block) for block in body)
    kind = kind if options.format == "auto" else options.format
    return Sheet(kind, grid.columns, pieces, decimal_mark(sample) or ".", note)


def _delimiter_of_row(line: str) -> str | None:
    """What splits a line into the numbers of an orbit, if anything does."""
    if not line.startswith(REMARKS):
        for delimiter in DELIMITERS:
            cells = split_line(line, delimiter)[:200]
            numbers = sum(map(is_number, cells))
            # A title may hold numbers too, but among many words.
            if numbers >= max(_LEAST_NUMBERS, 0.5 * len(cells) if delimiter == BLANKS else 0):
                return delimiter
    return None


def _is_damaged_row(line: str, grid: Grid) -> bool:
    """Whether a line above the first whole row is a row too, and no title."""
    cells = [cell for cell in split_line(line, grid.delimiter) if cell]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _headings(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [
            cell.strip("'\"") for cell in re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line.lstrip("#%! "))
        ]
    cells = split_line(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_header(lines: Sequence[str], choices: Sequence[str]) -> tuple[int, str] | None:
    """The line that names the most elements (the lowest such line), and its delimiter."""
    best, most = None, _LEAST_HEADINGS
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            headings = renamed(_headings(line, delimiter)[:200], choices)
            count = len({known[0] for known in map(recognise, headings) if known} & set(ORBIT_FIELDS))
            if count >= most:
                best, most = (index, delimiter), count
            if count >= _LEAST_HEADINGS:
                break
    return best


def _headed_grid(
    head: list[str], index: int, delimiter: str, rows: list[str], options: SourceOptions, name: str
) -> tuple[Grid, int]:
    """The grid, and the index of the first line below the header and any row of units."""
    headings = _headings(head[index], delimiter)
    if rows and not any(fits(split_line(row, delimiter), len(headings)) for row in rows):
        # Columns lined up by eye mix tabs and spaces.
        named = [heading for heading in headings if heading]
        if any(len(split_line(row, BLANKS)) == len(named) for row in rows):
            headings, delimiter = named, BLANKS
    start = index + 1
    units: list[str] = []
    for line in head[start : start + 3]:
        cells = split_line(line, delimiter)
        if any(map(is_number, cells)):
            break
        if any(map(is_unit, cells)) and not units:
            units = (
                cells if fits(cells, len(headings)) or delimiter != BLANKS else _aligned(head[index], line)
            )
        elif line.strip(f"-=+:| \t{delimiter}"):
            break
        start += 1
    return Grid(delimiter, len(headings), choose_columns(headings, options.columns, name, units)), start


def _aligned(header: str, line: str) -> list[str]:
    """The word of `line` that stands below each word of `header`."""
    words = list(re.finditer(r"\S+", line.expandtabs()))
    return [
        next((word[0] for word in words if word.start() < above.end() and above.start() < word.end()), "")
        for above in re.finditer(r"[^\s#%!]\S*", header.expandtabs())
    ]


def _kind(grid: Grid) -> str:
    spelt = {column.heading.lower() for column in grid.columns.values()}
    if {"om", "w"} <= spelt and spelt & {"pdes", "full_name", "spkid"}:
        return "sbdb-csv"
    if grid.delimiter in ("\t", BLANKS) and list(grid.columns)[:5] == _GTOC_ORDER:
        return "gtoc"
    return "table"


def _headerless_grid(
    above: list[str], rows: list[str], options: SourceOptions, name: str
) -> tuple[Grid, str, str]:
    """The grid, the format, and a note on the order of the columns."""
    delimiter = _delimiter_of_row(rows[0]) or BLANKS
    sample = [split_line(row, delimiter) for row in rows]
    widths = [max(index for index, cell in enumerate(["-", *cells]) if cell) for cells in sample]
    width = max(widths, key=widths.count)
    if options.columns:
        if any(len(cells) == len(options.columns) for cells in sample):  # the last cells may be empty
            width = len(options.columns)
        unknown = _headings(next((line for line in reversed(above) if line.strip()), ""), delimiter)
        headings = unknown if len(unknown) == width else [""] * width
        return Grid(delimiter, width, choose_columns(headings, options.columns, name)), "table", ""
    sample = [cells[:width] for cells, its_width in zip(sample, widths, strict=True) if its_width == width]
    if width < 8 or not (options.angle_order or options.format == "gtoc" or _mostly(_like_gtoc, sample)):
        raise InputError(
            f"{name} has no header that names its {width} columns. Add one, or name them in order, "
            "as in --columns id,epoch,a,e,i,node,peri,M."
        )
    order = options.angle_order or ("node-peri" if _mostly(_like_gtoc_11, sample) else None)
    if order is None:
        raise InputError(
            f"{name} has no header, so the order of its angles is unknown. Give --angle-order node-peri "
            "(as in GTOC 11 and 12) or --angle-order peri-node (as in GTOC 5 and 7)."
        )
    fields = [*_GTOC_ORDER, *order.split("-"), "M"]
    columns = {field: Column(field, index) for index, field in enumerate(fields)}
    why = "as --angle-order says" if options.angle_order else "as in GTOC 11, whose epoch and masses it has"
    return Grid(delimiter, width, columns), "gtoc", f"Its columns are taken as {', '.join(fields)}, {why}."


def _mostly(test: Callable[[list[str]], bool], sample: list[list[str]]) -> bool:
    return 2 * sum(map(test, sample)) > len(sample)


def _like_gtoc(cells: list[str]) -> bool:
    """An epoch in the second column and an eccentricity in the fourth."""
    return bool(re.match(r"\d{4}", cells[1]) and re.match(r"0?[.,]|0$|.*[eE]-", cells[3]))


def _like_gtoc_11(cells: list[str]) -> bool:
    mass = cells[-1].replace(",", ".")
    is_mass = len(cells) == 9 and re.fullmatch(r"[0-9.]+[eE]\+?(0[6-9]|[12][0-9])|[0-9]{7,}(\.[0-9]*)?", mass)
    return bool(is_mass) and re.sub(r"[.,]0*$", "", cells[1]) == _GTOC_11_MJD

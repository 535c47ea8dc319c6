"""Delimited tables: JPL's CSV, the GTOC lists and a user's own. Finds the header and what parts the cells."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

from castpath_cli.catalogue.reading.columns import renamed
from castpath_cli.catalogue.reading.formats.splitting import (
    BLANKS,
    DELIMITERS,
    REMARKS,
    fits,
    split_block,
    split_line,
)
from castpath_cli.catalogue.reading.headings import is_unit, recognise
from castpath_cli.catalogue.reading.lines import Block, from_line
from castpath_cli.catalogue.reading.numbers import decimal_mark, is_number
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError

_LEAST_NUMBERS = 5  # in a row of elements
_SAMPLE_ROWS = 20
_WIDEST = 20_000  # characters of a line that are searched for headings
_GTOC_ORDER = ["id", "epoch", "a", "e", "i"]
_GTOC_11_MJD = "59396"


def open_table(
    head: list[str], blocks: Iterator[Block], options: SourceOptions, name: str, wanted: Collection[str]
) -> Sheet:
    """`head` holds the first lines of the first block."""
    head, of_orbits = [line[:_WIDEST] for line in head], "epoch" in wanted
    first_row = next((index for index, line in enumerate(head) if _delimiter_of_row(line)), len(head))
    rows = [line for line in head[first_row : first_row + _SAMPLE_ROWS] if _delimiter_of_row(line)]
    units, note = list[str](), ""
    if header := _find_header(head[:first_row], options.columns, wanted, 3 if of_orbits else 2):
        index, delimiter = header
        headings = _headings(head[index], delimiter)
        rows = rows if of_orbits else head[index + 1 :]
        if rows and not any(fits(split_line(row, delimiter), len(headings)) for row in rows):
            # Columns lined up by eye mix tabs and spaces.
            named = [heading for heading in headings if heading]
            if any(len(split_line(row, BLANKS)) == len(named) for row in rows):
                headings, delimiter = named, BLANKS
        units, start = _units(head, index, delimiter, len(headings))
        preamble = head[:index] + head[start:first_row] * of_orbits
    elif rows and of_orbits:
        start, preamble, delimiter = first_row, head[:first_row], _delimiter_of_row(rows[0]) or BLANKS
        headings, note = _without_header(preamble, rows, delimiter, options, name)
        while start and _is_damaged_row(head[start - 1], delimiter):
            start -= 1
    else:
        fields = "epoch, a, e, i, node, peri, M" if of_orbits else "id, diameter, albedo, spectral_type"
        raise InputError(
            f"{name} is in no known format: it has neither rows of elements nor a header that names its "
            f"columns ({fields}). Check the file{', or give --format' * of_orbits}."
        )
    kind = "gtoc" if note else _kind(renamed(headings, options.columns), delimiter)
    kind = kind if options.format == "auto" else options.format
    usual = {"epoch": "mjd"} if note or options.format == "gtoc" else {}
    decimal = decimal_mark(cell for line in rows for cell in split_line(line, delimiter))
    decimal = decimal or ("," if delimiter == ";" and not of_orbits else ".")
    pieces = (partial(split_block, delimiter, len(headings), block) for block in from_line(start, blocks))
    return Sheet(kind, headings, pieces, units, usual, {}, "\n".join(preamble), decimal, note=note)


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


def _is_damaged_row(line: str, delimiter: str) -> bool:
    """Whether a line above the first whole row is a row too, and no title."""
    cells = [cell for cell in split_line(line, delimiter) if cell]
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


def _find_header(
    lines: Sequence[str], choices: Sequence[str], wanted: Collection[str], least: int
) -> tuple[int, str] | None:
    """The line that names the most fields (the lowest such line), and its delimiter."""
    best, most = None, least
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            headings = renamed(_headings(line, delimiter)[:1000], choices)
            count = len({recognise(heading).field for heading in headings} & set(wanted))
            if count >= most:
                best, most = (index, delimiter), count
            if count >= least:
                break
    return best


def _units(head: list[str], index: int, delimiter: str, width: int) -> tuple[list[str], int]:
    """Any row of units below the header, and the index of the first line below both."""
    units, start = list[str](), index + 1
    for below, line in enumerate(head[start : start + 3], start + 1):
        cells = split_line(line, delimiter)
        if any(map(is_number, cells)):
            break
        if any(map(is_unit, cells)) and not units:
            units = cells if fits(cells, width) or delimiter != BLANKS else _aligned(head[index], line)
        elif line.strip(f"-=+:| \t{delimiter}"):
            break
        start = below
    return units, start


def _aligned(header: str, line: str) -> list[str]:
    """The word of `line` that stands below each word of `header`."""
    words = list(re.finditer(r"\S+", line.expandtabs()))
    return [
        next((word[0] for word in words if word.start() < above.end() and above.start() < word.end()), "")
        for above in re.finditer(r"[^\s#%!]\S*", header.expandtabs())
    ]


def _kind(headings: list[str], delimiter: str) -> str:
    spelt = {heading.lower().strip("# ") for heading in headings}
    if {"om", "w"} <= spelt and spelt & {"pdes", "full_name", "spkid"}:
        return "sbdb-csv"
    fields = [field for heading in headings if (field := recognise(heading).field)]
    return "gtoc" if delimiter in ("\t", BLANKS) and fields[:5] == _GTOC_ORDER else "table"


def _without_header(
    above: list[str], rows: list[str], delimiter: str, options: SourceOptions, name: str
) -> tuple[list[str], str]:
    """Headings for a table that has no known ones, and a note if they are taken to be GTOC's."""
    sample = [split_line(row, delimiter) for row in rows]
    widths = [max(index for index, cell in enumerate(["-", *cells]) if cell) for cells in sample]
    width = max(widths, key=widths.count)
    if options.columns:
        if any(len(cells) == len(options.columns) for cells in sample):  # the last cells may be empty
            width = len(options.columns)
        unknown = _headings(next((line for line in reversed(above) if line.strip()), ""), delimiter)
        return unknown if len(unknown) == width else [""] * width, ""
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
    why = "as --angle-order says" if options.angle_order else "as in GTOC 11, whose epoch and masses it has"
    return fields + [""] * (width - len(fields)), f"Its columns are taken as {', '.join(fields)}, {why}."


def _mostly(test: Callable[[list[str]], bool], sample: list[list[str]]) -> bool:
    return 2 * sum(map(test, sample)) > len(sample)


def _like_gtoc(cells: list[str]) -> bool:
    """An epoch in the second column and an eccentricity in the fourth."""
    return bool(re.match(r"\d{4}", cells[1]) and re.match(r"0?[.,]|0$|.*[eE]-", cells[3]))


def _like_gtoc_11(cells: list[str]) -> bool:
    mass = cells[-1].replace(",", ".")
    is_mass = len(cells) == 9 and re.fullmatch(r"[0-9.]+[eE]\+?(0[6-9]|[12][0-9])|[0-9]{7,}(\.[0-9]*)?", mass)
    return bool(is_mass) and re.sub(r"[.,]0*$", "", cells[1]) == _GTOC_11_MJD

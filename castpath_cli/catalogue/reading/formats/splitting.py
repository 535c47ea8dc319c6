"""Split the lines of a delimited table into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from castpath_cli.catalogue.reading.ledger import COMMENTED_OUT, UNREADABLE
from castpath_cli.catalogue.reading.lines import MAX_QUOTED_LINES, Block
from castpath_cli.catalogue.reading.sheet import Cells, Columns, Defect, collected
from castpath_cli.support.messages import counted

BLANKS = " "  # as a delimiter: any run of spaces and tabs
DELIMITERS = ("\t", ";", ",", "|", BLANKS)
REMARKS = ("#", "```")

_PART_LINES = 2000
_WORD = re.compile(r"""'[^']*'(?!\S)|"[^"]*"(?!\S)|\S+""")


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one row."""
    if delimiter == BLANKS:
        if "'" not in line and '"' not in line:
            return line.split()
        return [word[1:-1] if word[0] == word[-1] in "'\"" else word for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def split_rows(lines: Sequence[str], delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """The index and cells of each row that is not blank. A quoted cell may run over several lines."""
    index = 0
    while index < len(lines):
        if not lines[index]:
            index += 1
            continue
        cells, span = split_line(lines[index], delimiter), 1
        if lines[index].count('"') % 2:
            later = lines[index + 1 : index + MAX_QUOTED_LINES]
            more = next((count for count, line in enumerate(later, 1) if line.count('"') % 2), 0)
            joined = split_line(" ".join(lines[index : index + more + 1]), delimiter)
            if (
                more
                and fits(joined, width)
                and (not fits(cells, width) or _closes(later[more - 1], delimiter))
            ):
                cells, span = joined, more + 1
        if any(cells):
            yield index, cells
        index += span


def _closes(line: str, delimiter: str) -> bool:
    """Whether a line can only be the end of a last cell, and is no row with a stray quote of its own."""
    return line.rstrip().endswith('"') and line.count(delimiter) < 2


def fits(cells: Sequence[str], width: int) -> bool:
    return len(cells) >= width and not any(cells[width:])


def fitted(cells: list[str], width: int) -> list[str] | Defect:
    return (
        cells
        if fits(cells, width)
        else Defect(UNREADABLE, f"{counted(len(cells), 'cell')} where {width} belong")
    )


def split_block(delimiter: str, width: int, block: Block, columns: Columns) -> Cells:
    """`width` counts a row's cells, without any empty ones past the last heading.

    Arrow takes only regular rows, so a block with others is cut up to leave Python as few as may be.
    """
    if cells := _by_arrow(delimiter, width, block, columns):
        return cells
    parts = [
        _by_arrow(delimiter, width, part, columns) or collected(_by_line(delimiter, width, part), columns)
        for part in _parts(block)
    ]
    values = {field: pa.concat_arrays([part.values[field] for part in parts]) for field in columns}
    return Cells(
        np.concatenate([part.places for part in parts]), values, [f for p in parts for f in p.faults]
    )


def _parts(block: Block) -> Iterator[Block]:
    """Runs of lines that do not end within quotes."""
    start = 0
    for stop in range(_PART_LINES, len(block), _PART_LINES):
        if block.data.count(b'"', block.offsets[stop - _PART_LINES], block.offsets[stop]) % 2:
            break
        yield block.lines(start, stop)
        start = stop
    yield block.lines(start)


def _by_arrow(delimiter: str, width: int, block: Block, columns: Columns) -> Cells | None:
    """The cells, if every line of the block is empty or one regular row."""
    data = block.data
    filled = np.flatnonzero(np.diff(block.offsets) > 1)
    if not len(filled) or (np.frombuffer(data, np.uint8)[block.offsets[filled]] == ord("#")).any():
        return None
    if delimiter == BLANKS:
        if b"'" in data or b'"' in data:
            return None
        data = b"\n".join([b" ".join(line.split()) for line in data.split(b"\n")])
    elif b'"' in data and f'{delimiter} "'.encode() in data:  # Arrow would keep these quotes as text
        return None
    first = block.data[block.offsets[filled[0]] : block.offsets[filled[0] + 1]].decode()
    names = [str(index) for index in range(max(len(split_line(first.rstrip("\n"), delimiter)), width))]
    wanted = [names[column.position] for column in columns.values()] + names[width:]
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(data),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pa.csv.ParseOptions(delimiter=delimiter),
            pa.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != len(filled) or any(table[name].null_count < len(table) for name in names[width:]):
        return None
    text = {field: table[names[column.position]].chunk(0) for field, column in columns.items()}
    return Cells(block.first_line + filled, text)


def _by_line(delimiter: str, width: int, block: Block) -> Iterator[tuple[int, list[str] | Defect]]:
    lines = block.texts()
    for index, cells in split_rows(lines, delimiter, width):
        if not lines[index].startswith(REMARKS):
            yield block.first_line + index, fitted(cells, width)
        elif len(cells) >= width:
            yield block.first_line + index, Defect(COMMENTED_OUT, "it begins with #")

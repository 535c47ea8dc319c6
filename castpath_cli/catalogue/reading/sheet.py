"""What every format is reduced to: headings, and the cells below them, a piece of the file at a time."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from castpath_cli.catalogue.reading.ledger import Fault
from castpath_cli.support.arrays import Ints

_BATCH = 5000


class Column(NamedTuple):
    heading: str
    position: int
    unit: str = ""  # as stated by the file or the format; empty if it is not
    scale: float = 1.0  # from that unit to castpath's


class Cells(NamedTuple):
    places: Ints  # line or record numbers
    values: dict[str, pa.Array]  # by field: text, or numbers if the format has types
    faults: Sequence[Fault] = ()  # what could not be split into cells


class Defect(NamedTuple):
    """Stands in for the cells of a row that has none to give."""

    reason: str
    example: str


Columns = dict[str, Column]
Piece = Callable[[Columns], Cells]


@dataclass
class Sheet:
    """An opened table. `pieces` is taken in order, but each may be called on any thread, and again."""

    format: str
    headings: Sequence[str]
    pieces: Iterator[Piece]
    units: Sequence[str] = ()  # that the file states apart from its headings, column by column
    usual_units: Mapping[str, str] = field(default_factory=dict)  # of the format, by field
    aliases: Mapping[str, str] = field(default_factory=dict)  # headings with a meaning of their own here
    preamble: str = ""
    decimal: str = "."
    place: str = "line"  # what rows are numbered by
    note: str = ""  # what was decided about the layout
    columns: Columns = field(default_factory=dict)  # chosen once it is open

    def peek(self, columns: Columns) -> dict[str, pa.Array]:
        """The first hundred cells of some columns, as text."""
        first = next(self.pieces, partial(collected, []))
        self.pieces = itertools.chain([first], self.pieces)
        values = first(columns).values if columns else {}
        return {name: cells[:100].cast(pa.string()) for name, cells in values.items()}


def collected(rows: Iterable[tuple[int, Any]], columns: Columns) -> Cells:
    """From rows that were split one at a time: each is its place, and a list of text or a Defect."""
    places, kept = [], []
    rejected: dict[str, tuple[list[int], str]] = {}
    for place, row in rows:
        if isinstance(row, Defect):
            rejected.setdefault(row.reason, ([], row.example))[0].append(place)
        else:
            places.append(place)
            kept.append(row)
    values = {n: pa.array([row[c.position] or None for row in kept], pa.string()) for n, c in columns.items()}
    faults = [Fault(reason, np.array(at), example) for reason, (at, example) in rejected.items()]
    return Cells(np.array(places, np.int64), values, faults)


def batches(rows: Iterator[Any]) -> Iterator[list[Any]]:
    return iter(lambda: list(itertools.islice(rows, _BATCH)), [])

"""What every format is reduced to: columns of text, a piece of the file at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from castpath_cli.catalogue.reading.headings import Column
from castpath_cli.catalogue.reading.ledger import Fault
from castpath_cli.support.arrays import Ints


@dataclass(frozen=True)
class Cells:
    """Rows by their line or record numbers, with a string array for each field."""

    places: Ints
    text: dict[str, pa.Array]
    faults: list[Fault] = field(default_factory=list)  # what could not be split into cells


@dataclass(frozen=True)
class Sheet:
    """An opened catalogue. `pieces` is taken in order, but each piece may be called on any thread."""

    format: str
    columns: dict[str, Column]
    pieces: Iterator[Callable[[], Cells]]
    decimal: str = "."
    note: str = ""  # what was decided about the layout


class RowCollector:
    """Builds Cells a row at a time, for text that the columnar readers cannot split."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = columns
        self._places: list[int] = []
        self._rows: list[Sequence[str | None]] = []
        self._rejected: dict[str, tuple[list[int], str]] = {}

    def add(self, place: int, row: Sequence[str | None]) -> None:
        self._places.append(place)
        self._rows.append(row)

    def reject(self, place: int, reason: str, example: str) -> None:
        self._rejected.setdefault(reason, ([], example))[0].append(place)

    def cells(self) -> Cells:
        text = {
            name: pa.array([row[column.index] or None for row in self._rows], pa.string())
            for name, column in self._columns.items()
        }
        faults = [Fault(reason, np.array(at), example) for reason, (at, example) in self._rejected.items()]
        return Cells(np.array(self._places, np.int64), text, faults)

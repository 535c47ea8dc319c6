"""From cells of text to rows of numbers and ids, leaving out the rows that cannot be an elliptic orbit."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.reading import ledger as reasons
from castpath_cli.catalogue.reading.headings import SCALES
from castpath_cli.catalogue.reading.identities import identify, tidy
from castpath_cli.catalogue.reading.ledger import Fault, Ledger, shown
from castpath_cli.catalogue.reading.numbers import flags, is_ambiguous, to_numbers
from castpath_cli.catalogue.reading.sheet import Cells, Sheet
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import thread_count

MAX_BAD_ROWS_WITHOUT_A_GOOD_ONE = 100_000
MAX_THREADS = 8  # one thread unpacks, and cannot feed more

# The limits of each element, in au and degrees.
_RANGES = {
    "e": (0.0, 1.0),
    "a": (1e-3, 1e6),
    "q": (1e-3, 1e6),
    "i": (0.0, 180.0),
    **dict.fromkeys(("node", "peri", "M"), (-1e6, 1e6)),
}
# Catalogues mark an unknown detail by a value outside these, such as an H of 99.99 or a diameter of 0.
_DETAILS = {
    "H": ("h_mag", -5.0, 50.0),
    "diameter": ("diameter_km", 0.0, 1e6),
    "albedo": ("albedo", 0.0, 2.0),
    "U": ("uncertainty", -1.0, 10.0),
}


@dataclass(frozen=True)
class _Batch:
    table: pa.Table
    faults: list[Fault]


def read_rows(sheet: Sheet, ledger: Ledger) -> pa.Table:
    """The good rows: `place`, the elements under their field names, times still as text, and details."""
    tables, good, bad, held = [], 0, 0, 0
    for batch in _in_parallel(sheet):
        tables.append(batch.table)
        ledger.faults.extend(batch.faults)
        good, bad = good + len(batch.table), bad + sum(len(fault.places) for fault in batch.faults)
        if not good and bad > MAX_BAD_ROWS_WITHOUT_A_GOOD_ONE:
            break
        held += batch.table.nbytes
        require_memory(2 * held, f"Reading more of {ledger.name}", "Give a smaller catalogue.")
    if not good:
        raise nothing_usable(sheet, ledger)
    return pa.concat_tables(tables)


def nothing_usable(sheet: Sheet, ledger: Ledger) -> InputError:
    if not ledger.faults:
        return InputError(f"{ledger.name} has a header but no rows. Export the catalogue again.")
    return InputError(
        f"{ledger.name}, read as {sheet.format}, has no usable orbit: {ledger.summary()}. "
        "Give elliptic orbits in au and degrees, or correct the reading with --format or --columns."
    )


def _in_parallel(sheet: Sheet) -> Iterator[_Batch]:
    """Convert pieces while this thread unpacks the next ones, with only a few in memory at once."""

    def convert(piece: Callable[[], Cells]) -> _Batch:
        return _Converter(piece(), sheet).batch()

    workers = min(thread_count(), MAX_THREADS)
    if workers == 1:
        yield from map(convert, sheet.pieces)
        return
    with ThreadPoolExecutor(workers, thread_name_prefix="castpath-reading") as pool:
        futures = (pool.submit(convert, piece) for piece in sheet.pieces)
        waiting: deque[Future[_Batch]] = deque(itertools.islice(futures, 2 * workers))
        while waiting:
            yield waiting.popleft().result()
            waiting.extend(itertools.islice(futures, 1))


class _Converter:
    """Converts one piece. A bad row is counted once, under the first defect found in it."""

    def __init__(self, cells: Cells, sheet: Sheet) -> None:
        self._cells, self._sheet = cells, sheet
        self._faults = list(cells.faults)
        self._good = np.ones(len(cells.places), bool)

    def batch(self) -> _Batch:
        text = self._cells.text
        columns: dict[str, Any] = {"place": self._cells.places}
        columns |= {field: self._element(field) for field in _RANGES if field in text}
        columns |= {field: text[field] for field in ("epoch", "tp") if field in text}
        columns |= identify(text)
        if "id" in columns:
            self._reject(flags(columns["id"].is_null()), reasons.UNREADABLE, lambda row: "it has no id")
        if types := [tidy(text[field]) for field in ("spectral_type", "tholen") if field in text]:
            columns["spectral_type"] = pc.coalesce(*types)
        columns |= {_DETAILS[field][0]: self._detail(field) for field in _DETAILS if field in text}
        table = pa.table(columns)
        return _Batch(table if self._good.all() else table.filter(self._good), self._faults)

    def _numbers(self, field: str) -> tuple[Floats, Flags]:
        values, unreadable = to_numbers(self._cells.text[field], self._sheet.decimal)
        scale = SCALES.get(field, {}).get(self._sheet.columns[field].unit, 1.0)
        with np.errstate(over="ignore"):
            return values if scale == 1 else values * scale, unreadable

    def _element(self, field: str) -> Floats:
        values, unreadable = self._numbers(field)
        low, high = _RANGES[field]
        if ((values >= low) & (values < high)).all():
            return values

        def example(row: int) -> str:
            return self._example(field, row)

        if field == "e":
            self._good &= ~self._blank_rows(np.isnan(values))
        cells = self._cells.text[field]
        spelt_out = flags(pc.match_substring(cells, "nan", ignore_case=True))
        self._reject(unreadable | (np.isnan(values) & ~spelt_out), reasons.UNREADABLE, example)
        self._reject(~np.isfinite(values), reasons.NOT_FINITE, example)
        if field == "e":
            self._reject(values >= 1, reasons.HYPERBOLIC, example)
        self._reject((values < low) | (values > high), reasons.OUT_OF_RANGE, example)
        return values

    def _blank_rows(self, blank: Flags) -> Flags:
        """Which of these rows are bare separators, as spreadsheets leave."""
        for cells in self._cells.text.values():
            blank = blank & ~flags(pc.not_equal(pc.utf8_trim_whitespace(cells), ""))
        return blank

    def _detail(self, field: str) -> pa.Array:
        values, unreadable = self._numbers(field)
        if field != "U":  # which the MPC also fills with letters
            self._note(unreadable, reasons.UNREADABLE_DETAIL, lambda row: self._example(field, row))
        _, low, high = _DETAILS[field]
        return pa.array(values, mask=~((values > low) & (values < high)))

    def _example(self, field: str, row: int) -> str:
        text = self._cells.text[field][row].as_py() or ""
        if not text.strip():
            return f"{field} is empty"
        unsure = is_ambiguous(text) and self._sheet.decimal not in text
        return f"{field} is {shown(text.strip())}" + (", with thousands or decimals" if unsure else "")

    def _note(self, rows: Flags, reason: str, example: Callable[[int], str]) -> None:
        rows = rows & self._good
        if rows.any():
            self._faults.append(Fault(reason, self._cells.places[rows], example(int(rows.argmax()))))

    def _reject(self, rows: Flags, reason: str, example: Callable[[int], str]) -> None:
        self._note(rows, reason, example)
        self._good &= ~rows

"""From cells to rows of numbers and ids, leaving out the rows that cannot be an elliptic orbit."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.astro.constants import AU, DAY
from castpath_cli.catalogue.reading import frames
from castpath_cli.catalogue.reading import ledger as reasons
from castpath_cli.catalogue.reading.headings import ANGLES, ORBIT_FIELDS, SPARES, STATE, STATEMENTS
from castpath_cli.catalogue.reading.identities import identify, tidy
from castpath_cli.catalogue.reading.ledger import Fault, Ledger, shown
from castpath_cli.catalogue.reading.numbers import filled, flags, is_ambiguous, to_numbers
from castpath_cli.catalogue.reading.sheet import Cells, Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.resources import require_memory
from castpath_cli.support.threads import thread_count

MAX_BAD_ROWS_WITHOUT_A_GOOD_ONE = 100_000
MAX_THREADS = 8  # one thread unpacks, and cannot feed more

# The limits of each number, in au, days and degrees.
_RANGES = {"e": (0.0, 1.0), "a": (1e-3, 1e6), "q": (1e-3, 1e6), "i": (0.0, 180.0)}
_ANY = (-1e6, 1e6)
# Catalogues mark an unknown detail by a value outside these, such as an H of 99.99 or a diameter of 0.
_DETAILS = {
    "H": ("h_mag", -5.0, 50.0),
    "diameter": ("diameter_km", 0.0, 1e6),
    "albedo": ("albedo", 0.0, 2.0),
    "U": ("uncertainty", -1.0, 10.0),
}
_UNCHECKED_BYTES = 2**24  # asking how much memory is free takes a while
_SAMPLED = 200  # rows of each piece


class Rows(NamedTuple):
    table: pa.Table  # place, ids, details, times as written, and the flags state, centre and frame
    orbits: Floats  # room for the epoch, then elements (M is NaN if tp serves) or a state in km and km/s
    sample: pa.Table  # of the numbers as written
    faults: list[Fault]


class Sieve:
    """Which rows are still good. A bad row is counted once, under the first defect found in it."""

    def __init__(self, cells: Cells, sheet: Sheet) -> None:
        self.cells, self.sheet, self.faults = cells.values, sheet, list(cells.faults)
        self.places, self.good = cells.places, np.ones(len(cells.places), bool)

    def note(self, rows: Flags, reason: str, field: str, example: str = "") -> None:
        if (rows := rows & self.good).any():
            text = "" if example else self.cells[field][int(rows.argmax())].cast(pa.string()).as_py() or ""
            doubt = ", with thousands or decimals" * (is_ambiguous(text) and self.sheet.decimal not in text)
            example = example or f"{field} is {shown(text.strip()) + doubt if text.strip() else 'empty'}"
            self.faults.append(Fault(reason, self.places[rows], example))

    def reject(self, rows: Flags, reason: str, field: str, example: str = "") -> None:
        self.note(rows, reason, field, example)
        self.good &= ~rows

    def drop_blank_rows(self) -> None:
        """Rows of bare separators, as spreadsheets leave, are no fault."""
        self.good &= np.any([filled(cells) for cells in self.cells.values()], axis=0)

    def numbers(self, field: str) -> tuple[Floats, Flags]:
        values, unreadable = to_numbers(self.cells[field], self.sheet.decimal)
        with np.errstate(over="ignore"):
            return values if (scale := self.sheet.columns[field].scale) == 1 else values * scale, unreadable

    def details(self) -> dict[str, pa.Array]:
        """The ids, and what is known of each asteroid besides its orbit."""
        found = identify(self.cells, self.sheet.decimal)
        if "id" in found:
            self.reject(flags(found["id"].is_null()), reasons.UNREADABLE, "id", "it has no id")
        if types := [tidy(self.cells[f]) for f in ("spectral_type", "tholen") if f in self.cells]:
            found["spectral_type"] = pc.coalesce(*types)
        for field, (name, low, high) in _DETAILS.items():
            if field in self.cells:
                values, unreadable = self.numbers(field)
                if field != "U":  # which the MPC also fills with letters
                    self.note(unreadable, reasons.UNREADABLE_DETAIL, field)
                found[name] = pa.array(values, mask=~((values > low) & (values < high)))
        return found


def read_rows(sheet: Sheet, options: SourceOptions, ledger: Ledger) -> Rows:
    """The good rows of a sheet whose columns are chosen."""
    usual = {topic: frames.of_preamble(sheet, topic, options, ledger.name) for topic in frames.CHOICES}
    parts, good, bad, held, checked = [], 0, 0, 0, 0
    for part in in_parallel(sheet, lambda cells: _Converter(cells, sheet).rows(usual, options)):
        parts.append(part)
        ledger.faults.extend(part.faults)
        good, bad = good + len(part.table), bad + sum(len(fault.places) for fault in part.faults)
        if not good and bad > MAX_BAD_ROWS_WITHOUT_A_GOOD_ONE:
            break
        held += part.table.nbytes + part.orbits.nbytes
        if held > checked + _UNCHECKED_BYTES:
            require_memory(
                2 * (checked := held), f"Reading more of {ledger.name}", "Give a smaller catalogue."
            )
    if not good:
        raise nothing_usable(sheet, ledger)
    tables, orbits, samples, _ = zip(*parts, strict=True)
    sample = pa.concat_tables(samples).combine_chunks()
    sample = sample.take(np.arange(0, len(sample), max(len(sample) // 2000, 1)))
    return Rows(pa.concat_tables(tables), np.concatenate(orbits), sample, ledger.faults)


def nothing_usable(sheet: Sheet, ledger: Ledger) -> InputError:
    if not ledger.faults:
        return InputError(f"{ledger.name} has a header but no rows. Export the catalogue again.")
    return InputError(
        f"{ledger.name}, read as {sheet.format}, has no usable orbit: {ledger.summary()}. Give ellipses "
        "about the Sun or the barycentre, state any unit but au, days and degrees in its heading, "
        "or correct the reading with --format, --columns, --centre or --frame."
    )


def in_parallel(sheet: Sheet, convert: Callable[[Cells], Any]) -> Iterator[Any]:
    """Convert pieces while this thread unpacks the next ones, with only a few in memory at once."""
    workers = min(thread_count(), MAX_THREADS)
    if workers == 1:
        yield from (convert(piece(sheet.columns)) for piece in sheet.pieces)
        return
    with ThreadPoolExecutor(workers, thread_name_prefix="castpath-reading") as pool:
        futures = (pool.submit(lambda one: convert(one(sheet.columns)), piece) for piece in sheet.pieces)
        waiting = deque(itertools.islice(futures, 2 * workers))
        while waiting:
            yield waiting.popleft().result()
            waiting.extend(itertools.islice(futures, 1))


class _Converter(Sieve):
    def rows(self, usual: dict[str, str], options: SourceOptions) -> Rows:
        cells, count = self.cells, len(self.good)
        columns = {topic: self._stated(topic, usual[topic], options) for topic in frames.CHOICES}
        is_state = self._instead("e", "x", np.ones(count, bool)) if "x" in cells else np.zeros(count, bool)
        orbits = np.zeros((count, 7))
        if "e" in cells:
            orbits[:, 2] = e = self._number("e", ~is_state)
            by_q = self._instead("a", "q", ~is_state)
            orbits[:, 1] = self._number("a", ~is_state & ~by_q)
            if by_q.any():
                np.divide(self._number("q", by_q), 1 - e, out=orbits[:, 1], where=by_q & self.good)
            by_tp = self._instead("M", "tp", ~is_state)
            for index, field in enumerate(ANGLES, 3):
                orbits[:, index] = self._number(field, ~is_state & ~by_tp if field == "M" else ~is_state)
            orbits[by_tp, 6] = np.nan
        for index, field in enumerate(STATE if is_state.any() else (), 1):
            values = self._number(field, is_state)
            np.multiply(values, AU if index < 4 else AU / DAY, orbits[:, index], where=is_state & self.good)
        times = {field: cells[field] for field in ("epoch", "tp") if field in cells}
        table = pa.table({"place": self.places, "state": is_state} | columns | times | self.details())
        sample = pa.table({f: cells[f] for f in (*ORBIT_FIELDS, *SPARES) if f in cells} | columns)
        sample = sample.take(np.flatnonzero(self.good & ~is_state)[:: max(count // _SAMPLED, 1)])
        if self.good.all():
            return Rows(table, orbits, sample, self.faults)
        return Rows(table.filter(self.good), orbits[self.good], sample, self.faults)

    def _stated(self, topic: str, usual: str, options: SourceOptions) -> Flags:
        """Which rows have the other centre, or the other frame."""
        other, told = frames.CHOICES[topic][1], getattr(options, topic)
        found = np.full(len(self.good), usual == other)
        for field in STATEMENTS:
            if field in self.cells and (not told or field == "format"):
                encoded = self.cells[field].fill_null("").dictionary_encode()
                said = [
                    frames.of_cell(field, t, topic, set(self.cells)) for t in encoded.dictionary.to_pylist()
                ]
                meanings = np.array(said, str)[encoded.indices.to_numpy()]
                self.reject(meanings == frames.FOREIGN, reasons.OTHER_FRAME, field)
                found = np.where((meanings == "") | bool(told), found, meanings == other)
        return found

    def _instead(self, field: str, spare: str, rows: Flags) -> Flags:
        """Which of the rows lack `field`, and have `spare` to serve in its place."""
        if field not in self.cells or spare not in self.cells:
            return rows & (field not in self.cells)
        lacking = rows & ~filled(self.cells[field])
        return lacking & filled(self.cells[spare]) if lacking.any() else lacking

    def _number(self, field: str, needed: Flags) -> Floats:
        if not needed.any():
            return np.zeros(len(needed))
        values, unreadable = self.numbers(field)
        low, high = _RANGES.get(field, _ANY)
        if ((values >= low) & (values < high) | ~needed).all():
            return values
        cells, lacking = self.cells[field], np.isnan(values)
        if field in ("e", "x") and lacking.any():
            self.drop_blank_rows()
        spelt_out = (
            pc.match_substring(cells, "nan", ignore_case=True)
            if cells.type == pa.string()
            else cells.is_valid()
        )
        self.reject(needed & (unreadable | (lacking & ~flags(spelt_out))), reasons.UNREADABLE, field)
        self.reject(needed & ~np.isfinite(values), reasons.NOT_FINITE, field)
        self.reject(needed & (values >= 1) & (field == "e"), reasons.HYPERBOLIC, field)
        self.reject(needed & ((values < low) | (values > high)), reasons.OUT_OF_RANGE, field)
        return values

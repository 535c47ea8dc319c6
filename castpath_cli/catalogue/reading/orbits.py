"""From rows to one set of elements at an epoch for each distinct asteroid."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading import epochs
from castpath_cli.catalogue.reading import ledger as reasons
from castpath_cli.catalogue.reading.ledger import Fault, Ledger, shown
from castpath_cli.catalogue.reading.repeats import repeated
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError

DEGREES_A_DAY_AT_1_AU = 0.9856076686  # Gauss's constant, with which the producers relate M and tp
MAX_DAYS_FROM_PERIHELION = 1e6


@dataclass(frozen=True)
class Orbits:
    elements: Floats  # with the columns of ELEMENT_COLUMNS, for every row
    usable: Flags
    epoch_reading: str


def require_epoch(sheet: Sheet, options: SourceOptions, name: str) -> None:
    """Refuse before any row is read."""
    if options.epoch is not None and "epoch" in sheet.columns:
        raise InputError(f"{name} has epochs of its own. Leave out --epoch.")
    if options.epoch is None and not {"epoch", "tp"} & set(sheet.columns):
        raise InputError(
            f"{name} has no epoch column, so its mean anomalies belong to no date. Add one, "
            "point to it with --columns epoch=HEADING, or give the date with --epoch."
        )


def to_orbits(rows: pa.Table, sheet: Sheet, options: SourceOptions, ledger: Ledger) -> Orbits:
    return _Builder(rows, sheet, options, ledger).orbits()


class _Builder:
    def __init__(self, rows: pa.Table, sheet: Sheet, options: SourceOptions, ledger: Ledger) -> None:
        self._rows, self._sheet, self._options, self._ledger = rows, sheet, options, ledger
        self._usable = np.ones(len(rows), bool)

    def orbits(self) -> Orbits:
        rows = self._rows
        elements = np.zeros((len(rows), 7))
        fields = ("a" if "a" in rows.column_names else "q", "e", "i", "node", "peri", "M")
        start = 0
        for batch in rows.to_batches():  # a batch at a time stays in the processor's cache
            for index, field in enumerate(fields, 1):
                if field in rows.column_names:
                    elements[start : start + len(batch), index] = batch[field].to_numpy()
            start += len(batch)
        if fields[0] == "q":
            elements[:, 1] /= 1 - elements[:, 2]
        reading = self._fill_times(elements)
        self._reject_repeats()
        return Orbits(elements, self._usable, reading)

    def _fill_times(self, elements: Floats) -> str:
        """Set the epochs, and the mean anomalies if they come from perihelion times. Say how."""
        has = self._rows.column_names
        told: str = self._options.epoch_format
        if "epoch" in has:
            epoch = self._times("epoch", told)
            reading = epoch.reading
        elif self._options.epoch is not None:
            epoch = epochs.read_given_epoch(self._options.epoch, told)
            reading = f"{iso_day(epoch.mjd2000[0])} (--epoch)"
        else:
            passage = self._times("tp", told)
            # The catalogues give the passage that is nearest to their epoch.
            since = ((elements[:, 6] + 180) % 360 - 180) / _mean_motion(elements)
            self._set_epochs(elements, passage.mjd2000 + since, "tp", passage)
            how = "worked out from M and the" if "M" in has else "taken to be the"
            return f"{how} perihelion times, read as {passage.reading}"
        self._set_epochs(elements, epoch.mjd2000, "epoch", epoch)
        if "M" in has:
            return reading
        stated = self._sheet.columns["tp"].unit or epochs.evident_as_written(
            self._rows["tp"], self._sheet.decimal
        )
        passage = self._times("tp", "auto" if stated else told, epoch.kind)
        since = elements[:, 0] - passage.mjd2000
        self._reject(~(np.abs(since) < MAX_DAYS_FROM_PERIHELION), "tp", passage)
        elements[:, 6] = np.where(self._usable, since, 0) * _mean_motion(elements) % 360
        return f"{reading}; perihelion times as {passage.reading}"

    def _times(self, field: str, told: str, likely: str = "") -> epochs.Times:
        column = self._sheet.columns[field]
        where = f"{self._ledger.name}, column {shown(column.heading)}"
        return epochs.read_times(self._rows[field], where, self._sheet.decimal, told, column.unit, likely)

    def _set_epochs(self, elements: Floats, days: Floats, field: str, times: epochs.Times) -> None:
        elements[:, 0] = days
        if field in self._rows.column_names:
            self._reject(~((days >= epochs.EARLIEST_EPOCH) & (days <= epochs.LATEST_EPOCH)), field, times)

    def _reject(self, bad: Flags, field: str, times: epochs.Times) -> None:
        if bad.all():
            raise InputError(
                f"{self._ledger.name}: read as {times.reading}, column "
                f"{shown(self._sheet.columns[field].heading)} holds no time from 1900 to 2200 (the first is "
                f"{shown(self._rows[field][0].as_py() or '')}). Correct it, or give the right --epoch-format."
            )
        self._skip(bad & np.isnan(times.mjd2000), reasons.UNREADABLE, field)
        self._skip(bad & np.isinf(times.mjd2000), reasons.NOT_FINITE, field)
        self._skip(bad, reasons.OUT_OF_RANGE, field)

    def _reject_repeats(self) -> None:
        """Of usable rows with one id, keep the first."""
        again = np.zeros(len(self._usable), bool)
        again[self._usable] = repeated(self._rows["id"].filter(self._usable))
        self._skip(again, reasons.REPEATED_ID, "id")

    def _skip(self, rows: Flags, reason: str, field: str) -> None:
        rows = rows & self._usable
        if rows.any():
            text = self._rows[field][int(rows.argmax())].as_py()
            example = f"{field} is {shown(text) if text else 'empty'}"
            self._ledger.faults.append(Fault(reason, self._rows["place"].to_numpy()[rows], example))
            self._usable &= ~rows


def _mean_motion(elements: Floats) -> Floats:
    return DEGREES_A_DAY_AT_1_AU / elements[:, 1] ** 1.5

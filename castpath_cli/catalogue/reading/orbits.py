"""From rows to one set of heliocentric, ecliptic elements at an epoch for each distinct asteroid."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading import epochs, frames
from castpath_cli.catalogue.reading import ledger as reasons
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.repeats import repeated
from castpath_cli.catalogue.reading.rows import Rows, Sieve
from castpath_cli.catalogue.reading.sheet import Cells, Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted

DEGREES_A_DAY_AT_1_AU = 0.9856076686  # Gauss's constant, with which the producers relate M and tp
MAX_DAYS_FROM_PERIHELION = 1e6
_EPHEMERIS_EPOCHS = ("JDTDB", "JDTT", "JDUT", "JDCT", "datetime_jd")  # Horizons's headings, and astroquery's
# What spreadsheets call a row that sums up the others. No asteroid has such a name.
_SUMMARIES = ("total", "totals", "subtotal", "grand total", "sum", "mean", "average", "median")
_CONVERTED = {
    "state": "from state vectors",
    "centre": "from the barycentre to the Sun",
    "frame": "from the equator to the ecliptic",
}


class Orbits(Sieve):
    """Completes `rows.orbits` in place, as `elements`. Only the `good` ones are orbits."""

    def __init__(self, rows: Rows, sheet: Sheet, options: SourceOptions, ledger: Ledger) -> None:
        table = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
        super().__init__(Cells(table["place"].to_numpy(), table), sheet)
        self.elements, self.faults, self._options, self._ledger = rows.orbits, ledger.faults, options, ledger
        self._kinds = {kind: table[kind].to_numpy() for kind in _CONVERTED}
        if "id" in table:
            words = pa.array([case(word) for word in _SUMMARIES for case in (str, str.title, str.upper)])
            self.reject(pc.is_in(table["id"], words).to_numpy(), reasons.SUMMARY, "id")
        self.epoch_reading = self._fill_times()
        self._convert()

    def keep_distinct(self, mission_epoch: float | None) -> None:
        """Of rows with one id the first is kept, or if they follow a body through time, the nearest."""
        is_ephemeris = "epoch" in self.cells and self.sheet.columns["epoch"].heading in _EPHEMERIS_EPOCHS
        if "id" not in self.cells:
            is_ephemeris = self._name_by_place(is_ephemeris)
        again, order, ids = np.zeros(len(self.good), bool), np.flatnonzero(self.good), self.cells["id"]
        if is_ephemeris and mission_epoch is not None:
            order = order[np.argsort(np.abs(self.elements[order, 0] - mission_epoch), kind="stable")]
        again[order] = repeated(ids.take(order) if is_ephemeris else ids.filter(self.good))
        self.reject(again, reasons.OTHER_EPOCH if is_ephemeris else reasons.REPEATED_ID, "id")

    def _name_by_place(self, is_ephemeris: bool) -> bool:
        """Returns whether the rows are one body at several epochs, which all get one name."""
        place, orbits = self._ledger.place, self.elements[self.good]
        alike = is_ephemeris or np.allclose(orbits[:, 1:5], orbits[:1, 1:5], rtol=0.02, atol=0.005)
        one_body = alike and "epoch" in self.cells and len(np.unique(orbits[:, 0])) == len(orbits)
        numbers = pc.cast(np.full_like(self.places, self.places[0]) if one_body else self.places, pa.string())
        self.cells["id"] = pa.chunked_array([pc.binary_join_element_wise(place, numbers, " ")])
        self._ledger.warn(f"No column names the asteroids, so each is called by its {place} in the file.")
        return one_body

    def _fill_times(self) -> str:
        """Set the epochs, and the mean anomalies that come from perihelion times. Say how."""
        elements, by_tp = self.elements, np.isnan(self.elements[:, 6])
        told: str = self._options.epoch_format
        if "epoch" in self.cells:
            epoch = self._times("epoch", told)
            self._set_epochs(epoch.mjd2000, "epoch", epoch)
            reading = epoch.reading
        elif self._options.epoch is not None:
            epoch = epochs.read_given_epoch(self._options.epoch, told)
            elements[:, 0], reading = epoch.mjd2000, f"{iso_day(epoch.mjd2000[0])} (--epoch)"
        else:
            passage = self._times("tp", told)
            elements[by_tp, 6] = 0
            # The catalogues give the passage that is nearest to their epoch.
            since = ((elements[:, 6] + 180) % 360 - 180) / self._mean_motion(~self._kinds["state"])
            self._set_epochs(passage.mjd2000 + since, "tp", passage)
            how = "taken to be the" if by_tp.all() else "worked out from M and the"
            return f"{how} perihelion times, read as {passage.reading}"
        if not by_tp.any():
            return reading
        passage = epochs.read_passages(self.cells["tp"], self.sheet, self._ledger.name, told, epoch.kind)
        since = elements[:, 0] - passage.mjd2000
        self._reject_times(by_tp & ~(np.abs(since) < MAX_DAYS_FROM_PERIHELION), "tp", passage)
        elements[by_tp, 6] = (np.where(self.good, since, 0) * self._mean_motion(by_tp) % 360)[by_tp]
        return f"{reading}; perihelion times as {passage.reading}"

    def _mean_motion(self, rows: Flags) -> Floats:
        return mean_motion(np.where(rows, self.elements[:, 1], np.nan), self._kinds["centre"])

    def _times(self, field: str, told: str) -> epochs.Times:
        return epochs.read_column(self.cells[field], field, self.sheet, self._ledger.name, told)

    def _set_epochs(self, days: Floats, field: str, times: epochs.Times) -> None:
        self.elements[:, 0] = days
        self._reject_times(~((days >= epochs.EARLIEST_EPOCH) & (days <= epochs.LATEST_EPOCH)), field, times)

    def _reject_times(self, bad: Flags, field: str, times: epochs.Times) -> None:
        if bad.all():
            raise InputError(
                f"{self._ledger.name}: read as {times.reading}, column "
                f"{shown(self.sheet.columns[field].heading)} holds no time from 1900 to 2200 (the first is "
                f"{shown(self.cells[field][0].as_py() or '')}). Correct it, or give the right --epoch-format."
            )
        self.reject(bad & np.isnan(times.mjd2000), reasons.UNREADABLE, field)
        self.reject(bad & np.isinf(times.mjd2000), reasons.NOT_FINITE, field)
        self.reject(bad, reasons.OUT_OF_RANGE, field)

    def _convert(self) -> None:
        rows = self.good & np.any(list(self._kinds.values()), axis=0)
        if rows.any():
            self.elements[rows] = frames.heliocentric(
                self.elements[rows], *(k[rows] for k in self._kinds.values())
            )
            a, e = self.elements[:, 1:3].T
            bound = np.isfinite(self.elements).all(axis=1) & (e < 1) & (a < 1e6)
            self.reject(rows & ~bound, reasons.HYPERBOLIC, "e", "it is not bound to the Sun")
            self.reject(rows & (a * (1 - e) < 1e-3), reasons.OUT_OF_RANGE, "q", "it falls into the Sun")
        for kind, how in _CONVERTED.items():
            if count := int((self._kinds[kind] & self.good).sum()):
                self._ledger.notes.append(f"Converted {counted(count, 'row')} {how}.")


def mean_motion(a: Floats, barycentric: Flags) -> Floats:
    """In degrees a day."""
    return DEGREES_A_DAY_AT_1_AU / a**1.5 * np.where(barycentric, frames.SYSTEM_MASS**0.5, 1)

"""Keep the asteroids that the user asked for."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.designations import canonical
from castpath_cli.catalogue.reading.identities import LABELS
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.numbers import flags
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted


def apply_filters(rows: pa.Table, usable: Flags, options: SourceOptions, ledger: Ledger) -> Flags:
    """Which usable rows pass every filter. A row whose value is unknown does not pass."""
    keep = usable.copy()
    for flag, reason, passed in _tests(rows, usable, options, ledger):
        if dropped := int(np.count_nonzero(keep & ~passed)):
            ledger.filtered[reason] = dropped
        keep &= passed
        if not keep.any():
            raise InputError(f"No asteroid of {ledger.name} is left after {flag}. Relax the filters.")
    return keep


def _tests(
    rows: pa.Table, usable: Flags, options: SourceOptions, ledger: Ledger
) -> Iterator[tuple[str, str, Flags]]:
    limits = (
        ("--max-h", options.max_h, "h_mag", "H", pc.less_equal),
        ("--min-diameter-km", options.min_diameter_km, "diameter_km", "diameter", pc.greater_equal),
        ("--max-uncertainty", options.max_uncertainty, "uncertainty", "orbit uncertainty", pc.less_equal),
    )
    for flag, limit, column, what, within in limits:
        if limit is None:
            continue
        if column not in rows.column_names or rows[column].null_count == len(rows):
            raise InputError(
                f"{ledger.name} gives no {what}. Leave out {flag}, or use a catalogue that does."
            )
        yield flag, f"{what} unknown", flags(rows[column].is_valid())
        yield f"{flag} {limit:g}", f"{what} outside {flag}", flags(within(rows[column], limit))
    if options.ids:
        yield "--ids", "not in --ids", _listed(rows, usable, options.ids, ledger)


def _listed(rows: pa.Table, usable: Flags, ids: tuple[str, ...], ledger: Ledger) -> Flags:
    typed = [canonical(text).encode(errors="replace").decode() for text in ids]
    wanted = pc.utf8_lower(pa.array(typed))
    listed, found = np.zeros(len(rows), bool), np.zeros(len(typed), bool)
    for column in set(LABELS) & set(rows.column_names):
        labels = pc.utf8_lower(rows[column])
        matches = flags(pc.is_in(labels, wanted)) & usable
        listed |= matches
        found |= flags(pc.is_in(wanted, labels.filter(matches).combine_chunks()))
    if missing := [shown(ids[index]) for index in np.flatnonzero(~found)]:
        some = ", ".join(missing[:5]) + (" and more" if len(missing) > 5 else "")
        if not found.any():
            raise InputError(f"{ledger.name} has none of the asteroids in --ids: {some}. Check the list.")
        ledger.warn(f"The catalogue lacks {counted(len(missing), 'asteroid')} of --ids: {some}.")
    return listed

"""A second table, which adds sizes, albedos and spectral types to a catalogue's asteroids."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.reading.columns import choose_columns, listed, without_row_keys
from castpath_cli.catalogue.reading.formats.recognition import opened_sheet
from castpath_cli.catalogue.reading.headings import ID_FIELDS, PHYSICAL
from castpath_cli.catalogue.reading.identities import LABELS, naming
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.rows import Sieve, in_parallel
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted


def with_physical(
    details: pa.Table, good: Flags, options: SourceOptions, ledger: Ledger
) -> tuple[pa.Table, str]:
    """`details` with the values of the second table in place of their own, and that table's digest."""
    if not options.physical:
        return details, ""
    own = Ledger(Path(options.physical).name)
    table, digest = _read(Path(options.physical).expanduser(), own)
    if options.strict:
        own.refuse_faults()
    matches = pa.nulls(len(details), pa.int32())
    for label in LABELS:  # by number where both tables have one, else by designation, else by name
        if label in details.column_names and table[label].null_count < len(table):
            theirs = pc.utf8_lower(table[label]).combine_chunks()
            matches = pc.coalesce(
                matches, pc.index_in(pc.utf8_lower(details[label]), theirs, skip_nulls=True)
            )
    if not (count := len(np.unique(matches.filter(good).drop_null().to_numpy()))):
        raise InputError(f"{own.name} has none of the asteroids of {ledger.name}. {own.notes[0]} Check them.")
    columns = dict(zip(details.column_names, details.columns, strict=True))
    for name in table.drop_columns(list(LABELS)).column_names:
        added = table[name].take(matches)
        columns[name] = pc.coalesce(added, columns.get(name, added))
    ledger.notes.append(
        f"{own.name}: {count:,} of its {counted(len(table), 'row')} matched. {' '.join(own.notes)}"
    )
    ledger.warnings += [f"{own.name}: {text}" for text in own.warnings]
    if own.faults:
        ledger.warn(f"{own.name} has faults that cost their rows or values: {own.summary()}.")
    return pa.table(columns), digest


def _read(path: Path, ledger: Ledger) -> tuple[pa.Table, str]:
    wanted, tables = (*ID_FIELDS, *PHYSICAL), []
    with opened_sheet(path, SourceOptions(), ledger, wanted) as (sheet, digest):
        sheet.columns = without_row_keys(sheet, choose_columns(sheet, (), ledger.name, wanted))
        given = [column.heading for field, column in sheet.columns.items() if field in PHYSICAL]
        if not given or not naming(sheet.columns):
            raise InputError(
                f"{ledger.name} needs a column of asteroids (id, number, designation or name) and one of "
                f"diameter, albedo, spectral_type or H, but has {listed(sheet.headings)}. Rename its columns."
            )
        ledger.notes += [naming(sheet.columns), f"It gives {listed(given)}."]
        for sieve in in_parallel(sheet, lambda cells: Sieve(cells, sheet)):
            sieve.drop_blank_rows()
            tables.append(pa.table(sieve.details()).filter(sieve.good))
            ledger.faults += sieve.faults
    if not sum(map(len, tables)):
        raise InputError(f"{ledger.name} has no usable rows. Export the table again.")
    return pa.concat_tables(tables), digest

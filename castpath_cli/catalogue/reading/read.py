"""Read a catalogue file into a Population."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.population import NUMBER_DETAILS, TEXT_DETAILS, Population, Source
from castpath_cli.catalogue.reading import trust
from castpath_cli.catalogue.reading.filters import apply_filters
from castpath_cli.catalogue.reading.formats.recognition import open_sheet
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.lines import utf8_chunks
from castpath_cli.catalogue.reading.orbits import require_epoch, to_orbits
from castpath_cli.catalogue.reading.rows import nothing_usable, read_rows
from castpath_cli.catalogue.reading.unpacking import chunks_of
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.inputs import opened
from castpath_cli.support.messages import counted, log, progress


def read_population(
    path: Path, options: SourceOptions, label: str = "", *, mission_epoch_mjd2000: float | None = None
) -> Population:
    """Every usable orbit in a catalogue of any known format that passes the filters of `options`.

    `label` names the file in messages. With a mission epoch, orbits far from it in time draw a warning.
    """
    options = options.with_listed_ids()
    ledger = Ledger(label or path.name)
    with (
        opened(path, ledger.name) as file,
        progress("Reading the catalogue", file.size) as advance,
        closing(chunks_of(file, ledger.name, advance)) as chunks,
    ):
        digest = file.sha256
        sheet = open_sheet(utf8_chunks(chunks, ledger), options, ledger)
        require_epoch(sheet, options, ledger.name)
        rows = _with_ids(read_rows(sheet, ledger), ledger)
    trust.check_rows(rows, sheet, ledger)
    orbits = to_orbits(rows, sheet, options, ledger)
    if options.strict:
        ledger.refuse_faults()
    if not orbits.usable.any():
        raise nothing_usable(sheet, ledger)
    keep = apply_filters(rows, orbits.usable, options, ledger)

    known = [name for name in (*TEXT_DETAILS, *NUMBER_DETAILS) if name in rows.column_names]
    elements, details = orbits.elements, rows.select([n for n in known if rows[n].null_count < len(rows)])
    dropped = orbits.usable & ~keep
    others = (elements[dropped], details.filter(dropped)) if dropped.any() else None
    if not keep.all():
        elements, details = elements[keep], details.filter(keep)
    if mission_epoch_mjd2000 is not None:
        trust.check_age(elements[:, 0], mission_epoch_mjd2000, ledger)

    summary = f"Read {counted(len(elements), 'asteroid')} from {ledger.name}"
    log.info(f"{summary}. Format: {sheet.format}. Epochs: {orbits.epoch_reading}. {sheet.note}".rstrip())
    ledger.report()
    source = Source(
        ledger.name,
        sheet.format,
        len(elements),
        orbits.epoch_reading,
        skipped=ledger.skipped(),
        warnings=ledger.warnings,
    )
    del rows
    details = details.combine_chunks()
    pa.default_memory_pool().release_unused()
    return Population(elements, details, source, digest, others and Population(*others, source))


def _with_ids(rows: pa.Table, ledger: Ledger) -> pa.Table:
    if "id" in rows.column_names:
        return rows
    ledger.warn(f"No column names the asteroids, so each is called by its {ledger.place} in the file.")
    places = pc.cast(np.asarray(rows["place"]), pa.string())
    return rows.append_column("id", pc.binary_join_element_wise(ledger.place, places, " "))

"""Read a catalogue file into a Population."""

import re
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from castpath_cli.catalogue.population import NUMBER_DETAILS, TEXT_DETAILS, Population, Source
from castpath_cli.catalogue.reading import trust
from castpath_cli.catalogue.reading.columns import orbit_columns, require_epoch
from castpath_cli.catalogue.reading.filters import apply_filters
from castpath_cli.catalogue.reading.formats.recognition import opened_sheet
from castpath_cli.catalogue.reading.identities import naming
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.orbits import Orbits
from castpath_cli.catalogue.reading.physical import with_physical
from castpath_cli.catalogue.reading.rows import nothing_usable, read_rows
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.messages import counted, log

_STATED_EPOCH = re.compile(
    r"^\W*epoch(?:\W*((?:m?jd|mjd2000)\b)\W*?|\W*?)[:=,;\t][\s\"]*([^,;\t\"\n]+)", re.I | re.M
)


def read_population(
    path: Path,
    options: SourceOptions,
    label: str = "",
    *,
    mission_epoch_mjd2000: float | None = None,
    warn_of_age: bool = True,
    on_opened: Callable[[Sheet], None] = lambda sheet: None,
    on_split: Callable[[], None] = lambda: None,
) -> Population:
    """Every usable orbit in a catalogue of any known format that passes the filters of `options`.

    `label` names the file in messages. The mission's epoch chooses among the rows of an ephemeris, and orbits
    far from it draw a warning. `on_opened` is shown the columns, before any row can be refused. `on_split` is
    called once the rows are in columns, after which the work takes only one core.
    """
    options = options.with_listed_ids()
    ledger = Ledger(label or path.name)
    with opened_sheet(path, options, ledger) as (sheet, digest):
        sheet.columns = orbit_columns(sheet, options, ledger.name)
        on_opened(sheet)
        ledger.notes += filter(None, [sheet.note, naming(sheet.columns)])
        stated = _STATED_EPOCH.search(sheet.preamble)
        if stated and "epoch" not in sheet.columns and not options.epoch:
            options = options.changed(epoch=" ".join(stated.groups("")).strip())
            ledger.notes.append("The file states its epoch above the table, which stands for --epoch.")
        require_epoch(sheet, options, ledger.name)
        rows = read_rows(sheet, options, ledger)
    trust.check_rows(rows.sample, sheet, options, ledger)
    on_split()
    orbits = Orbits(rows, sheet, options, ledger)
    orbits.keep_distinct(mission_epoch_mjd2000)
    if options.strict:
        ledger.refuse_faults()
    if not orbits.good.any():
        raise nothing_usable(sheet, ledger)
    known = {name: orbits.cells[name] for name in (*TEXT_DETAILS, *NUMBER_DETAILS) if name in orbits.cells}
    details = pa.table({name: cells for name, cells in known.items() if cells.null_count < len(cells)})
    details, physical_digest = with_physical(details, orbits.good, options, ledger)
    keep = apply_filters(details, orbits.good, options, ledger)

    elements, dropped, reading = orbits.elements, orbits.good & ~keep, orbits.epoch_reading
    others = (elements[dropped], details.filter(dropped)) if dropped.any() else None
    if not keep.all():
        elements, details = elements[keep], details.filter(keep)
    if mission_epoch_mjd2000 is not None and warn_of_age:
        trust.check_age(elements[:, 0], mission_epoch_mjd2000, ledger)

    log.info(
        f"Read {counted(len(elements), 'asteroid')} from {ledger.name}. "
        f"Format: {sheet.format}. Epochs: {reading}."
    )
    ledger.report()
    told = ledger.skipped(), ledger.warnings, ledger.notes, physical_digest
    source = Source(ledger.name, sheet.format, len(elements), reading, False, *told)
    del rows, orbits, known
    details = details.combine_chunks()
    pa.default_memory_pool().release_unused()
    return Population(elements, details, source, digest, others and Population(*others, source))

"""Whether a download is a whole catalogue. A server may send an error as a success, or stop early."""

import re
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path

from castpath_cli.catalogue.reading.columns import orbit_columns
from castpath_cli.catalogue.reading.formats.recognition import HEAD_LINES, opened_sheet
from castpath_cli.catalogue.reading.formats.splitting import DELIMITERS, split_line
from castpath_cli.catalogue.reading.formats.typed import kind_of
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.lines import utf8_chunks
from castpath_cli.catalogue.reading.numbers import is_number
from castpath_cli.catalogue.reading.rows import read_rows
from castpath_cli.catalogue.reading.unpacking import unpacked_chunks
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import quietly

_NAME = "what the server sent"
_LEAST_NUMBERS, _LEAST_FRACTIONS = 5, 2  # in a row of elements
_SAMPLE_BYTES, _SAMPLE_PIECES = 2**16, 3
_JSON_ENDS = {b"{": b"}", b"[": b"]"}


class Rejected(Exception):
    """Why a download is not kept, and whether another try may bring a better one."""

    def __init__(self, reason: str, may_pass: bool = True) -> None:
        super().__init__(" ".join(reason.split()).rstrip("."))
        self.may_pass = may_pass


def vet(path: Path, earlier: Path) -> None:
    """Raise Rejected unless `path` is fit to replace the copy `earlier`, which may not exist.

    The reading options are not known here, and may change while the copy is kept. So any table of numbers
    passes too, for --columns to make sense of, unless the earlier copy needed no such help.
    """
    start, end = _ends(path)
    if not end:
        raise Rejected("the server sent an empty file")
    is_json = re.match(rb'\s*(?:\[\s*[\[{]|\{\s*")', start) is not None
    if is_json and end != _JSON_ENDS[start.lstrip()[:1]]:
        raise Rejected(f"{_NAME} is JSON that ends too soon")
    if start.startswith(b"PAR1") and end != b"1":
        raise Rejected(f"{_NAME} is Parquet that ends too soon")
    if _holds_orbits(path):
        return
    text = start.decode(errors="ignore").strip()
    if is_json:
        rows = [re.split(r'[\s:,"]+', record) for record in re.split(r"[][{}]", text)[2:]]
    else:
        rows = [split_line(line, mark) for line in text.split("\n")[:HEAD_LINES] for mark in DELIMITERS]
    if not kind_of(start) and not any(map(_is_row, rows)):
        raise Rejected(f"{_NAME} is not a catalogue of orbits; it begins {shown(text)}", False)
    if _holds_orbits(earlier):
        raise Rejected(f"no orbit can be read from {_NAME}, which begins {shown(text)}", False)


def is_packed(path: Path) -> bool:
    """An archive has a checksum, so one that unpacks is whole."""
    with closing(unpacked_chunks(path, _NAME)) as chunks, path.open("rb") as file:
        return not next(chunks, b"").startswith(file.read(16))


def _ends(path: Path) -> tuple[bytes, bytes]:
    """The start of the text, and its last byte that is not blank. All of it is unpacked on the way."""
    start = end = b""
    try:
        first = next(rest := unpacked_chunks(path, _NAME), b"")
        chunks = chain([first], rest)
        for chunk in chunks if kind_of(first) else utf8_chunks(chunks, Ledger(_NAME)):
            start, end = start or chunk[:_SAMPLE_BYTES], chunk.rstrip()[-1:] or end
    except InputError as error:
        raise Rejected(str(error).partition(". ")[0], "truncated" in str(error)) from None
    return start, end


def _holds_orbits(path: Path) -> bool:
    """Whether the reader finds an orbit near the start, with no option to guide it."""
    ledger, options = Ledger(_NAME), SourceOptions()
    with suppress(InputError), quietly(), opened_sheet(path, options, ledger) as (sheet, _):
        sheet.columns, sheet.pieces = (
            orbit_columns(sheet, options, _NAME),
            islice(sheet.pieces, _SAMPLE_PIECES),
        )
        return bool(read_rows(sheet, options, ledger))
    return False


def _is_row(cells: list[str]) -> bool:
    """Enough numbers for an orbit, with fractions among them; those of a status or a date are whole."""
    numbers = list(filter(is_number, cells))
    fractions = [number for number in numbers if re.search(r"[.,]\d", number)]
    return len(numbers) >= _LEAST_NUMBERS and len(fractions) >= _LEAST_FRACTIONS

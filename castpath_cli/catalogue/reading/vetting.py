"""Whether a download is a whole catalogue. A server may send an error as a success, or stop early."""

import re
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from castpath_cli.catalogue.reading.formats.recognition import HEAD_LINES, open_sheet
from castpath_cli.catalogue.reading.formats.splitting import DELIMITERS, split_line
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.lines import utf8_chunks
from castpath_cli.catalogue.reading.numbers import is_number
from castpath_cli.catalogue.reading.rows import read_rows
from castpath_cli.catalogue.reading.unpacking import unpacked_chunks
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError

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

    The reading options are not known here, and may change while the copy is kept. So rows of numbers pass
    too, for --columns to make sense of, unless the earlier copy needed no such help.
    """
    start, end = _ends(path)
    if not end:
        raise Rejected("the server sent an empty file")
    is_json = re.match(rb'\s*(?:\[\s*[\[{]|\{\s*")', start) is not None
    if is_json and end != _JSON_ENDS[start.lstrip()[:1]]:
        raise Rejected(f"{_NAME} is JSON that ends too soon")
    if _holds_orbits(path):
        return
    text = start.decode(errors="ignore").strip()
    if not (_has_records(text) if is_json else _has_rows(text)):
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
        for chunk in utf8_chunks(unpacked_chunks(path, _NAME), Ledger(_NAME)):
            start, end = start or chunk[:_SAMPLE_BYTES], chunk.rstrip()[-1:] or end
    except InputError as error:
        raise Rejected(str(error).partition(". ")[0], "truncated" in str(error)) from None
    return start, end


def _holds_orbits(path: Path) -> bool:
    """Whether the reader finds an orbit near the start, with no option to guide it."""
    ledger = Ledger(_NAME)
    try:
        with closing(unpacked_chunks(path, _NAME)) as chunks:
            sheet = open_sheet(utf8_chunks(chunks, ledger), SourceOptions(), ledger)
            read_rows(replace(sheet, pieces=islice(sheet.pieces, _SAMPLE_PIECES)), ledger)
    except InputError:
        return False
    return True


def _has_rows(text: str) -> bool:
    lines = text.split("\n")[:HEAD_LINES]
    return any(_is_row(split_line(line, delimiter)) for line in lines for delimiter in DELIMITERS)


def _has_records(text: str) -> bool:
    """The readers take an array of objects, or arrays under "data"."""
    records = r"\{([^{}]*)\}" if text.startswith("[") else r'"data"\s*:\s*\[\s*\[([^\[\]]*)\]'
    return any(_is_row(re.split(r'[\s:,"]+', record)) for record in re.findall(records, text))


def _is_row(cells: list[str]) -> bool:
    """Enough numbers for an orbit, with fractions among them; those of a status or a date are whole."""
    numbers = list(filter(is_number, cells))
    fractions = [number for number in numbers if re.search(r"[.,]\d", number)]
    return len(numbers) >= _LEAST_NUMBERS and len(fractions) >= _LEAST_FRACTIONS

"""From bytes in any encoding, with any line ends, to numbered blocks of whole UTF-8 lines."""

import codecs
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.support.arrays import Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import LEGACY_BYTES, wide_encoding

MAX_LINE_BYTES = 10**6
MAX_QUOTED_LINES = 10  # how many lines one quoted cell may span


@dataclass(frozen=True)
class Block:
    """Lines that each end in a line feed. `offsets` has the start of each, and the end of the last."""

    first_line: int
    data: bytes
    offsets: Ints

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def lines(self, start: int, stop: int | None = None) -> "Block":
        """The lines from index `start` up to `stop`, or to the end."""
        offsets = self.offsets[start : None if stop is None else stop + 1]
        return Block(self.first_line + start, self.data[offsets[0] : offsets[-1]], offsets - offsets[0])

    def texts(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]

    def array(self) -> pa.Array:
        """The lines with their line feeds, sharing the block's memory."""
        offsets = pa.py_buffer(self.offsets.astype(np.int32))
        return pa.Array.from_buffers(pa.string(), len(self), [None, offsets, pa.py_buffer(self.data)])


def utf8_chunks(chunks: Iterator[bytes], ledger: Ledger) -> Iterator[bytes]:
    """Valid UTF-8 with line feeds for line ends, and neither byte-order marks nor NULs."""
    first = next(chunks, b"")
    wide = wide_encoding(first)
    if not wide and _is_binary(first[:4096]):
        raise InputError(f"{ledger.name} is not a text file. Give a catalogue of orbits, such as a CSV file.")
    decoder = codecs.getincrementaldecoder(wide or "utf-8")()
    after_return = False
    for chunk in itertools.chain([first], chunks, [b""]):
        if wide or not chunk.isascii() or decoder.getstate()[0]:
            chunk = _decoded(decoder, chunk, wide, ledger).replace("\ufeff", "").encode()
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        for blank in (b"\0", b"\x1a"):  # padding, and the end-of-file mark of DOS
            if blank in chunk:
                chunk = chunk.replace(blank, b" ")
        if chunk:
            yield chunk


def _is_binary(start: bytes) -> bool:
    """Text has hardly any of the lowest control codes, though some producers pad fields with NULs."""
    return sum(0 < byte < 9 for byte in start) > len(start) / 100 + 2 or start.count(0) > len(start) / 4


def _decoded(decoder: codecs.IncrementalDecoder, chunk: bytes, wide: str | None, ledger: Ledger) -> str:
    try:
        return decoder.decode(chunk, final=not chunk)
    except UnicodeError:
        if wide:
            raise InputError(f"{ledger.name} is damaged {wide.upper()} text. Save it as UTF-8.") from None
    ledger.warn(
        "The file is not UTF-8, so its text was read as Windows-1252. Save it as UTF-8 if names look wrong."
    )
    decoder.errors = LEGACY_BYTES
    return decoder.decode(chunk, final=not chunk)


def blocks(chunks: Iterable[bytes], name: str) -> Iterator[Block]:
    """Regroup the output of `utf8_chunks` into whole lines."""
    line, rest = 1, b""
    for chunk in itertools.chain(chunks, [b""]):
        data = rest + (chunk or (b"" if rest.endswith(b"\n") or not rest else b"\n"))
        offsets = np.concatenate([[0], np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1])
        too_long = np.diff(offsets, append=len(data)) > MAX_LINE_BYTES
        if too_long.any():
            raise InputError(
                f"{name}, line {line + too_long.argmax()}: over the limit of {MAX_LINE_BYTES:,} bytes. "
                "Check that the file is a catalogue, with one orbit on each line."
            )
        if chunk:
            offsets = offsets[: len(offsets) - _lines_in_open_quote(data, offsets)]
        rest = data[offsets[-1] :]
        if len(offsets) > 1:
            yield Block(line, data[: offsets[-1]], offsets)
            line += len(offsets) - 1


def from_line(start: int, blocks: Iterator[Block], first: Block | None = None) -> Iterator[Block]:
    """The blocks without the lines before `start`, which are all in the first."""
    return itertools.chain([(first or next(blocks)).lines(start)], blocks)


def _lines_in_open_quote(data: bytes, offsets: Ints) -> int:
    """How many of the last lines belong to a quoted cell that the next chunk will close."""
    if b'"' in data and data.count(b'"', 0, offsets[-1]) % 2:
        for count in range(1, min(MAX_QUOTED_LINES, len(offsets))):
            if data.count(b'"', offsets[-1 - count], offsets[-1]) % 2:
                return count
    return 0

"""The bytes of a file, plain or packed by gzip, xz, bzip2 or zip, within limits on their number."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any

from isal import igzip, isal_zlib

from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import OpenFile, opened
from castpath_cli.support.messages import Advance
from castpath_cli.support.resources import size

CHUNK_BYTES = 2**21
MAX_UNPACKED_BYTES = 8 * 10**9
MAX_EXPANSION = 200  # real catalogues unpack to between 3 and 10 times their size
FREE_BYTES = 10**7  # this much may come out of an archive of any size
MAX_LAYERS = 3

_SPREADSHEET = "a spreadsheet. Save it as CSV"
_OTHER_KINDS = (
    (rb"\x89HDF", "an HDF5 file, not a list of orbits. Give the catalogue it was made from"),
    (rb"\xd0\xcf\x11\xe0", _SPREADSHEET),
    (rb"SQLite format|%PDF-", "not plain text. Export its table as CSV"),
    (rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar(?:\0|  \0)", "an archive of another kind. Unpack it"),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the file itself with git lfs pull"),
    (rb"(?!.*VOTABLE)\W*<(?i:!doctype|html|head|body|\?xml|!--|h1|title)", "a web page. Get the data file"),
)
_STREAMS: tuple[tuple[bytes, Any], ...] = (
    (rb"\x1f\x8b", igzip.open),  # four times as fast as the standard library's
    (rb"\xfd7zXZ\0", lzma.open),
    (rb"BZh[1-9]", bz2.open),
)
# zipfile reports a password as RuntimeError, and damaged offsets and names as ValueError.
_FORMAT_ERRORS: tuple[Any, ...] = (isal_zlib.error, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
_DAMAGE = (EOFError, OSError, RuntimeError, ValueError, *_FORMAT_ERRORS)


def unpacked_chunks(path: Path, name: str) -> Generator[bytes, None, None]:
    with opened(path, name) as file:
        yield from chunks_of(file, name)


def chunks_of(file: OpenFile, name: str, advance: Advance | None = None) -> Generator[bytes, None, None]:
    """Yield the contents of `file`. `advance` is told how many bytes of the file itself were used."""
    with ExitStack() as stack:
        _check_size(file.size, file.size, name)
        total = used = 0
        try:
            stream = _innermost(file.stream, stack, name)
            while chunk := stream.read(CHUNK_BYTES):
                total += len(chunk)
                before, used = used, max(file.stream.tell(), used)
                _check_size(total, used, name)
                if advance:
                    advance(used - before)
                yield chunk
        except _DAMAGE as error:
            reason = "it ends too soon" if isinstance(error, EOFError) else str(error)[:80]
            raise InputError(f"{name} is truncated or damaged ({reason}). Get a new copy.") from None


def _check_size(unpacked: int, packed: int, name: str) -> None:
    if unpacked > MAX_UNPACKED_BYTES:
        limit = f"holds more than the limit of {size(MAX_UNPACKED_BYTES)}"
        raise InputError(f"{name} {limit}. Check that it is a catalogue, or export fewer columns.")
    if unpacked > max(FREE_BYTES, MAX_EXPANSION * packed):
        limit = f"unpacks to more than the limit of {MAX_EXPANSION} times its size"
        raise InputError(f"{name} {limit}. If it really is a catalogue, unpack it first.")


def _innermost(stream: Any, stack: ExitStack, name: str) -> Any:
    """Open archive within archive: a browser may have packed a packed file again."""
    for _ in range(MAX_LAYERS + 1):
        start = stream.peek(4096)[:4096]
        if start.startswith((b"PK\3\4", b"PK\5\6")):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            inner: Any = archive.open(_only_member(archive, name))
        elif opener := next((opener for mark, opener in _STREAMS if re.match(mark, start)), None):
            inner = opener(stream)
        else:
            for mark, kind in _OTHER_KINDS:
                if re.match(mark, start, re.DOTALL):
                    raise InputError(f"{name} is {kind}.")
            return stream
        stream = stack.enter_context(io.BufferedReader(inner))
    raise InputError(f"{name} is packed more than {MAX_LAYERS} times over. Unpack it first.")


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError(f"{name} is {_SPREADSHEET}.")
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not PurePosixPath(member.filename).name.lower().startswith((".", "readme", "licen"))
    ]
    if len(members) != 1:
        listed = ", ".join(repr(member.filename[:40]) for member in members[:4]) or "no files"
        raise InputError(f"{name} holds {listed}, not one catalogue. Unpack it and give the file you want.")
    if members[0].flag_bits & 1:
        raise InputError(f"{name} needs a password. Unpack it first.")
    _check_size(members[0].file_size, members[0].compress_size, name)
    return members[0]

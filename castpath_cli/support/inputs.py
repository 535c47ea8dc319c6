"""Open an input once, so that its digest is of the very bytes that are read."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from io import BufferedReader
from pathlib import Path

from castpath_cli.support.errors import CastpathError, InputError

_CHUNK_BYTES = 2**23  # large, so that hashing seldom waits for Python's lock


class OpenFile:
    """A file that stays the same one, even if another is renamed over it."""

    def __init__(self, stream: BufferedReader) -> None:
        self.stream = stream
        self._opened = self._state()
        self.size = self._opened[0]

    def _state(self) -> tuple[int, int]:
        status = os.fstat(self.stream.fileno())
        return status.st_size, status.st_mtime_ns

    @property
    def rewritten(self) -> bool:
        return self._state() != self._opened

    @cached_property
    def sha256(self) -> str:
        place = self.stream.tell()
        self.stream.seek(0)
        digest, chunk = hashlib.sha256(), memoryview(bytearray(min(self.size + 1, _CHUNK_BYTES)))
        while size := self.stream.readinto(chunk):
            digest.update(chunk[:size])
        self.stream.seek(place)
        return digest.hexdigest()


@contextmanager
def opened(path: Path, name: str = "") -> Iterator[OpenFile]:
    """Fails if the file is written to meanwhile. That is then the cause of any fault found in it, too."""
    try:
        stream = path.open("rb")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name or path}: {reason}. Check the path.") from None
    with stream:
        file = OpenFile(stream)
        try:
            yield file
        finally:
            if file.rewritten:
                raise CastpathError(
                    f"{name or path} changed while it was being read. Run again when it is complete."
                )

"""Write an HDF5 file whole or not at all, though HDF5 itself cannot recover from a failed write."""

import io
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import h5py

from castpath_cli.support.files import replacing, sha256

_FLUSH_EVERY_S = 0.05


def write_hdf5(path: Path, fill: Callable[[h5py.File], None]) -> str:
    """Returns the file's digest.

    HDF5 works in another thread, where Ctrl-C cannot break off a write. This one meanwhile sends what has
    been written to the disk, which takes about as long.
    """
    with replacing(path) as temporary, _Unfailing(temporary) as stream, ThreadPoolExecutor(1) as aside:
        digest: Future[str] = aside.submit(_filled, stream, fill)
        while wait([digest], _FLUSH_EVERY_S).not_done:
            os.fsync(stream.fileno())
        return digest.result()


def _filled(stream: "_Unfailing", fill: Callable[[h5py.File], None]) -> str:
    try:
        with h5py.File(stream, "w", libver=("v110", "v110")) as file:
            fill(file)
    finally:
        if stream.failure:
            raise stream.failure
    return sha256(Path(stream.name))


class _Unfailing(io.FileIO):
    """A new file that keeps its first failure to itself, and from then on only pretends to write."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None

    def write(self, content: Any) -> int:
        rest = memoryview(content).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

"""Locks between processes, which the system lifts when their holder dies.

Where a file system has none, two processes may make the same file, and each replaces it whole.
"""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from castpath_cli.support.messages import log


@contextmanager
def locked(path: Path, waiting: str = "") -> Iterator[None]:
    """Wait until no other process is making `path`, and say `waiting` if one is."""
    lock = _lock_of(path)
    lock.parent.mkdir(parents=True, exist_ok=True)
    if waiting and is_locked(path):
        log.info(waiting)
    with lock.open("a") as stream:
        with suppress(OSError):
            fcntl.flock(stream, fcntl.LOCK_EX)
        yield


def is_locked(path: Path) -> bool:
    try:
        with _lock_of(path).open() as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _lock_of(path: Path) -> Path:
    return path.parent / ".locks" / path.name

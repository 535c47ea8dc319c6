"""Locks between processes, which the system lifts when their holder dies.

Where a file system has none, two processes may make the same file, and each replaces it whole.

Linux and macOS have `flock`, with which any number of processes can look at a lock without taking it from
one another, even in a read-only folder. Windows has no `flock`, and there the filelock package does the work.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from castpath_cli.support.messages import log
from castpath_cli.support.system import WINDOWS

if WINDOWS:
    from filelock import FileLock, Timeout
else:
    import fcntl

# On Windows, looking at a lock takes it for an instant. So a holder is one that keeps it for this long.
_GLANCE_S = 0.05


@contextmanager
def locked(path: Path, waiting: str = "") -> Iterator[None]:
    """Wait until no other process is making `path`, and say `waiting` if one is."""
    lock = _lock_of(path)
    lock.parent.mkdir(parents=True, exist_ok=True)
    if waiting and is_locked(path):
        log.info(waiting)
    with ExitStack() as held:
        stream = held.enter_context(lock.open("ab"))
        with suppress(OSError):
            if WINDOWS:
                held.enter_context(FileLock(lock))
            else:
                fcntl.flock(stream, fcntl.LOCK_EX)
        yield


def is_locked(path: Path) -> bool:
    lock = _lock_of(path)
    try:
        with lock.open("rb") as stream:
            if WINDOWS:
                with FileLock(lock).acquire(_GLANCE_S, poll_interval=_GLANCE_S / 10):
                    return False
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, Timeout if WINDOWS else BlockingIOError)
    return False


def _lock_of(path: Path) -> Path:
    return path.parent / ".locks" / path.name

"""Ctrl-C and SIGTERM: end at once, unless the work in hand has asked to be told instead."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import remove_unfinished

_deferring = False
_received: int | None = None


class Interrupted(CastpathError):
    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.exit_status = 128 + (_received or signal.SIGINT)


def handle_signals() -> None:
    """For a program's main thread. Exiting without unwinding spares the wait for running kernels."""

    def handle(number: int, frame: FrameType | None) -> None:
        global _received
        _received = number
        if not _deferring:
            remove_unfinished()
            with suppress(OSError):
                show_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
                os.write(2, show_cursor + b"Interrupted. Files that were already complete are unchanged.\n")
            os._exit(128 + number)

    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Ctrl-Break, which only Windows has
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), handle)


@contextmanager
def deferred() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether a signal has come. The caller must then wind up."""
    global _deferring
    _deferring = True
    try:
        yield lambda: _received is not None
    finally:
        _deferring = False
    if _received is not None:
        raise Interrupted("Interrupted after the work was done and saved.")

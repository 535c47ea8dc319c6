"""Standard output and error that outlive their reader.

After `castpath verify | head -1` the status must still be the verdict, and `castpath run 2>&1 | head` must
still write its files. So what nobody reads is dropped, and the command goes on.
"""

import errno
import io
import os
import sys
from typing import Any, TextIO

from castpath_cli.support.system import WINDOWS


class _Results(io.FileIO):
    """Any other failure, such as a full disk, loses results that somebody wants. It is raised once."""

    _lost = False

    def write(self, data: Any) -> int:
        if not self._lost:
            try:
                return super().write(data)
            except OSError as error:
                self._lost = True
                if not self._harmless(error):
                    raise
        return memoryview(data).nbytes

    def _harmless(self, error: OSError) -> bool:
        return isinstance(error, ConnectionError) or (WINDOWS and error.errno == errno.EINVAL)


class _Messages(_Results):
    def _harmless(self, error: OSError) -> bool:
        return True


def protect_streams() -> None:
    for number in range(3):
        try:
            os.fstat(number)
        except OSError:  # closed, as by >&-. The next file to be opened would take its place
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    if sys.stdout is sys.__stdout__:
        sys.stdout = _protected(sys.stdout, _Results(1, "w", closefd=False))
    if sys.stderr is sys.__stderr__:
        sys.stderr = _protected(sys.stderr, _Messages(2, "w", closefd=False))


def _protected(stream: Any, raw: _Results) -> TextIO:
    """`stream` on top of `raw`. A file or a pipe gets the same bytes on Windows as elsewhere."""
    errors = "backslashreplace"  # a name must not stop a job in an ASCII locale
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", errors)
    if stream.isatty():
        stream.reconfigure(errors=errors)
        return stream
    by_line = stream.line_buffering or stream.write_through
    encoding = "utf-8" if WINDOWS and not os.environ.get("PYTHONIOENCODING") else stream.encoding
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors, newline="\n", line_buffering=by_line)

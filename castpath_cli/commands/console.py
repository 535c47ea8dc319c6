"""Messages and progress on standard error: bars on a terminal, plain lines in a log."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from castpath_cli.analysis.names import plain
from castpath_cli.support.messages import Advance, log, show_progress_with

_LOG_EVERY_S = 10


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + plain(record.getMessage()), file=sys.stderr, flush=True)


def show_messages() -> None:
    log.handlers, log.propagate = [_Handler()], False
    log.setLevel(logging.INFO)
    show_progress_with(_bar if sys.stderr.isatty() else _lines)


@contextmanager
def _bar(label: str, total: float | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(plain(label), total=total)
        yield lambda amount: bars.advance(task, amount)


@contextmanager
def _lines(label: str, total: float | None) -> Iterator[Advance]:
    done, last, lock = 0.0, time.monotonic(), threading.Lock()

    def advance(amount: float) -> None:
        nonlocal done, last
        with lock:
            done += amount
            if time.monotonic() - last > _LOG_EVERY_S:
                last = time.monotonic()
                log.info(f"{label}: {done / total:.0%}" if total else f"{label}: still at work")

    log.info(f"{label}...")
    yield advance

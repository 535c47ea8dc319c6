"""How a stage talks while it works. It never prints: the command line decides what is shown."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

log = logging.getLogger("castpath")

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(label: str, total: float | None) -> Iterator[Advance]:
    yield lambda amount: None


_display: Display = _silent


def show_progress_with(display: Display | None) -> None:
    """Send progress to `display`, or nowhere."""
    global _display
    _display = display or _silent


def progress(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """A context that yields `advance(amount)`, which any thread may call. `total` is None if unknown."""
    return _display(label, total)


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the progress of stages that run as steps of a larger one."""
    global _display
    shown, _display = _display, _silent
    try:
        yield
    finally:
        _display = shown


def counted(number: int, noun: str, plural: str = "") -> str:
    """'1 tour', '2,000 tours'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"

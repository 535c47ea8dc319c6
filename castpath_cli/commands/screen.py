"""Sentences, headings and tables on standard output."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from castpath_cli.analysis.names import printable

_DATES = ("Date", "Launch", "Leave", "Rejoin")
# Columns that hold no numbers.
_WORDS = ("Result", "Status", "Event", "Asteroid", "Asteroids", "Swing-bys", "", *_DATES)


class Screen:
    """Prints everything as plain text that standard output can encode."""

    def __init__(self) -> None:
        self._console = Console(highlight=False)

    def _text(self, words: str, style: str = "") -> Text:
        return Text(printable(words, self._console.encoding), style)

    def say(self, words: str, style: str = "") -> None:
        # A log keeps each sentence on one line, where grep can find it.
        self._console.print(self._text(words, style), soft_wrap=not self._console.is_terminal)

    def heading(self, words: str) -> None:
        self._console.print()
        self.say(words, "bold")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        columns = [
            Column(
                name, justify="left" if name in _WORDS else "right", overflow="fold", no_wrap=name in _DATES
            )
            for name in headings
        ]
        table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        table.show_header = any(headings)
        for row in rows:
            table.add_row(*map(self._text, row))
        self._console.print(table)

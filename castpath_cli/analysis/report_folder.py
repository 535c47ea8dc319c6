"""The files of a report: its page, and the figures beside it. Importing this does not import Matplotlib."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from castpath_cli.support.ownership import OwnedFiles, text_of

PAGE, FIGURES = "index.html", "figures"

_FOOTER = re.compile(r"^<footer>Made by castpath \S+ Dates are TDB\.", re.MULTILINE)
_LINK = re.compile(r'<a class="screen" href="(figures/\w+\.\w+)">')


def report_files(folder: Path) -> OwnedFiles:
    return OwnedFiles(folder, "report", _unrecorded)


def figure_file(name: str, suffix: str) -> str:
    return f"{FIGURES}/{name}.{suffix}"


def check_report(folder: Path, figure_names: Callable[[], Iterable[str]] | None = None) -> None:
    """Before the work that leads to a report, refuse a folder where a user's file may be in its way.

    `figure_names` gives the figures that may be drawn: by default, those of `analyse`. It is slow to
    import, so it is called only if there are files among the figures that castpath did not write.
    """
    files = report_files(folder)
    files.check([PAGE, figure_file("any", "figure")])  # the second tries their folder
    if files.foreign(f"{FIGURES}/{path.name}" for path in (folder / FIGURES).glob("*")):
        from castpath_cli.analysis.figures.style import FORMATS
        from castpath_cli.analysis.report import plots

        files.check(figure_file(name, suffix) for name in (figure_names or plots)() for suffix in FORMATS)


def _unrecorded(folder: Path) -> list[str]:
    """A page with castpath's footer, and the figures that it links to."""
    page = text_of(folder / PAGE)
    return [PAGE, *_LINK.findall(page)] if _FOOTER.search(page) else []

"""How every figure looks, and how it is saved. Draw inside `styled()`."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from castpath_cli.analysis.names import plain, shortened
from castpath_cli.support.errors import InputError

FORMATS = ("png", "svg", "pdf")
WIDTH_INCHES = 7.0  # the text width of a two-column journal page
DV_LABEL = "Total Δv (km/s)"
INK, GREY, PALE = "#1c2430", "#6b7480", "#dde1e6"
BLUE, RED, PALE_BLUE = "#0072b2", "#d55e00", "#8fc3e4"

_COLOURS = (BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # Okabe and Ito's
_MARKERS = "os^Dv"
_STYLE: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Matplotlib ships both; the first embeds twice as fast
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
    "text.hinting": "no_hinting",  # or a long label is wider in the saved figure than its layout allowed
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,  # Matplotlib 3.11 reads this for PDFs too, and would embed a second font for a Δ
    "svg.hashsalt": "castpath",
    "savefig.dpi": 200,
}
_SAVING: dict[str, dict[str, Any]] = {  # no dates, so the same results give the same files
    "png": {"pil_kwargs": {"compress_level": 1}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


@dataclass(frozen=True)
class Plot:
    figure: Figure
    title: str
    caption: str
    notices: Sequence[str] = ()  # printed in the figure itself, so that they travel with it


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def checked_formats(formats: Sequence[str]) -> list[str]:
    chosen = list(dict.fromkeys(name.strip().lower() for name in formats))
    for name in chosen:
        if name not in FORMATS:
            raise InputError(f"Cannot save figures as {name!r}. Use any of: {', '.join(FORMATS)}.")
    return chosen


def new_figure(height_inches: float) -> Figure:
    return Figure((WIDTH_INCHES, height_inches), layout="constrained")


def colour(series: int) -> str:
    return _COLOURS[series % len(_COLOURS)]


def marker(series: int) -> str:
    return _MARKERS[series % len(_MARKERS)]


def short(label: str) -> str:
    return shortened(label, 28)


def log_ticks(axis: Axis, span: float) -> None:
    """Plain numbers on a logarithmic axis whose ends are a factor `span` apart."""
    steps = (1,) if span > 300 else (1, 2, 5) if span > 8 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(_plain_number))
    axis.set_minor_locator(NullLocator())


def _plain_number(value: float, place: int) -> str:
    return f"{value:,.10g}"


def log_if_wide(axes: Axes, vertical: bool = True) -> None:
    """Make an axis of positive data logarithmic if a linear one would squash its low end."""
    low, high = axes.dataLim.intervaly if vertical else axes.dataLim.intervalx
    if high > 6 * low > 0:
        (axes.set_yscale if vertical else axes.set_xscale)("log")
        log_ticks(axes.yaxis if vertical else axes.xaxis, high / low)


def legend_below(figure: Figure, *panels: Axes) -> None:
    """One entry for each distinct label. The figure grows to hold them."""
    entries: dict[str, Any] = {}
    for panel in panels:
        artists: list[Any] = [*panel.lines, *panel.collections, *panel.containers]
        for artist in artists:
            # Matplotlib's own labels start "_child" or "_nolegend"; a result's may start "_" as well.
            if not (label := str(artist.get_label())).startswith(("_child", "_nolegend", "_container")):
                entries.setdefault(label, artist)
    if entries:
        widths = [len(label) + 8 for label in entries]  # in characters, of which a line holds 125
        columns = len(entries) if sum(widths) <= 125 else max(1, 125 // max(widths))
        figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(entries) // columns))
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def rendered(plot: Plot, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure in each of `formats`, and always as SVG, for a page."""
    images = {}
    with styled():
        _lay_out(plot)
        for name in dict.fromkeys(("svg", *formats)):
            buffer = io.BytesIO()
            plot.figure.savefig(buffer, format=name, **_SAVING[name])
            images[name] = buffer.getvalue()
    return images


def _lay_out(plot: Plot) -> None:
    """Add the notices under the figure, and fix the layout so that no format works it out again."""
    figure = plot.figure
    per_line = int(19 * figure.get_figwidth())
    lines = [line for notice in plot.notices for line in textwrap.wrap(plain(notice), per_line)]
    footer = 0.155 * len(lines) + 0.05 * bool(lines)
    height = figure.get_figheight() + footer
    figure.set_figheight(height)
    ConstrainedLayoutEngine(rect=(0, footer / height, 1, 1 - footer / height)).execute(figure)
    figure.set_layout_engine(None)
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0, footer / height, 1, 1))
    figure.text(0.008, 0.04 / height, "\n".join(lines), size=8, color="#8a3b00", va="bottom")

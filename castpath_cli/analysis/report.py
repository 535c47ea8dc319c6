"""The report: a folder of figures, and one page that needs nothing else."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from castpath_cli.analysis.figures import convergence, likeness, smoothness, spread, style, trades, trajectory
from castpath_cli.analysis.page.render import Picture, prepared_page
from castpath_cli.analysis.report_folder import PAGE, figure_file, report_files
from castpath_cli.analysis.results import Result, ranking_of
from castpath_cli.support.assistant import shared
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import progress

MOST_BANDS, MOST_TOURS = 12, 100_000
BANDS = (8, 9, 12)  # of totals


class Gallery:
    """The figures of a report. They stay in memory, so that a refusal or a failure changes no file."""

    def __init__(self, folder: Path, formats: Sequence[str] = style.FORMATS) -> None:
        self.pictures: list[Picture] = []
        self._files, self._formats = report_files(folder), formats
        self._contents: dict[str, bytes] = {}
        self._files.check([PAGE])

    def draw(
        self, plots: Iterable[tuple[str, style.Plot | None]], meanwhile: Callable[[], object] = lambda: None
    ) -> None:
        """`plots` gives each figure's name, and draws it only when asked, so that it takes our style.

        `meanwhile` is other work, for while the assistant saves the first figures.
        """
        drawn: list[tuple[str, style.Plot]] = []

        def drawing() -> Iterator[style.Plot]:
            with style.styled():
                for name, plot in plots:
                    if plot:
                        self._files.check([figure_file(name, suffix) for suffix in self._formats])
                        drawn.append((name, plot))
                        yield plot

        with progress("Drawing figures", 1) as advance:
            rendered = shared(partial(style.rendered, formats=self._formats), drawing(), meanwhile)
            for place, images in enumerate(rendered):
                name, plot = drawn[place]
                self._contents |= {figure_file(name, suffix): images[suffix] for suffix in self._formats}
                self.pictures.append(Picture(name, plot.title, plot.caption, images["svg"], self._formats))
                advance(1 / len(drawn))

    def write(self, page: str) -> Path:
        """Write the figures and then the page, whose path is returned. Our other figures there go."""
        self._files.write({**self._contents, PAGE: page.encode()})
        return self._files.folder / PAGE


def write_report(
    shown: list[Result],
    folder: Path,
    *,
    bands: Sequence[float] | None = None,
    log_axis: bool = False,
    formats: Sequence[str] = style.FORMATS,
    max_tours: int = 5000,
) -> Path:
    """Write `folder`/figures and then `folder`/index.html, which is returned.

    The page lists the cheapest `max_tours` of each result.
    """
    formats = style.checked_formats(formats)
    bands = default_bands(shown) if bands is None else bands
    _check(shown, bands, max_tours)
    gallery, drawings = Gallery(folder, formats), plots(bands, log_axis)
    page = cache(partial(prepared_page, shown, bands, max_tours))
    gallery.draw(((name, draw(shown)) for name, draw in drawings.items()), meanwhile=page)
    return gallery.write(page()(pictures=gallery.pictures))


def default_bands(results: Sequence[Result]) -> Sequence[float]:
    """On board, the edges are a third of the budget, two thirds, the budget, and twice the budget."""
    if ranking_of(results) != "on-board":
        return BANDS
    budget = min(result.budget for result in results)
    return *(float(f"{budget * thirds / 3:.2g}") for thirds in (1, 2)), budget, 2 * budget


def plots(
    bands: Sequence[float] = BANDS, log_axis: bool = False
) -> dict[str, Callable[[Sequence[Result]], style.Plot | None]]:
    """How to draw each figure, by the name of its files."""
    return {
        "trajectory": trajectory.trajectory_plot,
        "launch_dates": trades.launch_plot,
        "boxplot": spread.box_plot,
        "bands": partial(spread.band_plot, bands=bands, log_axis=log_axis),
        "convergence": convergence.convergence_plot,
        "trade_curve": trades.curve_plot,
        "science_front": trades.front_plot,
        "prices": trades.price_plot,
        "similarity": likeness.matrix_plot,
        "diversity": likeness.diversity_plot,
        "swaps": smoothness.swap_plot,
    }


def _check(results: list[Result], bands: Sequence[float], max_tours: int) -> None:
    if not results:
        raise InputError("There are no results to report. Give at least one file of tours.")
    if not 1 <= len(bands) <= MOST_BANDS or not all(a < b for a, b in pairwise([0, *bands, math.inf])):
        raise InputError(
            f"The bands [{', '.join(f'{edge:g}' for edge in bands)}] cannot be used. "
            f"Give 1 to {MOST_BANDS} edges in km/s, above 0 and rising, such as 8, 9, 12."
        )
    if not 1 <= max_tours <= MOST_TOURS:
        raise InputError(
            f"A report cannot list {max_tours:,} tours of a result. "
            f"Give 1 to {MOST_TOURS:,}, or use castpath export for more."
        )

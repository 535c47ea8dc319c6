"""The report: a folder of figures, and one page that needs nothing else."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from castpath_cli.analysis.figures import convergence, likeness, smoothness, spread, style, trades, trajectory
from castpath_cli.analysis.page.render import Picture, render_page
from castpath_cli.analysis.results import Result, compared
from castpath_cli.search.tours import Tours
from castpath_cli.support.errors import InputError
from castpath_cli.support.files import check_output, write_text
from castpath_cli.support.messages import progress

MOST_BANDS, MOST_TOURS = 12, 100_000


def write_report(
    results: list[tuple[str, Tours]],
    folder: Path,
    *,
    bands: Sequence[float] = (8, 9, 12),
    log_axis: bool = False,
    formats: Sequence[str] = style.FORMATS,
    max_tours: int = 5000,
) -> Path:
    """Write `folder`/figures and then `folder`/index.html, which is returned.

    `results` pairs a label with each result. The page lists the cheapest `max_tours` of each.
    """
    formats, page = style.checked_formats(formats), folder / "index.html"
    _check(results, bands, max_tours)
    check_output(page)
    shown, pictures = compared(results), []
    plots: dict[str, Callable[[Sequence[Result]], style.Plot | None]] = {
        "trajectory": trajectory.trajectory_plot,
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
    with style.styled(), progress("Drawing figures", len(plots)) as advance:
        for name, draw in plots.items():
            if plot := draw(shown):
                svg = style.save(plot, folder / "figures" / name, formats)
                pictures.append(Picture(name, plot.title, plot.caption, svg, formats))
            advance(1)
    text = render_page(shown, pictures, bands, max_tours)
    written = {(picture.name, suffix) for picture in pictures for suffix in formats}
    for name, suffix in {(name, suffix) for name in plots for suffix in style.FORMATS} - written:
        with suppress(OSError):
            (folder / "figures" / f"{name}.{suffix}").unlink()
    write_text(page, text)
    return page


def _check(results: list[tuple[str, Tours]], bands: Sequence[float], max_tours: int) -> None:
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

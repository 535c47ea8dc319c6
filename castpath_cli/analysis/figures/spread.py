"""How the tours of each result spread over delta-v: box plots, and stacked bars by band."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import cost_label, mark_limits
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.results import Result, notices, ranking_of, shared_budget
from castpath_cli.support.arrays import Floats, Ints


def band_counts(dv: Floats, bands: Sequence[float]) -> Ints:
    """How many of the sorted costs `dv` fall in each band. A band includes its upper edge."""
    return np.diff([0, *np.searchsorted(dv, bands, side="right"), len(dv)])


def band_names(bands: Sequence[float]) -> list[str]:
    return [f"up to {bands[0]:g}", *(f"{a:g} to {b:g}" for a, b in pairwise(bands)), f"over {bands[-1]:g}"]


def box_plot(results: Sequence[Result]) -> Plot | None:
    holding = [result for result in results if len(result.tours)]
    if not holding:
        return None
    figure, axes = _row_for_each(results, [f"{result.feasible_text} feasible" for result in results])
    for row, result in enumerate(results):
        if len(result.tours):
            _box(axes, row, result)
    style.log_if_wide(axes, vertical=False)
    mark_limits(axes, holding, vertical=True)
    axes.set_xlabel(cost_label(results))
    axes.grid(axis="x")
    style.legend_below(figure, axes)
    caption = (
        "The distinct tours that each result kept. A box spans the quartiles, with a line at the median; "
        "its whiskers reach the cheapest and the dearest tour."
    )
    return Plot(figure, "Delta-v of the tours", caption, notices(results))


def band_plot(results: Sequence[Result], bands: Sequence[float], log_axis: bool) -> Plot | None:
    counts = np.array([band_counts(result.tours.cost, bands) for result in results])
    if not counts.any():
        return None
    totals = [f"{one.count_text} tour{'s' * (len(one.tours) != 1)}" for one in results]
    figure, axes = _row_for_each(results, totals)
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    starts = shares.cumsum(axis=1) - shares
    budget = shared_budget(results)
    shades = _band_colours(bands, np.inf if budget is None else budget)
    for band, name in enumerate(band_names(bands)):
        look: dict[str, Any] = {"color": shades[band], "ec": "white", "lw": 0.4, "label": f"{name} km/s"}
        axes.barh(range(len(results)), shares[:, band], 0.6, left=starts[:, band], **look)
    least, by = 0.0, f", by {ranking_of(results)} Δv"
    if log_axis:
        least = min(10 ** np.floor(np.log10(shares[shares > 0].min() / 2)), 1)
        axes.set_xscale("log")
        style.log_ticks(axes.xaxis, 100 / least)
    else:
        axes.xaxis.set_major_formatter(PercentFormatter(symbol=""))
    axes.set(xlim=(least, 100), xlabel=f"Share of the tours{by} (%{', logarithmic' * log_axis})")
    style.legend_below(figure, axes)
    caption = f"The same tours by band of {ranking_of(results)} delta-v. A band includes its upper edge."
    if budget is not None:
        caption += " Blue bands are within its budget, and red ones over it."
    return Plot(figure, "Tours by delta-v band", caption, notices(results))


def _row_for_each(results: Sequence[Result], remarks: list[str]) -> tuple[Figure, Axes]:
    """Axes with the results' labels down the left and `remarks` down the right."""
    figure = style.new_figure(0.75 + 0.42 * len(results))
    axes = figure.subplots()
    axes.set_yticks(range(len(results)), [style.short(result.label) for result in results])
    axes.set_ylim(len(results) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    for row, remark in enumerate(remarks):
        axes.text(1.015, row, remark, va="center", transform=axes.get_yaxis_transform())
    return figure, axes


def _box(axes: Axes, row: int, result: Result) -> None:
    dv, runs = result.tours.cost, result.tours.runs
    if len(dv) < 5:
        axes.plot(dv, np.full(len(dv), row), "o", color=style.BLUE, label="single tour")
    else:
        # Not `axes.bxp`, which imports pyplot and so starts the user's window system.
        least, lower, median, upper, most = np.quantile(dv, np.linspace(0, 1, 5))
        axes.hlines([row, row], [least, upper], [lower, most], color="black", lw=1)
        axes.vlines([least, most], row - 0.1, row + 0.1, color="black", lw=1)
        axes.add_patch(Rectangle((lower, row - 0.2), upper - lower, 0.4, fc="#cfe5f3", ec=style.BLUE))
        axes.vlines(median, row - 0.2, row + 0.2, color=style.INK, lw=1)
    if runs:
        best = np.unique(runs.best_dv[np.isfinite(runs.best_dv)])
        axes.plot(best, np.full(len(best), row + 0.34), "^", color=style.RED, ms=3, label="best of a run")


def _band_colours(bands: Sequence[float], budget: float) -> list[object]:
    """Blues within the budget, reds over it, and grey for a band that straddles it."""
    within = sum(edge <= budget for edge in (*bands, np.inf))
    over = sum(edge >= budget for edge in bands)
    return [
        *colormaps["Blues"](np.linspace(0.9, 0.45, within)),
        *[style.PALE] * (len(bands) + 1 - within - over),
        *colormaps["Reds"](np.linspace(0.3, 0.7, over)),
    ]

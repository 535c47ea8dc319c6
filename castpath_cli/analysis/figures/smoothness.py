"""The swap plot: how sharply a tour's cost rises around it."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import cost_label
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.results import SAME_KM_S, Result, cheapest, notices
from castpath_cli.analysis.swaps import swap_costs
from castpath_cli.analysis.wording import limits_text

REACH = 10
NAMED_ROWS = 30
LEAST_SHADED_KM_S = 0.01  # the scale is logarithmic, and a tour may cost nothing on board


def swap_plot(results: Sequence[Result]) -> Plot | None:
    """Swaps keep the catalogue's dates, so a tour found at those dates is taken before a re-timed one.

    A tour with events of its own has no swaps: another asteroid would need other events.
    """
    results = [one for one in results if one.tours.chains is None]
    result = cheapest([one for one in results if not one.tours.dates]) or cheapest(results)
    if result is None:
        return None
    catalogue, tour = result.tours.catalogue, result.tours.indices[0]
    costs, feasible = swap_costs(catalogue, tour, REACH)
    own, flown = costs[0, REACH], np.isfinite(costs)
    swapped = flown & (np.arange(-REACH, REACH + 1) != 0)
    if not swapped.any() or not np.isfinite(own):
        return None
    figure = style.new_figure(max(2.0, 1.0 + 0.19 * min(len(tour), NAMED_ROWS)))
    axes, least = figure.subplots(), max(costs[flown].min(), LEAST_SHADED_KM_S)
    scale = LogNorm(least, max(np.quantile(costs[flown], 0.95), 2 * least))
    edges = (-REACH - 0.5, REACH + 0.5, len(tour) + 0.5, 0.5)
    shaded = np.maximum(costs, least)
    image = axes.imshow(shaded, colormaps["YlGnBu"], scale, aspect="auto", extent=edges, interpolation="none")
    bar = figure.colorbar(image, label=cost_label([result]), extend="max", pad=0.02)
    style.log_ticks(bar.ax.yaxis, float(scale.vmax or 0) / least)
    cheaper = swapped & (costs < own - SAME_KM_S)
    for chosen, sign, label in (
        (flown & ~swapped, "|", f"the tour itself, {own:.4f} km/s"),
        (swapped & ~cheaper & feasible, ".", f"within the budget of {limits_text(result.tours.budget)}"),
        (cheaper, "*", "cheaper than the tour"),
        (~flown, "x", "no such tour"),
    ):
        if chosen.any():
            rows, columns = np.nonzero(chosen)
            shade, size = (style.GREY, 3) if sign == "x" else (style.INK, 6)
            axes.plot(columns - REACH, rows + 1, sign, color=shade, ms=size, mew=0.7, label=label)
    if len(tour) <= NAMED_ROWS:
        axes.set_yticks(range(1, len(tour) + 1), [style.short(catalogue.label(index)) for index in tour])
    axes.set(xticks=range(-REACH, REACH + 1, 5), title=f"The cheapest tour of {style.short(result.label)}")
    axes.set(xlabel="Shift in candidate index", ylabel="Asteroid replaced")
    style.legend_below(figure, axes)
    caption = (
        "Each cell replaces one asteroid with a candidate met just before or after it, and flies the tour "
        "at the catalogue's dates, with no leg limit or constraint. Colours that jump from cell to cell mean "
        f"a rough search space. Of {swapped.sum():,} swaps, {(swapped & feasible).sum():,} "
        f"are within the budget; the median swap adds {np.median(costs[swapped]) - own:,.2f} km/s."
    )
    return Plot(figure, "Swapping one asteroid", caption, notices([result]))

"""How each run of a colony progressed."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import cost_label, mark_limits
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.results import Result, notices
from castpath_cli.search.tours import History
from castpath_cli.support.arrays import Floats, Ints

DRAWN_RUNS = 50


def convergence_plot(results: Sequence[Result]) -> Plot | None:
    drawn = [
        (series, result, history)
        for series, result in enumerate(results)
        if (history := result.tours.history) and np.isfinite(history.best_dv).any()
    ]
    if not drawn:
        return None
    figure = style.new_figure(2.7)
    best, found = figure.subplots(1, 2)
    for series, result, history in drawn:
        for axes, values in ((best, history.best_dv), (found, history.feasible)):
            x, y = _runs_in_line(history, values)
            ends = np.flatnonzero(np.isnan(x)) - 1
            shade, label = style.colour(series), style.short(result.label)
            axes.plot(x, y, drawstyle="steps-post", color=shade, alpha=0.7, lw=0.9, label=label)
            axes.plot(x[ends], y[ends], ".", color=shade)
    for axes in (best, found):
        axes.set(xscale="log", xlabel="Iteration")
        style.log_ticks(axes.xaxis, max(axes.dataLim.x1 / axes.dataLim.x0, 9) ** 1.3)
        axes.grid()
    style.log_if_wide(best)
    shown = [result for _, result, _ in drawn]
    mark_limits(best, shown)
    best.set_ylabel(cost_label(shown, "least {} Δv so far"))
    found.set(ylabel="Feasible tours so far", ylim=(0, 1.05 * max(found.dataLim.y1, 1)))
    found.yaxis.set(
        major_locator=MaxNLocator(6, integer=True), major_formatter=StrMethodFormatter("{x:,.0f}")
    )
    style.legend_below(figure, best)
    caption = "A line for each independent run, with a dot where it ended."
    if any(history.run.max() >= DRAWN_RUNS for _, _, history in drawn):
        caption += f" Only the first {DRAWN_RUNS} runs of a result are drawn."
    return Plot(figure, "Convergence", caption, notices(shown))


def _runs_in_line(history: History, values: Floats | Ints) -> tuple[Floats, Floats]:
    """Iterations and `values` run after run, with a NaN after each run to lift the pen."""
    order = np.lexsort((history.iteration, history.run))
    order = order[history.run[order] < DRAWN_RUNS]
    breaks = np.append(np.flatnonzero(np.diff(history.run[order])) + 1, len(order))
    x = np.maximum(history.iteration[order], 1).astype(float)
    y = np.where(np.isfinite(values[order]), values[order], np.nan)
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)

"""Every case side by side: its cheapest tour and its count of feasible ones, seed by seed."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import rule_limits
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.names import shortened
from castpath_cli.analysis.wording import cost_name
from castpath_cli.study.outcomes import Group
from castpath_cli.study.rankings import ONBOARD

MOST_ROWS = 60


def cases_plot(groups: Sequence[Group], notices: Sequence[str]) -> Plot | None:
    """All of `groups` are ranked alike."""
    if not any(math.isfinite(group.best_dv) for group in groups):
        return None
    varied = ", ".join(dict.fromkeys(axis for group in groups for axis in group.point))
    caption = f"A row for each case{f' and value of {varied}' if varied else ''}."
    if len(groups) > MOST_ROWS:
        caption += f" These are the cheapest {MOST_ROWS} of {len(groups):,}."
        groups = sorted(groups, key=lambda group: group.best_dv)[:MOST_ROWS]
    figure = style.new_figure(0.9 + 0.2 * len(groups))
    cost, count = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    for row, group in enumerate(groups):
        _draw_seeds(cost, row, group, "best_dv")
        _draw_seeds(count, row, group, "feasible")
        if math.isinf(group.best_dv):
            words = "no complete tour" if group.found else group.outcomes[0].state.status
            place = cost.get_yaxis_transform()
            cost.text(0.99, row, words, ha="right", va="center", size=8, color=style.GREY, transform=place)
        for axes in (cost, count):
            if row and group.case != groups[row - 1].case:
                axes.axhline(row - 0.5, color=style.PALE, lw=0.5)
    cost.set_yticks(range(len(groups)), [shortened(group.label, 44) for group in groups], size=9)
    budgets = [one.task.budget for group in groups for one in group.outcomes]
    rule_limits(cost, budgets, [found.optimum for group in groups for found in group.found], vertical=True)
    cost.set(ylim=(len(groups) - 0.4, -0.6), xlabel=f"Least {cost_name(budgets)} Δv (km/s)")
    if cost.dataLim.x0 > 0 and (span := cost.dataLim.x1 / cost.dataLim.x0) > 3:
        cost.set_xscale("log")
        style.log_ticks(cost.xaxis, span)
    _scale_counts(count)
    for axes in (cost, count):
        axes.grid(axis="x")
        axes.tick_params(axis="y", length=0)
    style.legend_below(figure, cost, count)
    title = "The cases compared" + ", by on-board delta-v" * (groups[0].ranked_by == ONBOARD)
    return Plot(figure, title, caption, notices)


def _draw_seeds(axes: Axes, row: int, group: Group, field: str) -> None:
    values = np.array([getattr(found, field) for found in group.found], float)
    drawn = values[np.isfinite(values)]
    axes.plot(drawn, np.full(len(drawn), row), "o", color=style.BLUE, alpha=0.6, mew=0, label="a task")
    if len(values) > 1 and math.isfinite(median := group.median(field)):
        axes.plot(median, row, "|", color=style.RED, ms=9, mew=1.4, label="median of the seeds")


def _scale_counts(axes: Axes) -> None:
    most = max(axes.dataLim.x1, 1)
    if most > 30:
        axes.set_xscale("symlog", linthresh=1, linscale=0.5)
        axes.set(xticks=[0, *10.0 ** np.arange(0, 8, 1 + (most > 5000))], xlim=(-0.3, 1.6 * most))
    else:
        axes.set_xlim(-0.05 * most, 1.05 * most)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlabel("Distinct feasible tours")

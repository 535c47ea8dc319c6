"""When to launch, where design finds the route: the cost of every tour against its launch date."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import rule_limits
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.names import shortened
from castpath_cli.astro.dates import iso_day
from castpath_cli.study.merges import Merge

MERGES_A_FIGURE = 5


def launch_costs(merges: Sequence[Merge], notices: Sequence[str]) -> Plot | None:
    """A colour for each of `merges`."""
    if not any(len(merge.tours) for merge in merges):
        return None
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    for place, merge in enumerate(merges):
        _draw(axes, merge, place, shortened(merge.label, 80) if len(merges) > 1 else "")
    rule_limits(axes, [merge.tours.budget for merge in merges])
    style.log_if_wide(axes)
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set(xlabel="Launch (TDB)", ylabel="On-board Δv (km/s)")
    axes.set_title(shortened(merges[0].label, 100) * (len(merges) == 1))
    axes.grid(axis="y")
    style.legend_below(figure, axes)
    caption = (
        "A large mark is the cheapest tour of a task, and the small ones are its others. A line spans each "
        "launch window at the least cost found in it, and shading marks a window with no tour. The search is "
        "heuristic, so a gap between seeds shows what more time might gain."
    )
    return Plot(figure, "Cost against launch date", caption, notices)


def _draw(axes: Axes, merge: Merge, place: int, label: str) -> None:
    colour, marker = style.colour(place), style.marker(place)
    least: dict[tuple[datetime | None, datetime | None], float] = {}  # by window
    for one in merge.outcomes:
        design = one.task.settings.design
        window = design.launch_from, design.launch_to
        least[window] = min(least.get(window, math.inf), one.best_dv)
        if one.found and one.found.launches:
            epochs, costs = zip(*one.found.launches, strict=True)
            days = np.array([iso_day(epoch) for epoch in epochs], "datetime64[D]")
            axes.plot(days[1:], costs[1:], marker, color=colour, ms=2.5, alpha=0.35, mew=0)
            axes.plot(days[0], costs[0], marker, color=colour, ms=5, label=label or "a task's cheapest tour")
    for window, cost in least.items():
        ends = np.array(window, "datetime64[s]")
        if math.isfinite(cost):
            axes.plot(
                ends, [cost, cost], "|-", color=colour, lw=0.8, label="" if label else "a launch window"
            )
        else:
            axes.axvspan(*ends, color=colour, alpha=0.08, lw=0)

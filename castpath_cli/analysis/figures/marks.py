"""Marks that mean the same in every figure of results: the budget, the optimum, proven and heuristic."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from castpath_cli.analysis.figures.style import GREY, INK, colour, marker
from castpath_cli.analysis.results import Result, ranking_of, shared_budget
from castpath_cli.support.arrays import Flags, Floats, Ints


def cost_label(results: Sequence[Result], words: str = "{} Δv") -> str:
    """For an axis of the cost that `results` are ranked by, whose name goes in the braces of `words`."""
    label = words.format(ranking_of(results))
    return textwrap.fill(f"{label[0].upper()}{label[1:]} (km/s)", 36)


def mark_limits(axes: Axes, results: Sequence[Result], vertical: bool = False, optimum: bool = True) -> None:
    """Rule the budget and the optimum, each only if all of `results` share it."""
    rule = axes.axvline if vertical else axes.axhline
    if (budget := shared_budget(results)) is not None:
        low, high = axes.dataLim.intervalx if vertical else axes.dataLim.intervaly
        if 3 * low - 2 * high <= budget <= 3 * high - 2 * low:  # a far one would squash the data
            rule(budget, color=GREY, ls="--", lw=0.9, zorder=1, label=f"budget, {budget:g} km/s")
    optima = {result.optimum and round(result.optimum, 6) for result in results}
    if optimum and len(optima) == 1 and (least := optima.pop()) is not None:
        fixed = " at fixed dates" * any(result.tours.dates is not None for result in results)
        rule(least, color=INK, ls=":", lw=1.1, zorder=1, label=f"optimum{fixed}, {least:.4f} km/s")


def mark_points(axes: Axes, x: Floats | Ints, y: Floats, proven: Flags, series: int, label: str) -> None:
    """Filled points where they are proven, and hollow ones where they are not."""
    shade = colour(series)
    for chosen, face, word in ((proven, shade, "proven"), (~proven, "none", "heuristic")):
        if chosen.any():
            look: dict[str, Any] = {"marker": marker(series), "mec": shade, "mfc": face, "mew": 0.7}
            axes.plot(x[chosen], y[chosen], ls="none", label=f"{label}, {word}", **look)

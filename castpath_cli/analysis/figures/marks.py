"""Marks that mean the same in every figure of results: the budget, the optimum, proven and heuristic."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from castpath_cli.analysis.figures.style import GREY, INK, colour, marker
from castpath_cli.analysis.results import Result, ranking_of, shared_limit
from castpath_cli.mission.budget import Budget
from castpath_cli.support.arrays import Flags, Floats, Ints


def cost_label(results: Sequence[Result], words: str = "{} Δv") -> str:
    """For an axis of the cost that `results` are ranked by, whose name goes in the braces of `words`."""
    label = words.format(ranking_of(results))
    return textwrap.fill(f"{label[0].upper()}{label[1:]} (km/s)", 36)


def mark_limits(axes: Axes, results: Sequence[Result], vertical: bool = False, optimum: bool = True) -> None:
    budgets, optima = [one.tours.budget for one in results], [one.optimum for one in results if optimum]
    fixed = " at fixed dates" * any(result.tours.dates is not None for result in results)
    rule_limits(axes, budgets, optima, vertical, f"optimum{fixed}")


def rule_limits(
    axes: Axes,
    budgets: Iterable[Budget],
    optima: Iterable[float | None] = (),
    vertical: bool = False,
    words: str = "optimum",
) -> None:
    """Rule the budget and the optimum, each only if all that are given are the same."""
    rule = axes.axvline if vertical else axes.axhline
    if (budget := shared_limit(budgets)) is not None:
        low, high = axes.dataLim.intervalx if vertical else axes.dataLim.intervaly
        if 3 * low - 2 * high <= budget <= 3 * high - 2 * low:  # a far one would squash the data
            rule(budget, color=GREY, ls="--", lw=0.9, zorder=1, label=f"budget, {budget:g} km/s")
    distinct = {optimum and round(optimum, 6) for optimum in optima}
    if len(distinct) == 1 and (least := distinct.pop()) is not None:
        rule(least, color=INK, ls=":", lw=1.1, zorder=1, label=f"{words}, {least:.4f} km/s")


def mark_points(axes: Axes, x: Floats | Ints, y: Floats, proven: Flags, series: int, label: str) -> None:
    """Filled points where they are proven, and hollow ones where they are not."""
    shade = colour(series)
    for chosen, face, word in ((proven, shade, "proven"), (~proven, "none", "heuristic")):
        if chosen.any():
            look: dict[str, Any] = {"marker": marker(series), "mec": shade, "mfc": face, "mew": 0.7}
            axes.plot(x[chosen], y[chosen], ls="none", label=f"{label}, {word}", **look)

"""When to launch: the cheapest tour by launch date and time to a swing-by."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.names import shortened
from castpath_cli.study.grid import shown
from castpath_cli.study.outcomes import Outcome
from castpath_cli.study.states import DONE, FAILED, SKIPPED
from castpath_cli.study.tasks import Task
from castpath_cli.support.arrays import Floats

_LAUNCH = "trajectory.launch"
_DAYS = re.compile(r"trajectory\.swingbys\.(\d+)\.after_days")
_MOST_LABELS = 14  # along an axis; with more cells than this, they hold no numbers either
_BLANKS = {  # why a cell has no total, and its mark; of a cell's several tasks, the first reason listed holds
    "failed": "X",
    "not finished": "s",
    "no complete tour": "o",
    "skipped: v-infinity above the limit": "x",
    "skipped: no reference trajectory": "+",
}


def is_mapped(task: Task) -> bool:
    return _LAUNCH in task.point


def map_cells(outcomes: Sequence[Outcome]) -> dict[tuple[datetime, float], Outcome]:
    """The cheapest of one case's tasks at each launch and time to the swing-by."""
    swingby, cells = _swingby(outcomes[0].task), defaultdict(list)
    for one in outcomes:
        trajectory = one.task.settings.trajectory
        cells[trajectory.launch, trajectory.swingbys[swingby].after_days].append(one)
    return {
        cell: min(some, key=lambda one: (one.best_dv, list(_BLANKS).index(why_blank(one))))
        for cell, some in cells.items()
    }


def why_blank(outcome: Outcome) -> str:
    """Why a task would have no total, if it has none."""
    failed, unfinished, empty, too_fast, refused = _BLANKS
    skipped = refused if outcome.task.launch_vinf_km_s is None else too_fast
    return {DONE: empty, FAILED: failed, SKIPPED: skipped}.get(outcome.state.status, unfinished)


def launch_map(outcomes: Sequence[Outcome], notices: Sequence[str]) -> Plot:
    """`outcomes` are those of one case."""
    task, cells = outcomes[0].task, map_cells(outcomes)
    launches, days = (sorted(set(values)) for values in zip(*cells, strict=True))
    totals = np.full((len(days), len(launches)), np.nan)
    marks: dict[str, list[tuple[int, int]]] = {reason: [] for reason in _BLANKS}
    for (launch, after), one in cells.items():
        column, row = launches.index(launch), days.index(after)
        if math.isfinite(one.best_dv):
            totals[row, column] = one.best_dv
        else:
            marks[why_blank(one)].append((column, row))
    figure = style.new_figure(float(np.clip(1.7 + 0.28 * len(days), 2.6, 5)))
    axes = figure.subplots()
    axes.set(xlim=(-0.5, len(launches) - 0.5), ylim=(-0.5, len(days) - 0.5), facecolor="#f3f5f7")
    caption = "The total of the cheapest tour found at each launch, its v-infinity included."
    if np.isfinite(totals).any():
        row, column = _draw_totals(axes, totals)
        caption += (
            f" The least, {totals[row, column]:.4f} km/s, is framed: launch on {launches[column]:%Y-%m-%d}, "
            f"with the swing-by after {days[row]:g} days."
        )
    for reason, places in marks.items():
        if places:
            look: dict[str, Any] = {"color": style.RED if reason == "failed" else style.GREY, "mew": 0.7}
            axes.plot(*np.transpose(places), _BLANKS[reason], mfc="none", label=reason, **look)
    _label(axes, task, launches, days)
    style.legend_below(figure, axes)
    if len(outcomes) > len(cells):
        caption += " Each cell shows the best over the grid's other axes."
    return Plot(figure, "When to launch", caption, notices)


def _draw_totals(axes: Axes, totals: Floats) -> tuple[int, int]:
    """Returns the row and column of the least."""
    least, most = np.nanmin(totals), np.nanmax(totals)
    top = max(min(most, 2 * least), 1.01 * least)  # a few dear launches must not wash out the rest
    edges = (np.arange(count + 1) - 0.5 for count in totals.shape[::-1])
    mesh = axes.pcolormesh(*edges, totals, cmap=colormaps["YlGnBu"], vmin=least, vmax=top)
    axes.figure.colorbar(mesh, label=style.DV_LABEL, extend="max" if most > top else "neither", pad=0.02)
    if max(totals.shape) <= _MOST_LABELS:
        for row, column in np.argwhere(np.isfinite(totals)):
            shade = "white" if totals[row, column] > (least + top) / 2 else style.INK
            axes.text(column, row, f"{totals[row, column]:.2f}", ha="center", va="center", size=8, c=shade)
    row, column = divmod(int(np.nanargmin(totals)), totals.shape[1])
    axes.add_patch(
        Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, ec=style.RED, lw=1.5, clip_on=False)
    )
    return row, column


def _label(axes: Axes, task: Task, launches: list[datetime], days: list[float]) -> None:
    daily = len({launch.date() for launch in launches}) == len(launches)
    dates = [shown(launch.date() if daily else launch) for launch in launches]
    for axis, labels in ((axes.xaxis, dates), (axes.yaxis, list(map(shown, days)))):
        step = math.ceil(len(labels) / _MOST_LABELS)
        axis.set_ticks(range(0, len(labels), step), labels[::step])
    for label in axes.get_xticklabels():
        label.set(rotation=35, ha="right", rotation_mode="anchor")
    planets = ["earth", *(swingby.planet for swingby in task.settings.trajectory.swingbys)]
    start, end = (planet.title() for planet in planets[_swingby(task) :][:2])
    axes.set(xlabel="Launch (TDB)", ylabel=f"Days from {start} to {end}", title=shortened(task.case, 80))


def _swingby(task: Task) -> int:
    """The first whose time the grid varies, counted from 0."""
    return next((int(match[1]) - 1 for axis in task.point if (match := _DAYS.fullmatch(axis))), 0)

"""When to launch: the cheapest tour by launch date and the time of a leg, or the launcher."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.names import shortened
from castpath_cli.analysis.wording import cost_name
from castpath_cli.astro.constants import PLANETS
from castpath_cli.study.grid import shown
from castpath_cli.study.outcomes import Outcome
from castpath_cli.study.rankings import ONBOARD
from castpath_cli.study.states import DONE, FAILED, SKIPPED
from castpath_cli.study.tasks import Task
from castpath_cli.support.arrays import Floats

_LAUNCH, _C3 = "trajectory.launch", "launcher.max_c3_km2_s2"
_DAYS = re.compile(r"trajectory\.(?:swingbys\.(\d+)|destination)\.after_days")
_MOST_LABELS = 14  # along an axis; with more cells than this, they hold no numbers either
_BLANKS = {  # why a cell has no cost, and its mark; of a cell's several tasks, the first reason listed holds
    "failed": "X",
    "not finished": "s",
    "no complete tour": "o",
    "skipped: v-infinity above the limit": "x",
    "skipped: no route": "+",
}


class _Row(NamedTuple):
    """Where a task is on the upright axis."""

    value: float
    label: str  # of the axis
    words: str  # for the caption


def is_mapped(task: Task) -> bool:
    return _LAUNCH in task.point


def map_of(task: Task) -> Hashable:
    """Equal for the tasks of one map. Each launcher has its own, or the largest would win every cell."""
    return task.case, _row(task).label, _launcher(task)


def map_cells(outcomes: Sequence[Outcome]) -> dict[tuple[datetime, float], Outcome]:
    """The cheapest of one map's tasks in each column and row."""
    cells = defaultdict(list)
    for one in outcomes:
        if launch := one.task.settings.trajectory.launch:
            cells[launch, _row(one.task).value].append(one)
    return {
        cell: min(some, key=lambda one: (one.best_dv, list(_BLANKS).index(why_blank(one))))
        for cell, some in cells.items()
    }


def why_blank(outcome: Outcome) -> str:
    """Why a task would have no cost, if it has none."""
    failed, unfinished, empty, too_fast, refused = _BLANKS
    skipped = refused if outcome.launch_vinf is None else too_fast
    return {DONE: empty, FAILED: failed, SKIPPED: skipped}.get(outcome.state.status, unfinished)


def launch_map(outcomes: Sequence[Outcome], notices: Sequence[str]) -> Plot:
    """`outcomes` are those of one map."""
    task, cells = outcomes[0].task, map_cells(outcomes)
    launches, levels = (sorted(set(values)) for values in zip(*cells, strict=True))
    costs = np.full((len(levels), len(launches)), np.nan)
    marks: dict[str, list[tuple[int, int]]] = {reason: [] for reason in _BLANKS}
    for (launch, level), one in cells.items():
        column, row = launches.index(launch), levels.index(level)
        if math.isfinite(one.best_dv):
            costs[row, column] = one.best_dv
        else:
            marks[why_blank(one)].append((column, row))
    figure = style.new_figure(float(np.clip(1.7 + 0.28 * len(levels), 2.6, 5)))
    axes = figure.subplots()
    axes.set(xlim=(-0.5, len(launches) - 0.5), ylim=(-0.5, len(levels) - 0.5), facecolor="#f3f5f7")
    if task.ranked_by == ONBOARD:
        caption = "The on-board delta-v of the cheapest tour found at each launch."
    else:
        caption = "The total of the cheapest tour found at each launch, its v-infinity included."
    if np.isfinite(costs).any():
        row, column = _draw_costs(axes, costs, f"{cost_name([task.budget]).capitalize()} Δv (km/s)")
        caption += (
            f" The least, {costs[row, column]:.4f} km/s, is framed: launch on {launches[column]:%Y-%m-%d}, "
            f"with {_row(cells[launches[column], levels[row]].task).words}."
        )
    for reason, places in marks.items():
        if places:
            look: dict[str, Any] = {"color": style.RED if reason == "failed" else style.GREY, "mew": 0.7}
            axes.plot(*np.transpose(places), _BLANKS[reason], mfc="none", label=reason, **look)
    _label(axes, task, launches, levels)
    style.legend_below(figure, axes)
    if len(outcomes) > len(cells):
        caption += " Each cell shows the best over the grid's other axes."
    return Plot(figure, "When to launch", caption, notices)


def _draw_costs(axes: Axes, costs: Floats, label: str) -> tuple[int, int]:
    """Returns the row and column of the least."""
    least, most = np.nanmin(costs), np.nanmax(costs)
    top = min(most, least + max(least, 1))  # a few dear launches must not wash out the rest
    top = max(top, least + 0.01 * max(least, 1))
    edges = (np.arange(count + 1) - 0.5 for count in costs.shape[::-1])
    mesh = axes.pcolormesh(*edges, costs, cmap=colormaps["YlGnBu"], vmin=least, vmax=top)
    axes.figure.colorbar(mesh, label=label, extend="max" if most > top else "neither", pad=0.02)
    if max(costs.shape) <= _MOST_LABELS:
        for row, column in np.argwhere(np.isfinite(costs)):
            shade = "white" if costs[row, column] > (least + top) / 2 else style.INK
            axes.text(column, row, f"{costs[row, column]:.2f}", ha="center", va="center", size=8, c=shade)
    row, column = divmod(int(np.nanargmin(costs)), costs.shape[1])
    axes.add_patch(
        Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, ec=style.RED, lw=1.5, clip_on=False)
    )
    return row, column


def _label(axes: Axes, task: Task, launches: list[datetime], levels: list[float]) -> None:
    daily = len({launch.date() for launch in launches}) == len(launches)
    dates = [shown(launch.date() if daily else launch) for launch in launches]
    for axis, labels in ((axes.xaxis, dates), (axes.yaxis, list(map(shown, levels)))):
        step = math.ceil(len(labels) / _MOST_LABELS)
        axis.set_ticks(range(0, len(labels), step), labels[::step])
    for label in axes.get_xticklabels():
        label.set(rotation=35, ha="right", rotation_mode="anchor")
    title = shortened(task.case, 80) + _launcher(task)
    axes.set(xlabel="Launch (TDB)", ylabel=_row(task).label, title=title)


def _row(task: Task) -> _Row:
    """By the first leg whose time the grid varies; or else by the launcher, if it varies; or else by the
    first leg, or the coast."""
    trajectory, c3 = task.settings.trajectory, task.settings.launcher.max_c3_km2_s2
    if c3 is not None and _by_launcher(task):
        return _Row(c3, "Launcher's C3 (km²/s²)", f"a C3 of {c3:g}")
    legs: list[tuple[str, float, str]] = [
        (one.planet, one.after_days, "the swing-by") for one in trajectory.swingbys
    ]
    if goal := trajectory.destination:
        legs.append((goal.body, goal.after_days, "the arrival"))
    if not legs:
        years = trajectory.duration_years or 0.0
        return _Row(years, "Years of coast", f"a coast of {years:g} years")
    varied = (int(match[1] or len(legs)) - 1 for match in map(_DAYS.fullmatch, task.point) if match)
    leg = next(varied, 0)
    start, (end, days, event) = legs[leg - 1][0] if leg else "earth", legs[leg]
    name = end.title() if end in PLANETS else shortened(end, 20)
    return _Row(days, f"Days from {start.title()} to {name}", f"{event} after {days:g} days")


def _by_launcher(task: Task) -> bool:
    return _C3 in task.point and not any(map(_DAYS.fullmatch, task.point))


def _launcher(task: Task) -> str:
    """For the title; empty if there is none, or the rows give it."""
    c3 = task.settings.launcher.max_c3_km2_s2
    return "" if c3 is None or _by_launcher(task) else f", with a launcher of C3 {shown(c3)} km²/s²"

"""The best tour in the plane of the ecliptic, beside its itinerary."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from castpath_cli.analysis import paths
from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.names import shortened
from castpath_cli.analysis.results import Result, cheapest, notices
from castpath_cli.analysis.schedule import Entry, Schedule, best_schedule
from castpath_cli.analysis.wording import ROLES
from castpath_cli.astro.constants import AU
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import ARRIVAL, END, FLYBY, LAUNCH, MANOEUVRE, RENDEZVOUS, START, SWINGBY
from castpath_cli.support.arrays import Floats

LISTED_EVENTS = 40
_LINE_INCHES = 0.16
_MARKS = {  # sign, colour, size
    LAUNCH: ("^", "#009e73", 6),
    START: ("^", "#009e73", 6),
    END: ("D", "#cc79a7", 4),
    SWINGBY: ("s", style.INK, 4),
    MANOEUVRE: ("x", style.INK, 5),
    FLYBY: ("o", style.RED, 4),
    ARRIVAL: ("D", "#cc79a7", 6),
    RENDEZVOUS: ("D", "#cc79a7", 6),
}
_COLUMNS = (  # heading, place across the panel, alignment
    (("", "#"), 0.045, "right"),
    (("Date", "(TDB)"), 0.07, "left"),
    (("", "Event"), 0.29, "left"),
    (("Impulse", "(km/s)"), 0.86, "right"),
    (("Speed", "(km/s)"), 1.0, "right"),
)


def trajectory_plot(results: Sequence[Result]) -> Plot | None:
    if (result := cheapest(results)) is None:
        return None
    schedule = best_schedule(result)
    lines = min(len(schedule.entries), LISTED_EVENTS + 1) + len(schedule.totals) + 3
    figure = style.new_figure(max(3.7, 0.5 + _LINE_INCHES * lines))
    sky, table = figure.subplots(1, 2, width_ratios=(1, 1.15), gridspec_kw={"wspace": 0.04})
    _draw_sky(sky, result, schedule.entries)
    _write_itinerary(table, schedule, lines)
    style.legend_below(figure, sky)
    caption = (
        "Seen from the north of the ecliptic (J2000), with the Sun at the origin. Speed is relative to the "
        "body on arrival. "
    )
    if isinstance(result.tours.catalogue.route, Cruise):
        caption += "Between its detours the spacecraft follows the route, whose own events cost nothing."
    else:
        caption += "The impulse at launch is the whole v-infinity, and at a swing-by it is the defect."
    return Plot(
        figure, "The cheapest tour", caption, [*filter(None, [result.unflown_text]), *notices([result])]
    )


def _draw_sky(axes: Axes, result: Result, stops: list[Entry]) -> None:
    orbits = paths.orbits_met(result.tours.catalogue, result.best_flight)
    for place, (name, orbit) in enumerate(orbits.items()):
        dashes = ("--", ":", "-.", (0, (12, 4)))[place % 4]
        axes.plot(*orbit.T, color=style.GREY, lw=0.6, ls=dashes, label=f"{style.short(name)}'s orbit")
    path = _draw_path(axes, result)
    axes.plot(0, 0, "o", color="#e69f00", ms=6)
    places = np.array([stop.state[:2] for stop in stops]) / AU
    kinds = np.array([stop.kind for stop in stops])
    for kind, (sign, shade, points_wide) in _MARKS.items():
        if (kinds == kind).any():
            axes.plot(*places[kinds == kind].T, sign, color=shade, ms=points_wide, label=ROLES[kind])
    drawn = np.vstack([path, *orbits.values()])
    size, (x, y) = np.ptp(drawn, axis=0).max(), (drawn.min(axis=0) + drawn.max(axis=0)) / 2
    numbered = [stop for stop in stops if stop.order and stop.order % (1 + (kinds == FLYBY).sum() // 21) == 0]
    points = np.array([stop.state[:2] for stop in numbered]) / AU
    for stop, point, spot in zip(numbered, points, _label_spots(points, path[::4], size), strict=True):
        axes.plot(*np.transpose([point, spot]), color=style.GREY, lw=0.3, zorder=1)
        pad = {"facecolor": "white", "edgecolor": "none", "pad": 0.4}
        axes.text(spot[0], spot[1], str(stop.order), size=8.5, ha="center", va="center", bbox=pad, zorder=1.5)
    axes.set(xlabel="x (au)", ylabel="y (au)", title=f"{style.short(result.label)} ({result.standing})")
    half = 0.6 * size
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal", anchor="N")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))


def _draw_path(axes: Axes, result: Result) -> Floats:
    """Returns the points drawn."""
    route = result.tours.catalogue.route
    arcs = paths.arcs_of(route, result.best_flight)
    if not isinstance(route, Cruise):
        axes.plot(*np.vstack(arcs).T, color=style.BLUE, lw=1, label="spacecraft")
        return np.vstack(arcs)
    track = paths.track_of(route)[:, 1:3]
    axes.plot(*track.T, color=style.PALE_BLUE, lw=0.9, label="route")
    for arc in arcs:
        axes.plot(*arc.T, color=style.BLUE, lw=1.5, label="detour")
    return np.vstack([track, *arcs])


def _label_spots(points: Floats, path: Floats, size: float) -> list[Floats]:
    """For each point, the spot beside it that is clearest of the points, the path and earlier spots."""
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    around = 0.055 * size * np.column_stack([np.cos(turns), np.sin(turns)])
    spots: list[Floats] = []
    for point in points:
        options = point + around
        room = [
            np.linalg.norm(options[:, None] - others, axis=2).min(axis=1)
            for others in (np.vstack([points, *spots]), path)
        ]
        outwards = around @ point / np.linalg.norm(point)
        spots.append(options[np.argmax(np.minimum(room[0], 1.5 * room[1]) + 0.1 * outwards)])
    return spots


def _write_itinerary(axes: Axes, schedule: Schedule, lines: int) -> None:
    axes.set_axis_off()
    axes.set_ylim(max(lines, 20) - 0.5, -0.5)
    rows = [stop.cells for stop in schedule.entries[:LISTED_EVENTS]]
    if more := len(schedule.entries) - len(rows):
        rows.append(("", "", f"and {more} more", "", ""))

    def write(across: float, line: float, words: str, side: str = "left") -> None:
        if words:
            axes.text(across, line, words, size=8.5, ha=side, va="center_baseline", in_layout=False)

    for column, (heading, across, side) in enumerate(_COLUMNS):
        for line, words in enumerate([*heading, *(shortened(row[column], 23) for row in rows)]):
            write(across, line + 0.3 * (line > 1), words, side)
    for line, (name, quantity) in enumerate(schedule.totals, len(rows) + 3):
        write(0.0, line - 0.3, name)
        write(0.29, line - 0.3, quantity)
    axes.hlines([1.65, len(rows) + 2], 0, 1, color=style.INK, lw=0.5)
    axes.set_xlim(0, 1)

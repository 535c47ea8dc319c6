"""Draw the manual's pictures from the missions in configs/ and the built-in belt. Run it as: make pictures"""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from castpath_cli import api
from castpath_cli.analysis.figures import style
from castpath_cli.astro.constants import AU
from castpath_cli.route.events import Destination, Launch, Swingby

HERE = Path(__file__).parent
MISSIONS = {
    "launcher": "A swing-by, then a coast",
    "rendezvous": "A rendezvous with an asteroid",
    "resonant_return": "A resonant return, then Jupiter",
}
EVENTS = {Launch: ("launch", "^"), Swingby: ("swing-by", "o"), Destination: ("destination", "s")}


def draw_mission(axes, name):
    catalogue = api.build_catalogue(config=HERE.parents[1] / "configs" / f"{name}.toml")
    tour = api.run_exact(api.compute_sm(catalogue), prices=False).indices[0]
    route, places = catalogue.route, catalogue.states[:, :2] / AU
    path = route.states(np.linspace(route.start, route.end, 1200))[:, :2] / AU
    axes.plot(0, 0, "*", color="#e69f00", ms=8, mew=0, label="Sun")
    axes.plot(*path.T, color="#8fc3e4", lw=1.1, label="route")
    for kind, (label, marker) in EVENTS.items():
        if stops := [stop.position[:2] / AU for stop in route.stops if isinstance(stop, kind)]:
            axes.plot(*np.transpose(stops), marker, color=style.INK, mfc="white", ms=5, zorder=4, label=label)
    axes.plot(*places[1:].T, ".", color=style.INK, ms=2.6, mew=0, label="candidate")
    axes.plot(*places[tour].T, "o", color=style.RED, ms=4.5, mew=0, label="fly-by of the cheapest tour")
    axes.set(xlabel="x (au)", title=MISSIONS[name])
    axes.set_aspect("equal", adjustable="datalim")


def routes() -> Figure:
    figure = style.new_figure(2.5)
    panels = figure.subplots(1, len(MISSIONS))
    for axes, name in zip(panels, MISSIONS, strict=True):
        draw_mission(axes, name)
    panels[0].set_ylabel("y (au)")
    style.legend_below(figure, *panels[1:], panels[0])
    return figure


if __name__ == "__main__":
    with style.styled(), matplotlib.rc_context({"lines.markeredgewidth": 0.8}):
        routes().savefig(HERE / "routes.svg", metadata={"Date": None, "Creator": None})

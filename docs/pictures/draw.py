"""Draw the manual's pictures from the missions in configs/ and the built-in belt. Run it as: make pictures"""

import tempfile
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from castpath_cli import api
from castpath_cli.analysis import paths
from castpath_cli.analysis.figures import style
from castpath_cli.astro.constants import AU, YEAR_DAYS
from castpath_cli.pipeline.export import export_to
from castpath_cli.route.events import FLYBY, UNUSED, Destination, Launch, Swingby
from castpath_cli.search.itinerary import Trajectories, states_after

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
    axes.plot(*path.T, color=style.PALE_BLUE, lw=1.1, label="route")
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


def tours_of_the_cruise():
    """The worked example of cruises.md."""
    configs = HERE.parents[1] / "configs"
    first = api.run_exact(
        api.compute_sm(api.build_catalogue(config=configs / "rendezvous.toml")), asteroids=1
    )
    with tempfile.TemporaryDirectory() as folder:
        export_to(first, file := Path(folder, "cruise.oem"), "oem")
        catalogue = api.build_catalogue(config=configs / "cruise.toml", trajectory={"file": file})
    return api.run_exact(api.compute_sm(catalogue), prices=False)


def cruise() -> Figure:
    tours = tours_of_the_cruise()
    catalogue, route, tour = tours.catalogue, tours.catalogue.route, tours.indices[0]
    flight, figure = Trajectories(tours).itineraries(slice(1)), style.new_figure(2.5)
    sky, costs, offsets = figure.subplots(1, 3)

    def years(epochs):
        return 2000 + np.asarray(epochs) / YEAR_DAYS

    sky.plot(0, 0, "*", color="#e69f00", ms=8, mew=0, label="Sun")
    sky.plot(*paths.track_of(route)[:, 1:3].T, color=style.PALE_BLUE, lw=1.1, label="route")
    for event in range(np.count_nonzero(flight.kinds[0] != UNUSED) - 1):
        epochs = np.linspace(*flight.epochs[0, event : event + 2], 80)
        away = np.linalg.norm(
            (states_after(route, flight, 0, event, epochs) - route.states(epochs))[:, :3], axis=1
        )
        offsets.plot(years(epochs), away / AU, color=style.BLUE, label="the cheapest tour")
    for swingby in route.swingbys:
        look = {"color": style.INK, "mfc": "white", "ms": 5, "zorder": 4, "label": "swing-by"}
        sky.plot(*swingby.position[:2] / AU, "o", **look)
        offsets.plot(years(swingby.epoch), 0, "o", **look)
    for axes, x, y in (
        (sky, *catalogue.states[:, :2].T / AU),
        (costs, years(catalogue.epochs), catalogue.detour_dv),
    ):
        axes.plot(x[1:], y[1:], ".", color=style.INK, ms=2.6, mew=0, label="candidate")
        axes.plot(x[tour], y[tour], "o", color=style.RED, ms=4.5, mew=0, label="fly-by")
    flybys = years(flight.epochs[flight.kinds == FLYBY])
    offsets.plot(flybys, catalogue.separation_km[tour] / AU, "o", color=style.RED, ms=4.5, mew=0)
    sky.set(xlabel="x (au)", ylabel="y (au)", title="The cruise")
    sky.set_aspect("equal", adjustable="datalim")
    costs.set(xlabel="Year", ylabel="Δv (km/s)", ylim=(-0.05, 1.5), title="A detour to each alone")
    offsets.set(xlabel="Year", ylabel="Distance from the route (au)", title="The cheapest tour of four")
    style.legend_below(figure, offsets, sky)
    return figure


if __name__ == "__main__":
    with style.styled(), matplotlib.rc_context({"lines.markeredgewidth": 0.8}):
        for draw in (routes, cruise):
            draw().savefig(HERE / f"{draw.__name__}.svg", metadata={"Date": None, "Creator": None})

"""Draw the manual's pictures, from its tutorials and the missions in configs/. Run it as: make pictures"""

import io
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from PIL import Image

from castpath_cli import api
from castpath_cli.analysis import paths
from castpath_cli.analysis.figures import style
from castpath_cli.analysis.results import science_values
from castpath_cli.analysis.wording import own_route_texts
from castpath_cli.astro.constants import AU, YEAR_DAYS
from castpath_cli.astro.dates import to_date
from castpath_cli.route.events import FLYBY, LAUNCH, SWINGBY, UNUSED, Destination, Launch, Swingby
from castpath_cli.search.itinerary import Trajectories, states_after
from tests.tutorials import DOCS, follow

MISSIONS = {
    "launcher": "A swing-by, then a coast",
    "rendezvous": "A rendezvous with an asteroid",
    "resonant_return": "A resonant return, then Jupiter",
}
STOP = {"ls": "", "color": style.INK, "mfc": "white", "ms": 5, "zorder": 4}
MARKS = {
    "Sun": {"ls": "", "marker": "*", "color": "#e69f00", "ms": 8, "mew": 0},
    "launch": {**STOP, "marker": "^"},
    "swing-by": {**STOP, "marker": "o"},
    "destination": {**STOP, "marker": "s"},
    "candidate": {"ls": "", "marker": ".", "color": style.GREY, "ms": 3, "mew": 0},
    "fly-by": {"ls": "", "marker": "o", "color": style.RED, "ms": 4.5, "mew": 0, "zorder": 3},
    "route": {"color": style.PALE_BLUE, "lw": 1.1},
    "spacecraft": {"color": style.BLUE, "lw": 1},
}


def draw(axes, what, x, y):
    if np.size(x):
        axes.plot(x, y, label=what, **MARKS[what])


def years(epochs):
    return 2000 + np.asarray(epochs) / YEAR_DAYS


def as_sky(axes, title):
    draw(axes, "Sun", 0, 0)
    axes.set(xlabel="x (au)", title=title)
    axes.set_aspect("equal", adjustable="datalim")


def best_flight(tours):
    """The cheapest tour's events, and the dates and positions along each of its arcs."""
    flight, arcs = Trajectories(tours).itineraries(slice(1)), []
    for event in range(np.count_nonzero(flight.kinds[0] != UNUSED) - 1):
        epochs = np.linspace(*flight.epochs[0, event : event + 2], 200)
        arcs.append((epochs, states_after(tours.catalogue.route, flight, 0, event, epochs)[:, :3]))
    return flight, *map(np.concatenate, zip(*arcs, strict=True))


def draw_events(axes, flight, x, y):
    for kind, what in {LAUNCH: "launch", SWINGBY: "swing-by", FLYBY: "fly-by"}.items():
        draw(axes, what, x[flight.kinds == kind], y[flight.kinds == kind])


def draw_tour(axes, tours, title):
    flight, _, path = best_flight(tours)
    for (name, orbit), dashes in zip(
        paths.orbits_met(tours.catalogue, flight).items(), ("--", ":"), strict=False
    ):
        axes.plot(*orbit.T, color=style.GREY, lw=0.7, ls=dashes, label=f"{name}'s orbit")
    draw(axes, "spacecraft", *path[:, :2].T / AU)
    draw_events(axes, flight, flight.positions[..., 0] / AU, flight.positions[..., 1] / AU)
    as_sky(axes, title)
    axes.set_ylabel("y (au)")


def tour(tours) -> Figure:
    figure = style.new_figure(2.5)
    sky, distances = figure.subplots(1, 2, width_ratios=(1, 1.7))
    draw_tour(sky, tours, "From above the ecliptic")
    flight, epochs, path = best_flight(tours)
    draw(distances, "spacecraft", years(epochs), np.linalg.norm(path, axis=-1) / AU)
    draw_events(distances, flight, years(flight.epochs), np.linalg.norm(flight.positions, axis=-1) / AU)
    title = f"{tours.indices.shape[1]} asteroids for {tours.onboard[0]:.1f} km/s after launch"
    distances.set(xlabel="Year", ylabel="Distance from the Sun (au)", title=title)
    style.legend_below(figure, sky)
    return figure


def trades(exact, front) -> Figure:
    figure = style.new_figure(2.2)
    lengths, values = figure.subplots(1, 2, sharey=True)
    lengths.plot(exact.curve.asteroids, exact.curve.dv, "o-", color=style.BLUE, lw=0.8, ms=3)
    lengths.set(
        xlabel="Asteroids in the tour", ylabel=style.DV_LABEL, xticks=range(2, 18, 2), yticks=range(4, 10)
    )
    values.plot(science_values(front), front.dv, "o-", drawstyle="steps-pre", color=style.BLUE, lw=0.8, ms=3)
    values.set(xlabel="Sum of the twelve diameters (km)")
    for axes in (lengths, values):
        axes.axhline(exact.budget.limit, color=style.RED, lw=0.8, ls="--", label="budget")
        axes.grid()
    style.legend_below(figure, lengths)
    return figure


def cruise(tours) -> Figure:
    catalogue, route, chosen = tours.catalogue, tours.catalogue.route, tours.indices[0]
    figure = style.new_figure(2.4)
    sky, costs, offsets = figure.subplots(1, 3)
    _, epochs, path = best_flight(tours)
    draw(sky, "route", *paths.track_of(route)[:, 1:3].T)
    draw(
        offsets, "spacecraft", years(epochs), np.linalg.norm(path - route.states(epochs)[:, :3], axis=1) / AU
    )
    draw(offsets, "fly-by", years(catalogue.epochs[chosen]), catalogue.separation_km[chosen] / AU)
    for swingby in route.swingbys:
        draw(sky, "swing-by", *swingby.position[:2] / AU)
        draw(offsets, "swing-by", years(swingby.epoch), 0)
    for axes, x, y in (
        (sky, *catalogue.states[:, :2].T / AU),
        (costs, years(catalogue.epochs), catalogue.detour_dv),
    ):
        draw(axes, "candidate", x[1:], y[1:])
        draw(axes, "fly-by", x[chosen], y[chosen])
    as_sky(sky, "The cruise")
    sky.set_ylabel("y (au)")
    costs.set(xlabel="Year", ylabel="Δv (km/s)", ylim=(-0.05, 1.5), title="A detour to each alone")
    offsets.set(xlabel="Year", ylabel="Distance from the route (au)", title="The cheapest tour of four")
    style.legend_below(figure, sky, offsets)
    return figure


def design(tours) -> Figure:
    figure = style.new_figure(2.5)
    sky, launches = figure.subplots(1, 2, width_ratios=(1, 1.7))
    draw_tour(sky, tours, "The cheapest tour")
    for row, cost in enumerate(tours.cost):
        planets = own_route_texts(tours, row)[1]
        label, marker = ("direct", "s") if planets == "none" else (f"by {planets}", "D")
        launches.plot(to_date(tours.chains.epochs[row, 0]), cost, marker, color=style.BLUE, ms=4, label=label)
    launches.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d"))
    launches.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5))
    launches.set(xlabel="Launch date", ylabel="On-board Δv (km/s)", title="The five tours")
    kinds = {line.get_label(): line for line in launches.lines}
    launches.legend(kinds.values(), kinds, frameon=True)
    launches.grid()
    style.legend_below(figure, sky)
    return figure


def routes() -> Figure:
    figure = style.new_figure(2.4)
    panels = figure.subplots(1, len(MISSIONS))
    for axes, (name, title) in zip(panels, MISSIONS.items(), strict=True):
        catalogue = api.build_catalogue(config=DOCS.parent / "configs" / f"{name}.toml")
        chosen = api.run_exact(api.compute_sm(catalogue), prices=False).indices[0]
        route, places = catalogue.route, catalogue.states[:, :2] / AU
        draw(axes, "route", *route.states(np.linspace(route.start, route.end, 1200))[:, :2].T / AU)
        for kind, what in {Launch: "launch", Swingby: "swing-by", Destination: "destination"}.items():
            for stop in route.stops:
                if isinstance(stop, kind):
                    draw(axes, what, *stop.position[:2] / AU)
        draw(axes, "candidate", *places[1:].T)
        draw(axes, "fly-by", *places[chosen].T)
        as_sky(axes, title)
    panels[0].set_ylabel("y (au)")
    style.legend_below(figure, *panels[1:], panels[0])
    return figure


def results_of(tutorial, *names):
    with tempfile.TemporaryDirectory() as folder:
        follow(DOCS / f"tutorial-{tutorial}.md", Path(folder))
        return [api.load(Path(folder, "artefacts", f"{name}.h5")) for name in names]


def save(name, figure):
    """As a PNG of few colours, which is a fraction of the size of a plain one or of an SVG."""
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=130)
    picture = Image.open(buffer).convert("RGB").quantize(48, Image.Quantize.MAXCOVERAGE)
    picture.save(DOCS / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    exact, front = results_of("route", "exact", "front")
    on_cruise, designed = *results_of("cruise", "exact"), *results_of("design", "design")
    with style.styled(), matplotlib.rc_context({"lines.markeredgewidth": 0.8}):
        save("tour", tour(exact))
        save("trades", trades(exact, front))
        save("cruise", cruise(on_cruise))
        save("design", design(designed))
        save("routes", routes())

"""Fill the page's template."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import jinja2
from jinja2.utils import htmlsafe_json_dumps

from castpath_cli import __version__
from castpath_cli.analysis.figures.spread import band_counts, band_names
from castpath_cli.analysis.names import plain
from castpath_cli.analysis.page.data import page_data
from castpath_cli.analysis.results import Result, cheapest, notices, ranking_of
from castpath_cli.analysis.wording import (
    budget_text,
    constraints_text,
    grid_text,
    limits_text,
    mission_text,
    span_text,
)
from castpath_cli.astro.dates import iso_day
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.route import Route
from castpath_cli.search.tours import Tours
from castpath_cli.support.messages import counted


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    svg: bytes
    formats: Sequence[str]  # of its files

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def template(name: str, *packages: str) -> jinja2.Template:
    """From the assets of `packages`, or else this package's. Everything put in it is escaped."""
    loaders = [jinja2.PackageLoader(package, "assets") for package in (*packages, __package__)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["plain"] = plain
    return environment.get_template(name)


def prepared_page(results: list[Result], bands: Sequence[float], max_tours: int) -> Callable[..., str]:
    """Do all that needs no figures. Calling the answer with `pictures=` gives the page."""
    problems, data = [_problem(result.tours) for result in results], page_data(results, max_tours)
    return partial(
        template("report.html").render,
        version=__version__,
        results=results,
        best=cheapest(results),
        ranking=ranking_of(results),
        limits_text=limits_text,
        notices=notices(results),
        shared={
            name: text for name, text in problems[0].items() if all(p.get(name) == text for p in problems)
        },
        problems=problems,
        band_names=band_names(bands),
        band_counts=[band_counts(result.tours.cost, bands).tolist() for result in results],
        max_tours=max_tours,
        priced=any(result.tours.prices for result in results),
        cruising=any(isinstance(result.tours.catalogue.route, Cruise) for result in results),
        data=data,
        data_as_json=htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False),
    )


def _problem(tours: Tours) -> dict[str, str]:
    """What was searched, in words."""
    catalogue, settings = tours.catalogue, tours.settings
    craft = settings.spacecraft
    screening = settings.candidates
    chosen = f"{catalogue.count:,} within {screening.moid_au:g} au (encounter: {screening.encounter}; "
    if tours.has_own_routes:
        chosen = f"the {catalogue.count:,} asteroids of these tours ("
    return {
        "Catalogue": f"{catalogue.source.label}, {counted(catalogue.source.asteroids, 'asteroid')}",
        "Candidates": f"{chosen}dynamics: {screening.dynamics})",
        "Mission": mission_text(tours),
        **_on_a_cruise(catalogue.route),
        "Tour": counted(settings.tour.asteroids, "asteroid"),
        "Budget": budget_text(catalogue),
        "Spacecraft": f"{craft.wet_mass_kg:,g} kg, Isp {craft.isp_s:g} s",
        "Constraints": constraints_text(settings.constraints) or "none",
    }


def _on_a_cruise(route: Route) -> dict[str, str]:
    if not isinstance(route, Cruise):
        return {}
    return {
        "Route": f"{span_text(route)} ({route.format})",
        "Swing-bys": ", ".join(f"{one.label} {iso_day(one.epoch)}" for one in route.swingbys) or "none",
        "Detours": grid_text(route),
    }

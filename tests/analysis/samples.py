"""Small results of every kind, from the real solvers."""

from dataclasses import replace
from functools import cache

import numpy as np

from castpath_cli.pipeline.steps import run_aco, run_exact
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.tours import Dates
from tests.routes import matrix_on
from tests.worlds import changed, small_matrix

BUDGET = 9.0
ACTIVE_NAMES = (
    '</script><img src=x onerror="window.ran=1">',
    "=1+1",
    r"$\frac{$ 50%",
    "[bold red]Eros[/] :smile:",
    "\x1b[2J\x07two\nlines\u202e",
    'Šteins, "小行星";@A1',
    "{{ 7 * 7 }} &amp; <!--",
)


@cache
def matrix():
    return small_matrix(max_dv_km_s=BUDGET)


@cache
def exact(**options):
    return run_exact(changed(matrix(), exact={"top": 40, **options}))


@cache
def ants():
    """A short search that misses the optimum, and keeps tours on both sides of the budget."""
    tours = run_aco(changed(matrix(), aco={"variant": "classic", "runs": 3, "iterations": 4}))
    return only(tours, tours.dv > exact().dv[2] + 1e-9)


@cache
def on_route(kind, c3=None, **tour):
    launcher = {} if c3 is None else {"launcher": {"max_c3_km2_s2": c3}}
    return run_exact(matrix_on(kind, exact={"top": 12}, tour=tour, **launcher))


def free_tours():
    """Of one asteroid. The launcher alone reaches some of them, so the optimum is 0."""
    return on_route("direct coast", 44, asteroids=1)


@cache
def short_of_mars():
    """Its one tour ends before the swing-by."""
    return run_exact(small_matrix(2, asteroids=2))


def only(tours, rows):
    return replace(tours, indices=tours.indices[rows], dv=tours.dv[rows], onboard=tours.onboard[rows])


@cache
def retimed():
    """The best tours with their fly-bys moved, and their true costs at those dates. The first gains."""
    one = only(exact(), np.zeros(60, int))
    shifts = np.random.default_rng(1).normal(0, 0.1, one.indices.shape)
    dates = Dates(one.flyby_epochs() + shifts, one.stop_epochs(), one.dv)
    flights = Trajectories(replace(one, dates=dates)).itineraries(slice(None))
    dv = flights.impulses.sum(axis=1)
    rows = np.argsort(dv)[:3]
    dates = Dates(dates.flybys[rows], dates.stops[rows], one.dv[rows])
    blank = dict.fromkeys(("optimum", "curve", "prices"))
    return replace(
        only(one, rows),
        dv=dv[rows],
        onboard=flights.onboard_dv[rows],
        dates=dates,
        solver="refine",
        claim="Re-timed.",
        **blank,
    )


def with_catalogue(tours, **fields):
    return replace(tours, catalogue=replace(tours.catalogue, **fields))


def as_real(tours):
    return with_catalogue(tours, source=replace(tours.catalogue.source, synthetic=False))


def with_active_names(tours):
    """The best tour's asteroids bear the first of ACTIVE_NAMES, and two other candidates the rest."""
    names, ids = list(tours.catalogue.names), list(tours.catalogue.ids)
    best = tours.indices[0].tolist()
    others = [k for k in range(1, len(names)) if k not in best]
    for index, name in zip(best + others, ACTIVE_NAMES, strict=False):
        names[index] = name
    ids[best[1]] = "-2+3"
    return with_catalogue(tours, names=names, ids=ids)


def over_budget():
    return run_exact(changed(matrix(), tour={"max_dv_km_s": 1}))


def no_candidates():
    empty = small_matrix(0)
    return [("exact", run_exact(empty)), ("aco", run_aco(empty))]

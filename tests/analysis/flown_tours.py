"""Tours priced by the search's own kernels, at fixed and at shifted dates."""

from dataclasses import replace
from functools import cache

import numpy as np

from castpath_cli.analysis.verify import verify_tours
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import mission_of
from castpath_cli.pipeline.steps import build_catalogue, compute_sm
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.tours import Dates
from castpath_cli.store.artefacts import save
from tests.worlds import as_tours, brute_force, changed, small_matrix

ENGINE = engine().LABEL  # the default one, as failures name it


def every_tour(matrix):
    return as_tours(matrix.catalogue, *brute_force(matrix))


@cache
def kepler_tours(two_swingbys=False):
    return every_tour(small_matrix(10, before_mars=4, two_swingbys=two_swingbys, asteroids=3))


@cache
def perturbed_tours():
    """The asteroids' epochs lie before, within and after the mission."""
    settings = Settings().updated(
        candidates={"dynamics": "perturbed", "moid_au": 0.1}, tour={"asteroids": 3, "max_dv_km_s": 100}
    )
    belt = synthetic_belt(1500, 5)
    belt.elements[:, 0] = np.resize([10_500.0, 11_000.0, 12_900.0, 14_200.0], len(belt))
    return every_tour(compute_sm(screen(belt, settings)))


def retimed(tours, count=30, days=5.0):
    """The first `count` tours with every date moved at random by up to `days`."""
    rng, rows = np.random.default_rng(0), slice(count)
    tours = changed(tours, refine={"launch_window_days": days, "swingby_window_days": days})
    flybys, planets = (
        epochs + rng.uniform(-days, days, epochs.shape)
        for epochs in (tours.flyby_epochs(rows), tours.stop_epochs(rows))
    )
    flybys = np.sort(np.minimum(flybys, tours.catalogue.route.end), axis=1)
    dates = Dates(flybys, planets, tours.dv[rows])
    return repriced(
        replace(tours, solver="refine", indices=tours.indices[rows], dv=tours.dv[rows], dates=dates)
    )


def repriced(tours):
    dv = Trajectories(tours).itineraries(slice(None)).impulses.sum(axis=1)
    return chosen(replace(tours, dv=dv), np.argsort(dv))


def chosen(tours, rows):
    dates = tours.dates and Dates(
        *(column if column is None else column[rows] for column in vars(tours.dates).values())
    )
    onboard = None if tours.onboard is None else tours.onboard[rows]
    chains = None if tours.chains is None else tours.chains.rows(rows)
    return replace(
        tours, indices=tours.indices[rows], dv=tours.dv[rows], onboard=onboard, dates=dates, chains=chains
    )


def under(tours, **tables):
    """The same tours, claimed for other settings."""
    return replace(tours, catalogue=replace(tours.catalogue, settings=tours.settings.updated(**tables)))


def with_event(tours, place, **changes):
    """The same tours, stored with one event of their route changed."""
    events = list(tours.catalogue.route.events)
    events[place] = replace(events[place], **changes)
    return replace(tours, catalogue=replace(tours.catalogue, route=Route.joining(events)))


def along_tour(tours, belt, folder, rank=1, **tables):
    """The score matrix of `belt` along one of the tours."""
    save(tours, folder / "tours.h5")
    settings = Settings().updated(trajectory={"file": folder / "tours.h5", "tour": rank}, **tables)
    return compute_sm(build_catalogue(belt, mission_of(settings)))


def with_chain(tours, **columns):
    """The first tour alone, with changes to its events, each given as {place: value}."""
    tours = chosen(tours, [0])
    for name, changes in columns.items():
        for place, value in changes.items():
            getattr(tours.chains, name)[0, place] = value
    return tours


def assert_passes(tours):
    verdict = verify_tours(tours)
    assert verdict.checked > 0
    assert verdict.failures == []


def assert_fails(tours, reason, count=None):
    verdict = verify_tours(tours)
    assert verdict.failed > 0 if count is None else verdict.failed == count, verdict
    assert reason in verdict.failures[0], verdict
    return verdict


KINDS = {
    "fixed": kepler_tours,
    "two swing-bys": lambda: kepler_tours(True),
    "re-timed": lambda: retimed(kepler_tours()),
    "re-timed, two swing-bys": lambda: retimed(kepler_tours(True), 120),
    "perturbed": perturbed_tours,
    "perturbed, re-timed": lambda: retimed(perturbed_tours()),
}

"""Tours that each have a route of their own: what they may do, and how they are flown and re-timed."""

from dataclasses import replace

import numpy as np

from castpath_cli.astro.constants import LAST_PLANET_EPOCH
from castpath_cli.astro.ephemeris import Ephemeris
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Freedom
from castpath_cli.route.events import (
    FLYBY,
    LAUNCH,
    SWINGBY,
    UNUSED,
    End,
    Event,
    Launch,
    Manoeuvre,
    Swingby,
    planet_name,
)
from castpath_cli.route.route import Route
from castpath_cli.search import chain
from castpath_cli.search.tours import Chains, Dates
from castpath_cli.support.arrays import Floats

MOST_SWINGBYS = 3


def own_model(ephemeris: Ephemeris, freedom: Freedom, budget: Budget) -> chain.Model:
    """A model with no route. Each chain brings its own guides, which choose the branches of its arcs."""
    no_route = chain.Guide(np.zeros(0), np.zeros((0, 6)), np.zeros(0, np.int64))
    altitudes, returns = np.full(MOST_SWINGBYS, freedom.altitude_km), np.zeros((0, chain.RETURN_COLUMNS))
    return chain.Model(ephemeris, no_route, None, altitudes, returns, budget.free_launch)


def guided(chains: Chains, flights: Floats) -> Chains:
    """With the velocities of `flights` as their guides."""
    return replace(chains, guides=np.ascontiguousarray(flights[..., chain.INCOMING : chain.IMPULSE]))


def own_bounds(chains: Chains, freedom: Freedom, ends: Floats, last_date: float) -> tuple[Floats, Floats]:
    """The earliest and latest date of each event. `ends` is when each tour must end if its launch stays.

    Any time to spare is shared: the launch may come sooner by half of it, and the last fly-by later.
    """
    flown, launch = chains.kinds != UNUSED, chains.kinds == LAUNCH
    spare = np.maximum(ends - np.where(flown, chains.epochs, -np.inf).max(axis=1), 0) / 2
    sooner = np.clip(chains.epochs[:, 0] - freedom.first_launch, 0, spare) * launch[:, 0]
    latest = np.where(chains.kinds == FLYBY, last_date, LAST_PLANET_EPOCH - 1)
    earliest, latest = np.full(flown.shape, -np.inf), np.minimum(latest, (ends - sooner)[:, None])
    earliest[:, 0] = chains.epochs[:, 0] - sooner
    latest[:, 0] = np.where(launch[:, 0], freedom.last_launch, chains.epochs[:, 0])
    return earliest, latest


def own_route(chains: Chains, flight: Floats, freedom: Freedom) -> Route:
    """The first of `chains` as a route, with a manoeuvre at each fly-by."""
    events: list[Event] = []
    end = float(chains.epochs[0, 0]) + freedom.days
    for kind, body, epoch, row in zip(
        chains.kinds[0], chains.bodies[0], chains.epochs[0].tolist(), flight, strict=True
    ):
        position, own, incoming, outgoing = np.split(row[: chain.IMPULSE].copy(), 4)
        if kind == LAUNCH:
            events.append(Launch(epoch, position, incoming, outgoing, "earth", own))
        elif kind == SWINGBY:
            events.append(
                Swingby(epoch, position, incoming, outgoing, planet_name(body), own, freedom.altitude_km)
            )
        elif kind == FLYBY and epoch < end:
            events.append(Manoeuvre(epoch, position, incoming, outgoing))
    return Route.joining([*events, End(end)])


def own_dates(chains: Chains, asteroids: int) -> Dates:
    """They have no fixed dates to be compared at."""
    never = np.full(len(chains), np.inf)
    return Dates(chains.at_flybys(chains.epochs, asteroids), np.zeros((len(chains), 0)), never, never.copy())

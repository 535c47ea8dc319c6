"""What tours spend: the launcher's share and the spacecraft's, as every output gives them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.frames import declination_deg
from castpath_cli.route.events import LAUNCH
from castpath_cli.search.itinerary import Itineraries, Trajectories
from castpath_cli.search.tours import Prices, Tours
from castpath_cli.support.arrays import Floats, Ints


class Launches(NamedTuple):
    """By tour. One that has no launch has no C3, declination or epoch, and spends nothing on it."""

    dv: Floats  # the launcher's share of v-infinity
    excess: Floats  # the rest, which is paid on board
    c3: Floats  # the square of `dv`
    declination_deg: Floats  # of v-infinity, from Earth's equator
    epoch: Floats


def launches_of(flight: Itineraries) -> Launches:
    launched, share = flight.kinds[:, 0] == LAUNCH, flight.launch_dv
    declination = declination_deg(flight.outgoing[:, 0] - flight.body_velocities[:, 0])
    return Launches(
        *np.where(launched, [share, flight.impulses[:, 0] - share], 0.0),
        *np.where(launched, [share**2, declination, flight.epochs[:, 0]], np.nan),
    )


def launches_among(tours: Tours, rows: slice, trajectories: Trajectories) -> Launches:
    """On one route at fixed dates the first asteroid settles the launch, so one tour is flown for each."""
    if tours.catalogue.route.launch and (tours.dates or tours.chains is not None):
        return launches_of(trajectories.itineraries(rows))
    _, examples, places = np.unique(tours.indices[rows, 0], return_index=True, return_inverse=True)
    flight = trajectories.itineraries(rows.indices(len(tours))[0] + examples)
    return Launches(*(column[places] for column in launches_of(flight)))


def onboard_dv(tours: Tours, rows: slice, launches: Launches) -> Floats:
    """As stored. Artefacts of format version 1 hold totals only."""
    return np.maximum(tours.dv[rows] - launches.dv, 0) if tours.onboard is None else tours.onboard[rows]


def priced_tours(tours: Tours, prices: Prices) -> tuple[Ints, Tours]:
    """The rows of `prices` that hold a tour, and those tours."""
    rows = np.flatnonzero(np.isfinite(prices.dv))
    return rows, replace(
        tours,
        indices=prices.indices[rows],
        dv=prices.dv[rows],
        onboard=None if prices.onboard is None else prices.onboard[rows],
        proven=np.ones(len(rows), bool),
        dates=None,
        chains=None if prices.chains is None else prices.chains.rows(rows),
    )

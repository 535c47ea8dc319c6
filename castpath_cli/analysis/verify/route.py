"""The reference trajectory, rebuilt from the settings."""

import math
from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.verify.conics import coasted, defects, prograde_branches, sun_mu
from castpath_cli.astro.constants import YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.astro.pykep_core import core, planet_mu, planet_radius, planet_states
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError


@dataclass(frozen=True)
class Route:
    """Entry c is about conic c and the planet it starts from."""

    planets: list[str]
    epochs: Floats
    end: float
    mu: Floats
    radius: Floats
    planet_states: Floats
    outgoing: Floats

    def states(self, conics: Ints, epochs: Floats) -> Floats:
        """Each conic at its epoch, whether or not that lies in the conic's own span."""
        states = np.empty((len(epochs), 6))
        for conic in np.unique(conics):
            start = np.append(self.planet_states[conic, :3], self.outgoing[conic])
            distinct, places = np.unique(epochs[conics == conic], return_inverse=True)
            states[conics == conic] = coasted(start, distinct - self.epochs[conic])[places]
        return states

    def positions(self, epochs: Floats) -> Floats:
        return self.states(np.searchsorted(self.epochs[1:], epochs, side="right"), epochs)[:, :3]


def rebuild_route(trajectory: Trajectory) -> Route:
    launch, swingbys = to_mjd2000(trajectory.launch), trajectory.swingbys
    planets: list[str] = ["earth", *(swingby.planet for swingby in swingbys)]
    epochs = launch + np.cumsum([0, *(swingby.after_days for swingby in swingbys)])
    states = np.vstack([planet_states(name, epochs[[c]]) for c, name in enumerate(planets)])
    mu = np.array(list(map(planet_mu, planets)))
    radius = np.array([0, *(swingby.altitude_km for swingby in swingbys)]) + list(map(planet_radius, planets))
    outgoing, arriving = [], states[0, 3:]
    for c in range(len(swingbys)):
        r1, r2 = states[c : c + 2, :3].tolist()
        arcs = np.array(prograde_branches(r1, r2, epochs[c + 1] - epochs[c], sun_mu()))
        if not np.isfinite(arcs).all():
            raise InputError(
                f"pykep finds no arc from {planets[c].title()} to {planets[c + 1].title()} in this mission. "
                "Change after_days, and run the stages again."
            )
        leaving, before = arcs[:, 0] - states[c, 3:], np.tile(arriving - states[c, 3:], (len(arcs), 1))
        costs = defects(before, leaving, mu[c], radius[c]) if c else np.linalg.norm(leaving, axis=1)
        departure, arriving = arcs[np.argmin(costs)]
        outgoing.append(departure)
    outgoing.append(_last_swingby(arriving, states[-1, 3:], mu[-1], radius[-1]))
    end = launch + (trajectory.duration_years or 0) * YEAR_DAYS
    return Route(planets, epochs, end, mu, radius, states, np.array(outgoing))


def _last_swingby(arriving: Floats, planet: Floats, mu: float, radius: float) -> Floats:
    """The velocity after turning towards the planet's own, as far as `radius` allows."""
    relative = arriving - planet
    aligned = planet * np.linalg.norm(relative) / np.linalg.norm(planet)
    _, turn_beyond_reach = core().fb_con(relative, aligned, mu, radius)
    if turn_beyond_reach <= 0:
        return planet + aligned
    return np.array(core().fb_vout(arriving, planet, radius, -math.pi / 2, mu))

"""Tours from `design`, each with its own launch and swing-bys. Only the best one flies the stored route."""

import numpy as np

from castpath_cli.analysis.verify.bodies import AsteroidStates, stop_states
from castpath_cli.analysis.verify.chains import check_chains, last_of
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import NO_EVENT, Events, Flights, fly
from castpath_cli.analysis.verify.on_route import check_conics
from castpath_cli.analysis.verify.rules import ROUNDING_DAYS
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.route.events import FLYBY, LAUNCH, SWINGBY, UNUSED, planet_number
from castpath_cli.search.tours import Chains, Tours
from castpath_cli.support.arrays import Flags, Floats, Ints


class OwnRoutes:
    route_states = None  # the candidates were not found along a route

    def __init__(self, tours: Tours, chains: Chains, guides: Floats, findings: Findings) -> None:
        self.tours, self.chains, self.guides, self.findings = tours, chains, guides, findings

    def check_route(self, tolerance_km_s: float) -> float:
        route = self.tours.catalogue.route
        states = stop_states(route.stops, route.stop_epochs[None], self.tours.settings.candidates.dynamics)
        return check_conics(self.tours, states[0], False, tolerance_km_s, self.findings)

    def check_events(self) -> Flags:
        chains = self.chains
        flyable = check_chains(self.tours, chains, LAUNCH, [FLYBY, SWINGBY], self.findings)
        kinds, bodies, epochs, flown = chains.kinds, chains.bodies, chains.epochs, chains.kinds != UNUSED
        known = np.isin(bodies, list(map(planet_number, PLANETS)))
        known &= (epochs > FIRST_PLANET_EPOCH) & (epochs < LAST_PLANET_EPOCH)
        rules = {
            "does not launch from Earth": bodies[:, 0] == planet_number("earth"),
            "does not end at an asteroid": kinds[last_of(chains)] == FLYBY,
            "has events out of order of date": np.all(
                (epochs[:, 1:] > epochs[:, :-1]) | ~flown[:, 1:], axis=1
            ),
            "meets an unknown planet, or one outside the years 1800 to 2049": np.all(
                known | ~np.isin(kinds, [LAUNCH, SWINGBY]), axis=1
            ),
            "has guides that are not numbers": np.all(np.isfinite(self.guides).all(axis=2) | ~flown, axis=1),
        }
        for reason, holds in rules.items():
            self.findings.require(holds, reason)
            flyable &= holds
        self._check_settings()
        return flyable

    def _check_settings(self) -> None:
        """The launch window, the planets, the number of swing-bys and the duration."""
        chains, require, settings = self.chains, self.findings.require, self.tours.settings
        wanted, launches = settings.design.with_defaults(), chains.epochs[:, 0]
        assert wanted.launch_from and wanted.launch_to
        require(
            (launches >= to_mjd2000(wanted.launch_from) - ROUNDING_DAYS)
            & (launches <= to_mjd2000(wanted.launch_to) + ROUNDING_DAYS),
            "launches outside the launch window",
        )
        swingby = chains.kinds == SWINGBY
        allowed = np.isin(chains.bodies, list(map(planet_number, wanted.planets)))
        require(np.all(allowed | ~swingby, axis=1), "swings by a planet that its settings do not allow")
        counts = swingby.sum(axis=1)
        require(counts <= wanted.max_swingbys, f"has more swing-bys than the {wanted.max_swingbys} allowed")
        if (years := settings.trajectory.duration_years) is not None:
            in_time = chains.epochs[last_of(chains)] <= launches + years * YEAR_DAYS + ROUNDING_DAYS
            require(in_time, f"meets an asteroid more than {years:g} years after its launch")

    def fly(self, rows: Ints, asteroids: AsteroidStates) -> Flights:
        """No two tours share an event here, because each has its own dates."""
        chains = self.chains.rows(rows)
        flown = chains.kinds != UNUSED
        kinds, bodies, epochs = chains.kinds[flown], chains.bodies[flown], chains.epochs[flown]
        states, limits = np.empty((len(kinds), 6)), np.full((len(kinds), 2), np.nan)
        states[kinds == FLYBY] = asteroids.met(self.tours.indices, rows).reshape(-1, 6)
        for name in PLANETS:
            if (here := bodies == planet_number(name)).any():
                states[here] = engine().planet_states(name, epochs[here])
                limits[here] = (
                    engine().planet_mu(name),
                    engine().planet_radius(name) + self.tours.settings.design.altitude_km,
                )
        reaching, leaving = np.hsplit(self.guides[rows][flown], 2)
        no_returns = np.zeros(len(kinds), bool), np.full_like(leaving, np.nan)
        events = Events(kinds, epochs, states, limits, reaching, leaving, *no_returns)
        return fly(events, np.where(flown, np.cumsum(flown).reshape(flown.shape) - 1, NO_EVENT))

"""Compare the states that an artefact stores, which reports and exports use, with recomputed ones."""

import numpy as np

from castpath_cli.analysis.verify.conics import au_km, on_ellipses
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.route import Route
from castpath_cli.analysis.verify.rules import ROUNDING_DAYS
from castpath_cli.analysis.verify.sky import Sky
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats

POSITION_TOLERANCE_KM = 1.0
_APPROACH_SLACK_AU = 1e-3


def check_reference(tours: Tours, route: Route, tolerance_km_s: float, findings: Findings) -> float:
    """Returns the worst error in position."""
    catalogue, stored = tours.catalogue, tours.catalogue.route
    same, worst = [stop.body for stop in stored.stops] == route.planets, np.inf
    if same:
        states = np.vstack([catalogue.states[0], *(stop.body_state for stop in stored.stops)])
        positions, velocities = _errors(states, np.vstack([route.planet_states[0], route.planet_states]))
        epochs = [catalogue.epochs[0], *stored.stop_epochs, stored.end]
        outgoing = np.array([stop.outgoing for stop in stored.stops])
        altitudes = [swingby.altitude_km for swingby in tours.settings.trajectory.swingbys]
        worst = positions.max()
        same = bool(
            worst <= POSITION_TOLERANCE_KM
            and velocities.max() <= tolerance_km_s
            and np.linalg.norm(outgoing - route.outgoing, axis=1).max() <= tolerance_km_s
            and abs(np.subtract(epochs, [route.epochs[0], *route.epochs, route.end])).max() <= ROUNDING_DAYS
            and np.allclose([swingby.altitude_km for swingby in stored.swingbys], altitudes, rtol=1e-12)
        )
    findings.require(np.full(len(tours), same), "is stored with a reference that its settings do not give")
    return float(worst)


def check_asteroids(tours: Tours, route: Route, sky: Sky, tolerance_km_s: float, findings: Findings) -> float:
    """Returns the worst error in position."""
    catalogue, used = tours.catalogue, sky.candidates

    def require(holds: Flags, reason: str) -> None:
        """`holds` is by used candidate. A tour fails for the first of its asteroids that does."""
        wrong = np.isin(tours.indices, used[~holds])

        def line(tour: int) -> str:
            return f"meets {catalogue.label(tours.indices[tour, wrong[tour].argmax()])}, {reason}"

        findings.require(np.logical_not(wrong.any(axis=1)), line)

    worst, epochs = 0.0, catalogue.epochs[used]
    stored = {"state": catalogue.states[used], "ellipse": on_ellipses(catalogue.osculating[used], epochs)}
    for name, states in stored.items():
        positions, velocities = _errors(states, sky.catalogued)
        agrees = (positions <= POSITION_TOLERANCE_KM) & (velocities <= tolerance_km_s)
        require(agrees, f"whose stored {name} does not follow from its elements")
        worst = max(worst, positions.max())
    if sky.approach is not None and np.isfinite(worst):
        closest = np.linalg.norm(sky.approach[:, :3] - route.positions(catalogue.osculating[used, 0]), axis=1)
        at_flyby = np.linalg.norm(sky.catalogued[:, :3] - route.positions(epochs), axis=1)
        nearer = closest <= at_flyby + _APPROACH_SLACK_AU * au_km()
        require(nearer, "whose stored ellipse is not that of its closest approach")
    return float(worst)


def _errors(stored: Floats, recomputed: Floats) -> Floats:
    """In position and in velocity; infinite where either state is not a number."""
    errors = np.linalg.norm((stored - recomputed).reshape(-1, 2, 3), axis=2).T
    return np.where(np.isnan(errors), np.inf, errors)

"""The arcs of detours, by SciPy's DOP853 and Newton's method.

The spacecraft is at r + d, where d'' = g(r + d) - g(r). The variational equations give the Jacobian. Many
arcs are integrated as one system, each in its own time, which is scaled to run from 0 to 1.
"""

import math

import numpy as np
from scipy.integrate import DOP853

from castpath_cli.analysis.verify.conics import each_coasted, nearest_arcs
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.table import Table
from castpath_cli.astro.constants import DAY
from castpath_cli.support.arrays import Floats

_STEP_ERRORS = (1e-3, 1e-10)  # km and km/s, for any one arc
_CONVERGED_KM_S = 1e-6  # this last correction is still made, and leaves an error of about its square
_MOST_SHOTS = 12
_ARCS_AT_ONCE = 500
_SUN_RADIUS_KM = 695_700.0  # gravity fades inside it, so that a wild shot cannot stall the rest


def detour_arcs(table: Table, epochs: Floats, offsets: Floats) -> Floats:
    """d' at both ends of each arc, or NaN. The arguments have a row for each arc and a column for each end.

    Where there are several solutions, the first guess decides: the Lambert arc that would do if the route
    only coasted, or if that fails, the solution of the linearised equation.
    """
    arcs, known = np.full(offsets.shape, np.nan), np.isfinite(offsets.sum(axis=(1, 2)))
    posed = table, epochs[known], offsets[known]
    arcs[known] = _shot_from(*posed, _if_coasting(*posed))
    if len(rows := np.flatnonzero(known & np.isnan(arcs[:, 0, 0]))):
        guesses = _corrections(table, epochs[rows], offsets[rows], np.zeros((len(rows), 3)), linear=True)[0]
        arcs[rows] = _shot_from(table, epochs[rows], offsets[rows], guesses)
    return arcs


def _if_coasting(table: Table, epochs: Floats, offsets: Floats) -> Floats:
    """A first guess at d' where each arc starts, which is exact if the route itself follows a conic."""
    first, days = table.states(epochs[:, 0]), epochs[:, 1] - epochs[:, 0]
    last = each_coasted(first, days)
    guides = np.hstack([first[:, 3:], last[:, 3:]])
    arcs = nearest_arcs(first[:, :3] + offsets[:, 0], last[:, :3] + offsets[:, 1], days, guides)
    return arcs[:, :3] - first[:, 3:]


def _shot_from(table: Table, epochs: Floats, offsets: Floats, guesses: Floats) -> Floats:
    """An arc is given up once its corrections stop shrinking."""
    arcs, rows = np.full(offsets.shape, np.nan), np.flatnonzero(np.isfinite(guesses).all(axis=1))
    velocities, before = guesses[rows], np.full(len(rows), np.inf)
    for _ in range(_MOST_SHOTS):
        if not len(rows):
            break
        changes, arrivals = _corrections(table, epochs[rows], offsets[rows], velocities)
        velocities, sizes = velocities + changes, np.linalg.norm(changes, axis=1)
        done = sizes < _CONVERGED_KM_S
        arcs[rows[done]] = np.stack([velocities, arrivals], axis=1)[done]
        going = ~done & (sizes < before)
        rows, velocities, before = rows[going], velocities[going], sizes[going]
    return arcs


def _corrections(
    table: Table, epochs: Floats, offsets: Floats, velocities: Floats, linear: bool = False
) -> tuple[Floats, Floats]:
    """Newton's change to each first velocity, and the last velocity that follows from it."""
    # By d and d'; then by their value and its derivatives by the first velocity; then by axis, and by arc.
    states = np.zeros((2, 4, 3, len(epochs)))
    states[0, 0], states[1, 0], states[1, 1:] = offsets[:, 0].T, velocities.T, np.eye(3)[:, :, None]
    now, ends = epochs[:, 0].copy(), epochs[:, 1]
    stops = np.append(table.boundaries[1:-1], np.inf)  # no step spans one, because the route may jump there
    while len(rows := np.flatnonzero(now < ends)):
        until = np.minimum(ends, stops[np.searchsorted(stops, now, side="right")])
        rows = rows[np.argsort((until - now)[rows])]  # arcs of like length need like steps
        for some in np.array_split(rows, math.ceil(len(rows) / _ARCS_AT_ONCE)):
            states[..., some] = _integrated(table, now[some], until[some], states[..., some], linear)
        now = until
    (d, v), (by_d, by_v) = states[:, 0].transpose(0, 2, 1), states[:, 1:].transpose(0, 3, 2, 1)
    changes, sound = np.full_like(d, np.nan), np.linalg.det(np.nan_to_num(by_d)) != 0
    changes[sound] = np.linalg.solve(by_d[sound], (offsets[:, 1] - d)[sound, :, None])[..., 0]
    return changes, v + np.einsum("nij,nj->ni", by_v, changes)


def _integrated(table: Table, starts: Floats, ends: Floats, states: Floats, linear: bool) -> Floats:
    """Carry `states`, laid out as in `_corrections`, from each arc's start to its end; NaN if that fails.

    A change x in d is accelerated by mu (3 p (p . x) / p^2 - x) / p^3, where p is the spacecraft's place.
    If `linear`, p is the route's place, and d itself obeys that equation too.
    """
    if not np.isfinite(states).all():
        return np.full(states.shape, np.nan)
    mu, days, latest, positions = (
        engine().sun_mu(),
        ends - starts,
        np.nextafter(ends, -np.inf),
        table.positions,
    )
    seconds = days * DAY

    def rates(share: float, flat: Floats) -> Floats:
        (d, v), out = flat.reshape(states.shape), np.empty(states.shape)
        r = positions(np.minimum(starts + share * days, latest)).T
        place = r if linear else r + d[0]
        square = np.maximum((place * place).sum(axis=0), _SUN_RADIUS_KM**2)
        pull = mu / (square * np.sqrt(square))
        out[0], out[1] = v, pull * (place * (3 / square * (d * place).sum(axis=1))[:, None] - d)
        if not linear:
            out[1, 0] = mu * r / (r * r).sum(axis=0) ** 1.5 - pull * place
        out *= seconds
        return out.ravel()

    # SciPy bounds the root mean square of the errors, in which one arc's would be lost.
    floors = np.full(states.shape, np.inf)
    floors[:, 0] = np.reshape(_STEP_ERRORS, (2, 1, 1)) / math.sqrt(states.size)
    solver = DOP853(rates, 0.0, states.ravel(), 1.0, rtol=1e-13, atol=floors.ravel(), first_step=0.1)
    while solver.status == "running":
        solver.step()
    return solver.y.reshape(states.shape) if solver.status == "finished" else np.full(states.shape, np.nan)

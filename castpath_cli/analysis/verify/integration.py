"""Asteroids under the eight planets, by SciPy's DOP853. The engine gives the planets at each step."""

from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import DOP853

from castpath_cli.analysis.verify.conics import on_ellipses
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.astro.constants import DAY, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS
from castpath_cli.support.arrays import Floats, Ints

_RELATIVE_TOLERANCE = 3e-14  # about the least that SciPy takes
_FLOORS = np.array([1e-6] * 3 + [1e-13] * 3)  # km and km/s
_LONGEST_STEP_DAYS = 3.0  # Mercury's tug on the Sun is too faint for the error estimate to notice
_NODES = chebyshev.chebpts1(8)  # as many as fix the solver's interpolant, of degree 7


def integrated(elements: Floats, orbits: Ints, epochs: Floats) -> Floats:
    """The state of `elements[orbits[r]]` at `epochs[r]`, for each r; NaN where it cannot be integrated."""
    origins = elements[:, 0]
    starts, states = on_ellipses(elements, origins), np.full((len(epochs), 6), np.nan)
    possible = (np.isfinite(starts).all(axis=1) & _known(origins))[orbits] & _known(epochs)
    there = possible & (epochs == origins[orbits])
    states[there] = starts[orbits[there]]
    for sense in (1, -1):
        rows = np.flatnonzero(possible & (sense * (epochs - origins[orbits]) > 0))
        if len(rows):
            rows = rows[np.argsort(sense * epochs[rows])]
            used, places = np.unique(orbits[rows], return_inverse=True)
            states[rows] = _sweep(starts[used], origins[used], places, epochs[rows], sense)
    return states


def _known(epochs: Floats) -> np.ndarray:
    return (epochs > FIRST_PLANET_EPOCH) & (epochs < LAST_PLANET_EPOCH)


def _sweep(states: Floats, origins: Floats, orbits: Ints, epochs: Floats, sense: int) -> Floats:
    """Go one way in time, as one system that each orbit joins at its own epoch. `epochs` run that way."""
    found, ahead, done = np.full((len(epochs), 6), np.nan), sense * epochs, 0
    rates = partial(_rates, np.array([engine().planet_mu(name) for name in PLANETS]))
    joins = sense * np.unique(sense * origins)
    for start, stop in zip(joins, [*joins[1:], epochs[-1]], strict=True):
        moving = sense * origins <= sense * start
        columns, initial = np.cumsum(moving) - 1, states[moving].T
        floors = np.repeat(_FLOORS, initial.shape[1])
        solver = DOP853(
            rates, start, initial.ravel(), stop, _LONGEST_STEP_DAYS, rtol=_RELATIVE_TOLERANCE, atol=floors
        )
        while solver.status == "running":
            if solver.step() is not None:
                return found
            due = slice(done, done := int(np.searchsorted(ahead, sense * solver.t, side="right")))
            if due.stop > due.start:
                found[due] = _within_step(solver, columns[orbits[due]], epochs[due])
        states[moving] = solver.y.reshape(6, -1).T
    return found


def _within_step(solver: DOP853, columns: Ints, epochs: Floats) -> Floats:
    """One orbit at each epoch. The solver's interpolant would give every orbit at each, so it is refitted."""
    step = solver.t - solver.t_old
    nodes = solver.t_old + step * (_NODES + 1) / 2
    series = chebyshev.chebfit(2 * (nodes - solver.t_old) / step - 1, solver.dense_output()(nodes).T, 7)
    chosen = series.reshape(len(nodes), 6, -1)[:, :, columns]
    return chebyshev.chebval(2 * (epochs - solver.t_old) / step - 1, chosen, tensor=False).T


def _rates(mu: Floats, epoch: float, flat: Floats) -> Floats:
    """Per day; `mu` is by planet. The frame follows the Sun, so their pull on the Sun is taken off."""
    r, v = flat.reshape(2, 3, -1)
    planets = engine().planet_positions(epoch)
    towards = planets[:, :, None] - r
    direct = np.einsum("pn,pcn->cn", mu[:, None] / _cubed_length(towards), towards)
    on_sun = (mu / _cubed_length(planets.T)) @ planets
    return DAY * np.append(v, direct - on_sun[:, None] - engine().sun_mu() * r / _cubed_length(r))


def _cubed_length(vectors: Floats) -> Floats:
    square = (vectors * vectors).sum(axis=-2)
    return square * np.sqrt(square)

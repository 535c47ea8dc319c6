"""The constraints as tables by candidate, for any kind of route."""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.lookup import constrained_candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Constraints
from castpath_cli.scores.matrix import Arcs
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.errors import InputError


class Rules(NamedTuple):
    banned: Flags
    # The candidates that may follow each one: neither too soon nor too late, and skipping no visit.
    first_next: Ints
    last_next: Ints
    earliest: Ints  # by place in the tour: the lowest candidate that leaves room for the visits to come
    # [need, k]: what the asteroids before k must supply, if those up to k must supply `need`.
    # Need 0 is nothing, and the last is all that a tour must have.
    needs: Ints


def rules_of(matrix: Arcs, problem: Problem) -> Rules:
    candidates, length, limits = matrix.candidates, problem.asteroids, problem.constraints
    if matrix.cleaned and matrix.cleaned.asteroids != length:
        raise InputError(
            f"This matrix was cleaned for tours of {matrix.cleaned.asteroids} asteroids, not {length}. "
            f"Give the uncleaned one, or rerun clean-sm with --asteroids {length}."
        )
    visit, avoid = constrained_candidates(candidates, problem)
    epochs, numbers = candidates.epochs, np.arange(candidates.count + 1)
    banned = np.isin(numbers, avoid)
    if limits.last_date:
        banned |= epochs > to_mjd2000(limits.last_date)
    first = np.maximum(np.searchsorted(epochs, epochs + (limits.min_gap_days or 0)), numbers + 1)
    last = np.searchsorted(epochs, epochs + (limits.max_gap_days or np.inf), side="right") - 1
    first[0], last[0] = 1, candidates.count  # the gaps are between asteroids
    next_visit = np.array([*visit, candidates.count])[np.searchsorted(visit, numbers, side="right")]
    earliest = np.array([1] * (length - len(visit)) + visit)
    return Rules(banned, first, np.minimum(last, next_visit), earliest, np.zeros((1, len(numbers)), np.int64))


def limits_arrivals(limits: Constraints) -> bool:
    return limits.max_flyby_speed_km_s is not None


def may_arrive(states: Floats, velocities: Floats, limits: Constraints) -> Flags:
    """Whether fly-bys of asteroids with these states, at these velocities, are allowed.

    The first axis of each holds the components, and the other axes broadcast.
    """
    relative = states[3:] - velocities
    return np.sqrt((relative * relative).sum(axis=0)) <= (limits.max_flyby_speed_km_s or np.inf)

"""The constraints as tables by candidate, for any kind of route."""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.astro.geometry import solar_elongation_deg
from castpath_cli.catalogue.groups import members_of, require_room
from castpath_cli.catalogue.lookup import constrained_candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Constraints
from castpath_cli.scores.matrix import Arcs
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.jit import kernel

MOST_NEEDS = 256


class Rules(NamedTuple):
    banned: Flags
    # The candidates that may follow each one: neither too soon nor too late, and skipping no visit.
    first_next: Ints
    last_next: Ints
    earliest: Ints  # by place in the tour: the lowest candidate that leaves room for the visits to come
    members: np.ndarray  # by group and candidate: 1 or 0
    at_least: Ints  # by group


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
    if limits.min_elongation_deg:
        banned[1:] |= solar_elongation_deg(candidates.states[1:, :3], epochs[1:]) < limits.min_elongation_deg
    groups = [group for group in limits.groups if group.at_least]
    require_room(groups, length)
    members, at_least = members_of(candidates, groups).astype(np.int8), [group.at_least for group in groups]
    first = np.maximum(np.searchsorted(epochs, epochs + (limits.min_gap_days or 0)), numbers + 1)
    last = np.searchsorted(epochs, epochs + (limits.max_gap_days or np.inf), side="right") - 1
    first[0], last[0] = 1, candidates.count  # the gaps are between asteroids
    next_visit = np.array([*visit, candidates.count])[np.searchsorted(visit, numbers, side="right")]
    earliest = np.array([1] * (length - len(visit)) + visit)
    return Rules(banned, first, np.minimum(last, next_visit), earliest, members, np.array(at_least, np.int64))


def needs_of(members: np.ndarray, at_least: Ints) -> Ints:
    """For the exact search, which keeps its layers once for each *need*: a number of members for each group.

    Entry [need, k] is what the asteroids before k must supply, if those up to k must supply `need`. The needs
    are numbered in mixed radix, so 0 is nothing, the last is all that a tour must have, and the rest of that
    after `need` is the last less `need`.
    """
    sizes = (at_least + 1).tolist()
    if math.prod(sizes) > MOST_NEEDS:
        raise InputError(
            "The exact search takes groups only while the product of at_least + 1 over them is at most "
            f"{MOST_NEEDS}, "
            f"and here it is {math.prod(sizes):,}. Ask for fewer, or use run-aco, which has no such limit."
        )
    needs = np.repeat(np.arange(math.prod(sizes))[:, None], members.shape[1], axis=1)
    for group, size in enumerate(sizes):
        unit = math.prod(sizes[:group])
        needs -= unit * members[group].astype(np.int64) * (np.arange(len(needs)) // unit % size > 0)[:, None]
    return needs


@kernel
def lacking(members: np.ndarray, at_least: Ints, group: int, tour: Ints) -> int:
    """How many more members of a group the tour needs."""
    count = at_least[group]
    for k in tour:
        count -= members[group, k]
    return max(count, 0)


@kernel
def shortfall(members: np.ndarray, at_least: Ints, tour: Ints) -> int:
    total = 0
    for group in range(len(at_least)):
        total += lacking(members, at_least, group, tour)
    return total


def limits_arrivals(limits: Constraints) -> bool:
    return limits.max_flyby_speed_km_s is not None or limits.max_phase_deg is not None


def may_arrive(states: Floats, velocities: Floats, limits: Constraints) -> Flags:
    """Whether fly-bys of asteroids with these states, at these velocities, are allowed.

    The first axis of each holds the components, and the other axes broadcast.
    """
    relative = states[3:] - velocities
    speeds = np.sqrt((relative * relative).sum(axis=0))
    allowed = speeds <= (limits.max_flyby_speed_km_s or np.inf)
    if limits.max_phase_deg is not None and limits.max_phase_deg < 180:  # by its cosine, which is quicker
        least = math.cos(math.radians(limits.max_phase_deg)) * np.sqrt((states[:3] ** 2).sum(axis=0))
        allowed &= -(states[:3] * relative).sum(axis=0) >= least * speeds
    return allowed

"""Which asteroids belong to the groups of [constraints]."""

from collections.abc import Callable, Sequence

import numpy as np

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.lookup import Directory
from castpath_cli.mission.solver_settings import Group
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted


def belonging(
    groups: Sequence[Group],
    diameters: Floats,
    types: Sequence[str | None],
    named: Callable[[tuple[str, ...]], Flags],
) -> Flags:
    """A row for each group and a column for each asteroid. `named` marks the asteroids of a list.

    An asteroid of unknown size or type is outside a group that asks for one.
    """
    members = np.ones((len(groups), len(diameters)), bool)
    for row, group in zip(members, groups, strict=True):
        if group.min_diameter_km is not None:
            row &= diameters >= group.min_diameter_km
        if group.max_diameter_km is not None:
            row &= diameters <= group.max_diameter_km
        if group.spectral_types is not None:
            wanted = tuple(name.casefold() for name in group.spectral_types)
            row &= np.array([(name or "").strip().casefold().startswith(wanted) for name in types], bool)
        if group.ids is not None:
            row &= named(group.ids)
    return members


def members_of(candidates: Candidates, groups: Sequence[Group]) -> Flags:
    """By group and candidate. Candidate 0 is in none."""

    def named(texts: tuple[str, ...]) -> Flags:
        found = filter(None, map(Directory(candidates).find, texts))
        return np.isin(candidates.ids, [candidates.ids[k] for k in found])

    members = belonging(groups, candidates.diameter_km, candidates.spectral_types, named)
    members[:, 0] = False
    return members


def require_room(groups: Sequence[Group], asteroids: int) -> None:
    for group in groups:
        if group.at_least > asteroids:
            raise InputError(
                f"A tour of {asteroids} cannot hold {group.at_least} of the group {group.label}. "
                "Lower at_least, or raise --asteroids."
            )


def unfilled(groups: Sequence[Group], members: Flags, among: str) -> list[str]:
    """A sentence for each group that has too few members for any tour."""
    return [
        f"The group {group.label} needs {group.at_least}, "
        f"and has {counted(int(count), 'member')} among {among}."
        for group, count in zip(groups, members.sum(axis=1), strict=True)
        if count < group.at_least
    ]

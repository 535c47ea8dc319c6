"""What must hold of tours that store their own events, whatever their route."""

import numpy as np

from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.search.tours import Chains, Tours
from castpath_cli.support.arrays import Flags, Ints


def check_chains(tours: Tours, chains: Chains, first: int, later: list[int], findings: Findings) -> Flags:
    """Which tours have one event of the kind `first` and then only `later` ones, with their own fly-bys."""
    kinds, flown, length = chains.kinds, chains.kinds != UNUSED, tours.indices.shape[1]
    known = (kinds[:, 0] == first) & np.isin(kinds[:, 1:], [*later, UNUSED]).all(axis=1)
    known &= np.all(flown[:, :-1] >= flown[:, 1:], axis=1) & np.all(
        np.isfinite(chains.epochs) | ~flown, axis=1
    )
    findings.require(known, "has an event that is out of place, or has no date")
    same = (kinds == FLYBY).sum(axis=1) == length
    rows = np.flatnonzero(same)
    some = chains.rows(rows)
    same[rows] = np.all(
        (some.at_flybys(some.bodies, length) == tours.indices[rows])
        & (some.at_flybys(some.epochs, length) == tours.flyby_epochs(rows)),
        axis=1,
    )
    findings.require(same, "has events that do not match its asteroids and their dates")
    return known & same


def last_of(chains: Chains) -> tuple[Ints, Ints]:
    """The index of each tour's last event."""
    return np.arange(len(chains)), (chains.kinds != UNUSED).sum(axis=1) - 1

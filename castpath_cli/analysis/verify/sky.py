"""Where the asteroids are, from the source's own elements."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.analysis.verify.conics import coasted, on_ellipses
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Sky:
    """Row r of the first three arrays is about `candidates[r]`."""

    candidates: Ints
    catalogued: Floats  # the state that the catalogue ought to hold
    approach: Floats | None  # if perturbed, the state at the epoch of the catalogue's ellipse
    retimed: Floats | None  # (tours, L, 6): each fly-by's asteroid at its new date


def recompute_sky(catalogue: Catalogue, indices: Ints, dates: Floats | None) -> Sky:
    candidates = np.flatnonzero(np.bincount(indices.ravel()))
    elements, epochs = catalogue.elements[candidates], catalogue.epochs[candidates]
    flown, orbits = np.empty(0), np.empty(0, int)
    if dates is not None:
        flown, orbits = dates.ravel(), np.searchsorted(candidates, indices.ravel())
    if catalogue.settings.candidates.dynamics == "kepler":
        catalogued, approach, moved = (
            on_ellipses(elements, epochs),
            None,
            on_ellipses(elements[orbits], flown),
        )
    else:
        from castpath_cli.analysis.verify.integration import integrated

        closest, count = catalogue.osculating[candidates, 0], len(candidates)
        states = integrated(elements, np.append(np.arange(count), orbits), np.append(closest, flown))
        catalogued, approach, moved = np.full((count, 6), np.nan), states[:count], states[count:]
        for row in np.flatnonzero(np.isfinite(approach.sum(axis=1) + epochs)):
            catalogued[row] = coasted(approach[row], epochs[[row]] - closest[row])[0]
    return Sky(candidates, catalogued, approach, None if dates is None else moved.reshape(*dates.shape, 6))

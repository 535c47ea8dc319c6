"""The ephemeris of a catalogue. Body k is candidate k, and body n + 1 + c is the reference's planet c."""

import numpy as np

from castpath_cli.astro.constants import AU, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.ephemeris import POINTS, Ephemeris
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.planets import planet_states
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.support.arrays import Floats, Ints

STEP_DAYS = 2.0  # short enough to follow Mercury's tug on the Sun to a few centimetres


def ephemeris_at_encounters(catalogue: Catalogue) -> Ephemeris:
    """Right for each body at its own epoch in the catalogue only."""
    reference = catalogue.reference
    planets = osculating_elements(reference.planet_states, reference.epochs[:-1])
    elements = np.vstack([catalogue.osculating, planets])
    return Ephemeris(
        elements, np.full(len(elements), -1), np.zeros((0, POINTS, 6)), 0.0, STEP_DAYS, MU_SUN, AU
    )


def ephemeris_throughout(catalogue: Catalogue, candidates: Ints, days_before_launch: float) -> Ephemeris:
    """Right for the planets and for `candidates` at any date of the mission."""
    reference, base = catalogue.reference, ephemeris_at_encounters(catalogue)
    margin = POINTS * STEP_DAYS
    before = STEP_DAYS * np.ceil(days_before_launch / STEP_DAYS) + margin
    grid = np.arange(reference.epochs[0] - before, reference.epochs[-1] + margin, STEP_DAYS)
    grid = grid[(grid > FIRST_PLANET_EPOCH) & (grid < LAST_PLANET_EPOCH)]  # the last step is extrapolated
    bodies = catalogue.count + 1 + np.arange(len(reference.planets))
    states = np.array([planet_states(name, grid) for name in reference.planets])
    drift = states - on_ellipses(base.elements[bodies], grid)
    if catalogue.settings.candidates.dynamics == "perturbed" and len(candidates):
        from castpath_cli.astro.nbody import integrated_states

        moved = np.unique(candidates)
        states = integrated_states(catalogue.osculating[moved], grid)
        drift = np.vstack([drift, states - on_ellipses(base.elements[moved], grid)])
        bodies = np.append(bodies, moved)
    base.tables[bodies] = np.arange(len(bodies))
    return base._replace(drift=np.ascontiguousarray(drift), first_epoch=float(grid[0]))


def on_ellipses(elements: Floats, epochs: Floats) -> Floats:
    """The state of each ellipse at each epoch, as (ellipses, epochs, 6)."""
    states = states_at(np.repeat(elements, len(epochs), axis=0), np.tile(epochs, len(elements)))
    return states.reshape(len(elements), len(epochs), 6)

"""The built-in belt: seeded, made-up orbits with the main belt's broad statistics."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue.population import Population, Source, estimated_diameter_km
from castpath_cli.catalogue.reading.filters import apply_filters
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Floats

ASTEROIDS = 100_000
SEED = 2030
EPOCH_MJD2000 = 9500.0
LABEL = "built-in synthetic belt"

# The inner, middle and outer belt: share, mean and spread of a (au), Rayleigh scales of e and i (degrees).
_ZONES = np.array(
    [(0.38, 2.34, 0.09, 0.115, 4.2), (0.36, 2.66, 0.09, 0.115, 7.2), (0.26, 3.08, 0.10, 0.105, 8.0)]
)
_KIRKWOOD_GAPS_AU = ((2.065, 0.04), (2.502, 0.02), (2.825, 0.012), (2.958, 0.008), (3.279, 0.03))
_SPECTRAL_TYPES = np.array(["S", "C", "X"])
_ALBEDOS = np.array([0.23, 0.06, 0.12])
_TYPE_SHARES = np.array([(0.65, 0.25, 0.10), (0.45, 0.40, 0.15), (0.15, 0.70, 0.15)])  # by zone


def built_in(options: SourceOptions) -> Population:
    """The belt that stands in for SOURCE, under the same filters."""
    belt, ledger = synthetic_belt(), Ledger(f"the {LABEL}")
    usable = np.ones(len(belt), bool)
    if options.physical:
        from castpath_cli.catalogue.reading.physical import with_physical

        details, digest = with_physical(belt.details, usable, options, ledger)
        source = replace(belt.source, notes=ledger.notes, physical_sha256=digest)
        belt = replace(belt, details=details, source=source)
    keep = apply_filters(belt.details, usable, options.with_listed_ids(), ledger)
    ledger.report()
    source = replace(
        belt.source, asteroids=int(keep.sum()), skipped=ledger.skipped(), warnings=ledger.warnings
    )
    others = None if keep.all() else Population(belt.elements[~keep], belt.details.filter(~keep), source)
    return Population(belt.elements[keep], belt.details.filter(keep), source, left_out=others)


def synthetic_belt(asteroids: int = ASTEROIDS, seed: int = SEED) -> Population:
    """Only uniform draws are used, because NumPy keeps their stream the same in every release."""
    draws = np.random.Generator(np.random.PCG64(seed)).random((asteroids, 10)).T
    zone = np.searchsorted(np.cumsum(_ZONES[:-1, 0]), draws[0])
    _, mean, spread, e_scale, i_scale = _ZONES[zone].T
    a = mean + spread * _rayleigh(draws[1]) * np.cos(2 * np.pi * draws[2])
    for centre, half_width in _KIRKWOOD_GAPS_AU:
        a = np.where(abs(a - centre) < half_width, a + np.copysign(half_width, a - centre), a)
    e, i = np.minimum(e_scale * _rayleigh(draws[3]), 0.6), i_scale * _rayleigh(draws[4])
    elements = np.column_stack([np.full(asteroids, EPOCH_MJD2000), a, e, i, *(360 * draws[5:8])])
    kind = (draws[8, :, None] > np.cumsum(_TYPE_SHARES, axis=1)[zone, :2]).sum(axis=1)
    h_mag = np.maximum(16.0 - 0.7 * zone + np.log10(1 - draws[9]) / 0.45, 5).round(2)
    numbers = pa.array(np.arange(1, asteroids + 1)).cast(pa.string())
    details = {
        "id": pc.binary_join_element_wise("SYN", numbers, "-"),
        "spectral_type": _SPECTRAL_TYPES[kind],
        "h_mag": h_mag,
        "albedo": _ALBEDOS[kind],
        "diameter_km": estimated_diameter_km(h_mag, _ALBEDOS[kind]).round(2),
    }
    return Population(elements, pa.table(details), Source(LABEL, "synthetic", asteroids, synthetic=True))


def _rayleigh(uniform: Floats) -> Floats:
    return np.sqrt(-2 * np.log1p(-uniform))

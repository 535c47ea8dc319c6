"""What each candidate is worth to a science team."""

from pathlib import Path

import numpy as np

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.lookup import Directory
from castpath_cli.catalogue.population import estimated_diameter_km
from castpath_cli.mission.config import BY_SIZE
from castpath_cli.search.tours import Science
from castpath_cli.support.errors import InputError

ASSUMED_ALBEDO = 0.14


def science_values(catalogue: Candidates, value: str) -> Science:
    """`value` is BY_SIZE, or the path of a table of ids and values."""
    return _from_size(catalogue) if value == BY_SIZE else _from_table(catalogue, Path(value).expanduser())


def _from_size(catalogue: Candidates) -> Science:
    albedo = np.where(catalogue.albedo > 0, catalogue.albedo, ASSUMED_ALBEDO)
    measured = catalogue.diameter_km > 0
    sizes = np.where(measured, catalogue.diameter_km, estimated_diameter_km(catalogue.h_mag, albedo))
    known = np.isfinite(sizes)
    if not known.any():
        raise InputError(
            "No candidate has a diameter or an H. Use a catalogue with them, or give --value a table."
        )
    unvalued = catalogue.count - int(known.sum())
    basis = (
        f"Value is diameter in km: {measured.sum():,} given, {(known & ~measured).sum():,} estimated from H "
        f"(albedo {ASSUMED_ALBEDO} where unknown), {unvalued:,} with neither and counted as 0."
    )
    return Science(basis, np.where(known, sizes, 0.0), unvalued)


def _from_table(catalogue: Candidates, path: Path) -> Science:
    from castpath_cli.catalogue.reading.values import read_values

    if not path.is_file():
        raise InputError(
            f"There is no table of values at {path}. Give --value a file, or the word {BY_SIZE}."
        )
    (table, digest), directory = read_values(path), Directory(catalogue)
    matched = {k: value for text, value in table.items() if (k := directory.find(text))}
    if not matched:
        raise InputError(
            f"{path} names no candidate. Use the ids that castpath export lists for the catalogue."
        )
    values = np.zeros(catalogue.count + 1)
    values[list(matched)] = list(matched.values())
    unvalued = catalogue.count - len(matched)
    basis = (
        f"Values are from {path.name}: {len(matched):,} of its {len(table):,} asteroids are candidates, "
        f"and the {unvalued:,} other candidates count as 0."
    )
    return Science(basis, values, unvalued, digest)

"""The limits on a fly-by's angles, and the groups, by rules that share nothing with the solvers'."""

import numpy as np

from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.astro.constants import LAST_PLANET_EPOCH
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.lookup import Directory
from castpath_cli.mission.solver_settings import Group
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Flags, Floats, Ints

TOLERANCE_DEG = 1e-3
_SIDEREAL_YEAR_DAYS = 365.256363


def check_groups(tours: Tours, findings: Findings) -> None:
    for group in tours.settings.constraints.groups:
        _check_group(group, _members(tours.catalogue, group)[tours.indices].sum(axis=1), findings)


def _check_group(group: Group, counts: Ints, findings: Findings) -> None:
    findings.require(
        counts >= group.at_least,
        lambda t: f"meets {counts[t]} of the group {group.label}, and needs {group.at_least}",
    )


def _members(catalogue: Catalogue, group: Group) -> Flags:
    """By candidate. An unknown size is NaN, which passes no comparison."""
    named = set(map(Directory(catalogue).find, group.ids)) if group.ids else set()

    def belongs(candidate: int) -> bool:
        size, kind = catalogue.diameter_km[candidate], catalogue.spectral_types[candidate] or ""
        types = group.spectral_types
        return (
            (group.min_diameter_km is None or size >= group.min_diameter_km)
            and (group.max_diameter_km is None or size <= group.max_diameter_km)
            and (types is None or any(kind.strip().upper().startswith(one.upper()) for one in types))
            and (group.ids is None or candidate in named)
        )

    return np.array([False, *map(belongs, range(1, catalogue.count + 1))])


def check_angles(tours: Tours, rows: Ints, positions: Floats, approaches: Floats, findings: Findings) -> None:
    """By tour of `rows` and fly-by: the asteroid's position, and its velocity less the spacecraft's."""

    def require(angles: Floats, excess: Floats, what: str, bound: str) -> None:
        def line(place: int) -> str:
            worst = excess[place].argmax()
            asteroid = tours.catalogue.label(tours.indices[rows[place], worst])
            return f"meets {asteroid} at {what} of {angles[place, worst]:.3f} degrees, {bound}"

        findings.require(np.all(excess <= TOLERANCE_DEG, axis=1), line, rows)

    limits = tours.settings.constraints
    if (least := limits.min_elongation_deg) is not None:
        epochs, places = np.unique(tours.flyby_epochs(rows), return_inverse=True)
        earth = earth_at(epochs)[places].reshape(positions.shape)
        angles = _degrees_between(-earth, positions - earth)
        require(angles, least - angles, "a solar elongation", f"below the limit of {least:g}")
    if (most := limits.max_phase_deg) is not None:
        angles = _degrees_between(-positions, approaches)
        require(angles, angles - most, "an approach phase", f"above the limit of {most:g}")


def earth_at(epochs: Floats) -> Floats:
    """The planets end with 2049. A later position follows the drift of that point over a century."""
    years = np.maximum(np.ceil((epochs - LAST_PLANET_EPOCH + 1) / _SIDEREAL_YEAR_DAYS), 0)
    known, late = epochs - years * _SIDEREAL_YEAR_DAYS, years > 0
    positions = engine().planet_states("earth", known)[:, :3]
    if late.any():
        earlier = engine().planet_states("earth", known[late] - 100 * _SIDEREAL_YEAR_DAYS)[:, :3]
        positions[late] += (positions[late] - earlier) * years[late, None] / 100
    return positions


def _degrees_between(one: Floats, other: Floats) -> Floats:
    lengths = np.linalg.norm(one, axis=-1) * np.linalg.norm(other, axis=-1)
    return np.degrees(np.arccos(np.clip((one * other).sum(axis=-1) / lengths, -1, 1)))

"""How fly-bys look from Earth and from the spacecraft, and which of them a mission team would question."""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.geometry import approach_phase_deg, earth_positions, solar_elongation_deg
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.search.itinerary import Itineraries
from castpath_cli.support.arrays import Flags, Floats

DECIMALS = 4  # of a figure that is set against a caution's limit, so that one held at the limit passes


class Geometry(NamedTuple):
    """By fly-by. The names are those of the exported fields."""

    solar_elongation_deg: Floats
    approach_phase_deg: Floats
    sun_distance_au: Floats
    earth_distance_au: Floats


class Caution(NamedTuple):
    """A fly-by is flagged if a figure of it is beyond `limit`. page/assets/itinerary.js does the same."""

    figure: str
    side: int  # 1 to flag those over the limit, -1 those under it
    limit: float
    fault: str
    option: str
    cure: str = "Search again"  # what takes the option

    def applies(self, values: Floats) -> Flags:
        return self.side * (values.round(DECIMALS) - self.limit) > 0

    @property
    def words(self) -> str:
        """What follows a list of fly-bys."""
        return (
            f"{self.fault.format(self.limit)}. {self.cure} with {self.option} {self.limit:g} to avoid that."
        )


CAUTIONS = (
    Caution(
        "elongation", -1, 10, "under {} degrees from the Sun, which may cut off contact", "--min-elongation"
    ),
    Caution("phase", 1, 120, "approached on the night side, at a phase over {} degrees", "--max-phase"),
    Caution(
        "uncertainty",
        1,
        2,
        "a poorly known orbit, with an uncertainty over {}",
        "--max-uncertainty",
        "Read the catalogue again",
    ),
)


def geometry_at(flight: Itineraries, chosen: Flags) -> Geometry:
    """Of the `chosen` events."""
    columns = (flight.epochs, flight.positions, flight.body_velocities, flight.incoming)
    return _geometry(*(column[chosen] for column in columns))


def phases_at(flight: Itineraries, chosen: Flags) -> Floats:
    return approach_phase_deg(
        flight.positions[chosen], flight.body_velocities[chosen], flight.incoming[chosen]
    )


def geometry_from_route(candidates: Candidates) -> Geometry:
    """By candidate, at its encounter. Only the phase depends on the spacecraft."""
    epochs, states = candidates.epochs, candidates.states
    return _geometry(epochs, states[:, :3], states[:, 3:], candidates.route.states(epochs)[:, 3:])


def _geometry(epochs: Floats, positions: Floats, velocities: Floats, arrivals: Floats) -> Geometry:
    return Geometry(
        solar_elongation_deg(positions, epochs),
        approach_phase_deg(positions, velocities, arrivals),
        np.linalg.norm(positions, axis=-1) / AU,
        np.linalg.norm(positions - earth_positions(epochs), axis=-1) / AU,
    )

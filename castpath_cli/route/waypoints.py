"""The bodies and dates that a route must meet, before its velocities are known."""

from dataclasses import dataclass

import numpy as np

from castpath_cli.astro.planets import planet_mu, planet_radius
from castpath_cli.astro.swingby import defect
from castpath_cli.astro.vectors import vector_at
from castpath_cli.route.events import LAUNCH, RENDEZVOUS, SWINGBY
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import kernel


@dataclass(frozen=True, eq=False)
class Waypoint:
    kind: int
    body: str
    label: str
    epoch: float
    state: Floats
    altitude_km: float = 0.0

    @property
    def position(self) -> Floats:
        return self.state[:3]

    @property
    def velocity(self) -> Floats:
        return self.state[3:]

    def costs(self, incoming: Floats, outgoing: Floats) -> Floats:
        """What passing it costs, with a row for each of `incoming` and a column for each of `outgoing`."""
        before = incoming - self.velocity
        after = outgoing - self.velocity
        costs = np.zeros((len(incoming), len(outgoing)))
        if self.kind == LAUNCH:
            costs += np.linalg.norm(after, axis=1)
        elif self.kind == SWINGBY:
            _fill_defects(
                before, after, planet_mu(self.body), planet_radius(self.body) + self.altitude_km, costs
            )
        return costs

    def last_costs(self, incoming: Floats) -> Floats:
        """The same, where no arc follows. A last swing-by is unpowered."""
        return np.linalg.norm(incoming - self.velocity, axis=1) * (self.kind == RENDEZVOUS)


@kernel
def _fill_defects(incoming: Floats, outgoing: Floats, mu: float, radius: float, defects: Floats) -> None:
    for row in range(len(incoming)):
        for column in range(len(outgoing)):
            defects[row, column] = defect(
                vector_at(incoming[row], 0), vector_at(outgoing[column], 0), mu, radius
            )

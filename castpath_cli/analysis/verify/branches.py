"""Check that a route took the branches that its rule asks for.

A leg's *options* are rows of a departure and an arrival velocity. Faults are worded as in `route_checks`.
"""

import math
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np

from castpath_cli.analysis.verify.bodies import swingby_limits
from castpath_cli.analysis.verify.conics import defects, prograde_branches
from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.returns import comes_back, sampled_returns, speed_for
from castpath_cli.route.events import LAUNCH, RENDEZVOUS
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Flags, Floats

OWN_ORBIT_KM_S = 0.1
CLEARLY_KM_S = 0.01  # a return's direction comes from a search, which is allowed to miss by this much


class _Legs:
    """Leg k runs from stop k to stop k + 1. `states` are those of the stops' bodies."""

    def __init__(self, route: Route, states: Floats) -> None:
        self.stops, self.states, self.days = route.stops, states, np.diff(route.stop_epochs)
        self.returns = [leg for leg, stop in enumerate(self.stops[1:]) if stop.revolutions]
        self.branches, self.taken = [], []  # a return's only branch here is the stored one
        for leg, days in enumerate(self.days):
            stored = np.append(self.stops[leg].outgoing, self.stops[leg + 1].incoming)[None]
            r1, r2 = states[leg : leg + 2, :3]
            arcs = stored if leg in self.returns else prograde_branches(r1, r2, days, engine().sun_mu())
            self.branches.append(arcs)
            self.taken.append(arcs[[np.linalg.norm(arcs - stored, axis=1).argmin()]])

    def same_body(self, leg: int) -> bool:
        return self.stops[leg].body == self.stops[leg + 1].body

    def follows_planet(self, leg: int, options: Floats) -> Flags:
        """Which options merely stay on the planet's own orbit from one visit to the next."""
        vinfs = np.linalg.norm(options.reshape(-1, 2, 3) - self.states[leg : leg + 2, 3:], axis=2)
        return (vinfs.max(axis=1) < OWN_ORBIT_KM_S) & self.same_body(leg)

    def costs(self, leg: int, before: Floats, options: Floats, ceiling: float = np.inf) -> Floats:
        """At the leg's start: a row for each option of the leg before, and a column for each of its own.

        A defect is at least the change of v-infinity. Where that is above `ceiling`, it is left infinite.
        """
        stop, own = self.stops[leg], self.states[leg, 3:]
        incoming, outgoing = before[:, 3:] - own, options[:, :3] - own
        vinfs = np.linalg.norm(outgoing, axis=1)
        if stop.kind == LAUNCH:
            return vinfs[None]
        table = np.full((len(before), len(options)), np.inf)
        rows, columns = np.nonzero(abs(np.linalg.norm(incoming, axis=1)[:, None] - vinfs) <= ceiling)
        table[rows, columns] = defects(incoming[rows], outgoing[columns], *swingby_limits(stop))
        return table

    def least(self, options: list[Floats], weights: Floats, ceiling: float = np.inf) -> float:
        """The cost of the cheapest chain, by dynamic programming, with a weight for each stop's impulse.

        Weights after the launch's are 1 or more. Chains that cost more than `ceiling` may be missed.
        """
        so_far, reached = np.zeros(1), self.states[:1]
        for leg, onward in enumerate(options):
            costs = self.costs(leg, reached, onward, ceiling - so_far.min(initial=np.inf))
            so_far = (so_far[:, None] + weights[leg] * costs).min(axis=0, initial=np.inf)
            so_far, reached = so_far[so_far <= ceiling], onward[so_far <= ceiling]
        if self.stops[-1].kind == RENDEZVOUS:
            so_far = so_far + weights[-1] * np.linalg.norm(reached[:, 3:] - self.states[-1, 3:], axis=1)
        return float(so_far.min(initial=np.inf))

    def with_samples(self, options: list[Floats], leg: int, revolutions: int) -> list[Floats]:
        """`options`, with sampled directions in place of one return."""
        before = options[leg - 1][:, 3:] - self.states[leg, 3:] if leg else np.empty((0, 3))
        after = [onward[:, :3] - self.states[leg + 1, 3:] for onward in options[leg + 1 : leg + 2]]
        vinfs = np.linalg.norm(np.vstack([before, *after]), axis=1)
        velocities = sampled_returns(self.states[leg], self.days[leg] / revolutions, vinfs)
        return [*options[:leg], np.tile(velocities, 2), *options[leg + 1 :]]


def fault_of_branches(route: Route, rule: str, states: Floats, tolerance_km_s: float) -> str | None:
    """The route's segments must have passed their own check."""
    legs = _Legs(route, states)
    if rule == "greedy":
        return _fault_of_greedy(legs, tolerance_km_s)
    for leg, stop in enumerate(route.stops[1:]):
        if legs.follows_planet(leg, legs.taken[leg])[0]:
            return f"only follows the orbit of {stop.label}"
        if (
            legs.same_body(leg)
            and comes_back(states[leg], states[leg + 1], legs.days[leg])
            and not stop.revolutions
        ):
            return f"comes back to {stop.label} by a Lambert arc, where a resonant return is due"
    return _fault_of_directions(legs) or _fault_of_chain(legs, tolerance_km_s)


def _fault_of_greedy(legs: _Legs, tolerance_km_s: float) -> str | None:
    """Each leg must take the branch that costs least at its start, given the leg before."""
    if legs.returns:
        return 'has a resonant return, which branches = "greedy" does not give'
    for leg, stop in enumerate(legs.stops[:-1]):
        taken, every = (
            legs.costs(leg, legs.taken[leg - 1], arcs[leg]) for arcs in (legs.taken, legs.branches)
        )
        if taken.item() > every.min() + tolerance_km_s:
            return f"does not leave {stop.label} by the cheapest branch"
    return None


def _fault_of_directions(legs: _Legs) -> str | None:
    """On the route's own branches, a return's direction is chosen for the least defects."""
    weights = np.append(0.0, np.ones(len(legs.days)))
    cost = legs.least(legs.taken, weights)
    for leg in legs.returns:
        stop = legs.stops[leg + 1]
        sampled = legs.with_samples(legs.taken, leg, stop.revolutions)
        if (saving := cost - legs.least(sampled, weights, cost)) > CLEARLY_KM_S:
            return f"has a resonant return to {stop.label} on which another direction saves {saving:.3f} km/s"
    return None


def _fault_of_chain(legs: _Legs, tolerance_km_s: float) -> str | None:
    """The chain is chosen for the least launch, defects and rendezvous.

    Returns straight after launch put their defects first, so a sample there, with launch L and defects D,
    need not be on offer. The direction on offer has defects of D at most. Each launch differs from the
    v-infinity after the returns by no more than its defects and the planet's own change of velocity, W.
    So what is on offer costs at most L + 3 D + 2 W, and samples are priced at that.
    """
    opening = next(leg for leg in count() if leg not in legs.returns)
    weights = np.ones(len(legs.stops))
    cost = legs.least(legs.taken, weights)
    weights[1 : opening + 1] = 3
    wander = np.linalg.norm(np.diff(legs.states[: opening + 1, 3:], axis=0), axis=1).sum()
    saving = cost - min(legs.least(options, weights, cost) for options in _rivals(legs, cost)) - 2 * wander
    if saving > (CLEARLY_KM_S if legs.returns else tolerance_km_s):
        return f"is not the cheapest chain of branches: another saves {saving:.3f} km/s"
    return None


def _rivals(legs: _Legs, ceiling: float) -> Iterator[list[Floats]]:
    """Every Lambert branch: with the stored returns, and then with samples for one return at a time."""
    options = [arcs[~legs.follows_planet(leg, arcs)] for leg, arcs in enumerate(legs.branches)]
    yield options
    weights = np.ones(len(legs.stops))
    for leg in legs.returns:
        speeds = ((turns, speed_for(legs.states[leg], legs.days[leg] / turns)) for turns in count(1))
        for revolutions, _ in takewhile(lambda pair: math.isfinite(pair[1]), speeds):
            sampled = legs.with_samples(options, leg, revolutions)
            own = [*sampled[:leg], sampled[leg][legs.follows_planet(leg, sampled[leg])], *sampled[leg + 1 :]]
            # Revolutions whose best direction is the planet's own orbit are no branch.
            if (
                not len(own[leg])
                or legs.least(own, weights, ceiling) > legs.least(sampled, weights, ceiling) + CLEARLY_KM_S
            ):
                yield sampled

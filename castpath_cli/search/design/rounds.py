"""The search for routes, round by round: a sweep for new tours, then the exact search around the best."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.encounters import best_encounters, sample_track
from castpath_cli.mission.design import Design
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.route.events import SWINGBY
from castpath_cli.search.design.beam import Pace, sweep
from castpath_cli.search.design.launches import launch_costs
from castpath_cli.search.design.partial import EVENT, chains_from
from castpath_cli.search.design.space import Space
from castpath_cli.search.own_routes import MOST_SWINGBYS
from castpath_cli.search.retiming.descent import Effort
from castpath_cli.search.retiming.neighbours import Neighbours
from castpath_cli.search.retiming.timetable import Timetable
from castpath_cli.search.similarity import different_rows
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.search.tours import Chains, LaunchCosts
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import Advance, log, progress

FIRST_WIDTH, WIDEST = 1000, 250_000  # partial tours in a sweep
FIRST_ASTEROIDS = 40_000  # the first sweep is quick, because it takes a sample of a larger catalogue
_WIDTH_A_SECOND = 500  # to begin a timed sweep with
_POOL = 3000  # tours
_LEADS = 12  # searched around in a round, where the work is fixed
_SHORTEST_S, _LONGEST_S, _SWEEP_SHARE = 6.0, 200.0, 0.6  # of a round, where time is the limit
_ASTEROIDS_A_TRY = 400_000  # finding the neighbours among so many takes as long as one try with them
_NEARBY_REACHES = 1.2
_STALER = 0.03  # the share of its cost that counts against a tour, each time that it leads


class Search:
    def __init__(self, space: Space, problem: Problem, wanted: Design, similarity: Similarity) -> None:
        self.space, self.wanted, self.similarity = space, wanted, similarity
        self.rng = np.random.default_rng(wanted.seed)
        self.neighbours = Neighbours(
            space.model, None, problem, space.visits, space.members, space.last_date, self.rng
        )
        self.rounds, self.partial = 0, False
        self.pool = self._timetable(
            chains_from(np.zeros((0, 1 + MOST_SWINGBYS + space.asteroids, EVENT)), np.zeros(0))
        )
        self.launch_costs = launch_costs([], space.freedom)
        self._led = np.zeros(len(space.ephemeris.tables))  # by asteroid: the leads that had it
        self._unbound = math.inf  # the least cost found, whatever the budget that tours are not ranked by
        self._interrupted = lambda: False

    def run(self, stop: StoppingRule) -> None:
        """The first round is always finished. It may have kernels to compile, so the clock starts after
        it."""
        self._sweep(FIRST_WIDTH, FIRST_ASTEROIDS, lambda done: 1.0)
        self._search_around(1)
        self._interrupted, began = stop.listen(), time.monotonic()
        with progress("Designing tours", 1.0) as advance:
            if math.isinf(stop.seconds):
                self._run_rounds(stop.iterations, advance)
            else:
                self._run_until(began, stop.seconds, advance)
        self.partial = self._interrupted()

    def _run_rounds(self, rounds: int, advance: Advance) -> None:
        while self.rounds < rounds and not self._interrupted():
            width = min(FIRST_WIDTH * 2 ** min(self.rounds, 10), WIDEST)
            self._sweep(width, len(self.space.bodies), lambda done: float(not self._interrupted()))
            self._search_around(_LEADS)
            advance(1 / (rounds - 1))

    def _run_until(self, began: float, seconds: float, advance: Advance) -> None:
        """Placing the asteroids at every step takes a time of its own, which may call for a sample of
        them."""
        space, shown, deadline = self.space, 0.0, began + seconds
        placing = space.placing_seconds()
        shares = _doubling(seconds, max(_SHORTEST_S, 2 * placing))
        if self.wanted.max_similarity is not None:  # each round then looks for one more tour
            shares = [1.0] * max(len(shares), min(self.wanted.top, int(seconds / max(3.0, 2 * placing))))

        def stopping() -> bool:
            nonlocal shown
            advance((done := min((time.monotonic() - began) / seconds, 1.0)) - shown)
            shown = done
            return self._interrupted() or time.monotonic() > deadline

        for number, share in enumerate(shares):
            now = time.monotonic()
            allotted = (deadline - now) * share / sum(shares[number:])
            if allotted > 1 and not stopping():
                sample = int(len(space.bodies) * min(0.5 * allotted / placing, 1.0))
                width = int(min(_WIDTH_A_SECOND * allotted, WIDEST))
                self._sweep(width, sample, _paced(now + _SWEEP_SHARE * allotted, WIDEST / width, stopping))
            while len(self.pool.cost) and time.monotonic() < now + allotted and not stopping():
                self._search_around(1)

    def _sweep(self, width: int, asteroids: int, pace: Pace) -> None:
        space, bodies = self.space, np.setdiff1d(self.space.bodies, self._set_aside())
        if asteroids < len(bodies):
            rare = np.flatnonzero(space.members[space.shares < 0.02].any(axis=0))
            bodies = np.union1d(
                self.rng.choice(bodies, asteroids, replace=False), np.intersect1d(bodies, rare)
            )
        # A limit on the total is met by taking less of the launcher.
        spare = space.budget.other_limit - (1.2 * self._unbound if self._unbound < math.inf else 0.0)
        budget = replace(space.budget, launcher=min(space.budget.launcher, max(spare, 0.0)))
        unbound = replace(
            space, bodies=bodies, budget=budget, limits=space.limits._replace(other_limit=math.inf)
        )
        chains = sweep(unbound, width, self._swingbys(), self.rng, pace)
        self._unbound = min(
            self._unbound, float(replace(unbound, budget=space.budget).costs(chains).min(initial=math.inf))
        )
        self.rounds += 1
        self._add(chains)

    def _swingbys(self) -> set[int]:
        """How many swing-bys the next sweep's tours may make. A promise compares unlike routes only roughly,
        so after a sweep among all of them, one is kept from the best tour's number and six are kept to it."""
        every = set(range(MOST_SWINGBYS + 1))
        if self.rounds % 8 == 1 or not len(self.pool.cost):
            return every
        best = {int((self.pool.chains.kinds[0] == SWINGBY).sum())}
        return every - best if self.rounds % 8 == 2 else best

    def _set_aside(self) -> Ints:
        """Where tours must differ, each sweep does without the asteroids of the best that already do."""
        if self.wanted.max_similarity is None:
            return np.zeros(0, np.int64)
        return self.chosen().indices[: max(self.rounds - 1, 0)].ravel()

    def chosen(self) -> Timetable:
        most, count = self.wanted.max_similarity, self.wanted.top
        return self.pool.rows(
            slice(count) if most is None else different_rows(self.pool.indices, self.similarity, most, count)
        )

    def _search_around(self, leads: int) -> None:
        space = self.space
        for _ in range(leads):
            if not len(self.pool.cost) or self._interrupted():
                return
            lead = self._lead()
            route = self.neighbours.route_of(lead)
            elements = space.elements_on((route.start + route.end) / 2)
            epochs, misses = best_encounters(
                elements, sample_track(route), _NEARBY_REACHES * space.reach_km, "closest"
            )
            near = np.flatnonzero(np.isfinite(misses))
            for _ in range(1 + len(space.bodies) // _ASTEROIDS_A_TRY):
                found = self._add(self.neighbours.near(lead, space.bodies[near], epochs[near]).chains)
                lead = lead.merged(found).rows(slice(1))

    def _lead(self) -> Timetable:
        """The tour to search around next. A dearer tour often has the cheaper neighbours, so each search
        counts against the tours that share its lead's asteroids."""
        tours = self.pool if self.wanted.max_similarity is None else self.chosen()
        lead = tours.rows(np.argmin(self._staleness(tours), keepdims=True))
        self._led[lead.indices] += 1
        return lead

    def _staleness(self, tours: Timetable) -> Floats:
        return tours.cost * (1 + _STALER * self._led[tours.indices].mean(axis=1))

    def _timetable(self, chains: Chains) -> Timetable:
        softness = (
            0.3 * float(np.median(np.append(self.space.costs(chains), 1.0))) / self.space.asteroids + 1e-4
        )
        chains, _, costs = self.space.retimed(chains, Effort((min(softness, 0.2),), softness / 20, 30))
        return Timetable(chains.at_flybys(chains.bodies, self.space.asteroids), chains, costs)

    def _add(self, chains: Chains) -> Timetable:
        before, added = self.pool.cost.min(initial=math.inf), self._timetable(chains)
        self.pool = self.pool.merged(added)
        launches = LaunchCosts(added.chains.epochs[:, 0], added.cost)
        self.launch_costs = launch_costs([self.launch_costs, launches], self.space.freedom)
        if len(self.pool.cost) > _POOL:  # those that are wanted for being different stay, however dear
            fresh = np.argsort(self._staleness(self.pool), kind="stable")[: _POOL // 2]
            self.pool = self.pool.rows(np.union1d(np.arange(_POOL // 2), fresh)).merged(self.chosen())
        if self.pool.cost.min(initial=math.inf) < before - 5e-4:
            launch = iso_day(self.pool.chains.epochs[0, 0])
            log.info(f"Best so far: {self.pool.cost[0]:.4f} km/s on board, launching on {launch}.")
        return added


def _doubling(seconds: float, shortest: float) -> list[float]:
    """The rounds' shares of the time. A wide sweep finds more than several narrow ones, so after two short
    rounds, which show what kind of route is best, each takes twice as long, up to what memory allows."""
    shares = [1.0]
    while shortest * (sum(shares) + (following := min(sum(shares), _LONGEST_S / shortest))) <= seconds:
        shares.append(following)
    return shares


def _paced(deadline: float, most: float, stopping: Callable[[], bool]) -> Pace:
    """Widen or narrow the beam, a little at each step, so that the sweep ends at about `deadline`."""
    share, before, then = 1.0, 0.0, time.monotonic()

    def pace(done: float) -> float:
        nonlocal share, before, then
        now = time.monotonic()
        if done > before:
            affordable = max(deadline - now, 1e-9) / (1 - done) * (done - before) / max(now - then, 1e-6)
            share = min(share * min(max(affordable, 0.2), 2.0) ** 0.15, most, 4.0)
        before, then = done, now
        return 0.0 if stopping() else share

    return pace

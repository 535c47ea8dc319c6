"""Change sequence and dates together: each round looks for neighbours of a good tour, and re-times them."""

import time
from typing import NamedTuple

import numpy as np

from castpath_cli.catalogue.groups import members_of
from castpath_cli.catalogue.lookup import constrained_candidates
from castpath_cli.mission.solver_settings import Refine
from castpath_cli.search.retiming.neighbours import Neighbours
from castpath_cli.search.retiming.timetable import Retimer, Timetable
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.support.messages import progress

POOL = 2000  # tours
BATCH, _SAMPLE = 100, 16  # tours re-timed between looks at the clock, and to measure its pace


class Resequenced(NamedTuple):
    tours: Timetable
    rounds: int
    unfinished: int  # tours that the time limit left without a thorough re-timing


def resequenced(retimer: Retimer, given: Timetable, wanted: Refine, stop: StoppingRule) -> Resequenced:
    """The best tours found within the time limit, the `given` among them.

    The first batch of tours and the first round are done before the clock starts: they may have kernels to
    compile, and there is no result without them. At most half of the time is kept for the final re-timing.
    """
    rng = np.random.default_rng(wanted.seed)
    candidates, problem = retimer.candidates, retimer.problem
    visit, avoid = constrained_candidates(candidates, problem)
    others = np.setdiff1d(np.arange(1, candidates.count + 1), avoid)
    route = None if retimer.freedom else candidates.route
    members = members_of(candidates, problem.constraints.groups)
    neighbours = Neighbours(retimer.model, route, problem, np.array(visit, int), members, retimer.last, rng)

    def after_a_round(pool: Timetable) -> Timetable:
        found = neighbours.near(pool.lead(rng, POOL), others, candidates.epochs[others])
        return pool.merged(retimer(found, quickly=True)).rows(slice(max(POOL, wanted.top)))

    leads = retimer(given.rows(slice(BATCH)))
    pool, rounds = after_a_round(given.merged(leads)), 1
    now = time.monotonic()
    deadline, longest = now + stop.seconds, 0.0
    pool = pool.merged(retimer(pool.rows(slice(_SAMPLE))))
    began, now = now, time.monotonic()
    kept_back = min((now - began) * wanted.top / _SAMPLE, stop.seconds / 2)
    with progress("Changing sequences", stop.seconds) as advance:
        while now + longest < deadline - kept_back:
            pool, rounds = after_a_round(pool), rounds + 1
            spent = time.monotonic() - now
            now, longest = now + spent, max(0.5 * longest, spent)
            advance(spent)
        best, finished = pool.rows(slice(wanted.top)), 0
        while finished < len(best.cost) and (not finished or time.monotonic() < deadline):
            pool = pool.merged(retimer(best.rows(slice(finished, finished + BATCH))))
            finished = finished + BATCH
    return Resequenced(pool.rows(slice(wanted.top)), rounds, max(len(best.cost) - finished, 0))

"""Small seeded missions, and a brute-force search to check the solvers against."""

from functools import cache
from itertools import combinations

import numpy as np

from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm, with_settings
from castpath_cli.scores.matrix import pair_index
from castpath_cli.search.moves import moves_of
from castpath_cli.search.tours import Tours

TWO_SWINGBYS = {
    "launch": "2031-02-01",
    "swingbys": [{"planet": "mars", "after_days": 760}, {"planet": "mars", "after_days": 1100}],
    "duration_years": 8,
}


def changed(content, **tables):
    """A catalogue, matrix or tours with settings changed, as in changed(matrix, tour={"asteroids": 4})."""
    return with_settings(content, getattr(content, "catalogue", content).settings.updated(**tables))


@cache
def _belt_catalogue(seed, two_swingbys):
    settings = Settings().updated(
        candidates={"moid_au": 0.08}, trajectory=TWO_SWINGBYS if two_swingbys else {}
    )
    return screen(synthetic_belt(60_000, seed), settings)


def small_catalogue(count=16, seed=1, before_mars=3, two_swingbys=False):
    """`count` synthetic candidates, up to `before_mars` of them before the first swing-by."""
    full, dice = _belt_catalogue(seed, two_swingbys), np.random.default_rng(seed)
    first = int(np.searchsorted(full.epochs, full.route.stop_epochs[1]))
    early = dice.permutation(np.arange(1, first))[: min(before_mars, count)]
    late = dice.permutation(np.arange(first, full.count + 1))[: count - len(early)]
    return full.rows(np.sort([0, *early, *late]))


def small_matrix(count=16, seed=1, before_mars=3, two_swingbys=False, asteroids=5, max_dv_km_s=100, **tables):
    catalogue = small_catalogue(count, seed, before_mars, two_swingbys)
    return compute_sm(changed(catalogue, tour={"asteroids": asteroids, "max_dv_km_s": max_dv_km_s}, **tables))


def brute_force(matrix, length=None, leg_limit=np.inf):
    """Every tour and its cost, cheapest first, from the arcs alone: cleaning and constraints are ignored."""
    n, length = matrix.count, length or matrix.catalogue.settings.tour.asteroids
    tours = np.array(list(combinations(range(1, n + 1), length)))
    pairs = pair_index(n, np.pad(tours[:, :-1], ((0, 0), (1, 0))), tours)
    change = matrix.departure[:, pairs[:, 1:]] - matrix.arrival[:, pairs[:, :-1]]
    legs = np.linalg.norm(change, axis=0) + matrix.defect[pairs[:, 1:]]
    costs = matrix.first_legs()[tours[:, 0] - 1] + np.where(legs < leg_limit, legs, np.inf).sum(axis=1)
    order = np.argsort(costs, kind="stable")
    order = order[np.isfinite(costs[order])]
    return tours[order], costs[order]


def as_tours(catalogue, indices, dv):
    return Tours(catalogue=catalogue, solver="exact", indices=indices, dv=dv, claim="")


def moves_for(matrix, keep=None):
    return moves_of(matrix, matrix.catalogue.problem, keep)

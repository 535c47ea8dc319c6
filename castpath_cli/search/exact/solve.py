"""The exact search, from a score matrix to tours."""

import math
from typing import NamedTuple

from castpath_cli.catalogue.lookup import unknown_avoided
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Exact, Similarity
from castpath_cli.scores.matrix import Arcs, pair_count
from castpath_cli.search.advice import budget_flag, scope, what_to_relax
from castpath_cli.search.detours.graph import detour_graph
from castpath_cli.search.detours.search import DetourSearch
from castpath_cli.search.exact.diverse import diverse_tours
from castpath_cli.search.exact.front import science_front
from castpath_cli.search.exact.listing import PARTS
from castpath_cli.search.exact.pair_search import PairSearch
from castpath_cli.search.exact.search import ExactSearch
from castpath_cli.search.moves import cheapest_first, moves_of
from castpath_cli.search.rules import needs_of, rules_of
from castpath_cli.search.tours import Science, Solution
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.messages import counted, progress
from castpath_cli.support.resources import require_memory

# A leg limit below the ceiling makes a pass cubic. With more candidates than this, stop at the budget.
_CUBIC_UP_TO = 600


class _Answer(NamedTuple):
    indices: Ints
    claim: str
    proven: Flags | None = None
    warnings: tuple[str, ...] = ()


def solve_exact(
    matrix: Arcs, problem: Problem, wanted: Exact, similarity: Similarity, science: Science | None = None
) -> Solution:
    """With `science`, the tours are its front."""
    catalogue, n, length, budget = matrix.candidates, matrix.count, problem.asteroids, problem.budget.limit
    ceiling = budget if matrix.cleaned and n > _CUBIC_UP_TO else math.inf
    search, covered = search_of(matrix, problem, wanted.top, ceiling), scope(matrix, problem)
    with progress("Searching exactly", 2 * length) as advance:
        search.run(advance)
        if math.isinf(search.optimum) and search.ceiling < math.inf:
            search.ceiling = math.inf
            search.run()
        optimum = search.optimum
        plain = optimum > budget or (science is None and wanted.max_similarity is None)
        indices = search.cheapest_feasible(wanted.top if plain else 1, budget)[0]
        shortest = length if matrix.cleaned else 1
        curve, prices = search.curve_and_prices(problem.budget, shortest, wanted.prices, advance)
    if not len(indices):
        warning = what_to_relax(catalogue, problem, matrix.leg_limit, optimum)
        claim = f"Proven: none is feasible among {covered}. The budget is {budget:g} km/s."
        answer = _Answer(indices, claim, warnings=(warning,))
    elif science:
        answer = _front(search, science.values, budget, indices[0], covered)
    elif wanted.max_similarity is not None:
        answer = _different(search, wanted, similarity, problem.budget, covered)
    else:
        which = f"the {wanted.top:,} cheapest" if len(indices) == wanted.top else "all the"
        more = f" These are {which} feasible tours, in order, within {budget:g} km/s." * (wanted.top > 1)
        answer = _Answer(indices, f"Proven optimal among {covered}.{more}")
    dv = search.costs(answer.indices)
    order = cheapest_first(answer.indices, dv)
    total, onboard = problem.budget.split(dv[order], search.launches[answer.indices[order, 0]])
    return Solution(
        solver="exact",
        indices=answer.indices[order],
        dv=total,
        onboard=onboard,
        claim=answer.claim,
        leg_limit=float(matrix.leg_limit),
        optimum=float(dv.min()) if len(dv) else optimum if math.isfinite(optimum) else None,
        proven=None if answer.proven is None else answer.proven[order],
        curve=curve,
        prices=prices,
        science=science,
        chains=search.chains(answer.indices[order]),
        warnings=[*unknown_avoided(catalogue, problem), *answer.warnings],
    )


def search_of(matrix: Arcs, problem: Problem, top: int = 1, ceiling: float = math.inf) -> ExactSearch:
    def require(numbers: int) -> None:
        require_memory(
            8 * numbers + top * (PARTS + 1) * (8 * problem.asteroids + 32),
            f"The exact search for {counted(top, 'tour')} of {problem.asteroids} among {matrix.count:,} "
            "candidates",
            "Lower --top, --asteroids or a group's at_least, or lower moid_au to get fewer candidates.",
        )

    require(pair_count(matrix.count) * (not matrix.grid))  # before anything is worked out
    rules = rules_of(matrix, problem)
    needs = needs_of(rules.members, rules.at_least)
    if matrix.grid:
        graph = detour_graph(matrix, problem)._replace(needs=needs)
        require((len(needs) * (2 * problem.asteroids + 2) + 7) * (len(graph.closed) + graph.impulses.size))
        return DetourSearch(matrix.candidates, graph, problem, ceiling)
    layers = len(needs) * (5 * problem.asteroids // 4 + 2)  # the prices keep a short index beside each
    require(pair_count(matrix.count) * (layers + 5 + 2 * bool(matrix.final)))
    return PairSearch(moves_of(matrix, problem), needs, ceiling)


def _front(search: ExactSearch, values: Floats, budget: float, first: Ints, covered: str) -> _Answer:
    indices, proven, complete = science_front(search, values, budget, first)
    claim = (
        f"For a point marked proven, none is both cheaper and worth more among {covered}. "
        f"The front {'is complete' if complete else 'may have further points that were not found'} "
        f"within the budget of {budget:g} km/s."
    )
    return _Answer(indices, claim, proven)


def _different(
    search: ExactSearch, wanted: Exact, similarity: Similarity, budget: Budget, covered: str
) -> _Answer:
    count, most = wanted.top, wanted.max_similarity or 0.0
    indices, proven, exhaustive = diverse_tours(search, count, most, similarity, budget.limit)
    claim = (
        f"The first is proven optimal among {covered}. No two are more alike than {most:g}. A tour marked "
        "proven is the cheapest that differs so from all before it; the set as a whole is a heuristic choice."
    )
    shortfall = (
        f"Found {len(indices):,} of {count:,} tours: no other feasible one "
        f"{'differs' if exhaustive else 'was found to differ'} enough. "
        f"Raise --max-similarity or {budget_flag(budget)}."
    )
    alone = "One tour has no other to differ from. Add --top K to get K of them."
    return _Answer(indices, claim, proven, (shortfall,) * (len(indices) < count) + (alone,) * (count == 1))

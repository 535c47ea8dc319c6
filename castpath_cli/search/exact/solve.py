"""The exact search, from a score matrix to tours."""

import math

from castpath_cli.catalogue.lookup import unknown_avoided
from castpath_cli.scores.matrix import ScoreMatrix, pair_count
from castpath_cli.search.advice import scope, what_to_relax
from castpath_cli.search.exact.diverse import diverse_tours
from castpath_cli.search.exact.forward import Pass
from castpath_cli.search.exact.front import science_front
from castpath_cli.search.exact.layers import graph_of, new_layers
from castpath_cli.search.exact.listing import PARTS, cheapest
from castpath_cli.search.exact.prices import prices_of
from castpath_cli.search.moves import cheapest_first, moves_of, tour_costs
from castpath_cli.search.science import science_values
from castpath_cli.search.tours import Tours
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, progress
from castpath_cli.support.resources import require_memory

# A leg limit below the ceiling makes a pass cubic. With more candidates than this, stop at the budget.
_CUBIC_UP_TO = 600


def solve_exact(matrix: ScoreMatrix) -> Tours:
    catalogue, n, settings = matrix.catalogue, matrix.count, matrix.catalogue.settings
    wanted, length, budget = settings.exact, settings.tour.asteroids, float(settings.tour.max_dv_km_s)
    if wanted.value and wanted.max_similarity is not None:
        raise InputError("--value and --max-similarity ask for different lists of tours. Run one at a time.")
    require_memory(
        8 * pair_count(n) * (length + 7) + wanted.top * (PARTS + 1) * (8 * length + 32),
        f"The exact search for {counted(wanted.top, 'tour')} of {length} among {n:,} candidates",
        "Lower --top or --asteroids, or lower moid_au to get fewer candidates.",
    )
    science = science_values(catalogue, wanted.value) if wanted.value else None
    moves, covered, warnings = (
        moves_of(matrix),
        scope(catalogue, matrix.leg_limit),
        unknown_avoided(catalogue),
    )
    ceiling = budget if matrix.cleaned and n > _CUBIC_UP_TO else math.inf
    forward = Pass(graph_of(moves), new_layers(n, length), ceiling)
    with progress("Searching exactly", 2 * length) as advance:
        forward.run(advance)
        if math.isinf(forward.optimum) and forward.ceiling < math.inf:
            forward.ceiling = math.inf
            forward.run()
        optimum, curve = forward.optimum, forward.trade_curve(budget, length if matrix.cleaned else 1)
        plain = optimum > budget or (science is None and wanted.max_similarity is None)
        indices, proven = cheapest(forward, wanted.top if plain else 1, budget)[0], None
        prices = prices_of(forward, advance) if wanted.prices else None
    claim = f"Proven optimal among {covered}."
    if not len(indices):
        claim = f"Proven: none is feasible among {covered}."
        warnings.append(what_to_relax(catalogue, matrix.leg_limit, optimum))
    elif science:
        indices, proven, complete = science_front(forward, science.values, budget)
        claim += " For a point marked proven, no tour is both cheaper and worth more."
        claim += (
            " The front is complete."
            if complete
            else " The front may have further points that were not found."
        )
    elif wanted.max_similarity is not None:
        forward.run()
        indices, proven, exhaustive = diverse_tours(
            forward, wanted.top, wanted.max_similarity, settings.similarity, budget
        )
        claim += (
            f" No two tours are more alike than {wanted.max_similarity:g}. A tour marked proven is the cheapest that "
            "differs so from all cheaper ones here; the set as a whole is a heuristic choice."
        )
        if len(indices) < wanted.top:
            warnings.append(
                f"Found {len(indices):,} of {wanted.top:,} tours: no other feasible one "
                f"{'differs' if exhaustive else 'was found to differ'} enough from these. Raise --max-similarity or max_dv_km_s."
            )
    elif len(indices) > 1:
        claim += f" These are {f'the {wanted.top:,} cheapest' if len(indices) == wanted.top else 'all the'} feasible tours, in order."
    dv = tour_costs(moves, indices)
    order = cheapest_first(indices, dv)
    return Tours(
        catalogue,
        "exact",
        indices[order],
        dv[order],
        claim,
        leg_limit=float(matrix.leg_limit),
        optimum=float(dv.min()) if len(dv) else optimum if math.isfinite(optimum) else None,
        proven=None if proven is None else proven[order],
        curve=curve,
        prices=prices,
        science=science,
        warnings=warnings,
    )

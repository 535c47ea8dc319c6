"""How good the searches are, and how soon."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.harness import Belts, show
from castpath_cli import api


def ants(belts: Belts) -> None:
    for matrix, runs, limit, within in ((belts.small_matrix, 10, 2, 1e-9), (belts.large_matrix, 2, 30, 0.02)):
        optimum = api.run_exact(matrix, prices=False).optimum
        found = api.run_aco(matrix, runs=runs, time_limit_s=limit)
        history, gaps = found.history, found.runs.best_dv / optimum - 1
        near = history.best_dv <= optimum * (1 + within)
        slowest = max(history.seconds[near & (history.run == run)].min(initial=np.inf) for run in range(runs))
        show(
            f"default ants at {matrix.count:,} candidates, {runs} runs of {limit} s",
            f"{(gaps < 1e-9).sum()} at the optimum {optimum:.4f}; worst gap {gaps.max():.2%}; "
            f"all {'within 2%' if within > 1e-3 else 'there'} by {slowest:.2f} s",
        )


def choice(belts: Belts) -> None:
    small, large = belts.small_matrix, belts.large_matrix
    api.run_exact(small, top=2, max_similarity=8)  # compiles
    for matrix, top, most in ((small, 10, 0), (small, 100, 8), (large, 50, 0), (large, 100, 8)):
        work = f"{top} tours with S = {most} at {matrix.count:,} candidates"
        _report(work, lambda m=matrix, k=top, s=most: api.run_exact(m, top=k, max_similarity=s, prices=False))
    _report(
        f"the science front by size at {small.count} candidates", lambda: api.run_exact(small, value="size")
    )


def dates(belts: Belts) -> None:
    best = api.run_exact(belts.small_matrix, top=1000)
    api.refine(best, top=1)  # compiles
    _report(f"re-timing the optimum of {best.optimum:.4f}", lambda: api.refine(best, top=1))
    _report("re-timing the 1,000 cheapest", lambda: api.refine(best, top=1000))
    _report(
        "sequences and dates together, from the optimum", lambda: api.refine(best, top=1, resequence=True)
    )


def _report(work: str, search: Callable[[], api.Tours]) -> None:
    start = time.perf_counter()
    try:
        tours = search()
    except api.InputError as error:
        show(work, str(error))
        return
    span = f" from {tours.dv[0]:.4f} to {tours.dv[-1]:.4f} km/s" if len(tours) else ""
    proven = "" if tours.proven is None else f", {tours.proven.sum()} proven"
    show(work, f"{time.perf_counter() - start:.3g} s: {len(tours):,}{span}{proven}")

"""The compiled kernels, in process."""

import time
from collections.abc import Callable

from benchmarks.harness import Belts, seconds_of, show
from castpath_cli import api
from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.pykep_core import core
from castpath_cli.catalogue.screening import screen
from castpath_cli.mission.settings import Settings
from castpath_cli.support.threads import allowed_cpus


def kernels(belts: Belts) -> None:
    large, small = belts.large_matrix, belts.small_matrix
    seconds = seconds_of(lambda: screen(belts.large, Settings()))
    show(f"screening {len(belts.large):,} orbits to {large.count:,} candidates", f"{seconds:.2f} s")
    ours, arcs = seconds_of(lambda: api.compute_sm(large.catalogue)), len(large.defect)
    theirs = seconds_of(lambda: _pykep_loop(large.catalogue), 1)
    show(f"{arcs:,} arcs", f"{ours:.2f} s, {ours / arcs * 1e6:.2f} us an arc")
    show(
        "a loop over pykep.lambert_problem, no revolutions, same pairs",
        f"{theirs:.1f} s, {theirs / ours:.1f} times ours",
    )
    for top in (1, 100_000, 1_000_000):
        seconds = seconds_of(lambda top=top: api.run_exact(small, top=top, prices=False))
        show(f"exact search at {small.count} candidates, top {top:,}", f"{seconds:.3f} s")
    show("the optimum with every price", f"{seconds_of(lambda: api.run_exact(small)):.3f} s")
    for limit in (1, None):
        cleaned = api.clean_sm(small, max_leg_dv_km_s=limit)
        api.run_aco(cleaned, variant="classic", runs=1, iterations=1)  # compiles
        start = time.perf_counter()
        runs = api.run_aco(cleaned, variant="classic", iterations=2000).runs
        rate = runs.tours_built.sum() / (time.perf_counter() - start)
        show(f"classic ants there, legs under {cleaned.leg_limit:g} km/s", f"{rate:,.0f} tours a second")


def threads(belts: Belts) -> None:
    if allowed_cpus() < 2:
        show("two threads against one", "needs two CPUs")
        return
    large, small = belts.large_matrix, belts.small_matrix
    best = api.run_exact(small, top=500)
    stages: dict[str, Callable[[], object]] = {
        "screening": lambda: screen(belts.large, Settings()),
        "arcs": lambda: api.compute_sm(large.catalogue),
        "cleaning": lambda: api.clean_sm(large),
        "exact search": lambda: api.run_exact(
            large, prices=False, max_dv_km_s=small.catalogue.route.launch.impulse + 1
        ),
        "classic ants": lambda: api.run_aco(small, variant="classic", iterations=2000),
        "default ants": lambda: api.run_aco(small),
        "re-timing": lambda: api.refine(best, top=500),
    }
    for name, stage in stages.items():
        timings: dict[int, list[float]] = {1: [], 2: []}
        for count in (1, 2) * 3:
            api.set_threads(count)
            timings[count].append(seconds_of(stage, 1))
        one, two = min(timings[1]), min(timings[2])
        show(f"{name}: two threads against one", f"{one / two:.2f} times ({one:.2f} s, {two:.2f} s)")
    api.set_threads(None)


def _pykep_loop(catalogue: api.Catalogue) -> None:
    """pykep's cheapest form: one branch, no swing-bys, and the answers are not even fetched."""
    solve, places, times = (
        core().lambert_problem,
        catalogue.states[:, :3].tolist(),
        (catalogue.epochs * DAY).tolist(),
    )
    for j, (r1, t1) in enumerate(zip(places, times, strict=True)):
        for r2, t2 in zip(places[j + 1 :], times[j + 1 :], strict=True):
            if t2 > t1:
                solve(r1, r2, t2 - t1, MU_SUN, False, 0)

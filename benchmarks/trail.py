"""Whether the default ants' trail helps: the same seeded runs with it and without, on hard missions."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import THESIS_SIZE, Belts, show
from castpath_cli import api
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.screening import screen
from castpath_cli.mission.settings import Settings

MISSIONS, RUNS, ITERATIONS = 24, 20, (100, 500)
ALPHAS = (1.0, 3.0)  # the default, and a stronger trail; each is set against 0, which is no trail


class Mission(NamedTuple):
    matrix: api.ScoreMatrix
    limits: dict[str, Any]
    optimum: float


def trail(belts: Belts) -> None:
    missions = list(islice(hard_missions(belts.first(THESIS_SIZE), range(101, 500), range(10, 17)), MISSIONS))
    sizes = [mission.matrix.count for mission in missions]
    show(f"{MISSIONS} constrained missions, {RUNS} runs of each", f"{min(sizes)} to {max(sizes)} candidates")
    without = optima_reached(missions, 0.0)
    for alpha in ALPHAS:
        for iterations, ours, theirs in zip(
            ITERATIONS, optima_reached(missions, alpha), without, strict=True
        ):
            gains = ours - theirs
            show(
                f"runs at the optimum after {iterations} iterations, alpha {alpha:g}",
                f"{ours.mean():.1%}, against {theirs.mean():.1%} with no trail: a gain of "
                f"{100 * gains.mean():.1f} +- {100 * gains.std(ddof=1) / len(gains) ** 0.5:.1f} points",
            )


def optima_reached(missions: list[Mission], alpha: float) -> np.ndarray:
    """By entry of ITERATIONS and by mission, the share of the runs that have found the optimum."""
    shares = []
    for matrix, limits, optimum in missions:
        settings = {"runs": RUNS, "iterations": max(ITERATIONS), "alpha": alpha, "keep": 1}
        history = api.run_aco(matrix, **settings, **limits).history
        there = history.best_dv <= optimum + 1e-6
        shares.append(
            [len(set(history.run[there & (history.iteration <= most)])) / RUNS for most in ITERATIONS]
        )
    return np.transpose(shares)


def hard_missions(belt: Population, candidates: range, lengths: range) -> Iterator[Mission]:
    """Random routes and tour lengths, with limits on the fly-by speed and the gaps, and often a visit."""
    rng = np.random.default_rng(0)
    while True:
        planets = [["mars"], ["venus", "mars"], ["earth", "mars"]][rng.integers(3)]
        trajectory = {
            "launch": f"{rng.integers(2030, 2040)}-{rng.integers(1, 13):02}-16",
            "swingbys": [{"planet": name, "after_days": int(rng.integers(300, 900))} for name in planets],
            "duration_years": 9,
        }
        try:
            catalogue = screen(belt, Settings().updated(trajectory=trajectory))
        except api.InputError:
            continue
        if catalogue.count in candidates:
            matrix = api.compute_sm(catalogue)
            limits: dict[str, Any] = {
                "asteroids": int(rng.integers(lengths.start, lengths.stop)),
                "min_gap_days": float(rng.choice([10, 60])),
                "max_flyby_speed_km_s": float(rng.uniform(6, 16)),
                "max_dv_km_s": 1e4,
            }
            if rng.random() < 0.4:
                limits["visit"] = [catalogue.ids[rng.integers(1, catalogue.count)]]
            if len(exact := api.run_exact(matrix, prices=False, **limits)):
                yield Mission(matrix, limits | {"max_dv_km_s": 1.3 * exact.dv[0]}, exact.dv[0])

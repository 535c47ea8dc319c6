"""Along a real cruise, and finding the route."""

import csv
import math
import statistics
from itertools import pairwise

import numpy as np

from benchmarks.harness import Belts, in_parts, show
from castpath_cli import api
from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import on_fixed_ellipses
from castpath_cli.astro.pykep_core import core
from castpath_cli.mission.budget import Budget
from castpath_cli.mission.design import Design
from castpath_cli.mission.problem import Freedom, Problem
from castpath_cli.mission.solver_settings import Constraints, Similarity
from castpath_cli.search.design.rounds import Search
from castpath_cli.search.design.space import Space
from castpath_cli.search.retiming.descent import THOROUGH, Limits
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.support.arrays import Floats, Ints

SMALL_S, GTOC4_S, LARGE_S = 20, 30, {12: 180, 36: 40}  # the time limits; the last by a tour's asteroids
_GTOC4_DATES = 58642.575 - 51_544, 62295.075 - 51_544
_CASTAWAY = "[design]\nlaunch_from = 2030-12-24T12:00:00\nlaunch_to = 2030-12-24T12:00:00\n"
_DIRECT = "[design]\nlaunch_from = 2031-01-01\nlaunch_to = 2032-12-31\nplanets = []\n"
_INNER = (
    "[design]\nlaunch_from = 2031-01-01\nlaunch_to = 2031-12-31\nplanets = ['venus', 'earth', 'mars']\n"
    "max_swingbys = 3\n[trajectory]\nduration_years = 8\n"
)


def cruise(belts: Belts) -> None:
    if not (table := belts.data("routes/rosetta.xyzv")):
        return show("Rosetta's cruise", "needs routes/rosetta.xyzv beside SOURCE")
    (belts.folder / "cruise.toml").write_text(f"[trajectory]\nfile = '{table}'\n[tour]\nasteroids = 5\n")
    stages = [["compute-sm"], ["run-exact"]]
    belts.castpath(["build-catalogue", "-c", "cruise.toml"], *stages)  # compiles
    seconds, peak = belts.castpath(["build-catalogue", belts.large_file, "-c", "cruise.toml"], *stages)
    tours = api.load(belts.folder / "artefacts/exact.h5")
    show(f"Rosetta's cruise to a priced list of {tours.catalogue.count:,}", f"{seconds[0]:.1f} s")
    show(f"and to five asteroids, proven at {tours.dv[0]:.4f} km/s", f"{in_parts(seconds)}, {peak:.1f} GB")


def design(belts: Belts) -> None:
    for work, mission, flags in (
        ("CASTAway's launch day, C3 20, Mars, 12 asteroids", _CASTAWAY, []),
        ("the same, 24 asteroids", _CASTAWAY, ["--asteroids", 24]),
        ("direct, C3 45, at least 10 km wide", _DIRECT, ["--max-c3", 45, "--min-diameter-km", 10]),
        (
            "direct, C3 60, visiting number 16",
            _DIRECT,
            ["--max-c3", 60, "--visit", belts.large.details["id"][15]],
        ),
        ("Venus, Earth and Mars, C3 9, 8 years", _INNER, ["--max-c3", 9]),
    ):
        _designed(
            belts,
            work,
            mission,
            [belts.data("belt_101993.csv.gz") or belts.small_file, "--time-limit", SMALL_S, *flags],
        )


def design_large(belts: Belts) -> None:
    for asteroids, seconds in LARGE_S.items():
        arguments = [belts.large_file, "--time-limit", seconds, "--asteroids", asteroids]
        _designed(
            belts, f"CASTAway's launch day, the large belt, {asteroids} asteroids", _CASTAWAY, arguments
        )


def _designed(belts: Belts, work: str, mission: str, arguments: list[object]) -> None:
    (belts.folder / "design.toml").write_text(mission)
    costs, slowest, peak = [], 0.0, 0.0
    for seed in belts.seeds:
        command = ["design", *arguments, "-c", "design.toml", "--max-onboard-dv", 10, "--seed", seed]
        (seconds, _), memory = belts.castpath(command, ["verify", "artefacts/design.h5"])
        costs.append(api.load(belts.folder / "artefacts/design.h5").onboard[0])
        slowest, peak = max(slowest, seconds), max(peak, memory)
    each = ", ".join(f"{cost:.3f}" for cost in costs)
    show(work, f"{statistics.median(costs):.3f} km/s ({each}); {slowest:.0f} s, {peak:.1f} GB")


def gtoc4(belts: Belts, seconds: float = GTOC4_S) -> None:
    """Any 48 fly-bys, with no rendezvous. The first body is Earth, and the dates are MJD."""
    if not (table := belts.data("reference/gtoc4_bodies.csv")):
        return show("GTOC4", "needs reference/gtoc4_bodies.csv beside SOURCE")
    orbits = np.array([row[2:] for row in list(csv.reader(table.read_text().splitlines()))[1:]], float)
    orbits[:, 0] -= 51_544  # to MJD2000
    (first, last), budget = _GTOC4_DATES, Budget(launcher=4.0)
    freedom, gaps = Freedom(first, first + 365.25, last - first, (), 0, 0.0), (1.0, 365.25)
    ephemeris, none = on_fixed_ellipses(orbits, 1.32712440018e11, 149597870.691), np.zeros(0, np.int64)
    space = Space(
        ephemeris,
        np.arange(1, len(orbits)),
        none,
        48,
        freedom,
        budget,
        Limits(*gaps, math.inf, True),
        last,
        0,
    )
    problem = Problem(48, budget, Constraints(min_gap_days=gaps[0], max_gap_days=gaps[1]), freedom)
    search = Search(space, problem, Design(), Similarity())
    search.run(StoppingRule(seconds=seconds))
    chains = space.retimed(search.chosen().chains, THOROUGH)[0]
    costs = [_gtoc4_cost(orbits, *tour) for tour in zip(chains.bodies, chains.epochs, strict=True)]
    show(f"GTOC4's asteroids: 48 fly-bys in {seconds:g} s", f"{1000 * min(costs):,.0f} m/s, by pykep")


def _gtoc4_cost(orbits: Floats, bodies: Ints, epochs: Floats) -> float:
    """With none of our kernels. Infinite if the tour breaks a rule."""
    bodies, epochs, mu = bodies[:49], epochs[:49], 1.32712440018e11
    gaps, (first, last) = np.diff(epochs), _GTOC4_DATES
    within = first - 1e-6 <= epochs[0] and epochs[-1] <= last + 1e-6
    if (
        bodies[0]
        or len(set(bodies)) < 49
        or not (within and gaps.min() > 1 - 1e-6 and gaps.max() < 365.250001)
    ):
        return math.inf
    states = []
    for (epoch, a, e, *angles), date in zip(orbits[bodies], epochs, strict=True):
        a, (*plane, mean) = a * 149597870.691, np.radians(angles)
        anomaly = core().m2f(mean + math.sqrt(mu / a**3) * (date - epoch) * DAY, e)
        states.append(core().par2ic([a, e, *plane, anomaly], mu))
    arcs = [
        core().lambert_problem(one[0], other[0], days * DAY, mu, False, 0)
        for (one, other), days in zip(pairwise(states), gaps, strict=True)
    ]
    impulses = (math.dist(one.v1[0], other.v0[0]) for one, other in pairwise(arcs))
    return max(math.dist(arcs[0].v0[0], states[0][1]) - 4, 0) + sum(impulses)

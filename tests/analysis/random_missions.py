"""Small seeded missions of every kind, and what each solver finds on them."""

from functools import cache

import numpy as np

from castpath_cli.astro.dates import to_date
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import clean_sm, compute_sm, refine, run_aco, run_exact
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import along_tour
from tests.cruises import cruise_matrix
from tests.worlds import changed

YEARS = {"venus": 224.701, "earth": 365.256, "mars": 686.98}  # in days
ENDINGS = ("coast", "planet", "planet rendezvous", "asteroid", "asteroid rendezvous")


@cache
def _belt(asteroids):
    """From Venus's orbit outwards, so that every leg has candidates. Its epoch is near the launches."""
    belt = synthetic_belt(asteroids, 3)
    belt.elements[:, 0] = 11_500.0
    belt.elements[:, 1] *= np.linspace(0.35, 1, asteroids)
    return belt


def _leg(rng, origin, planets, returns):
    """A planet and the days to it. `returns` is the chance of a resonant return."""
    if rng.random() < returns:
        return origin, YEARS[origin] * int(rng.integers(1, 3)) + rng.uniform(-0.2, 0.2)
    planet = str(rng.choice(planets))
    return planet, rng.uniform(600, 1300) if planet == "jupiter" else rng.uniform(120, 900)


def _trajectory(rng, ending, most_swingbys, returns):
    table, planet = {"launch": to_date(rng.uniform(11_300, 11_900)), "swingbys": []}, "earth"
    for leg in range(rng.integers(most_swingbys + 1)):
        # The third leg is never a return, because three in a row are slow to plan.
        planet, days = _leg(rng, planet, list(YEARS), returns * (leg != 2))
        table["swingbys"].append({"planet": planet, "after_days": days, "altitude_km": rng.uniform(100, 900)})
    table["branches"] = "greedy" if rng.random() < 0.2 else "chain"
    if ending == "coast":
        table["duration_years"] = sum(one["after_days"] for one in table["swingbys"]) / 365 + rng.uniform(
            0.5, 3
        )
        return table if table["swingbys"] else table | {"launch_vinf_km_s": rng.normal(0, 3, 3).tolist()}
    body, days = _leg(rng, planet, [*YEARS, "jupiter"], returns)
    if "asteroid" in ending:
        body, days = f"SYN-{rng.integers(1, 60)}", rng.uniform(200, 1200)
    return table | {"destination": {"body": body, "after_days": days, "rendezvous": "rendezvous" in ending}}


def random_matrix(seed, returns=0.15):
    """The seed settles the ending, the launcher and the dynamics. A refused mission is drawn again."""
    rng, perturbed, launcher = np.random.default_rng(seed), seed % 33 == 3, seed % 2 == 1
    while True:
        try:
            settings = Settings().updated(
                trajectory=_trajectory(rng, ENDINGS[seed % 5], 1 if perturbed else 3, returns),
                candidates={
                    "moid_au": 0.25,
                    "encounter": str(rng.choice(["moid", "closest"])),
                    "dynamics": "perturbed" if perturbed else "kepler",
                },
                launcher={"max_c3_km2_s2": rng.uniform(0, 150) if launcher else None},
                tour={
                    "asteroids": int(rng.integers(1, 4)),
                    "max_onboard_dv_km_s" if launcher else "max_dv_km_s": 1e4,
                },
                exact={"top": 5, "prices": False},
                aco={"runs": 1, "iterations": 4, "ants": 6, "keep": 8, "seed": seed},
                refine={"top": 2} | {f"{at}_window_days": rng.uniform(0, 12) for at in ("launch", "swingby")},
            )
            catalogue = screen(_belt(150 if perturbed else 400), settings)
        except InputError:
            continue
        if catalogue.count < 6:
            continue
        rows = 1 + rng.permutation(catalogue.count)[:10]
        window = rng.uniform(0, 30) if catalogue.route.destination else None
        matrix = compute_sm(
            changed(catalogue.rows(np.sort([0, *rows])), refine={"destination_window_days": window})
        )
        if len(best := run_exact(matrix)):
            return _tightened(rng, matrix, best, launcher)


def random_tour_matrix(seed, folder):
    """Along the best tour of a random mission, which is re-timed first for every other pair of seeds."""
    tours = run_exact(random_matrix(seed))
    tours, settings = refine(tours) if seed % 4 > 1 else tours, tours.settings.tables()
    tables = {name: settings[name] for name in ("candidates", "tour", "exact", "aco", "refine")}
    belt = _belt(150 if tables["candidates"]["dynamics"] == "perturbed" else 400)
    catalogue = along_tour(tours, belt, folder, **tables).catalogue
    own = [catalogue.ids.index(tours.catalogue.ids[k]) for k in tours.indices[0]]
    others = 1 + np.random.default_rng(seed).permutation(catalogue.count)[:6]
    return compute_sm(catalogue.rows(np.unique([0, *own, *others])))


def random_cruise_matrix(seed):
    """Every other one need not rejoin its route, and every third has a leg limit."""
    matrix = cruise_matrix(
        seed=seed,
        asteroids=1 + seed % 4,
        rejoin=seed % 2 == 0,
        exact={"top": 5, "prices": False},
        aco={"runs": 1, "iterations": 4, "ants": 6, "keep": 8, "seed": seed},
        refine={"top": 2},
    )
    if seed % 3:
        return matrix
    return clean_sm(changed(matrix, cleaning={"max_leg_dv_km_s": 1.001 * float(run_exact(matrix).dv[0])}))


def _tightened(rng, matrix, best, launcher):
    """Some missions get the other budget or a leg limit, near enough to their best tours to bind."""
    if rng.random() < 0.4:
        key, costs = ("max_dv_km_s", best.dv) if launcher else ("max_onboard_dv_km_s", best.onboard)
        matrix = changed(matrix, tour={key: float(np.median(costs)) + 0.01})
    if rng.random() < 0.4:
        return clean_sm(changed(matrix, cleaning={"max_leg_dv_km_s": float(best.dv[0])}))
    return matrix


def solutions(matrix):
    exact = run_exact(matrix)
    ants = {variant: run_aco(changed(matrix, aco={"variant": variant})) for variant in ("modern", "classic")}
    return {"exact": exact, **ants, "refine": refine(exact)}

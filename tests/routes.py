"""A small mission on each kind of route from planets and dates, for any test that should cover them all."""

from functools import cache

import numpy as np

from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm
from tests.worlds import changed


def swingbys(*stops):
    return [
        {"planet": planet, "after_days": days} for planet, days in zip(stops[::2], stops[1::2], strict=True)
    ]


ROUTES = {
    "coast": {},
    "direct coast": {"launch_vinf_km_s": [-6.5, 0, 1], "duration_years": 4},
    "direct to a planet": {
        "launch": "2032-03-15",
        "swingbys": [],
        "destination": {"body": "jupiter", "after_days": 1000},
    },
    "resonant, to a planet": {
        "launch": "2023-06-05",
        "swingbys": swingbys("venus", 175, "earth", 325, "earth", 730.4809),
        "destination": {"body": "jupiter", "after_days": 1180},
    },
    "resonant launch": {"launch": "2030-12-24", "swingbys": swingbys("earth", 730.5, "mars", 820)},
    "rendezvous with an asteroid": {
        "destination": {"body": "SYN-77", "after_days": 1500, "rendezvous": True}
    },
    "resonant return home": {
        "swingbys": swingbys("mars", 800, "earth", 1000),
        "destination": {"body": "earth", "after_days": 1095.8},
    },
}


@cache
def _catalogue(kind):
    return screen(
        synthetic_belt(60_000, 1), Settings().updated(trajectory=ROUTES[kind], candidates={"moid_au": 0.1})
    )


def matrix_on(kind, count=13, seed=0, asteroids=4, **tables):
    """`count` candidates, drawn from every leg that has any. The budget is wide unless `tour` sets one."""
    full, rng = _catalogue(kind), np.random.default_rng(seed)
    legs = full.route.leg_at(full.epochs[1:])
    weights = 1 / np.bincount(legs)[legs]
    rows = 1 + rng.choice(full.count, min(count, full.count), replace=False, p=weights / weights.sum())
    wide = "max_onboard_dv_km_s" if "launcher" in tables else "max_dv_km_s"
    tables["tour"] = {"asteroids": asteroids, wide: 500, **tables.get("tour", {})}
    return compute_sm(changed(full.rows(np.sort([0, *rows])), **tables))

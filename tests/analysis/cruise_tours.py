"""Tours of a cruise that swings by Mars twice."""

from functools import cache

from castpath_cli.pipeline.steps import run_exact
from tests.cruises import cruise_matrix


@cache
def cruise_tours(rejoin=True, budget=500):
    matrix = cruise_matrix(rejoin=rejoin, tour={"max_onboard_dv_km_s": budget}, exact={"top": 84})
    return run_exact(matrix)

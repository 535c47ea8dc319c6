from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.astro.planets import planet_mu, planet_radius
from castpath_cli.astro.swingby import defect
from tests.worlds import small_catalogue


def test_a_swingbys_impulse_is_the_kernels_defect():
    rng, mars = np.random.default_rng(0), small_catalogue(8).route.swingbys[0]
    limits = planet_mu("mars"), planet_radius("mars") + mars.altitude_km
    for spread in 10 ** rng.uniform(-2, 1, 200):
        after = (before := rng.normal(0, 4, 3)) + rng.normal(0, spread, 3)
        swingby = replace(mars, incoming=mars.body_velocity + before, outgoing=mars.body_velocity + after)
        assert swingby.impulse == pytest.approx(defect(tuple(before), tuple(after), *limits), abs=1e-12)

"""verify's own account of a fly-by's angles and of groups."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.analysis.verify import verify_tours
from castpath_cli.analysis.verify.science import earth_at
from castpath_cli.astro.geometry import earth_positions
from castpath_cli.pipeline.steps import with_settings
from tests.cruises import cruise_matrix
from tests.routes import matrix_on
from tests.search import test_design
from tests.search.test_geometry_and_groups import angles_of, groups_for
from tests.worlds import small_matrix

_narrow = test_design._narrow

KINDS = {
    "planned": cache(lambda: api.run_exact(matrix_on("resonant, to a planet"), top=2)),
    "cruise": cache(lambda: api.run_exact(cruise_matrix(), top=2)),
    "design": test_design.direct,
    "refined": cache(lambda: api.refine(api.run_exact(small_matrix(), top=2))),
    "refined cruise": cache(lambda: api.refine(KINDS["cruise"]())),
}


def failures(tours, **limits):
    """Of the best tour."""
    return " ".join(
        verify_tours(with_settings(tours, tours.settings.updated(constraints=limits)), top=1).failures
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_tour_passes_at_its_own_limits_and_fails_just_past_them(kind):
    tours = KINDS[kind]()
    elongations, phases = (angles[0] for angles in angles_of(tours))
    met, least, most = tours.indices[0], elongations.min(), phases.max()
    group = {"name": "two", "ids": [tours.catalogue.ids[k] for k in met[:2]], "at_least": 2}
    assert failures(tours, min_elongation_deg=least, max_phase_deg=most, groups=[group]) == ""
    nearest, darkest = map(tours.catalogue.label, met[[elongations.argmin(), phases.argmax()]])
    assert f"{nearest} at a solar elongation of {least:.3f}" in failures(
        tours, min_elongation_deg=least + 0.002
    )
    assert f"{darkest} at an approach phase of {most:.3f}" in failures(tours, max_phase_deg=most - 0.002)
    assert "meets 2 of the group two, and needs 3" in failures(tours, groups=[group | {"at_least": 3}])


@pytest.mark.parametrize(
    ("group", "count"),
    [
        ({"min_diameter_km": 5}, 2),
        ({"max_diameter_km": 5}, 3),
        ({"spectral_types": ["c", "B"]}, 3),
        ({"spectral_types": ["C"], "min_diameter_km": 2}, 1),
    ],
)
def test_who_counts_towards_a_group(group, count):
    tours = deepcopy(api.run_exact(small_matrix(asteroids=5)))
    tours.catalogue.diameter_km[tours.indices[0]] = 1, 5, np.nan, 9, 3
    for candidate, kind in zip(tours.indices[0], ["Cb", "CF", "B", "PC", None], strict=True):
        tours.catalogue.spectral_types[candidate] = kind
    assert f"meets {count} of the group" in failures(tours, groups=[group | {"at_least": 5}])


def test_tours_that_were_searched_and_refined_under_the_limits_pass():
    matrix = small_matrix(90, asteroids=5)
    limits = {"min_elongation_deg": 30, "max_phase_deg": 110, "groups": groups_for(matrix.catalogue)}
    exact = api.run_exact(matrix, top=4, **limits)
    for tours in (exact, api.refine(exact), test_design.designed(constraints=limits | {"groups": []})):
        verdict = api.verify(tours)
        assert (verdict.checked > 1, verdict.failures) == (True, [])


def test_earth_is_followed_past_2049():
    epochs = np.append(np.linspace(18_000, 40_000, 200), np.arange(18_260, 18_266, 0.5))
    assert np.linalg.norm(earth_at(epochs) - earth_positions(epochs), axis=1).max() < 200


def test_a_tour_that_runs_past_2049():
    catalogue = api.build_catalogue(trajectory={"launch": "2046-01-10"})
    tours = api.run_exact(api.compute_sm(catalogue), asteroids=3, max_dv_km_s=100, prices=False)
    elongations = angles_of(tours)[0][0]
    assert tours.flyby_epochs()[0, elongations.argmin()] > 18_263
    assert failures(tours, min_elongation_deg=elongations.min()) == ""
    assert "solar elongation" in failures(tours, min_elongation_deg=elongations.min() + 0.002)

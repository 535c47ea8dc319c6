import csv
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from castpath_cli.astro.constants import AU
from castpath_cli.catalogue.lookup import Directory, constrained_candidates, unknown_avoided
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import built_in, synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError
from tests.shared_data import real
from tests.worlds import changed, small_catalogue


def test_candidates_and_first_legs_match_the_reference(real_matrix):
    rows = list(csv.DictReader(real("reference/belt_101993_candidates.csv").read_text().splitlines()))
    assert real_matrix.catalogue.ids[1:] == [row["id"] for row in rows]
    assert real_matrix.catalogue.epochs[1:] == pytest.approx(
        [float(row["epoch_mjd2000"]) for row in rows], abs=1e-3
    )
    assert real_matrix.first_legs() == pytest.approx(
        [float(row["first_leg_dv_km_s"]) for row in rows], abs=1e-3
    )


def test_the_closest_rule_gives_246_candidates(real_population):
    assert screen(real_population, Settings().updated(candidates={"encounter": "closest"})).count == 246


def test_candidates_are_near_the_spacecraft_and_keep_their_details():
    belt = synthetic_belt(20_000)
    catalogue = screen(belt, Settings())
    gaps = np.linalg.norm((catalogue.states - catalogue.route.states(catalogue.epochs))[:, :3], axis=1)
    rows = [int(name.removeprefix("SYN-")) - 1 for name in catalogue.ids[1:]]
    assert catalogue.count > 15
    assert (np.diff(catalogue.epochs) > 0).all()
    assert gaps == pytest.approx(catalogue.separation_km, abs=1)
    assert gaps.max() <= 0.05 * AU
    assert catalogue.h_mag[1:].tolist() == belt.details["h_mag"].take(rows).to_pylist()
    assert catalogue.spectral_types[1:] == belt.details["spectral_type"].take(rows).to_pylist()


def test_candidates_met_at_the_same_moment_are_numbered_by_id():
    orbit = small_catalogue().elements[5]
    twins = replace(
        synthetic_belt(3), elements=np.tile(orbit, (3, 1)), details=pa.table({"id": ["100", "20", "3"]})
    )
    assert screen(twins, small_catalogue().settings).ids == ["Earth", "3", "20", "100"]


def test_the_synthetic_belt_is_seeded_and_like_the_real_one(real_population):
    made, observed = synthetic_belt().elements, real_population.elements
    assert (made == synthetic_belt().elements).all()
    quartiles = [np.percentile(elements[:, 1:4], [25, 50, 75], axis=0) for elements in (made, observed)]
    assert quartiles[0] == pytest.approx(quartiles[1], rel=0.3)


def test_filters_apply_to_the_built_in_belt():
    belt = built_in(SourceOptions(max_h=13))
    assert 0 < len(belt) == belt.source.asteroids < 50_000
    assert belt.details["h_mag"].to_numpy().max() <= 13


@pytest.fixture
def named():
    return replace(
        small_catalogue(3),
        ids=["Earth", "1631", "100345", "2005 TE170"],
        names=["", "Kopff", "Šteins", ""],
        designations=["", "1936 UC", "", "2005 TE170"],
    )


@pytest.mark.parametrize(
    ("typed", "index"),
    [
        ("1631", 1),
        ("(1631)", 1),
        ("01631", 1),
        ("kopff", 1),
        ("1631 Kopff", 1),
        ("1936 UC", 1),
        ("J36U00C", 1),
        ("A0345", 2),
        ("steins", 2),
        ("K05TH0E", 3),
        ("2005te170", 3),
        ("Earth", None),
    ],
)
def test_an_asteroid_is_found_however_it_is_typed(named, typed, index):
    assert Directory(named).find(typed) == index


def test_an_asteroid_that_is_no_candidate_is_said_to_be_none(named):
    with pytest.raises(InputError, match=r"Kopf is not a candidate.*Did you mean 1631 Kopff\?"):
        constrained_candidates(named, changed(named, constraints={"visit": ["Kopf"]}).problem)
    with pytest.raises(InputError, match="both to visit and to avoid"):
        constrained_candidates(
            named, changed(named, constraints={"visit": ["Kopff"], "avoid": [1631]}).problem
        )
    [warning] = unknown_avoided(named, changed(named, constraints={"avoid": ["Ceres", "Kopff"]}).problem)
    assert "Ceres is not a candidate" in warning

"""Fly-by geometry, its flags, groups and the planets' pull, in the terminal and the exports."""

import re
from functools import cache

import numpy as np
import pytest
import spiceypy

from castpath_cli import api
from castpath_cli.analysis.results import compared, demands
from castpath_cli.analysis.wording import constraints_text
from castpath_cli.astro.constants import AU
from castpath_cli.astro.planets import planet_states
from castpath_cli.commands.summary import print_results
from castpath_cli.mission.solver_settings import Constraints
from castpath_cli.route.events import FLYBY
from castpath_cli.search.itinerary import Trajectories
from tests.analysis import samples
from tests.analysis.cruise_tours import cruise_tours
from tests.analysis.test_export import as_csv, as_json
from tests.worlds import changed

FIELDS = ("solar_elongation_deg", "approach_phase_deg", "sun_distance_au", "earth_distance_au")


@cache
def reflown():
    return api.refine(samples.exact(), top=3, perturbed=True)


def with_uncertainty(tours, first_two):
    codes = np.full(tours.catalogue.count + 1, np.nan)
    codes[tours.indices[0, :2]] = first_two
    return samples.with_catalogue(tours, uncertainty=codes)


def by_spice(row, relative_velocity):
    position, earth = (
        np.array(row["position_km"]),
        planet_states("earth", np.array([row["epoch_mjd2000"]]))[0, :3],
    )
    angles = spiceypy.vsep(-earth, position - earth), spiceypy.vsep(-position, relative_velocity)
    return [*np.degrees(angles), np.linalg.norm(position) / AU, np.linalg.norm(position - earth) / AU]


@pytest.mark.parametrize("sample", [samples.exact, samples.retimed, cruise_tours])
def test_each_flyby_and_candidate_is_exported_with_its_geometry(sample):
    tours = with_uncertainty(sample(), [0, 3])
    document, flight = as_json(tours), Trajectories(tours).itineraries(slice(None))
    flybys = [flyby for tour in document["tours"] for flyby in tour["flybys"]]
    approaches = (flight.body_velocities - flight.incoming)[flight.kinds == FLYBY]
    for row, line, approach in zip(flybys, as_csv(tours, table="flybys"), approaches, strict=True):
        assert [row[key] for key in FIELDS] == pytest.approx(by_spice(row, approach))
        assert [float(line[key]) for key in FIELDS] == [row[key] for key in FIELDS]
        candidate = document["candidates"][row["index"] - 1]
        assert all(row[key] == candidate[key] for key in ("diameter_km", "spectral_type", "uncertainty"))
    assert [row["uncertainty"] for row in flybys[:3]] == [0, 3, None]
    for row in document["candidates"]:
        passing = tours.catalogue.route.states(np.array([row["epoch_mjd2000"]]))[0, 3:]
        assert [row[key] for key in FIELDS] == pytest.approx(by_spice(row, row["velocity_km_s"] - passing))


def test_the_terminal_gives_both_angles_and_flags_with_no_limit_set(capsys):
    tours = with_uncertainty(samples.exact(), [2, 3])
    print_results(compared([("exact", tours)]))
    text, flybys = capsys.readouterr().out, as_json(tours)["tours"][0]["flybys"]
    for one in flybys:
        elongation, phase = (one[key] for key in FIELDS[:2])
        assert re.search(
            f"{'! ' * (elongation < 10)}{elongation:.1f} +{'! ' * (phase > 120)}{phase:.1f}", text
        )
    dark = [str(order) for order, one in enumerate(flybys, 1) if one["approach_phase_deg"] > 120]
    assert dark and re.search(f"Fly-bys? {', '.join(dark)}: .*--max-phase 120", text)
    assert re.search("Fly-by 2: .*--max-uncertainty 2", text)
    assert ("--min-elongation" in text) == any(one["solar_elongation_deg"] < 10 for one in flybys)
    assert "castpath refine --perturbed" in text and 'dynamics = "perturbed"' in text


def test_tours_flown_again_under_the_planets_show_both_costs(capsys):
    tours, given = reflown(), samples.exact()
    before = [given.dv[(given.indices == tour).all(axis=1)][0] for tour in tours.indices]
    assert [float(row["dv_kepler_km_s"]) for row in as_csv(tours)] == before
    print_results(compared([("refined", tours)]))
    text = capsys.readouterr().out
    assert all(re.search(f"{now:.4f} +{then:.4f}", text) for now, then in zip(tours.dv, before, strict=True))
    assert re.search(f"On fixed ellipses +{before[0]:.4f}", text) and "refine --perturbed" not in text
    print_results(compared([("exact", given), ("refined", tours)]))
    assert re.findall(r"It is of mission (.):.*\((\w+)\)\.", capsys.readouterr().out) == [
        ("A", "kepler"),
        ("B", "perturbed"),
    ]


def test_constraints_are_compared_by_what_they_mean():
    def asked(**limits):
        return demands(changed(samples.exact(), constraints=limits))

    large = {"min_diameter_km": 3, "at_least": 2}
    assert asked() == asked(min_elongation_deg=0, max_phase_deg=180, groups=[large | {"at_least": 0}])
    assert asked(groups=[large]) == asked(groups=[large | {"name": "large"}])
    others = [
        {"max_phase_deg": 0},
        {"min_elongation_deg": 5},
        {"groups": [large]},
        {"groups": [large | {"at_least": 3}]},
    ]
    assert len({asked(), *(asked(**limits) for limits in others)}) == 5


def test_every_constraint_has_words():
    limits = {key: 5 for key in Constraints.model_fields if key.endswith(("_deg", "_days", "_km_s"))}
    limits |= {
        "visit": ["1"],
        "avoid": ["2"],
        "last_date": "2035-01-01",
        "groups": [{"name": "C", "ids": ["3"]}],
    }
    assert limits.keys() == Constraints.model_fields.keys()
    words = constraints_text(Constraints.parse(limits)).split("; ")
    assert len(words) == len(limits) and words[-1] == "at least 1 of the group C"

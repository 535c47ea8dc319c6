"""A route from a file, as the commands show it."""

import re

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.commands import describe
from castpath_cli.commands.passes import LISTED_PASSES, print_passes
from tests.cli import castpath, exported
from tests.cruises import cruise_catalogue, cruise_matrix, write_table
from tests.route.reading import cruises
from tests.route.reading.test_formats import horizons

MISSION = """
[trajectory]
file = "cruise.txt"
[catalogue]
max_h = 13.5
[tour]
asteroids = 2
[aco]
runs = 1
iterations = 10
"""


def test_one_route_in_four_formats_gives_the_same_candidates_and_costs(tmp_path):
    end = cruises.START + 900
    days = np.arange(cruises.START, end + 1, 2)
    first, second = np.linspace(cruises.START, cruises.BURN, 40), np.linspace(cruises.BURN, end, 120)
    legs = [(first, cruises.before(first)), (second, cruises.after(second))]
    (tmp_path / "table").write_text(cruises.lines(cruises.julian(days), cruises.cruise(days)))
    (tmp_path / "oem").write_text(cruises.oem_text(*(cruises.oem_segment(*leg, "utc") for leg in legs)))
    cruises.write_spk(tmp_path / "spk", *((-5, 10, "J2000", *leg) for leg in legs))
    (tmp_path / "horizons").write_text(horizons(epochs=days))
    table, *others = (
        api.run_exact(api.compute_sm(api.build_catalogue(trajectory={"file": tmp_path / name})), asteroids=3)
        for name in ("table", "oem", "spk", "horizons")
    )
    assert table.catalogue.count > 20 and len(table) == 1
    assert "EME2000, UTC" in others[0].catalogue.route.format
    for other in others:
        assert other.catalogue.ids == table.catalogue.ids and (other.indices == table.indices).all()
        np.testing.assert_allclose(other.catalogue.detour_dv, table.catalogue.detour_dv, rtol=0, atol=1e-3)
        np.testing.assert_allclose(other.prices.dv, table.prices.dv, rtol=0, atol=1e-3)


def test_run_follows_the_routes_file_and_later_stages_need_none(tmp_path):
    def run():
        done = castpath(tmp_path, "run", "-c", "mission.toml")
        assert "What the route passes" in done.stdout and "C3" not in done.stdout
        return len(re.findall(r": making ", done.stderr))

    (tmp_path / "mission.toml").write_text(MISSION)
    file = write_table(tmp_path / "cruise.txt")
    assert (run(), run()) == (6, 0)
    write_table(file, step_days=5.0)
    assert run() == 6
    file.unlink()
    for stage in ("compute-sm", "run-exact", "refine"):
        castpath(tmp_path, stage)
    described = castpath(tmp_path, "info").stdout
    assert "cruise.txt (plain table" in described and not re.search("C3|launcher", described)
    tour = exported(tmp_path, "artefacts/refined.h5")["tours"][0]
    castpath(tmp_path, "export", "artefacts/refined.h5", "-o", "tour.oem")
    again = cruises.read(tmp_path / "tour.oem")
    for flyby in tour["flybys"]:
        segment = next(one for one in again.segments if abs(one.end - flyby["epoch_mjd2000"]) < 1e-8)
        assert np.linalg.norm(segment.rows[-1, :3] - flyby["position_km"]) < 1


@pytest.mark.parametrize("rejoin", [True, False])
def test_the_first_answer_is_a_screenful_with_the_cheapest_first(capsys, monkeypatch, rejoin):
    monkeypatch.setenv("COLUMNS", "80")
    catalogue = cruise_catalogue(rejoin, 10.0)
    print_passes(catalogue, "my catalogue.h5")
    text = capsys.readouterr().out
    rows = [line.split() for line in text.splitlines() if line.startswith("SYN-")]
    assert [row[5] for row in rows] == [f"{dv:.4f}" for dv in np.sort(catalogue.detour_dv)[:LISTED_PASSES]]
    assert {len(row) for row in rows} == {7 + rejoin} and len(text.splitlines()) <= 24
    assert f"of {catalogue.count}. For them all: castpath export 'my catalogue.h5'" in text


def test_pairs_in_different_windows_are_not_called_missing():
    matrix = cruise_matrix()
    windows = matrix.catalogue.route.window_at(matrix.catalogue.epochs[1:])
    apart = int((windows[:, None] < windows).sum())
    lines = [text for _, text in describe.arc_facts(matrix)]
    assert apart and lines[0] == f"between candidates: {36 - apart} solved, 0 missing"
    assert lines[-1].endswith(f"need none: {apart}")
    assert "triplet" not in str(lines + describe.cleaning_facts(api.clean_sm(matrix))).lower()


def test_a_tour_as_the_route_costs_what_that_tour_did(tmp_path):
    tours = api.run_exact(api.compute_sm(api.build_catalogue(catalogue={"max_h": 14.3})), asteroids=3, top=2)
    api.save(tours, tmp_path / "tours.h5")
    catalogue = api.build_catalogue(trajectory={"file": tmp_path / "tours.h5", "tour": 2})
    facts = dict(describe.catalogue_facts(catalogue))
    assert facts["Route"] == "tour 2 of tours.h5"
    assert facts["Route alone"].startswith(f"{tours.dv[1]:.4f} km/s")
    assert len(api.export(catalogue)["route"]["manoeuvres"]) == 3

"""`info` on a catalogue, and the second table from the command line and from Python."""

import re
from pathlib import Path

import pytest

from castpath_cli import api
from castpath_cli.mission.config import load_settings
from castpath_cli.pipeline import run, stamps
from castpath_cli.support.errors import InputError
from tests.catalogue.reading import samples
from tests.cli import castpath, printed_by
from tests.study.bench import write_belt

MISSION = "[tour]\nasteroids = 3\n[aco]\nruns = 1\niterations = 2\n[catalogue]\nphysical = 'sizes.csv'\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_sizes(path, diameter):
    path.write_text(samples.lines("id,diameter", *(f"{number},{diameter}" for number in range(1, 6001))))


def test_info_shows_the_format_the_columns_and_the_first_orbits(tmp_path):
    (tmp_path / "orbits").write_text(samples.in_km_and_radians().replace("\n", "\tnote\n"))
    shown = printed_by("info", "orbits")
    assert re.search(r"Format +gtoc", shown) and re.search(r"Ignored +note", shown)
    assert re.search(r"a_km +semi-major axis +km\n", shown) and "named by column 'asteroid'" in shown
    assert re.search(r"17 +2026-06-09 +2.7123451 +0.0812343 +10.51231 +80.21233 +73.61237 +274.41239", shown)
    assert re.search(r"Left out +5 not in --ids", printed_by("info", "orbits", "--ids", "17"))


def test_info_shows_the_columns_of_a_catalogue_that_is_refused(tmp_path):
    (tmp_path / "orbits").write_text(samples.table("id,a,e,i,om,w,ma", lambda x: (x.id, *x.elements)))
    done = castpath(tmp_path, "info", "orbits", status=2)
    assert re.search(r"om +longitude of the ascending node +deg, assumed", done.stdout)
    assert "no epoch column" in done.stderr


def test_the_second_table_counts_as_an_input(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_report", lambda *given: None)
    (home := tmp_path / "mission").mkdir()
    (home / "m.toml").write_text(MISSION)
    write_belt(tmp_path / "belt.csv", 6000)

    def diameters_and_stamp():
        printed_by("run", "belt.csv", "-c", "mission/m.toml")
        stamps.write_stamps(tmp_path / "made/stamps", home / "m.toml", "belt.csv")
        found = api.load("artefacts/exact.h5").catalogue.diameter_km[1:]
        return set(found), (tmp_path / "made/stamps/catalogue").read_text()

    write_sizes(home / "sizes.csv", 2)
    first, written = diameters_and_stamp(), (tmp_path / "artefacts/catalogue.h5").stat().st_mtime_ns
    assert first[0] == {2} and diameters_and_stamp() == first
    assert (tmp_path / "artefacts/catalogue.h5").stat().st_mtime_ns == written
    write_sizes(home / "sizes.csv", 3)
    assert re.search(r"sizes.csv .*: changed\nStale", printed_by("info", "artefacts/exact.h5"))
    second = diameters_and_stamp()
    assert second[0] == {3} and second[1] != first[1]
    assert load_settings(home / "m.toml").catalogue.physical == str(home / "sizes.csv")
    with pytest.raises(InputError, match="also an input"):
        printed_by(
            "build-catalogue", "belt.csv", "--physical", "mission/sizes.csv", "-o", "mission/sizes.csv"
        )


def test_the_second_table_from_python(tmp_path):
    write_sizes(tmp_path / "sizes.csv", 7)
    catalogue = api.build_catalogue(write_belt(tmp_path / "belt.csv", 6000), physical=tmp_path / "sizes.csv")
    assert set(catalogue.diameter_km[1:]) == {7}


def test_the_manual_shows_what_info_prints(tmp_path):
    page = (Path(__file__).parents[2] / "docs/catalogues.md").read_text()
    table, shown = (re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("csv", "text"))
    (tmp_path / "targets.csv").write_text(table)
    assert printed_by("info", "targets.csv") == shown

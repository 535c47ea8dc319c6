import shutil
import subprocess
import sys

import h5py
import pytest

from castpath_cli import __version__
from tests.cli import castpath, exported, refusal


def test_the_bare_stages_end_in_a_report_and_all_say_that_the_belt_is_synthetic(finished):
    folder, printed = finished
    assert "synthetic" in (folder / "artefacts/report/index.html").read_text()
    for done in (*printed.values(), castpath(folder, "info")):
        assert "synthetic, not real" in done.stdout
        assert "\x1b" not in done.stdout + done.stderr
    assert "max_dv_km_s = " in castpath(folder, "info").stdout and "C3 " in printed["build-catalogue"].stdout
    assert all(rule in printed["clean-sm"].stdout for rule in ("leg limit", "index", "dead end"))
    assert castpath(folder, "verify").stdout.count("verified") == 3


def test_json_holds_the_promised_fields(finished):
    candidates = exported(finished[0], "artefacts/catalogue.h5")["candidates"]
    assert {"index", "id", "name", "epoch_mjd2000", "position_km"} <= candidates[0].keys()
    tours = exported(finished[0], "artefacts/aco.h5")["tours"]
    assert {"dv_total_km_s", "dv_launch_km_s", "feasible", "flybys"} <= tours[0].keys()
    assert [tour["dv_total_km_s"] for tour in tours] == sorted(tour["dv_total_km_s"] for tour in tours)
    for flyby in tours[0]["flybys"]:
        candidate = candidates[flyby["index"] - 1]
        assert (flyby["id"], flyby["position_km"]) == (
            candidate["id"],
            pytest.approx(candidate["position_km"]),
        )


def test_an_artefact_works_alone_and_flags_override_the_config(finished, tmp_path):
    shutil.copy(finished[0] / "artefacts/sm.h5", tmp_path / "copied.h5")
    (tmp_path / "more.toml").write_text("[exact]\ntop = 3\n[tour]\nasteroids = 4\n")
    castpath(
        tmp_path, "run-exact", "copied.h5", "-c", "more.toml", "--top", 6, "--threads", 1, "-o", "deep/six.h5"
    )
    assert [len(tour["flybys"]) for tour in exported(tmp_path, "deep/six.h5")["tours"]] == [4] * 6


def test_visit_and_avoid_reach_both_solvers(folder):
    first, second = (flyby["id"] for flyby in exported(folder)["tours"][0]["flybys"][:2])
    for solver in ("run-exact", "run-aco"):
        castpath(folder, solver, "--avoid", first, "--visit", second.lower(), "-o", "some.h5")
        visited = [{flyby["id"] for flyby in tour["flybys"]} for tour in exported(folder, "some.h5")["tours"]]
        assert {(first in ids, second in ids) for ids in visited} == {(False, True)}


def test_no_feasible_tour_is_a_result_with_a_warning(folder):
    done = castpath(folder, "run-exact", "--max-dv", 1)
    assert "the cheapest costs" in done.stdout
    assert "Warning: No feasible tour" in done.stderr
    assert exported(folder)["tours"] == []


def test_every_stage_copes_with_no_candidates(tmp_path):
    (tmp_path / "none.toml").write_text("[candidates]\nmoid_au = 1e-7\n")
    assert "cannot fill a tour" in castpath(tmp_path, "run", "-c", "none.toml", "--refine").stderr
    assert exported(tmp_path, "artefacts/catalogue.h5")["candidates"] == []
    assert "0 tours" in castpath(tmp_path, "verify").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "compute-sm nothing.h5",
            "nothing.h5 does not exist. Check the name, or make it with castpath build-catalogue",
        ),
        ("run-exact artefacts/aco.h5", "holds tours, and this command needs a score matrix"),
        ("analyse artefacts/sm.h5", "holds a score matrix, and this command needs tours"),
        ("verify small.toml", "is not HDF5"),
        ("clean-sm -o artefacts/../artefacts/sm.h5", "is also an input"),
        ("run-aco -c small.toml -o small.toml", "is also an input"),
        ("export artefacts/aco.h5 -o artefacts/aco.h5", "is also an input"),
        ("compute-sm -o artefacts", "is a folder"),
        ("run-exact artefacts/sm_clean.h5 --asteroids 4", "cleaned for tours of 5 asteroids, not 4"),
        ("run-exact --visit Ceres", "Ceres is not a candidate"),
        ("run-exact --top 0", "top = 0 cannot be used"),
        ("run-aco --variant fancy", "'modern' or 'classic'"),
        ("run-aco --iterations 5 --time-limit 1", "Keep one"),
        ("run-aco --threads 0", "Give 1 or more"),
        ("clean-sm --max-leg-dv nan", "finite"),
        ("export --format xml", "There is no export format xml"),
        ("export --format oem --tour 2", "There is no tour 2"),
        ("export --format spk", "binary"),
        ("analyse --bands cheap", "not a list of numbers"),
        ("build-catalogue missing.csv", "missing.csv"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(folder, arguments, message):
    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    assert message in refusal(folder, *arguments.split())
    assert contents() == before


def test_verify_fails_on_a_total_that_was_altered(folder):
    with h5py.File(folder / "artefacts/exact.h5", "r+") as file:
        file["tours/dv_km_s"][0] -= 1e-5
    assert "FAILED" in castpath(folder, "verify", "artefacts/exact.h5", status=1).stdout


def test_a_tour_is_handed_on_by_the_name_of_its_file(folder):
    castpath(folder, "export", "artefacts/aco.h5", "--tour", 2, "-o", "tour.oem")
    castpath(folder, "export", "artefacts/refined.h5", "-o", "tour.bsp")
    assert (folder / "tour.oem").read_text().startswith("CCSDS_OEM_VERS")
    assert (folder / "tour.bsp").read_bytes().startswith(b"DAF/SPK")


def test_init_writes_a_mission_once(tmp_path):
    castpath(tmp_path, "init")
    (tmp_path / "mission.toml").write_text(edited := (tmp_path / "mission.toml").read_text() + "# mine")
    assert "already exists" in refusal(tmp_path, "init")
    assert (tmp_path / "mission.toml").read_text() == edited


def test_version_and_help_load_nothing_heavy(tmp_path):
    assert castpath(tmp_path, "--version").stdout == f"castpath {__version__}\n"
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "castpath_cli", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert "build-catalogue" in imports.stdout
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "h5py", "pydantic", "pyarrow", "matplotlib"}

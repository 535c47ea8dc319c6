"""`castpath run`, `make` and `make clean` leave a user's files alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

from castpath_cli.commands.project import run
from castpath_cli.pipeline.run_folder import clean
from castpath_cli.pipeline.stamps import write_stamps
from castpath_cli.support.errors import InputError
from tests.folders import contents, plant, plant_unrecorded_report

ROOT = Path(__file__).parents[2]
needs_make = pytest.mark.skipif(
    not shutil.which("make") or sys.prefix == sys.base_prefix, reason="needs make and a virtual environment"
)


def make(out, *goals):
    installed = out.parent / "installed"
    installed.touch()
    command = ["make", f"VENV={sys.prefix}", f"INSTALLED={installed}", f"OUT={out}", *goals]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, env={**os.environ, "MAKEFLAGS": ""}
    )


@pytest.mark.parametrize("name", ["report/index.html", "report/figures/convergence.pdf", "report/.inputs"])
def test_run_refuses_before_its_first_stage(tmp_path, name):
    before = plant(tmp_path, name)
    with pytest.raises(InputError, match=f"{name} is not a file that castpath wrote"):
        run(output=tmp_path)
    assert contents(tmp_path) == before


@needs_make
@pytest.mark.parametrize("name", ["report/index.html", ".settings/aco", "sm.h5"])
def test_make_refuses_before_its_first_stage(tmp_path, name):
    before = plant(tmp_path / "out", name)
    done = make(tmp_path / "out")
    assert done.returncode and f"{name} is not" in done.stderr
    assert contents(tmp_path / "out") == before


@needs_make
def test_make_clean_deletes_only_what_castpath_wrote(folder):
    out = folder / "artefacts"
    write_stamps(out / ".settings", folder / "small.toml", "")
    mine = {"sm.h5", "notes.txt", "report/notes.txt", "report/figures/boxplot.svg", ".settings/editor"}
    for name in mine:
        plant(out, name)
    h5py.File(out / "aco.h5", "w").close()
    done = make(out, "clean")
    assert {name for name, data in contents(out).items() if data is not None} == {*mine, "aco.h5"}
    assert done.returncode == 0 and f"Kept {out}/report/notes.txt" in done.stderr


def test_a_folder_of_the_last_release_is_cleaned_to_nothing(tmp_path):
    for path in (ROOT / "tests/store/version_1").glob("*.h5"):
        shutil.copy(path, tmp_path)
    plant_unrecorded_report(tmp_path / "report", "bands.png")
    plant(tmp_path, "report/.inputs", f"0.1.0 {{'exact.h5': ['{'a' * 64}']}}{'b' * 64}")
    plant(tmp_path, ".settings/sm", "{}")
    plant(tmp_path, ".settings/refined", '{"refine": {"top": 100}}')
    assert clean(tmp_path) == [] and contents(tmp_path) == {}

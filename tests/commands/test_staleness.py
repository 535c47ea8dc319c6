"""`castpath run`, `make` and `info` know what has changed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.reading import write_csv
from castpath_cli.catalogue.synthetic import synthetic_belt
from tests.cli import castpath

MISSION = "[tour]\nasteroids = 4\n[aco]\nruns = 1\niterations = 5\n"
EVERYTHING = {"build-catalogue", "compute-sm", "clean-sm", "run-exact", "run-aco", "analyse"}
ROOT = Path(__file__).parents[2]


@pytest.fixture
def project(tmp_path):
    (tmp_path / "my mission.toml").write_text(MISSION)
    write_csv(synthetic_belt(15_000), tmp_path / "my belt.csv")
    return tmp_path


def test_run_redoes_only_stale_stages_and_info_says_why(project):
    def redone():
        done = castpath(project, "run", "my belt.csv", "-c", "my mission.toml", "-o", "out")
        return set(re.findall(r"^([\w-]+): making", done.stderr, re.MULTILINE))

    assert redone() == EVERYTHING
    assert redone() == set()
    (project / "out/sm_clean.h5").write_bytes((project / "out/sm_clean.h5").read_bytes()[:-100])
    assert redone() == {"clean-sm"}
    (project / "my mission.toml").write_text(MISSION + "seed = 3\n")
    assert redone() == {"run-aco", "analyse"}
    assert "Stale" not in castpath(project, "info", "out/aco.h5").stdout
    write_csv(synthetic_belt(16_000), project / "my belt.csv")
    assert re.search(r"my belt.csv .*: changed\nStale", castpath(project, "info", "out/aco.h5").stdout)
    assert redone() == EVERYTHING
    shutil.move(project / "out/aco.h5", project / "alone.h5")
    assert "not found" in castpath(project, "info", "alone.h5").stdout


@pytest.mark.skipif(
    not shutil.which("make") or sys.prefix == sys.base_prefix, reason="needs make and a virtual environment"
)
def test_make_redoes_only_what_changed(project):
    (project / "installed").touch()
    variables = [
        f"VENV={sys.prefix}",
        f"INSTALLED={project}/installed",
        f"OUT={project}/out",
        f"CONFIG={project}/my mission.toml",
    ]

    def redone(*more, source="my belt.csv"):
        command = ["make", *variables, f"SOURCE={project / source}", *more]
        printed = subprocess.run(
            command, cwd=ROOT, capture_output=True, text=True, check=True, env={**os.environ, "MAKEFLAGS": ""}
        )
        return set(re.findall(r"bin/castpath ([\w-]+)", printed.stdout))

    assert redone() == EVERYTHING
    assert redone() == set()
    (project / "my mission.toml").write_text(MISSION + "[cleaning]\nmax_leg_dv_km_s = 2\n")
    assert redone("--dry-run") == {"clean-sm", "run-aco", "analyse"}
    shutil.copy2(project / "my belt.csv", project / "older.csv")
    assert redone("--dry-run", source="older.csv") == EVERYTHING

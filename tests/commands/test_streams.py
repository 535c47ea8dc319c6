"""The exit status, when nobody reads what a command prints."""

import os
import subprocess
from dataclasses import replace

import pytest

from castpath_cli import api
from tests.cli import COMMAND


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def run(folder, *arguments, unbuffered="", **streams):
    environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    return subprocess.run([*COMMAND, *arguments], cwd=folder, env=environment, text=True, **streams)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_the_status_of_verify_is_its_verdict(folder, closed_pipe, unbuffered):
    tours = api.load(folder / "artefacts/exact.h5")
    api.save(replace(tours, dv=tours.dv + 0.01), folder / "wrong.h5")
    options = {"stdout": closed_pipe, "stderr": subprocess.PIPE, "unbuffered": unbuffered}
    for last, status in (([], 0), (["wrong.h5"], 1)):
        done = run(folder, "verify", "--top", "1", "artefacts/exact.h5", *last, **options)
        assert done.returncode == status
        assert done.stderr.splitlines()[-1] == "Verifying tours..."


@pytest.mark.parametrize(
    ("arguments", "status"), [(["--help"], 0), (["export"], 0), (["info", "absent.h5"], 2), (["nonsense"], 2)]
)
def test_a_closed_pipe_changes_no_status(folder, closed_pipe, arguments, status):
    assert run(folder, *arguments, stdout=closed_pipe, stderr=closed_pipe).returncode == status


def test_a_stage_does_its_work_unheard(folder, closed_pipe):
    assert run(folder, "run-exact", "-o", "piped.h5", stdout=closed_pipe, stderr=closed_pipe).returncode == 0
    assert run(folder, "run-exact", "-o", "shut.h5", preexec_fn=lambda: os.closerange(0, 3)).returncode == 0
    assert api.load(folder / "piped.h5").dv[0] == api.load(folder / "shut.h5").dv[0]


@pytest.mark.parametrize("command", ["info", "export"])
def test_results_lost_to_a_full_disk_are_an_error(folder, command):
    with open("/dev/full", "w") as full:
        done = run(folder, command, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("Error: Output failed: No space left")

"""castpath without pykep, and without what macOS and Windows lack. `elsewhere/` takes those away."""

import ast
import ntpath
import os
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from castpath_cli import api
from castpath_cli.support import paths
from tests.cli import COMMAND, SMALL_MISSION, castpath
from tests.shared_data import real

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are made on Linux")

ROOT = Path(__file__).parents[1]
STUDY = 'mission = "small.toml"\nverify = true\ncase = [{ name = "Šárka → proof", solver = "exact" }]\n'


def on(system):
    folders = [ROOT / "tests/elsewhere", ROOT]
    return {
        "CASTPATH_TEST_SYSTEM": system,
        "PYTHONPATH": os.pathsep.join(map(str, folders)),
        "PYTHONWARNDEFAULTENCODING": "1",
        "PYTHONIOENCODING": "",
    }


def python(system, folder, script):
    command, environment = [sys.executable, "-c", script], os.environ | on(system)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_the_commands_work_on_windows(tmp_path):
    (folder := tmp_path / "José's tours").mkdir()
    (folder / "small.toml").write_text(SMALL_MISSION)
    (folder / "study.toml").write_text(STUDY, "utf-8")

    def run(*arguments):
        return castpath(folder, *arguments, env=on("windows")).stdout

    run("run", "-c", "small.toml")
    assert "with the NumPy engine" in run("verify", "artefacts/exact.h5")
    run("export", "-o", "é.bsp")
    (folder / "cruise.toml").write_text(f'{SMALL_MISSION}[trajectory]\nfile = "é.bsp"\n', "utf-8")
    run("build-catalogue", "-c", "cruise.toml", "-o", "cruise.h5")
    assert "é.bsp" in run("info", "cruise.h5")
    assert "1 done" in run("study", "study.toml", "-o", "study")
    listing = [*COMMAND, "study", "study.toml", "-o", "study", "--list"]
    printed = subprocess.check_output(listing, cwd=folder, env=os.environ | on("windows"))
    assert "Šárka → proof".encode() in printed and b"\r" not in printed


def test_the_default_mission_has_the_same_optimum_on_macos(tmp_path):
    for command in (
        ["build-catalogue", real("belt_101993.csv.gz")],
        ["compute-sm"],
        ["run-exact"],
        ["verify"],
    ):
        printed = castpath(tmp_path, *command, env=on("macos")).stdout
    assert "verified" in printed and "with the NumPy engine" in printed
    assert api.load(tmp_path / "artefacts/exact.h5").optimum == pytest.approx(6.21693, abs=5e-6)


@pytest.mark.parametrize("system", ["macos", "windows"])
def test_two_writers_of_one_file_leave_each_other_alone(tmp_path, system):
    script = (
        "import os, pathlib, subprocess, sys\n"
        "from castpath_cli.support import files, resources, threads\n"
        'other = \'from castpath_cli.support.files import *; write_text(Path("file"), "")\'\n'
        "with files.replacing(pathlib.Path('file')) as temporary:\n"
        "    temporary.write_bytes(b'first')\n"
        "    subprocess.run([sys.executable, '-c', other], check=True)\n"
        "print(resources.available_memory() > 0, threads.allowed_cpus() > 0)"
    )
    assert python(system, tmp_path, script) == ["True True"]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


def test_windows_waits_for_a_reader_and_then_names_the_cure(tmp_path):
    script = (
        "import pathlib, threading\n"
        "from castpath_cli.support import files\n"
        "files.write_text(path := pathlib.Path('table.csv'), 'first')\n"
        "threading.Timer(0.1, path.open('rb').close).start()\n"
        "files.write_text(path, 'second')\n"
        "reader, files._PAUSES_S = path.open('rb'), [0]\n"
        "try: files.write_text(path, 'third')\n"
        "except files.CastpathError as error: print(error)"
    )
    assert "Close any program that has it open" in python("windows", tmp_path, script)[0]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["second"]


@pytest.mark.parametrize("system", ["macos", "windows"])
def test_a_lock_lasts_as_long_as_its_holder(tmp_path, system):
    start = "from pathlib import Path; from castpath_cli.support.locks import *\n"
    command = [sys.executable, "-c", start + "with locked(Path('file')): print(flush=True); input()"]
    look, pipes = (
        start + "print(is_locked(Path('file')))",
        dict.fromkeys(["stdin", "stdout"], subprocess.PIPE),
    )
    assert python(system, tmp_path, look) == ["False"] and not list(tmp_path.iterdir())
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | on(system), **pipes) as holder:
        holder.stdout.readline()
        assert python(system, tmp_path, look) == ["True"]
        holder.kill()
    assert python(system, tmp_path, look) == ["False"]


def test_a_worker_on_windows_ends_with_its_parent():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        script = (
            "import time, threading\n"
            "from castpath_cli.study import worker\n"
            "worker.handle_signals()\n"
            f"threading.Thread(target=worker._follow, args=[{parent.pid}]).start()\n"
            "print(flush=True)\n"
            "while True: time.sleep(0.01)"
        )
        command = [sys.executable, "-c", script]
        worker = subprocess.Popen(command, env=os.environ | on("windows"), stdout=subprocess.PIPE)
        assert worker.stdout.readline() and worker.poll() is None
        parent.kill()
    worker.communicate(timeout=60)
    assert worker.returncode == 128 + signal.SIGTERM


def test_the_api_works_in_a_spawned_process(tmp_path):
    """That is how multiprocessing starts them on macOS and Windows."""
    script = (
        "import multiprocessing\n"
        "from castpath_cli import api\n"
        f"tours = api.load({str(ROOT / 'tests/store/version_1/exact.h5')!r})\n"
        "with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "    verdict = pool.apply(api.verify, [tours])\n"
        "print(verdict.engine, verdict.checked > 0, verdict.failed)"
    )
    assert python("macos", tmp_path, script) == ["numpy True 0"]


def test_paths_on_windows(monkeypatch):
    monkeypatch.setattr(paths, "os", type("Windows", (), {"path": ntpath}))
    monkeypatch.setattr(paths, "WINDOWS", True)
    assert paths.relative_name(r"C:\data\belt.csv", r"c:\tours\first") == "../../data/belt.csv"
    assert paths.relative_name(r"D:\belt.csv", r"C:\tours") == "D:/belt.csv"
    assert paths.quoted(r"my tours\exact.h5") == r'"my tours\exact.h5"'


def test_no_text_file_is_left_to_the_systems_encoding():
    """The stand-ins catch this only in the code that they run."""
    bare = []
    for file in (ROOT / "castpath_cli").rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute):
                given = [*call.args, *(one for one in call.keywords if one.arg == "encoding")]
                is_mode = len(given) == 1 and ast.unparse(given[0]).strip("'") in ("r", "w", "a", "x", "r+")
                lacks = {"read_text": not given, "write_text": len(given) < 2, "open": not given or is_mode}
                bare += [f"{file.name}:{call.lineno}"] * lacks.get(call.func.attr, False)
    assert bare == []


@pytest.mark.parametrize(
    ("system", "machine", "version", "wanted"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.13", True),
        ("linux", "x86_64", "3.14", False),
        ("linux", "ppc64le", "3.12", False),
        ("darwin", "arm64", "3.12", False),
        ("darwin", "x86_64", "3.12", False),
        ("win32", "AMD64", "3.12", False),
    ],
)
def test_pykep_is_asked_for_only_where_it_has_wheels(system, machine, version, wanted):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    marker = next(one.marker for one in map(Requirement, lines) if one.name == "pykep")
    target = {"sys_platform": system, "platform_machine": machine, "python_version": version}
    assert marker.evaluate(target) == wanted

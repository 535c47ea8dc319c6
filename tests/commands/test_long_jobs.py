"""Signals, full disks, locks and caches."""

import fcntl
import os
import pty
import resource
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from tests.cli import COMMAND, castpath, exported, refusal


def started(folder, *arguments, until):
    """A running command, once it has logged `until`."""
    process = subprocess.Popen([*COMMAND, *arguments], cwd=folder, stderr=subprocess.PIPE, text=True)
    assert any(until in line for line in process.stderr)
    return process


def listing(folder):
    return {path.name: path.read_bytes() for path in (folder / "artefacts").iterdir() if path.is_file()}


@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, "1"), (signal.SIGTERM, "2")])
def test_interrupted_ants_save_their_tours_beside_the_output(folder, number, threads):
    before = listing(folder)
    with started(
        folder, "run-aco", "--time-limit", "600", "--threads", threads, until="Running ants"
    ) as process:
        time.sleep(0.3)
        process.send_signal(number)
        process.send_signal(number)
        assert "aco.interrupted.h5" in process.stderr.read()
    assert process.returncode == 128 + number
    after = listing(folder)
    assert after.pop("aco.interrupted.h5")
    assert after == before
    partial = "artefacts/aco.interrupted.h5"
    assert exported(folder, partial)["tours"]
    for command in (
        ["info"],
        ["verify"],
        ["export"],
        ["refine", "--top", 1],
        ["analyse", "--figures", "svg"],
    ):
        done = castpath(folder, *command, partial)
        assert "partial" in done.stdout + done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_other_stages_stop_and_leave_what_was_there(folder, number):
    before = listing(folder)
    with started(
        folder, "refine", "--resequence", "--time-limit", "600", until="Changing sequences"
    ) as process:
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode in (128 + number, -signal.SIGKILL)
    assert listing(folder) == before


def test_a_full_disk_leaves_the_previous_artefact(folder):
    before = listing(folder)

    def nearly_full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    assert "Free some space" in refusal(folder, "compute-sm", status=1, preexec_fn=nearly_full)
    assert listing(folder) == before


def test_readers_take_no_lock(folder):
    with (folder / "artefacts/sm.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "score-matrix" in castpath(folder, "info", "artefacts/sm.h5").stdout


def test_kernels_are_cached_and_run_where_they_cannot_be(folder):
    (folder / "file").touch()
    before = listing(folder)
    castpath(
        folder, "clean-sm", env={"CASTPATH_CACHE_DIR": str(folder / "file/cache"), "NUMBA_CACHE_DIR": ""}
    )
    assert listing(folder) == before
    castpath(folder, "clean-sm", env={"CASTPATH_CACHE_DIR": str(folder / "cache"), "NUMBA_CACHE_DIR": ""})
    assert list((folder / "cache").rglob("*count_triplets*.nbc"))


def test_a_terminal_gets_a_bar_and_a_log_gets_a_line(folder, finished):
    ours, theirs = pty.openpty()
    environment, shown = {**os.environ, "TERM": "xterm"}, b""
    with subprocess.Popen(
        [*COMMAND, "compute-sm"], cwd=folder, stderr=theirs, stdout=subprocess.DEVNULL, env=environment
    ):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Solving arcs" in shown
    assert b"100%" in shown
    assert finished[1]["compute-sm"].stderr == "Solving arcs...\nWrote artefacts/sm.h5\n"

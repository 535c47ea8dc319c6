"""The real command, with local workers."""

import os
import signal
import sys

import pytest

from castpath_cli.commands.study import Executor, study
from castpath_cli.support.errors import InputError
from castpath_cli.support.locks import locked
from tests.study.bench import ENDLESS, GRID, children, eventually, is_alive


def test_a_killed_study_resumes_and_matches_an_unbroken_one(bench, unbroken):
    study = bench()
    study.run_alone(2)
    # Task 3 cannot start while its result is locked, so the kill comes midway on any machine.
    with locked(study.folder.result(study.tasks[2])), study.start("--workers", "1") as process:
        eventually(lambda: len(study.stamps()) == 2)
        (worker,) = children(process.pid)
        process.kill()
        eventually(lambda: not is_alive(worker))
    finished = study.stamps()
    assert study.statuses() == ["done", "done", "pending", "pending", "pending"]
    answer = study.run()
    assert answer.returncode == 0 and "Tasks: 5 done" in answer.stdout
    assert finished.items() <= study.stamps().items() and study.logs().count("Searching with") == 5
    assert study.tours() == unbroken.tours()
    assert [float(row["best_dv_km_s"]) for row in study.rows()] == pytest.approx(
        [dv[0] for _, dv in study.tours()]
    )


def test_ctrl_c_ends_the_workers(bench):
    study = bench(ENDLESS)
    with study.start() as process:
        eventually(lambda: "Searching" in study.logs())
        (worker,) = children(process.pid)
        assert study.statuses() == ["running"]
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1] and process.returncode == 130
    eventually(lambda: not is_alive(worker))
    assert study.statuses() == ["pending"]


def test_failures_are_reported_and_sink_nothing(bench):
    study = bench("""case = [
        { name = "killed", solver = "aco", aco.variant = "classic", aco.time_limit_s = 300 },
        { name = "wrong", constraints.visit = ["Nowhere"] },
        { name = "fine" },
    ]""")
    with study.start("--workers", "1") as process:
        eventually(lambda: "Searching" in study.logs())
        os.kill(*children(process.pid), signal.SIGKILL)
        errors = process.communicate()[1]
    killed, wrong, fine = study.rows()
    assert process.returncode == 1 and (killed["status"], wrong["status"], fine["status"]) == (
        "failed",
        "failed",
        "done",
    )
    assert "worker was killed" in killed["remark"] and "Nowhere" in wrong["remark"]
    assert wrong["file"] in errors and "Nowhere" in (study.out / wrong["file"]).read_text()
    page = (study.folder.report / "index.html").read_text()
    assert page.count("<pre>") == 2 and "Searching with exact" in page


def test_tasks_started_at_once_share_their_stages(bench, unbroken, capsys):
    given = bench()
    processes = [given.start("--task", number) for number in "5311"]
    assert [process.communicate()[0].split("\t")[1] for process in processes] == ["done"] * 4
    made = [
        line.rpartition("/")[2].partition("-")[0] for line in given.logs().splitlines() if "Making" in line
    ]
    assert sorted(made) == ["arcs", "catalogue", "cleaning", "population"]
    assert given.logs().count("Searching with") == 3
    study(given.file, given.out, listing=True)
    lines = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    assert [line[:2] for line in lines[:2]] == [["1", "done"], ["2", "pending"]] and lines[4][2] == "proof"
    study(given.file, given.out, status=True)
    assert capsys.readouterr().out == "Tasks: 3 done, 2 pending\n"
    given.run_alone(2, 4)
    assert given.tours() == unbroken.tours()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"status": True, "collect": True}, "cannot be combined"),
        ({"no_wait": True}, "Add --executor slurm"),
        ({"task": 1, "executor": Executor.SLURM}, "runs in this process"),
        ({"task": 1, "refresh": True}, "Leave out --refresh"),
        ({"threads": 2, "executor": Executor.SLURM}, "cpus-per-task"),
        ({"status": True}, "No study has been started"),
        ({"source": "absent.csv"}, "no catalogue at"),
        ({"source": __file__}, "test_command.py"),
        ({"executor": Executor.SLURM}, "needs submitit"),
    ],
)
def test_bad_usage_starts_no_task(bench, monkeypatch, flags, words):
    monkeypatch.setitem(sys.modules, "submitit", None)
    given = bench()
    with pytest.raises(InputError, match=words):
        study(given.file, given.out, **flags)
    assert not (given.out / "logs").exists()


def test_the_table_never_replaces_the_source(bench, belt):
    given = bench(GRID)
    given.out.mkdir()
    given.folder.table.write_bytes(belt.read_bytes())
    with pytest.raises(InputError, match="also an input"):
        study(given.file, given.out, source=str(given.folder.table))
    assert given.folder.table.read_bytes() == belt.read_bytes()

"""Tasks run one at a time, in this process."""

import errno
import fcntl
from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.catalogue import screening
from castpath_cli.pipeline import stages
from castpath_cli.pipeline.missions import Mission
from castpath_cli.scores import arcs, cleaning
from castpath_cli.search.colony import solve
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.study import conduct
from castpath_cli.study.folder import Folder
from castpath_cli.study.local import thread_shares
from castpath_cli.support.errors import InputError
from castpath_cli.support.interrupts import Interrupted
from castpath_cli.support.threads import set_threads
from tests.study.bench import GRID, write_belt


@pytest.fixture
def calls(monkeypatch):
    """The stages that have been computed, in order."""
    made = []

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: made.append(name) or real(*arguments))

    watch(stages.Input, "read")
    watch(screening, "screen")
    watch(arcs, "compute_arcs")
    watch(cleaning, "clean")
    watch(solve, "solve_colony")
    return made


def test_a_task_gives_what_the_stages_give(unbroken, tmp_path):
    settings = unbroken.tasks[3].settings
    stages.build_catalogue(unbroken.folder.source, Mission(settings), tmp_path / "c.h5")
    stages.compute_sm(tmp_path / "c.h5", tmp_path / "sm.h5")
    stages.clean_sm(tmp_path / "sm.h5", tmp_path / "clean.h5", stages.Changes())
    tours = stages.run_aco(tmp_path / "clean.h5", tmp_path / "aco.h5", stages.Changes()).content
    assert len(tours) and (tours.indices.tolist(), tours.dv.tolist()) == unbroken.tours()[3]


def test_each_shared_stage_is_made_once_in_any_order(unbroken, bench, calls):
    study = bench()
    study.run_alone(4, 5, 1, 3, 2)
    assert sorted(calls) == ["clean"] * 2 + ["compute_arcs", "read", "screen"] + ["solve_colony"] * 4
    assert study.tours() == unbroken.tours()


def test_a_map_reads_once_and_keeps_no_matrix(bench, calls):
    study = bench("grid.trajectory.launch = [2030-12-14, 2030-12-24, 2031-01-03]")
    assert study.run_alone() == ["done"] * 3
    assert (calls.count("read"), calls.count("screen")) == (1, 3)
    assert sorted(path.stem.partition("-")[0] for path in study.out.glob("shared/[!.]*")) == [
        "population",
        "source",
    ]
    assert len({one.optimum for one in study.results()}) == 3


def test_an_edited_study_does_only_what_is_new(bench, calls):
    study = bench()
    study.run_alone()
    calls.clear()
    study.write(GRID.replace("[1, 2]", "[3, 2, 1]").replace("ants", "renamed"))
    assert study.statuses() == ["pending"] * 2 + ["done"] * 5
    study.run_alone()
    assert calls == ["solve_colony"] * 2


def test_another_source_starts_afresh(bench, tmp_path):
    source = write_belt(tmp_path / "own.csv")
    assert bench("", source).run_alone() == ["done"]
    assert bench("", write_belt(source, seed=4)).statuses() == ["pending"]


def test_after_preparing_no_task_needs_the_source(unbroken, bench, tmp_path):
    study = bench()
    source = write_belt(tmp_path / "own.csv", seed=4)
    conduct.prepare(study.study, Folder.locate(study.study, study.out, str(source)))
    source.unlink()
    study.folder = Folder.reopen(study.study, study.out, None)
    assert study.run_alone() == ["done"] * 5
    assert study.results()[0].catalogue.source.label == "own.csv"


def test_a_source_that_changes_under_a_task_is_refused(bench, tmp_path):
    study = bench("", write_belt(tmp_path / "own.csv"))
    write_belt(tmp_path / "own.csv", seed=4)
    assert study.run_alone() == ["failed"]
    assert "has gone or changed" in study.states()[0].reason


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:300] + data[:299:-1]]
)
def test_damaged_files_are_made_again(unbroken, bench, damage):
    study = bench()
    study.run_alone()
    for path in [*study.out.glob("shared/*-*"), *study.out.glob("results/*.h5")]:
        path.write_bytes(damage(path.read_bytes()))
    assert study.statuses() == ["pending"] * 5
    study.run_alone()
    assert study.tours() == unbroken.tours()


def test_a_file_system_without_locks_works(unbroken, bench, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    study = bench()
    assert study.statuses() == ["pending"] * 5
    study.run_alone()
    assert study.tours() == unbroken.tours()


def test_an_interrupted_search_is_saved_and_is_not_done(bench, monkeypatch):
    study, real = bench(), solve.solve_colony
    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(
            solve, "solve_colony", lambda *given: real(*given[:-1], StoppingRule(listen=lambda: lambda: True))
        )
        study.run_alone(1)
    (saved,) = study.stamps()
    assert saved.name.endswith(".interrupted.h5") and study.statuses()[0] == "pending"
    study.folder.result(study.tasks[0]).write_bytes(saved.read_bytes())
    assert study.statuses()[0] == "pending"
    assert study.run_alone(1) == ["done"] and not saved.exists()


def test_an_unforeseen_error_is_logged_and_tried_again(bench, monkeypatch):
    study = bench()
    with monkeypatch.context() as patch:
        patch.setattr(solve, "solve_colony", lambda *arguments: 1 / 0)
        assert study.run_alone(1, 5) == ["failed", "done"]
    state = study.states()[0]
    assert state.reason.startswith("ZeroDivisionError") and "Traceback" in state.log.read_text()
    assert study.run_alone(1) == ["done"]


def test_verify_can_be_added_later_and_fails_a_wrong_total(bench, calls, monkeypatch):
    study, real = bench(), solve.solve_colony
    study.run_alone(1)
    study.write("verify = true\n" + GRID)
    assert study.statuses()[0] == "pending"
    assert study.run_alone(1) == ["done"] and calls.count("solve_colony") == 1
    assert study.outcomes()[0].found.verify_error < 1e-6
    monkeypatch.setattr(solve, "solve_colony", lambda *given: replace(t := real(*given), dv=t.dv + 1e-3))
    assert study.run_alone(2) == ["failed"]
    assert "Tour 1 is stored at" in study.states()[1].reason


def test_the_gap_is_to_the_optimum_of_the_same_problem(bench):
    study = bench('aco.iterations = 1\naco.runs = 1\naco.variant = "classic"\n' + _THREE_CASES)
    study.run_alone()
    proof, ants, other = (one.found for one in study.outcomes())
    assert proof.gap == 0 and other.gap is None
    assert ants.gap > 0 and np.isclose(ants.gap, study.results()[1].dv[0] - study.results()[0].optimum)


_THREE_CASES = """case = [
    { name = "proof" },
    { name = "ants", solver = "aco", aco.ants = 1 },
    { name = "other", solver = "aco", tour.asteroids = 3 },
]"""


@pytest.mark.parametrize("number", [0, 6])
def test_a_task_must_exist(bench, number):
    with pytest.raises(InputError, match="Give 1 to 5"):
        bench().run_alone(number)


@pytest.mark.parametrize(
    ("granted", "threads", "workers", "tasks", "shares"),
    [
        (4, None, None, 9, [1, 1, 1, 1]),
        (4, None, None, 3, [2, 1, 1]),
        (4, None, 1, 9, [4]),
        (4, 2, None, 9, [1, 1]),
        (2, 16, 16, 9, [1, 1]),
    ],
)
def test_workers_share_the_cpus_of_the_job(monkeypatch, granted, threads, workers, tasks, shares):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("castpath_cli.support.threads.Path.read_bytes", lambda _: b"max 100000")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", str(granted))
    set_threads(threads)
    assert thread_shares(tasks, workers) == shares

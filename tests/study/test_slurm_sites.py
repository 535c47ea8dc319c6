"""Sites that differ from the test cluster, and Slurm when it does not answer. All against mock commands."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import submitit
import typer

from castpath_cli.commands.study import study as command
from castpath_cli.study import conduct
from castpath_cli.study.states import note
from castpath_cli.support import interrupts
from castpath_cli.support.errors import CastpathError, InputError
from tests.study.bench import GRID
from tests.study.mock_slurm import POLICY, REFUSED, MockSlurm

QUEUED, UNKNOWN = ["queued"] * 5, ["unknown"] * 5


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    for name in list(os.environ):
        if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_")):
            monkeypatch.delenv(name)
    mock = MockSlurm(tmp_path / "bin")
    monkeypatch.setenv("PATH", str(mock.folder))
    sleep = time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: sleep(min(seconds, 0.001)))
    return mock


@pytest.fixture
def said(monkeypatch):
    """The warnings."""
    lines = []
    monkeypatch.setattr(conduct.log, "warning", lines.append)
    return lines


def submit(study, wait=False, workers=None):
    conduct.run_on_slurm(study.study, study.folder, workers, wait)


def test_an_old_submitit_is_refused_before_any_job(bench, site, monkeypatch):
    monkeypatch.setattr(submitit, "__version__", "1.5.3")
    with pytest.raises(InputError, match=r"submitit 1\.5\.4 or later.*1\.5\.3"):
        submit(bench())
    assert site.sizes == []


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("Traceback:\nModuleNotFoundError: No module named 'numpy'\n", "No module named 'numpy'"),
        ("slurmstepd: error: *** JOB 7 ON n CANCELLED AT 12:00 DUE TO TIME LIMIT ***\nBye\n", "out of time"),
        ("slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.batch.\n", "out of memory"),
        ("slurmstepd: error: Detected 1 oom_kill event in StepId=7.batch.\n", "out of memory"),
        ("slurmstepd: error: *** JOB 7 ON n CANCELLED AT 12:00 DUE TO NODE FAILURE ***\n", "node failure"),
        ("slurmstepd: error: *** JOB 7 ON n CANCELLED AT 12:00 ***\n", "was cancelled"),
        (None, "left no output"),
    ],
)
def test_a_dead_job_is_blamed_on_what_its_output_says(bench, site, output, cause):
    submit(study := bench(""))
    site.set(jobs=[])
    if output:
        (study.out / "slurm" / "101_0_log.out").write_text(output)
    (state,) = study.states()
    assert state.status == "failed" and cause in state.reason
    assert all((word in state.reason) == (word in cause) for word in ("time", "memory"))


@pytest.mark.parametrize(
    "setting",
    [
        'slurm.clusters = "far"',
        'slurm.clusters = "near,far"',
        'slurm.cluster = "far"',
        "slurm.parsable = true",
        "slurm.quiet = true",
        "SBATCH_CLUSTERS=far",
        "SLURM_CLUSTERS=far",
        "SBATCH_JOB_NAME=mine",
        "SBATCH_ARRAY_INX=0-1",
    ],
)
def test_queued_jobs_are_seen_and_not_submitted_again(bench, site, monkeypatch, setting):
    in_file = setting.startswith("slurm.")
    study = bench(f"{setting}\n" * in_file + GRID)
    with monkeypatch.context() as shell:
        if not in_file:
            shell.setenv(*setting.split("="))
        submit(study)
        assert study.statuses() == QUEUED
    study.write(GRID)  # on another day, in another shell
    monkeypatch.setenv("SLURM_CLUSTERS", "third")
    submit(study)
    assert study.statuses() == QUEUED and site.sizes == [5]
    site.set(jobs=[])
    assert study.statuses() == ["failed"] * 5


def test_jobs_are_seen_when_renamed_by_a_colleague_and_from_another_cluster(bench, site, monkeypatch):
    submit(study := bench())
    site.set(name="other", jobs=[job | {"job-name": "renamed"} for job in site["jobs"]])
    colleague = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: colleague)
    assert study.statuses() == QUEUED


def test_jobs_from_the_last_release_are_sought_where_the_study_says(bench, site):
    submit(study := bench('slurm.clusters = "far"\n' + GRID))
    (study.out / "slurm" / "101_queue.json").unlink()
    assert study.statuses() == QUEUED


def test_the_study_outranks_the_shell(bench, site, monkeypatch):
    shell = {"SBATCH_PARTITION": "debug", "SBATCH_TIMELIMIT": "5", "SBATCH_WAIT": "1", "SBATCH_OUTPUT": "x"}
    shell |= {"SLURM_MEM_PER_NODE": "100", "SLURM_ARRAY_JOB_ID": "7"}  # of the job that submits
    for name, value in shell.items():
        monkeypatch.setenv(name, value)
    submit(study := bench('slurm = { partition = "long", time = 90 }\n'))
    (sent,) = site["submitted"]
    assert (sent["options"]["partition"], sent["options"]["time"], sent["inherited"]) == ("long", "90", [])
    assert "wait" not in sent["options"] and sent["options"]["output"].startswith(str(study.out))
    assert shell.items() <= os.environ.items()


@pytest.mark.parametrize("key", ["test-only", "version", "job", "out", "pars"])
def test_options_that_would_lose_the_jobs_are_refused(bench, key):
    with pytest.raises(InputError, match=f"slurm.{key} "):
        bench(f"slurm.{key} = true\n")


@pytest.mark.parametrize("fault", ["absent", "failing"])
def test_without_an_answer_jobs_are_unknown_and_results_are_collected(bench, site, said, fault):
    submit(study := bench())
    site.remove("squeue") if fault == "absent" else site.set(squeue_failures=99)
    assert study.statuses() == UNKNOWN
    with pytest.raises(CastpathError, match="squeue"):
        submit(study)
    assert site.sizes == [5]

    assert study.run_alone(5) == ["done"]
    with pytest.raises(typer.Exit):
        command(study.file, study.out, collect=True)
    assert [row["status"] for row in study.rows()] == [*UNKNOWN[:4], "done"]
    assert any("4 tasks" in line and "squeue" in line for line in said)


def test_a_finished_study_does_not_ask_the_queue(bench, site):
    submit(study := bench(""))
    study.run_alone()
    site.set(squeue_failures=1)
    assert study.statuses() == ["done"] and site["squeue_failures"] == 1


def test_a_local_run_does_not_forget_queued_jobs(bench, site, monkeypatch):
    submit(study := bench())
    monkeypatch.setattr(conduct, "run_locally", lambda *_: None)  # as if stopped at once
    monkeypatch.setattr(conduct, "run_task", lambda *_: None)
    conduct.run_here(study.study, study.folder)
    study.run_alone(1)
    submit(study)
    assert site.sizes == [5]


def test_two_submissions_at_once_queue_each_task_once(bench, site):
    study = bench()
    conduct.prepare(study.study, study.folder)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(submit, [study] * 2))
    assert site.sizes == [5]


def test_ctrl_c_during_a_submission_loses_no_job(bench, site, monkeypatch):
    site.set(max_array_size=3)
    monkeypatch.setattr(interrupts, "_received", None)
    study, map_array = bench(), submitit.SlurmExecutor.map_array

    def then_ctrl_c(*arguments):
        jobs = map_array(*arguments)
        assert interrupts._deferring  # or the handler would end the process here
        interrupts._received = signal.SIGINT
        return jobs

    monkeypatch.setattr(submitit.SlurmExecutor, "map_array", then_ctrl_c)
    with pytest.raises(interrupts.Interrupted, match="run this again"):
        submit(study)
    assert study.statuses() == [*QUEUED[:3], "pending", "pending"]


@pytest.mark.parametrize(("failures", "status"), [(3, "failed"), (99, "unknown")])
def test_waiting_outlasts_a_short_silence_and_gives_up_on_a_long_one(bench, site, failures, status):
    site.set(squeue_failures=failures, ending_each_poll=5)
    submit(study := bench(), wait=True)
    assert study.statuses() == [status] * 5


@pytest.mark.parametrize(
    ("limit", "told", "sizes"), [(3, True, [3, 2]), (3, False, [2, 2, 1]), (0, True, [1] * 5)]
)
def test_arrays_fit_the_site(bench, site, capsys, limit, told, sizes):
    site.set(max_array_size=limit)
    if not told:
        site.remove("scontrol")
    submit(study := bench())
    assert site.sizes == sizes and study.statuses() == QUEUED
    assert len(list(study.out.glob("slurm/*.pkl"))) == 5 and "sbatch: error" not in capsys.readouterr().err


@pytest.mark.parametrize("words", [None, REFUSED + POLICY, "sbatch: error: You have too many jobs."])
def test_a_full_queue_takes_the_rest_later(bench, site, said, words):
    site.set(max_jobs=3, **{"when_full": words} if words else {})
    submit(study := bench())
    assert study.statuses() == [*QUEUED[:3], "pending", "pending"]
    assert any("2 tasks" in line and "again" in line for line in said)
    site.set(max_jobs=5)
    submit(study)
    assert study.statuses() == QUEUED and sum(site.sizes) == 5


def test_waiting_feeds_a_full_queue(bench, site):
    site.set(max_jobs=2, ending_each_poll=1)
    submit(study := bench(), wait=True)
    assert sum(site.sizes) == len({note(study.folder.job(task)) for task in study.tasks} - {""}) == 5
    assert site["jobs"] == []


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"max_jobs": 0}, "QOSMaxSubmitJobPerUserLimit.*other jobs"),
        ({"refusal": f"sbatch: error: QOSMaxWallDurationPerJobLimit\n{REFUSED}{POLICY}"}, "MaxWall.*table"),
    ],
)
def test_a_site_that_takes_no_job_gives_one_line(bench, site, state, words):
    site.set(**state)
    with pytest.raises(CastpathError, match=words):
        submit(study := bench(), wait=True)
    assert study.statuses() == ["pending"] * 5


@pytest.mark.parametrize("fault", ["answer_is_lost", "always_parsable"])
def test_an_unclear_answer_from_sbatch_is_no_refusal_and_is_not_retried(bench, site, fault):
    site.set(**{fault: True})
    with pytest.raises(CastpathError, match="may have queued") as error:
        submit(study := bench())
    assert site.sizes == [5] and "refused" not in str(error.value)
    assert not list(study.out.glob("slurm/*.pkl"))  # so those jobs cannot run a task

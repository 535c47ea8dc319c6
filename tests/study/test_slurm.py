"""Against the one-node Slurm of .ci/slurm.sh, and never any other."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from castpath_cli import api
from castpath_cli.study import conduct, slurm
from castpath_cli.study.states import note
from castpath_cli.support.errors import CastpathError
from tests.cruises import write_table
from tests.study.bench import DESIGNS, ENDLESS, GRID, eventually

pytestmark = pytest.mark.slurm


@pytest.fixture(autouse=True)
def _our_cluster(monkeypatch):
    home = os.environ.get("CASTPATH_TEST_SLURM")
    if not home or "ClusterName=castpath-test\n" not in note(Path(home, "slurm.conf")):
        stop = pytest.fail if os.environ.get("CASTPATH_REQUIRE_TOOLS") == "1" else pytest.skip
        stop("needs a test Slurm: export CASTPATH_TEST_SLURM=$(.ci/slurm.sh start)")
    for name in list(os.environ):
        if name.startswith(("SLURM_", "SBATCH_", "SCANCEL_", "SCONTROL_", "SQUEUE_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SLURM_CONF", str(Path(home, "slurm.conf")))


def _jobs(study):
    return [note(study.folder.job(task)) for task in study.tasks]


def test_submit_then_status_then_collect(bench, unbroken):
    study = bench("slurm.hold = true\n" + GRID)
    study.run_alone(2)
    finished = study.stamps()
    assert study.run("--executor", "slurm", "--no-wait").returncode == 0
    assert study.statuses() == ["queued", "done", "queued", "queued", "queued"]
    jobs = _jobs(study)
    (array,) = {job.partition("_")[0] for job in jobs if job}
    conduct.run_on_slurm(study.study, study.folder, wait=False)
    assert _jobs(study) == jobs

    subprocess.run(["scontrol", "release", array], check=True)
    conduct.run_on_slurm(study.study, study.folder)
    assert _jobs(study) == jobs and finished.items() <= study.stamps().items()
    assert study.tours() == unbroken.tours()
    assert study.logs().count(", 1 thread\n") >= 4
    answer = study.run("--collect")
    assert answer.returncode == 0 and "Tasks: 5 done" in answer.stdout


def test_designs_and_a_cruise_run_as_jobs(bench, tmp_path):
    write_table(tmp_path / "cruise.txt")
    cases = 'case = [{ name = "a" }, { name = "b", solver = "exact", trajectory.file = "cruise.txt" }]'
    study = bench(DESIGNS + cases)
    answer = study.run("--executor", "slurm")
    assert answer.returncode == 0 and "Tasks: 5 done" in answer.stdout
    assert api.load(study.out / "merged.h5").cost[0] == min(one.cost[0] for one in study.results()[:4])


def test_a_failed_case_and_a_cancelled_job_sink_nothing(bench, monkeypatch):
    monkeypatch.setattr(slurm, "ARRAY_SIZE", 2)
    cases = '[[case]]\nname = "wrong"\nconstraints.visit = ["Nowhere"]\n[[case]]\nname = "fine"\n'
    study = bench(f'{cases}[[case]]\nname = "long"\n{ENDLESS}')
    conduct.run_on_slurm(study.study, study.folder, wait=False)
    assert len({job.partition("_")[0] for job in _jobs(study)}) == 2
    try:
        eventually(lambda: "Searching with aco" in study.logs())
    finally:
        subprocess.run(["scancel", _jobs(study)[2]], check=True)
    slurm.wait_for(study.tasks, study.folder, {})
    wrong, fine, cancelled = study.states()
    assert (wrong.status, fine.status, cancelled.status) == ("failed", "done", "failed")
    assert "Nowhere" in wrong.log.read_text()
    assert "it was cancelled" in cancelled.reason and "CANCELLED" in cancelled.log.read_text()


def test_a_job_gets_the_options_of_the_study(bench, monkeypatch):
    for name, value in {"JOB_NAME": "mine", "TIMELIMIT": "5", "ARRAY_INX": "0-1"}.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    study = bench('slurm = { hold = true, parsable = true, cpus-per-task = 2, time = "1:30:00" }\n' + GRID)
    conduct.run_on_slurm(study.study, study.folder, workers=3, wait=False)
    array, statuses = _jobs(study)[0].partition("_")[0], study.statuses()
    shown = subprocess.run(["scontrol", "show", "job", array], capture_output=True, text=True).stdout
    subprocess.run(["scancel", array], check=True)
    assert statuses == ["queued"] * 5
    assert {"CPUs/Task=2", "TimeLimit=01:30:00", "ArrayTaskThrottle=3"} <= set(re.split(r"\s+", shown))


def test_a_refusal_by_sbatch_is_one_line(bench):
    study = bench('slurm.partition = "absent"\n' + GRID)
    with pytest.raises(CastpathError, match=r"^sbatch refused.*[Ii]nvalid partition.*table\.$"):
        conduct.run_on_slurm(study.study, study.folder)
    assert study.statuses() == ["pending"] * 5

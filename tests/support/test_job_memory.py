import os

import pytest

from castpath_cli.support import resources

MB = 2**20


@pytest.fixture(autouse=True)
def _outside_any_job(monkeypatch):
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("job", "megabytes"),
    [
        ({"MEM_PER_NODE": "300"}, [300]),
        ({"MEM_PER_NODE": "0"}, []),
        ({"MEM_PER_CPU": "100"}, [100]),
        ({"MEM_PER_CPU": "100", "CPUS_PER_TASK": "3"}, [300]),
        ({"MEM_PER_CPU": "100", "CPUS_PER_TASK": "3", "CPUS_ON_NODE": "4"}, [400]),
        ({"MEM_PER_GPU": "100", "GPUS_ON_NODE": "2"}, [200]),
        ({"MEM_PER_CPU": "much"}, []),
    ],
)
def test_what_slurm_grants(monkeypatch, job, megabytes):
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert list(resources._slurm_limits()) == [count * MB for count in megabytes]


def test_the_guard_heeds_memory_per_cpu(monkeypatch):
    assert resources.available_memory() > 0
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1")
    assert resources.available_memory() == 0


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/slurm/job_7/step\n", "slurm/job_7/memory.max"),
        ("0::/\n", "memory.max"),
        ("3:cpu:/x\n2:memory:/slurm/job_7/step\n", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_a_limit_on_any_enclosing_control_group_counts(tmp_path, membership, file):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text("4096\n")
    assert list(resources._cgroup_limits(tmp_path, membership)) == [4096]

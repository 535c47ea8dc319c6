"""`ulimit -v`, as on a login node, and its kin."""

import os
import resource

import pytest

from castpath_cli.support import address_space, jit
from castpath_cli.support.address_space import Limit, shortage
from castpath_cli.support.errors import InputError
from castpath_cli.support.threads import thread_count
from tests.cli import castpath, refusal


def ulimit(**kilobytes):
    kinds = {"v": resource.RLIMIT_AS, "d": resource.RLIMIT_DATA, "s": resource.RLIMIT_STACK}

    def apply():
        for flag, size in kilobytes.items():
            resource.setrlimit(kinds[flag], (size * 1024, resource.getrlimit(kinds[flag])[1]))

    return {"preexec_fn": apply, "timeout": 600}


def test_a_run_on_many_threads_fits_in_two_gigabytes(folder):
    arguments = "run", "-c", "small.toml", "-o", "limited", "--threads", 16
    assert "proven" in castpath(folder, *arguments, **ulimit(v=2_000_000)).stdout


def test_a_large_limit_on_the_stack_takes_no_room(folder):
    if resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY:
        pytest.skip("needs to raise ulimit -s")
    (folder / "one.csv").write_text("id,epoch,a,e,i,om,w,ma\n1,2460000.5,2.5,0.1,1,10,20,30\n")
    done = castpath(folder, "build-catalogue", "one.csv", **ulimit(v=2_000_000, s=1_500_000))
    assert "Wrote" in done.stderr


def test_a_light_command_needs_little(folder):
    assert "tours" in castpath(folder, "info", **ulimit(v=400_000)).stdout


@pytest.mark.parametrize(("flag", "size"), [("v", 100_000), ("v", 300_000), ("v", 450_000), ("d", 150_000)])
def test_a_tighter_limit_is_named(folder, flag, size):
    line = refusal(folder, "build-catalogue", status=1, **ulimit(**{flag: size}))
    assert f"Out of memory under ulimit -{flag} {size}. Raise the limit" in line


def test_the_default_threads_are_those_that_there_is_room_for(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(128)))
    monkeypatch.setattr(address_space, "limits", lambda: [Limit("-v", 500 * 2**20)])
    assert thread_count() == 1


def test_no_kernel_is_compiled_without_room(monkeypatch):
    monkeypatch.setattr(jit, "_kernel_folder", lambda: None)
    function = jit.kernel(lambda number: number + 1)
    with monkeypatch.context() as patch:
        patch.setattr(address_space, "limits", lambda: [Limit("-v", 2**20)])
        with pytest.raises(MemoryError):
            function(1)
    assert function(1) == 2


def test_a_shortage_is_known_behind_another_error(monkeypatch):
    error = InputError("The file is damaged.")
    assert shortage(error) is None
    error.__cause__ = MemoryError()
    assert shortage(error).startswith("Out of memory")
    assert "ulimit -u" in shortage(RuntimeError("can't start new thread"))
    unloadable = ImportError("libarrow.so: failed to map segment from shared object")
    monkeypatch.setattr(address_space, "limits", list)
    assert shortage(unloadable) is None  # a disk mounted without exec says the same
    monkeypatch.setattr(address_space, "limits", lambda: [Limit("-v", 2**30)])
    assert "ulimit -v 1048576" in shortage(unloadable)

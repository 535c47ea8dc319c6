"""The assistant saves time, and changes no result."""

import os
import sys
import time
from functools import partial

import numba
import pytest

from castpath_cli import api
from castpath_cli.analysis.report import write_report
from castpath_cli.analysis.results import compared
from castpath_cli.mission.solver_settings import Aco
from castpath_cli.pipeline import steps
from castpath_cli.pipeline.rehearsal import rehearse_flight, rehearse_solvers
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.support import assistant, helper, jit
from castpath_cli.support.threads import set_threads
from tests.worlds import changed, small_matrix


@pytest.fixture
def assisted(monkeypatch):
    monkeypatch.setattr(assistant, "_allowed", True)
    set_threads(2)
    assistant.prepare(os.getpid)
    assert assistant._ready.wait(120)
    yield
    assistant._ready.clear()
    helper.stop_helper()


def slowly(item):
    number, parent, failure = item
    if os.getpid() == parent:
        time.sleep(0.1)
    elif failure == "error":
        raise ValueError
    elif failure == "death":
        os._exit(1)
    return number, os.getpid()


@pytest.mark.parametrize("failure", [None, "error", "death"])
def test_shared_work_comes_back_whole_and_in_order(assisted, failure):
    items = [(number, os.getpid(), failure) for number in range(4)]
    numbers, workers = zip(*assistant.shared(slowly, items), strict=True)
    assert numbers == (0, 1, 2, 3)
    assert len(set(workers)) == (1 if failure else 2)


@pytest.mark.parametrize("failure", [None, "error", "death"])
def test_waiting_for_its_kernels_ends_however_its_work_does(assisted, failure):
    assistant.if_compiling(partial(slowly, (0, os.getpid(), failure)))
    assistant.compiling()
    work = assistant._compilations[-1]
    assistant.finish_compiling()
    assert work.done() and not assistant.is_compiling()


def test_an_import_beside_a_block_is_whole_at_its_end_and_a_failed_one_is_quiet(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import time; time.sleep(0.2); WHOLE = True")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(assistant, "_may_help", lambda: True)
    usual = sys.getswitchinterval()
    with assistant.importing("slow_to_import", "no_such_module"):
        pass
    assert sys.modules.pop("slow_to_import").WHOLE and sys.getswitchinterval() == usual


def test_its_figures_are_the_same_to_the_byte(assisted, tmp_path, monkeypatch):
    results = [("exact", api.run_exact(small_matrix()))]
    sent, send = [], assistant.in_helper
    monkeypatch.setattr(assistant, "in_helper", lambda request: sent.append(send(request)) or sent[-1])
    write_report(compared(results), tmp_path / "two", formats=["svg"])
    monkeypatch.setattr(assistant, "_allowed", False)
    write_report(compared(results), tmp_path / "one", formats=["svg"])
    one, two = (
        [path.read_bytes() for path in sorted(tmp_path.glob(f"{name}/*/*.svg"))] for name in ("one", "two")
    )
    assert sent and one == two


def test_the_rehearsal_compiles_what_a_real_run_calls(monkeypatch):
    matrix, calls, call = (
        changed(small_matrix(), aco={"runs": 1, "iterations": 2}),
        set(),
        jit.Kernel.__call__,
    )

    def noting(kernel, *arguments):
        calls.add((kernel.__name__, *map(numba.typeof, arguments)))
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.Kernel, "__call__", noting)
    rehearse_solvers(Aco())
    rehearse_flight()
    rehearsed = calls.copy()
    calls.clear()
    steps.run_exact(matrix)
    Trajectories(steps.run_aco(steps.clean_sm(matrix))).itineraries(slice(1))
    assert {"_iterate", "_forward", "_backward", "fly_all"} <= {name for name, *_ in rehearsed & calls}

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import pytest

from castpath_cli.support import helper
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.helper import away_from_pykep

_three = threading.Barrier(3)


@pytest.fixture(autouse=True)
def _in_a_callers_process(monkeypatch):
    monkeypatch.setattr(helper, "_owned", False)
    monkeypatch.setitem(sys.modules, "pykep", ModuleType("pykep"))


@pytest.fixture(autouse=True, scope="module")
def _no_helper_left():
    yield
    helper.stop_helper()


@away_from_pykep
def process():
    print("not an answer", flush=True)
    return os.getpid()


@away_from_pykep
def meet(number):
    _three.wait(60)
    return number


@away_from_pykep
def refuse():
    raise InputError("No.")


@away_from_pykep
def interrupt_and_wait(caller):
    os.kill(caller, signal.SIGINT)
    threading.Event().wait(60)


def test_one_helper_serves_every_call():
    assert os.getpid() != process() == process()


def test_no_helper_is_used_in_our_own_programs_or_without_pykep(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pykep", None)
        assert process() == os.getpid()
    helper.own_process()
    assert process() == os.getpid()


def test_threads_work_side_by_side_and_get_their_own_answers():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(meet, range(6))) == list(range(6))


def test_an_error_comes_back_as_it_was_raised():
    with pytest.raises(InputError, match=r"^No\.$"):
        refuse()


def test_a_helper_that_dies_is_an_error_and_is_replaced():
    first = process()
    with pytest.raises(CastpathError, match="ended with status 7"):
        away_from_pykep(os._exit)(7)
    assert process() != first


def test_an_interrupt_ends_the_work():
    first = process()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupt_and_wait(os.getpid())
    finally:
        signal.signal(signal.SIGINT, previous)
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)


def test_a_helper_ends_with_a_caller_that_is_killed():
    caller = f"import os, sys, {__name__} as t; sys.modules['pykep'] = os; t.process(); os._exit(3)"
    # The helper shares this standard error, so the pipe stays open for as long as it lives.
    done = subprocess.run([sys.executable, "-c", caller], stderr=subprocess.PIPE, timeout=60)
    assert (done.returncode, done.stderr) == (3, b"")

"""A second process for the work that Python's lock keeps to one core: drawing figures, and compiling.

It only ever saves time. Whatever it does not get to, or fails at, this process does itself.
"""

import importlib
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from castpath_cli.support.address_space import threads_with_room
from castpath_cli.support.helper import in_helper
from castpath_cli.support.threads import awaited, thread_count

T = TypeVar("T")
R = TypeVar("R")

_BRIEF_TURN_S = 5e-4

_allowed = False
_ready = threading.Event()  # to take a share
_if_compiling: list[Callable[[], Any]] = []
_compilations: list[Future[None]] = []


def allow() -> None:
    """Only the castpath command has an assistant. A caller's own program gets no process that it did not ask
    for."""
    global _allowed
    _allowed = True


def prepare(work: Callable[[], Any]) -> None:
    """Start the assistant on `work`, such as imports, after which it takes its part of what is `shared`."""
    _start(work, _ready.set)


@contextmanager
def importing(*modules: str) -> Iterator[None]:
    """Import `modules` in a thread, beside a block that needs little of Python's lock.

    The block's end waits for it: two threads that enter one package by different doors can get half of it.
    """

    def load() -> None:
        with suppress(Exception):  # whoever needs a module will meet the error again
            for module in modules:
                importlib.import_module(module)

    if not _may_help() or sys.modules.keys() >= set(modules):
        yield
        return
    usual, loader = sys.getswitchinterval(), threading.Thread(target=load)
    loader.start()
    sys.setswitchinterval(_BRIEF_TURN_S)  # or the block waits 5 ms each time that it wants the lock
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
        loader.join()


def if_compiling(work: Callable[[], Any]) -> None:
    """Give the assistant `work` once this process finds that a kernel is not compiled yet."""
    _if_compiling[:] = [work]


def compiling() -> None:
    while _if_compiling:
        _compilations.append(_start(_if_compiling.pop(), lambda: None))


def is_compiling() -> bool:
    return not all(one.done() for one in _compilations)


def finish_compiling() -> None:
    """Wait for the assistant's kernels, which is quicker than compiling them here as well."""
    while _compilations:
        awaited(_compilations.pop())


def _start(work: Callable[[], Any], then: Callable[[], None]) -> Future[None]:
    """The future is done when the assistant has finished `work`, or failed at it, or will not begin."""
    over: Future[None] = Future()

    def wait() -> None:
        with suppress(Exception):
            in_helper(pickle.dumps((work, (), {})))
            then()
        over.set_result(None)

    if _may_help():
        threading.Thread(target=wait, daemon=True).start()
    else:
        over.set_result(None)
    return over


def _may_help() -> bool:
    return _allowed and thread_count() > 1 and not threads_with_room()  # under ulimit -v, memory comes first


def shared(
    function: Callable[[T], R], items: Iterable[T], meanwhile: Callable[[], object] = lambda: None
) -> Iterator[R]:
    """`map`, shared with the assistant. The function and the items must pickle.

    The assistant begins as soon as there is an item. This process first makes the other items, and does what
    it has to do `meanwhile`. It then works back from the last item.
    """
    jobs: list[tuple[T, Future[list[R]]]] = []
    left, offered = deque[tuple[T, Future[list[R]]]](), threading.Semaphore(0)

    def assist() -> None:
        with suppress(IndexError):  # nothing is left
            while offered.acquire():
                while left and not _ready.wait(0.05):
                    pass
                (item, answer), result = left.popleft(), []
                with suppress(Exception):
                    result.append(in_helper(pickle.dumps((function, (item,), {}))))
                answer.set_result(result)
                if not result:
                    return

    if _allowed:
        threading.Thread(target=assist, daemon=True).start()
    try:
        for item in items:
            jobs.append((item, Future()))
            left.append(jobs[-1])
            offered.release()
        meanwhile()
        for item, answer in jobs:
            while not answer.done() and (job := _taken(left)):
                job[1].set_result([function(job[0])])
            yield (awaited(answer) or [function(item)])[0]
    finally:
        left.clear()
        offered.release()


def _taken(left: deque[T]) -> T | None:
    with suppress(IndexError):
        return left.pop()
    return None

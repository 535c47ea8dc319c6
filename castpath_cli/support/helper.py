"""A helper process, for the work that would break a caller's own pykep.

pykep's compiled core can be loaded only once in a process, so a caller's `import pykep` fails after `verify`
has loaded that core alone. Nobody can tell what a caller will import later, so in a caller's process such
work goes to one helper, which starts at the first call and ends with its parent. castpath's own programs do
it themselves.
"""

import atexit
import functools
import gc
import importlib.util
import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, ParamSpec, TypeVar

from castpath_cli.support.address_space import reserve_little
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.threads import awaited

P = ParamSpec("P")
R = TypeVar("R")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_MOST_CALLS = 1024  # at once. A thread starts only when no other is idle

_owned = False
_helpers: dict[int, "_Helper"] = {}  # by process id, because a forked child must not share its parent's
_starting = threading.Lock()


def own_process() -> None:
    """Declare that no caller's code runs in this process, so that it needs no helper."""
    global _owned
    _owned = True


def away_from_pykep(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` in the helper where one is needed. Any number of threads may call it.

    Its arguments and result must pickle, and its module must not import pykep at the top.
    It does not see the caller's threads setting, and its messages are not shown.
    """

    @functools.wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> R:
        if _owned or not (sys.modules.get("pykep") or importlib.util.find_spec("pykep")):
            return function(*arguments, **options)
        named = getattr(sys.modules[function.__module__], function.__name__)  # `call`, under a decorator
        return in_helper(pickle.dumps((named, arguments, options)))

    return call


def in_helper(request: bytes) -> Any:
    """`request` is a pickle of a function, its arguments and its options."""
    return _helper().call(request)


def _helper() -> "_Helper":
    """This process's helper. A new one is started if there is none, or if it has ended."""
    with _starting:
        helper = _helpers.get(os.getpid())
        if helper is None or helper.process.poll() is not None:
            helper = _helpers[os.getpid()] = _Helper()
        return helper


@atexit.register
def stop_helper() -> None:
    if helper := _helpers.pop(os.getpid(), None):
        helper.stop()


class _Helper:
    """The caller's end. A request and its answer are each a number and a pickle."""

    def __init__(self) -> None:
        command = [sys.executable, "-c", _START, *map(str, sys.path)]
        try:
            self.process: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise CastpathError(
                f"Cannot start a helper process with {sys.executable}: {error.strerror}. "
                "Save the artefact, and use the castpath command for this step."
            ) from error
        self._waiting: dict[int, Future[bytes | None]] = {}
        self._numbers, self._sending = itertools.count(), threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def call(self, request: bytes) -> Any:
        """Send a pickled call, wait for it, and return its result or raise its error."""
        answer: Future[bytes | None] = Future()
        try:
            with self._sending:
                number = next(self._numbers)
                self._waiting[number] = answer
                try:
                    _send(self.process.stdin, number, request)
                except (OSError, ValueError):  # it has ended
                    self._waiting.pop(number).set_result(None)
            reply = awaited(answer)
        except BaseException:  # Ctrl-C must end the work too
            self.stop()
            raise
        if reply is None:
            raise CastpathError(
                f"castpath's helper process ended with status {self.process.wait()}. "
                "If it ran out of memory, free some or use fewer threads; then call again."
            )
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def _listen(self) -> None:
        """Hand each answer to the thread that waits for it. When the helper ends, the rest are given None."""
        with self.process.stdout, suppress(Exception):
            while True:
                number, reply = pickle.load(self.process.stdout)
                self._waiting.pop(number).set_result(reply)
        self.stop()
        with self._sending:
            with suppress(OSError):
                self.process.stdin.close()
            while self._waiting:
                self._waiting.popitem()[1].set_result(None)


def serve() -> None:
    """The helper's end. It stops when its input does, even in the middle of a call."""
    own_process()
    gc.set_threshold(100_000)  # as in the castpath command
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what Ctrl-C means
    reserve_little()
    requests, answers, sending = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), threading.Lock()
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)  # on Windows, loading a library can hang while a thread waits on standard input
    os.dup2(nowhere, 1)  # whatever a library prints must not pass for an answer

    def answer(number: int, request: bytes) -> None:
        reply = _reply_to(request)
        with sending:
            _send(answers, number, reply)

    def end_if_unanswered(call: Future[None]) -> None:
        if call.exception():
            os._exit(1)

    pool = ThreadPoolExecutor(_MOST_CALLS)
    try:
        while True:
            pool.submit(answer, *pickle.load(requests)).add_done_callback(end_if_unanswered)
    finally:
        os._exit(1)


def _reply_to(request: bytes) -> bytes:
    """A pickled pair of the call's result and its error, one of which is None."""
    try:
        function, arguments, options = pickle.loads(request)
        return pickle.dumps((function(*arguments, **options), None))
    except Exception as error:
        if not isinstance(error, CastpathError):
            error.add_note(f"In castpath's helper process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


def _send(stream: IO[bytes], number: int, message: bytes) -> None:
    pickle.dump((number, message), stream)
    stream.flush()

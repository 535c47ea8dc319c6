"""A local worker: it runs the tasks that arrive on standard input, and ends when its parent does.

Usage: python -m castpath_cli.study.worker PARENT_PID THREADS
"""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress

from castpath_cli.support.address_space import reserve_little
from castpath_cli.support.helper import own_process
from castpath_cli.support.interrupts import Interrupted, handle_signals
from castpath_cli.support.system import WINDOWS
from castpath_cli.support.threads import set_threads

_GRACE_S = 5  # for a search to save its tours


def serve(parent: int, threads: int) -> None:
    """Answers each task with one byte."""
    handle_signals()
    own_process()
    reserve_little()
    faulthandler.enable()
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    set_threads(threads)
    answers = os.dup(1)
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    from castpath_cli.study.work import run_task

    try:
        while True:
            task, folder = pickle.load(sys.stdin.buffer)
            with folder.log(task).open("ab") as stream:  # a crash leaves its last words there
                os.dup2(stream.fileno(), 2)
            run_task(task, folder)
            os.write(answers, b".")
    except Interrupted as interruption:
        sys.exit(interruption.exit_status)
    except (EOFError, BrokenPipeError):
        os._exit(0)  # everything is on disk, and unloading the kernels is slow


def _follow(parent: int) -> None:
    """When the parent ends, interrupt the main thread as a signal from outside would."""
    if WINDOWS:  # there an orphan keeps its parent's id, and os.kill ends a process without warning
        import psutil

        with suppress(psutil.NoSuchProcess):
            watched = psutil.Process(parent)
            while watched.is_running():
                time.sleep(0.2)
        signal.raise_signal(signal.SIGTERM)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


if __name__ == "__main__":
    serve(*map(int, sys.argv[1:]))

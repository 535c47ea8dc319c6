"""Run tasks in processes on this machine.

Each worker is a new interpreter, never a fork. Unlike a ProcessPoolExecutor, a worker that is killed takes
only its own task with it.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from castpath_cli.study.folder import Folder
from castpath_cli.study.tasks import Task
from castpath_cli.study.work import note_failure
from castpath_cli.support.messages import Advance, counted, log, progress
from castpath_cli.support.system import WINDOWS
from castpath_cli.support.threads import allowed_cpus, awaited, thread_count

_OWN_GROUP = 0x200  # Windows's CREATE_NEW_PROCESS_GROUP, whose members get no Ctrl-C
ONE_THREAD_EACH = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # for libraries with their own pools


def thread_shares(tasks: int, workers: int | None = None) -> list[int]:
    """The threads of each worker. Together they never exceed the CPUs that this process was given."""
    cpus = min(thread_count(), allowed_cpus())
    count = min(workers or cpus, cpus, tasks)
    return [cpus // count + (place < cpus % count) for place in range(count)]


def run_locally(tasks: Sequence[Task], folder: Folder, workers: int | None = None) -> None:
    shares = thread_shares(len(tasks), workers)
    log.info(f"Running {counted(len(tasks), 'task')} on {counted(len(shares), 'worker')}.")
    # Those known to be long go first, so that none is left to run alone at the end.
    waiting = deque(sorted(tasks, key=lambda task: -task.time_limit_s))
    with progress("Running tasks", len(tasks)) as advance, ThreadPoolExecutor(len(shares)) as feeders:
        try:
            for feeder in [feeders.submit(_feed, waiting, folder, threads, advance) for threads in shares]:
                awaited(feeder)
        finally:
            waiting.clear()


def _feed(waiting: deque[Task], folder: Folder, threads: int, advance: Advance) -> None:
    """Give tasks to one worker until none is left, and replace it if it dies."""
    while waiting:
        with _started(threads) as worker:
            while worker.returncode is None and (task := _next(waiting)):
                if not _answers(worker, task, folder):
                    note_failure(task, folder, _cause_of_death(worker.wait()))
                advance(1)
            with suppress(OSError):  # a dead worker leaves its task in the pipe's buffer
                assert worker.stdin
                worker.stdin.close()


def _started(threads: int) -> "subprocess.Popen[bytes]":
    """A worker that is deaf to Ctrl-C, which is for the parent to act on."""
    if not WINDOWS:  # the worker inherits this thread's mask
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "castpath_cli.study.worker", str(os.getpid()), str(threads)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD_EACH,
        creationflags=_OWN_GROUP if WINDOWS else 0,
    )


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _answers(worker: "subprocess.Popen[bytes]", task: Task, folder: Folder) -> bool:
    assert worker.stdin and worker.stdout
    with suppress(OSError):  # the worker has ended
        worker.stdin.write(pickle.dumps((task, folder)))
        worker.stdin.flush()
    return bool(worker.stdout.read(1))


def _cause_of_death(status: int) -> str:
    if not WINDOWS and status == -signal.SIGKILL:
        return "Its worker was killed, perhaps for want of memory. Run the study again, with fewer --workers."
    ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"Its worker stopped ({ending}). Run the study again."

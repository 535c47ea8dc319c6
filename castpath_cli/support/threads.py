"""Parallel work: compiled kernels release the GIL, and a pool of threads runs them on slices of a job.

Unlike `prange`, this balances uneven slices, leaves the main thread free for signals and progress,
and starts no more threads than were asked for.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from castpath_cli.support.address_space import threads_with_room
from castpath_cli.support.errors import InputError
from castpath_cli.support.system import WINDOWS

T = TypeVar("T")
R = TypeVar("R")

_chosen: int | None = None


def allowed_cpus() -> int:
    """The CPUs this process may use: the least of its affinity, Slurm's grant and a container's quota."""
    limits = [_affinity()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_bytes().split()
        limits.append(math.ceil(int(quota) / int(period)))
    return min(limit for limit in limits if limit > 0)


def _affinity() -> int:
    """How many CPUs the system may run this process on. macOS cannot tie a process to some of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    import psutil

    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on; None means every allowed CPU that there is memory for."""
    global _chosen
    if count is not None and count < 1:
        raise InputError(f"Cannot run on {count} threads. Give 1 or more.")
    _chosen = count


def thread_count() -> int:
    return _chosen or min([allowed_cpus(), *threads_with_room()])


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process id, because a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="castpath")


def parallel_map(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map` on the thread pool, in order. `work` must not itself call this."""
    pool = _pool(thread_count(), os.getpid())
    return _in_order(deque(pool.submit(work, item) for item in items))


def _in_order(futures: deque[Future[R]]) -> Iterator[R]:
    """Their results. If one fails, or the caller stops asking, those not yet started are dropped."""
    try:
        while futures:
            yield awaited(futures.popleft())
    finally:
        for future in futures:
            future.cancel()


def awaited(future: Future[R]) -> R:
    """Its result. Windows delivers no Ctrl-C to a thread that waits, so there the wait is in short spells."""
    while WINDOWS and not future.done():
        wait([future], timeout=0.1)
    return future.result()


def for_slices(
    work: Callable[[int, int], R], count: int, size: int, advance: Callable[[float], None] | None = None
) -> list[R]:
    """Call `work(start, stop)` on slices of `range(count)`, `size` long, in parallel."""

    def one(start: int) -> R:
        stop = min(start + size, count)
        result = work(start, stop)
        if advance:
            advance(stop - start)
        return result

    starts = range(0, count, max(size, 1))
    return [one(0)] if len(starts) == 1 else list(parallel_map(one, starts))

"""Parallel work: compiled kernels release the GIL, and a pool of threads runs them on slices of a job.

Unlike `prange`, this balances uneven slices, leaves the main thread free for signals and progress,
and starts no more threads than were asked for.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from castpath_cli.support.address_space import threads_with_room
from castpath_cli.support.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_chosen: int | None = None


def allowed_cpus() -> int:
    """The CPUs this process may use: the least of its affinity, Slurm's grant and a container's quota."""
    limits = [len(os.sched_getaffinity(0))]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        limits.append(math.ceil(int(quota) / int(period)))
    return min(limit for limit in limits if limit > 0)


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
    return _pool(thread_count(), os.getpid()).map(work, items)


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

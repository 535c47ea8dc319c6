"""Living under `ulimit -v` or `ulimit -d`, which count what is reserved and not what is used.

Left alone, a run that uses 0.4 GB reserves 2 GB: Arrow's allocator takes 1 GB at once, glibc 64 MB for each
thread, and OpenBLAS 32 MB for each of its own. Compiled libraries abort when an allocation fails, so the room
that they need is checked beforehand.
"""

import ctypes
import errno
import os
import re
import sys
from contextlib import suppress
from typing import NamedTuple

from castpath_cli.support.system import LINUX

if LINUX:  # elsewhere these limits are absent, or are not enforced
    import resource

_MB = 2**20
_USED = {"-v": b"VmSize:", "-d": b"VmData:"}
_THREAD_STACK = 8 * _MB  # otherwise it follows `ulimit -s`
_FIRST_THREAD, _FURTHER_THREAD = 800 * _MB, 100 * _MB  # the libraries; a stack and a share of the work
_ROOM = 80 * _MB  # to compile a kernel, or to load a library such as OpenBLAS with its buffer
_LARGE_LIBRARIES = {"llvmlite": 170 * _MB, "pyarrow": 80 * _MB, "pykep": 200 * _MB}
_M_ARENA_MAX = -8  # in glibc's malloc.h
_NO_THREAD = re.compile("can't start new thread|Failed to launch worker thread")  # Python's, and Arrow's
_SYMPTOMS = re.compile("failed to map segment|cannot map zero-fill|cannot allocate memory|bad_alloc", re.I)


class Limit(NamedTuple):
    flag: str  # of ulimit
    size: int


def limits() -> list[Limit]:
    """Those that are set on this process."""
    if not LINUX:
        return []
    kinds = {"-v": resource.RLIMIT_AS, "-d": resource.RLIMIT_DATA}
    found = [Limit(flag, resource.getrlimit(kind)[0]) for flag, kind in kinds.items()]
    return [limit for limit in found if limit.size != resource.RLIM_INFINITY]


def reserve_little() -> None:
    """For the start of a program, before NumPy and Arrow are imported. Its children inherit the variables."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy starts a thread for every core
    if limits():
        os.environ.update(OPENBLAS_NUM_THREADS="1", ARROW_DEFAULT_MEMORY_POOL="system", MALLOC_ARENA_MAX="1")
        with suppress(OSError, AttributeError):  # another C library
            _shrink_threads(ctypes.CDLL(None))
        sys.meta_path.insert(0, _RoomToImport())


def _shrink_threads(libc: ctypes.CDLL) -> None:
    """One heap for all, and stacks of the usual size, for Arrow's threads as well as Python's."""
    libc.mallopt(_M_ARENA_MAX, 1)  # glibc has already read its variable
    attributes = (ctypes.c_long * 32)()  # more than any pthread_attr_t
    libc.pthread_attr_init(attributes)
    libc.pthread_attr_setstacksize(attributes, ctypes.c_size_t(_THREAD_STACK))
    libc.pthread_setattr_default_np(attributes)


class _RoomToImport:
    """An import hook that finds nothing, and only checks."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        require_room(name)


def require_room(library: str = "") -> None:
    """Raise MemoryError where compiling a kernel, or loading `library`, might abort or hang instead."""
    for limit in limits():
        with suppress(OSError), open("/proc/self/status", "rb") as status:
            used = int(status.read().split(_USED[limit.flag])[1].split()[0]) * 1024
            code = _LARGE_LIBRARIES.get(library, 0) if limit.flag == "-v" else 0
            if used + code + _ROOM > limit.size:
                raise MemoryError


def threads_with_room() -> list[int]:
    """How many threads each limit leaves room for."""
    return [1 + max(limit.size - _FIRST_THREAD, 0) // _FURTHER_THREAD for limit in limits()]


def shortage(error: BaseException | None) -> str | None:
    """The cause and cure, if `error` or one behind it came from a lack of memory or threads."""
    while error is not None:
        if _NO_THREAD.search(str(error)):
            return (
                "Cannot start another thread. Lower --threads, or raise the limit on processes (ulimit -u) "
                "or on memory (ulimit -v)."
            )
        if (
            isinstance(error, MemoryError)
            or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
            or (limits() and _SYMPTOMS.search(str(error)))
        ):
            return _out_of_memory()
        error = error.__cause__ or error.__context__
    return None


def _out_of_memory() -> str:
    if not (found := limits()):
        return "Out of memory. Lower moid_au, --top or --threads, or ask for a larger job."
    named = " and ".join(f"ulimit {flag} {size // 1024}" for flag, size in found)
    return (
        f"Out of memory under {named}. Raise the limit, or use a compute node. "
        "For a large mission, a lower moid_au, --top or --threads also helps."
    )

"""Refuse at once the work that would not fit in memory or on disk."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from castpath_cli.support.address_space import limits
from castpath_cli.support.errors import InputError
from castpath_cli.support.paths import nearest_existing
from castpath_cli.support.system import LINUX


def available_memory() -> int:
    """Bytes this process can still take, under the machine's, its container's and its job's limits."""
    import psutil

    own, granted = psutil.Process().memory_info(), list(_slurm_limits())
    if LINUX:
        membership = ""
        with suppress(OSError):
            membership = Path("/proc/self/cgroup").read_text("utf-8")
        granted += _cgroup_limits(Path("/sys/fs/cgroup"), membership)
    machine = psutil.virtual_memory()
    # macOS and Windows make room on demand, by compressing other programs' memory or paging it out.
    room = [machine.available if LINUX else max(machine.available, machine.total // 2 - own.rss)]
    room += [limit - own.rss for limit in granted]
    room += [limit.size - own.vms for limit in limits() if limit.flag == "-v"]
    return max(min(room), 0)


def _cgroup_limits(root: Path, membership: str) -> Iterator[int]:
    """Of this process's control group and each above it. A scheduler sets its limit on one of those."""
    groups = {"": "/", "memory": "/"}  # by controller; version 2 names none
    for line in membership.splitlines():
        _, controller, path = line.split(":", 2)
        groups[controller] = path
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group = Path(groups[controller].lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                yield int((root / controller / folder / name).read_text("utf-8"))


def _slurm_limits() -> Iterator[int]:
    """Slurm grants megabytes for the node, for each CPU or for each GPU. 0 means all of the node's."""
    cpus = os.environ.get("SLURM_CPUS_ON_NODE") or os.environ.get("SLURM_CPUS_PER_TASK", "1")
    for unit, count in (("NODE", "1"), ("CPU", cpus), ("GPU", os.environ.get("SLURM_GPUS_ON_NODE", "0"))):
        with suppress(KeyError, ValueError):
            if megabytes := int(os.environ[f"SLURM_MEM_PER_{unit}"]) * int(count):
                yield megabytes * 2**20


def require_memory(needed: float, work: str, cure: str) -> None:
    if needed > 2**24 and needed > (free := available_memory()):
        raise InputError(f"{work} needs about {size(needed)} of memory, and {size(free)} is free. {cure}")


def require_disk(needed: float, output: Path, cure: str) -> None:
    folder = nearest_existing(output)
    if folder and needed > (free := shutil.disk_usage(folder).free):
        raise InputError(f"{output} needs about {size(needed)} of disk, and {size(free)} is free. {cure}")


def size(count: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count / 1e3:,.0f} kB"

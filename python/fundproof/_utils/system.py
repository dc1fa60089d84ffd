"""What this process may use of its machine, and all else that depends on the operating system."""

import fcntl
import functools
import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def available_cores() -> int:
    """A container sees all of the host's CPUs, but is throttled to its quota."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        old = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        if len(quota := _numbers(folder / "cpu.max") or old) == 2:
            cpus = min(cpus, math.ceil(quota[0] / quota[1]))
    return cpus


@functools.cache
def memory_limit() -> int:
    """In bytes."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (addressable := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        limits.append(addressable)
    for folder in _cgroup_folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """From the process's own group up to the root, in version 2 and in version 1."""
    groups = {"": "/", controller: "/"}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= {name: group for name in controllers.split(",") if name in groups}
    for mount, group in groups.items():
        own = Path(group.lstrip("/"))
        yield from (_CGROUPS / mount / folder for folder in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """Without "max" and -1, which stand for no limit."""
    try:
        return [int(word) for word in path.read_text().split() if word.isdecimal() and int(word)]
    except OSError:
        return []


def lock_folder(folder: Path) -> int:
    """A descriptor that keeps others out until it is closed, or else `BlockingIOError`."""
    lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise
    except OSError:
        pass  # Some network file systems have no locks.
    return lock

"""The cores and memory that this process may use: its allocation, not the whole node."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gridsolar.core.batch_systems import allocated_cores, allocated_memory

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3
_THREAD_HEAP = 64 << 20  # bytes


def keep_freed_memory(unit_bytes: int = 0) -> None:
    """Have glibc reuse freed blocks of some megabytes, and not return each to the system.

    Units of work make many short-lived arrays of that size, and under a DEM the faults of their
    fresh pages would take a sixth of the time. Larger units have larger ones.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        kept = min(max(unit_bytes // 2, 48 << 20), 160 << 20)
        mallopt(_M_MMAP_THRESHOLD, min(kept // 3, 32 << 20))
        mallopt(_M_TRIM_THRESHOLD, kept)
        if kept > 2 * _THREAD_HEAP:  # Whatever the threshold, an empty heap goes unless padded.
            mallopt(_M_TOP_PAD, _THREAD_HEAP)


def release_freed_memory() -> None:
    """glibc keeps it for each thread, and those of the next stage may not get the same."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def available_cores() -> int:
    limits = [float(os.cpu_count() or 1)]
    if hasattr(os, "sched_getaffinity"):
        limits = [float(len(os.sched_getaffinity(0)))]
    limits += allocated_cores()
    for folder in _control_group_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us") + _numbers(
            folder / "cpu.cfs_period_us"
        )
        if len(quota) == 2 and quota[0] > 0:
            limits.append(quota[0] / quota[1])
    return max(int(min(limits)), 1)


def available_memory() -> int:
    """In bytes."""
    if hasattr(os, "sysconf"):  # Importing psutil would take a hundredth of a second.
        limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    else:
        import psutil

        limits = [float(psutil.virtual_memory().total)]
    limits += allocated_memory(available_cores())
    for folder in _control_group_folders("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(folder / name)
    with suppress(ImportError):
        import resource

        # PBS, SGE and LSF hold a job to its memory by these.
        kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_RSS)
        limits += [soft for soft, _ in map(resource.getrlimit, kinds) if soft > 0]
    return int(min(limits))


def peak_memory() -> int:
    """The most bytes that this process has held."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    # On Linux the figure below starts from the parent's peak.
    with suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def _numbers(path: Path) -> list[float]:
    """The numbers in a control file; none if it is absent or says "max"."""
    with suppress(OSError, ValueError):
        return [float(word) for word in path.read_text().split()]
    return []


def _control_group_folders(controller: str) -> Iterator[Path]:
    """This process's control group and all above it, in version 1 and version 2."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (
                    _CONTROL_GROUPS / controllers / part for part in (group, *group.parents)
                )

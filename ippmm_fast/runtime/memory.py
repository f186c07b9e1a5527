"""How much memory the process can still take, and giving back what it has freed."""

import ctypes
import math
import mmap
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ..model import Floats
from .cgroups import ROOT, folders, number

try:
    import resource
except ImportError:
    _ADDRESS_LIMITS = {}
else:  # with the line of /proc/self/status that each limits
    _ADDRESS_LIMITS = {resource.RLIMIT_AS: "VmSize:", resource.RLIMIT_DATA: "VmData:"}

MEGABYTE = 2**20
UNKNOWN_MEMORY = 8192.0 * MEGABYTE  # a laptop's, for a system that will not tell
# Above memory.high a group is throttled until it crawls. The last is that of version 1.
LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
# What cannot be freed by dropping the cache of files, in version 2 and in version 1.
HELD = ("anon ", "shmem ", "total_rss ", "total_shmem ")


def available_memory(root: Path = ROOT) -> float:
    """Bytes: the least that the system and its control groups leave."""
    free = number(root / "proc/meminfo", "MemAvailable:")
    room = [_system_memory() if free is None else 1024 * free]
    for folder in folders("memory", root):
        if limits := [limit for name in LIMITS if (limit := number(folder / name)) is not None]:
            stat = folder / "memory.stat"
            fields = HELD[2:] if (folder / LIMITS[2]).exists() else HELD[:2]
            room.append(min(limits) - sum(number(stat, field) or 0 for field in fields))
    return max(min(room), MEGABYTE)


def has_address_limit() -> bool:
    """Whether `ulimit -v` or `ulimit -d` is set, as batch schedulers do. Only Linux enforces them."""
    return sys.platform == "linux" and any(resource.getrlimit(kind)[0] >= 0 for kind in _ADDRESS_LIMITS)


def address_space_left() -> float:
    """Bytes that the process may still map. Pages count whether or not they have been touched."""
    left = math.inf
    for kind, field in _ADDRESS_LIMITS.items():
        if (limit := resource.getrlimit(kind)[0]) >= 0:
            left = min(left, limit - 1024 * (number(ROOT / "proc/self/status", field) or 0))
    return left


def return_freed_memory() -> None:
    """glibc keeps freed blocks of up to 32 MB resident."""
    if (trim := _from_libc("malloc_trim")) is not None:
        trim(ctypes.c_size_t(0))


def return_pages(vector: Floats) -> None:
    """Of a contiguous vector whose values may be lost. It takes memory again when it is next written."""
    start, page = vector.ctypes.data, mmap.PAGESIZE
    first, end = start + -start % page, (start + vector.nbytes) // page * page
    if first < end and (advise := _from_libc("madvise")) is not None:
        advise(ctypes.c_void_p(first), ctypes.c_size_t(end - first), mmap.MADV_DONTNEED)


@cache
def _from_libc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None


def _system_memory() -> float:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its size and the load, the total, what is available, ...
        if hasattr(ctypes, "windll") and ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            return float(status[2])
    try:
        pages, size = os.sysconf("SC_PHYS_PAGES"), os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return UNKNOWN_MEMORY
    return float(pages * size) if pages > 0 else UNKNOWN_MEMORY

"""The cores and the memory that this process may use, and who owns the threads."""

import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

from ._kernels.base.watch import OPENMP, release_pool

MEGABYTE = 2**20


def default_threads() -> int:
    """The CPUs in this process's affinity mask."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_threads(requested: int | None) -> int:
    """Workers wait for one another, so more of them than CPUs would only slow a solve down."""
    if not OPENMP:
        return 1
    return default_threads() if requested is None else min(requested, default_threads())


def available_memory(root: Path = Path("/")) -> float:
    """Bytes that the process can still take: the least that the system and its control groups leave."""
    room = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    if (free := _number(root / "proc/meminfo", "MemAvailable:")) is not None:
        room.append(1024 * free)
    for folder, limit_file, usage_field in _control_groups(root):
        if (limit := _number(folder / limit_file)) is not None:
            room.append(limit - (_number(folder / "memory.stat", usage_field) or 0))
    return min(room)


def _control_groups(root: Path) -> list[tuple[Path, str, str]]:
    """Each group that may limit this process, with its limit's file and the field of memory that cannot be freed."""
    groups = []
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        for group in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents):
            if not controllers:
                groups.append((root / "sys/fs/cgroup" / group, "memory.max", "anon "))
            elif "memory" in controllers.split(","):
                groups.append((root / "sys/fs/cgroup/memory" / group, "memory.limit_in_bytes", "total_rss "))
    return groups


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _number(path: Path, field: str = "") -> float | None:
    for line in _text(path).splitlines():
        if line.startswith(field):
            word = line[len(field) :].split()[0]
            return float(word) if word.isdigit() else None
    return None


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg.cython_blas  # noqa: F401 - the BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _SerialBlas:
    """Keeps BLAS to one thread while any solve runs, since its pools would spin against OpenMP's."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._saved: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if self._solves == 0:
                self._saved = [(blas, count) for blas in _blas_libraries() if (count := blas.get_num_threads()) != 1]
                for blas, _ in self._saved:
                    blas.set_num_threads(1)
            self._solves += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._solves = max(self._solves - 1, 0)
            if self._solves == 0:
                for blas, count in self._saved:
                    blas.set_num_threads(count)

    def forget_parent(self) -> None:
        """The solves of a parent's other threads do not go on in a forked child."""
        self._lock, self._solves = threading.Lock(), 0


serial_blas = _SerialBlas()
os.register_at_fork(before=release_pool, after_in_child=serial_blas.forget_parent)

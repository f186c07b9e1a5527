"""How many threads a solve takes."""

import ctypes
import math
import os
import threading
from functools import cache
from pathlib import Path

import threadpoolctl

from .._kernels.base import team
from .cgroups import ROOT, folders, number

BINDING_VARIABLES = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY")


def default_threads() -> int:
    """The least of the CPU affinity, the container's quota, OMP_NUM_THREADS and an active `threadpool_limits`."""
    return _limited(_cores())


def usable_threads(requested: int | None) -> int:
    """The number that work is planned for. Where that is more than the cores, they share its parts."""
    cores = _cores()
    team.set_cores(cores)
    return _limited(cores) if requested is None else min(requested, team.MOST_THREADS)


def _limited(cores: int) -> int:
    return min(_allowed(cores), Limit.get() or cores)


def _allowed(cores: int) -> int:
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    asked = int(outermost) if outermost.isdecimal() else 0
    return min(cores, asked or cores, _own_quota() or cores, team.MOST_THREADS)


def _cores() -> int:
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    return len(_before_binding(frozenset(os.sched_getaffinity(0))))


@cache
def _before_binding(cpus: frozenset[int]) -> frozenset[int]:
    """When told to bind, the OpenMP runtime of any other package pins this thread to the first of its places."""
    if not any(name in os.environ for name in BINDING_VARIABLES):
        return cpus
    for runtime in threadpoolctl.ThreadpoolController().select(user_api="openmp").lib_controllers:
        if cpus in (places := _places(runtime.dynlib)):
            cpus = cpus.union(*places)
            team.spread_workers(cpus)
    return cpus


def _places(runtime: ctypes.CDLL) -> list[frozenset[int]]:
    places = []
    for place in range(runtime.omp_get_num_places() if hasattr(runtime, "omp_get_num_places") else 0):
        cpus = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
        runtime.omp_get_place_proc_ids(place, cpus)
        places.append(frozenset(cpus))
    return places


def cpu_quota(root: Path) -> int | None:
    """The whole cores that the control groups pay for. A thread beyond them would get the others throttled too."""
    quotas = []
    for folder in folders("cpu", root):
        for quota, period in (
            (number(folder / "cpu.max"), number(folder / "cpu.max", place=1)),
            (number(folder / "cpu.cfs_quota_us"), number(folder / "cpu.cfs_period_us")),
        ):
            if quota and period:
                quotas.append(max(math.floor(quota / period), 1))
    return min(quotas, default=None)


@cache
def _own_quota() -> int | None:
    """Read once, since that takes as long as a small solve."""
    return cpu_quota(ROOT)


class Limit:
    """What `threadpool_limits` has set.

    A limit set on the main thread holds for all threads. Those of other threads overlap, so each holds for its own.
    """

    _of_process: int | None = None
    _of_thread = threading.local()

    @classmethod
    def get(cls) -> int | None:
        return getattr(cls._of_thread, "limit", None) or cls._of_process

    @classmethod
    def set(cls, count: int) -> None:
        # Leaving a `with` block sets the count that was found on entering it, which must not stay as a limit.
        if threading.current_thread() is threading.main_thread():
            cls._of_process = count if 0 < count < _allowed(_cores()) else None
        else:
            cls._of_thread.limit = None
            cls._of_thread.limit = count if 0 < count < default_threads() else None

"""Keeps BLAS to one thread while any solve runs: its pools would compete with ours, and change the bits."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

from .._kernels.base import team
from .blas_buffers import Buffers, function_of, limit_callers

ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
CORES = os.cpu_count() or 1


class _Count(NamedTuple):
    """A library's number of threads. Calling `hold` makes it 1, and returns what `set` must be given to undo that."""

    hold: Callable[[], int]
    set: Callable[[int], object]
    per_thread: bool


def _count_of(blas: Any) -> _Count:
    """threadpoolctl finds the library, and its own functions are called.

    From version 3.8 threadpoolctl silently ignores all but one thread that sets OpenBLAS, and solves end on any thread.
    """
    library, get, put, per_thread = blas.dynlib, blas.get_num_threads, blas.set_num_threads, False
    if blas.internal_api == "mkl" and hasattr(library, "MKL_Set_Num_Threads_Local"):
        put = library.MKL_Set_Num_Threads_Local
        return _Count(lambda: put(1), put, True)
    if getattr(blas, "threading_layer", "") == "openmp" and blas.internal_api == "openblas":
        if hasattr(library, "omp_set_num_threads"):
            get, put, per_thread = library.omp_get_max_threads, library.omp_set_num_threads, True
    elif blas.internal_api == "openblas":
        put = function_of(library, "openblas_set_num_threads") or put
    return _count(get, put, per_thread)


def _accelerates_count(library: Any) -> list[_Count]:
    """Apple's BLAS, which threadpoolctl does not know. From macOS 15 each thread has a mode, where 1 is one thread."""
    if not hasattr(library, "BLASSetThreading"):
        return []
    return [_count(library.BLASGetThreading, library.BLASSetThreading, True)]


def _count(get: Callable[[], int], put: Callable[[int], object], per_thread: bool) -> _Count:
    def hold() -> int:
        if (count := get()) != 1:
            put(1)
        return count

    return _Count(hold, put, per_thread)


@cache
def _libraries() -> list[Any]:
    import scipy.linalg.cython_blas  # noqa: F401 - the BLAS must be loaded to be found

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@cache
def _buffers() -> list[Buffers]:
    return [Buffers(blas) for blas in _libraries() if blas.internal_api == "openblas"]


@cache
def _counts() -> list[_Count]:
    counts = [_count_of(blas) for blas in _libraries()]
    if sys.platform == "darwin":
        counts += _accelerates_count(ctypes.CDLL(ACCELERATE))
    for count in counts:
        if count.per_thread:
            team.limit_in_workers(ctypes.cast(count.set, ctypes.c_void_p).value or 0)  # type: ignore[arg-type]
    return counts


class _Hold:
    """The first to enter holds the counts, and the last to leave puts them back."""

    per_thread = False

    def __init__(self) -> None:
        self.depth = 0
        self.saved: list[tuple[_Count, int]] = []

    def enter(self) -> None:
        if self.depth == 0:
            self.saved = [(count, count.hold()) for count in _counts() if count.per_thread == self.per_thread]
        self.depth += 1

    def leave(self) -> None:
        self.depth = max(self.depth - 1, 0)
        while self.depth == 0 and self.saved:
            count, before = self.saved.pop()
            if before != 1:
                count.set(before)


class _ThreadsHold(_Hold, threading.local):
    per_thread = True


class _SerialBlas:
    def __init__(self) -> None:
        self._lock, self._process, self._thread = threading.RLock(), _Hold(), _ThreadsHold()

    def __enter__(self) -> None:
        with self._lock:
            if self._process.depth == 0:
                limit_callers(_buffers(), CORES)
            self._process.enter()
            self._thread.enter()

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._thread.leave()
            self._process.leave()

    def forget_parent(self) -> None:
        """The solves of a parent's other threads do not go on in a forked child."""
        self._lock, self._process.depth = threading.RLock(), self._thread.depth
        if self._process.depth == 0:
            self._process.leave()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.forget_parent)

"""Shows the package's threads to threadpoolctl from the first import on, when no kernel is loaded yet."""

import ctypes
import os
from importlib.machinery import PathFinder

import threadpoolctl

from .._version import __version__


class _Controller(threadpoolctl.LibController):
    """Among OpenMP's threads, where callers look for a library's own loops."""

    user_api, internal_api = "openmp", "ippmm_fast"
    filename_prefixes, check_symbols = ("team.",), ("ippmm_thread_pool",)

    def get_num_threads(self) -> int:
        from .threads import default_threads

        return default_threads()

    def set_num_threads(self, count: int) -> None:
        from .threads import Limit

        Limit.set(count)

    def get_version(self) -> str:
        return __version__


def register() -> None:
    """threadpoolctl sees only libraries that are in memory, so the pool's file is mapped, without running it."""
    threadpoolctl.register(_Controller)
    pool = PathFinder.find_spec("team", [os.path.join(os.path.dirname(os.path.dirname(__file__)), "_kernels", "base")])
    if pool is not None and pool.origin is not None:
        ctypes.CDLL(pool.origin)

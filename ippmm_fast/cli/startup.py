"""Shortens the start of a process that the command has to itself. A library could not take these liberties."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

BLAS = "scipy.linalg.cython_blas"
TO_LOAD = 80 << 20  # bytes of address space. With less, OpenBLAS may try for ever to map its first buffer


def spare_blas_threads() -> None:
    """Every solve holds BLAS to one thread, yet each copy of OpenBLAS would start a pool that spins for a while."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # the only way to hold Apple's BLAS before macOS 15


def load_blas_alone() -> None:
    """The kernels need one module of scipy.linalg, and importing that package takes as long as all the rest."""
    import scipy

    from .._kernels.base.address_space import require_address_space

    require_address_space(TO_LOAD, "loading BLAS")
    spec = PathFinder.find_spec(BLAS, [os.path.join(folder, "linalg") for folder in scipy.__path__])
    if BLAS in sys.modules or spec is None or spec.loader is None:
        return
    try:
        module = sys.modules[BLAS] = module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:  # the usual import follows, and reports what is wrong
        sys.modules.pop(BLAS, None)

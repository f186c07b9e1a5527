"""Keeps the threads that are in OpenBLAS at once to the number of its buffers.

Its table of buffers has a fixed size, and it maps each on first use. It aborts when either runs out.
"""

import ctypes
import os
import re
from typing import Any

from .._kernels.base import team
from .._kernels.base.address_space import has_address_space, require_address_space
from .memory import MEGABYTE, has_address_limit

LEAST_TABLE = 50  # NUM_BUFFERS in OpenBLAS's common.h is this or twice MAX_THREADS
# A buffer, and a margin: in the wheels of NumPy and SciPy, and by default on x86-64.
WHEEL_BUFFER, USUAL_BUFFER = 34 * MEGABYTE, 130 * MEGABYTE
ROOM_TO_BUFFER = 8  # under a limit, one more is mapped only while this many would fit: the model needs the rest


def most_callers(configuration: str) -> int:
    """The library's own threads keep one buffer each, also while they are idle."""
    found = re.search(r"MAX_THREADS=(\d+)", configuration)
    own = int(found[1]) if found else 1
    return max(LEAST_TABLE, 2 * own) - own


class Buffers:
    """Those of one copy of OpenBLAS, which `blas` is threadpoolctl's controller of."""

    def __init__(self, blas: Any) -> None:
        self._library = library = blas.dynlib
        self._size = WHEEL_BUFFER if "scipy_openblas" in os.path.basename(blas.filepath) else USUAL_BUFFER
        self.serves_kernels = "numpy" not in os.path.basename(os.path.dirname(blas.filepath))
        describe = function_of(library, "openblas_get_config")
        if describe is not None:
            describe.restype = ctypes.c_char_p
        self.callers = most_callers("" if describe is None else describe().decode())
        self.mapped = self.unmapped = 0

    def map(self, wanted: int) -> None:
        """Freed buffers stay mapped."""
        if not self.mapped:
            require_address_space(self._size, "BLAS")
            self._use_one()
            self.mapped = 1
        if wanted <= self.mapped:
            return
        take, give = (getattr(self._library, f"blas_memory_{name}", None) for name in ("alloc", "free"))
        if take is None or give is None:  # they are private. Then more threads are let in only while there is much room
            self.unmapped = (wanted - 1) * has_address_space(ROOM_TO_BUFFER * wanted * self._size)
            return
        take.restype, give.restype, give.argtypes = ctypes.c_void_p, None, [ctypes.c_void_p]
        taken = [take(0) for _ in range(self.mapped)]
        while len(taken) < wanted and has_address_space(ROOM_TO_BUFFER * self._size):
            taken.append(take(0))
        for buffer in taken:
            give(buffer)
        self.mapped = len(taken)

    def _use_one(self) -> None:
        """A triangular solve takes a buffer at any size. Integers of 64 bits also read as ones of 32."""
        if (dtrsm := function_of(self._library, "dtrsm_")) is not None:
            one, a, b = ctypes.byref(ctypes.c_int64(1)), *(ctypes.byref(ctypes.c_double(1)) for _ in "ab")
            dtrsm(b"L", b"U", b"N", b"N", one, one, a, a, one, b, one)


def function_of(library: ctypes.CDLL, name: str) -> Any:
    """OpenBLAS's function under any of the names that its builds give it, or None."""
    names = (f"{prefix}{name}{suffix}" for prefix in ("", "scipy_") for suffix in ("", "64_", "_64"))
    return next((getattr(library, name) for name in names if hasattr(library, name)), None)


def limit_callers(copies: list[Buffers], cores: int) -> None:
    """While no solve runs. Calls are counted only where the limit can be reached."""
    is_limited, most = has_address_limit(), cores
    for copy in copies:
        copy.map(min(cores, copy.callers) if is_limited and copy.serves_kernels else 1)
        if copy.serves_kernels:
            most = min(most, copy.mapped + copy.unmapped if is_limited else copy.callers)
    team.limit_blas_callers(most if is_limited or most < cores else 0)

"""Vectors that are mostly zero, as lower bounds usually are, and take memory only where they are written."""

import mmap

import numpy as np

from ..model import Floats

LONG = 1 << 16  # entries. A shorter vector would not repay the call to the system


def lazy_zeros(size: int) -> Floats:
    """NumPy's own may come from the heap, where they are written, or in huge pages, which one entry fills."""
    if size < LONG:
        return np.zeros(size)
    try:
        return np.frombuffer(mmap.mmap(-1, 8 * size, access=mmap.ACCESS_COPY))
    except OSError:
        return np.zeros(size)


def compacted(vector: Floats) -> Floats:
    """The same bits, in less memory if most are zeros."""
    if len(vector) < LONG or np.count_nonzero(is_set := vector.view(np.int64) != 0) > len(vector) // 2:
        return vector
    copy = lazy_zeros(len(vector))
    np.copyto(copy, vector, where=is_set)
    copy.flags.writeable = vector.flags.writeable
    return copy

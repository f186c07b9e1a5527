# How a pass over a matrix is shared among threads.

from libc.stdint cimport int32_t, int64_t

from .arrays cimport Columns
from .team cimport share

cdef enum:
    PART_ENTRIES = 100000  # repay one more thread, whose cache is cold
    MOST_PARTS = 64


cdef inline int parts_for(int64_t entries, int threads) noexcept nogil:
    return <int>max(1, min(entries // PART_ENTRIES, <int64_t>threads, <int64_t>MOST_PARTS))


cdef inline int scattering_parts(const Columns* A, int threads) noexcept nogil:
    """Each has a number of its own for every row, and together they take less memory than the matrix."""
    return min(parts_for(A.start[A.count], threads), <int>(1 + A.start[A.count] // (<int64_t>A.rows + 1)))


cdef inline int32_t first_column(const int32_t* start, int32_t count, int part, int parts) noexcept nogil:
    """Of this part, when the parts are equal in columns plus entries."""
    cdef int64_t before = share(<int64_t>start[count] + count, part, parts) if part < parts else -1
    cdef int32_t low = 0, high = count, middle
    if before <= 0:
        return count if before else 0
    while low < high:
        middle = low + (high - low) // 2
        if <int64_t>start[middle] + middle < before:
            low = middle + 1
        else:
            high = middle
    return low

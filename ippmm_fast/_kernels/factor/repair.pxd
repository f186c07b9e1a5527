# A pivot that round-off has destroyed is replaced. `mass` is the sum of the sizes of the terms that went into it.

from libc.math cimport fabs


cdef inline bint is_lost(double pivot, double mass) noexcept nogil:
    """For a pivot that should be positive."""
    return not pivot > 1e-15 * mass


cdef inline double repaired_pivot(double pivot, double mass) noexcept nogil:
    """Large enough that the column below it does no harm.

    A pivot of the wrong sign shows how large the round-off beside it is. Merely turned round, it would double that.
    """
    return max(100 * fabs(pivot), 1e-13 * mass) if mass > 0 else 1

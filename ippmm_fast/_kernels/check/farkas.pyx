"""The sums behind a Farkas proof, in one pass. certificates.py draws the conclusion."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from ..base.arrays cimport Columns, columns_of, f64, new_f64
from ..base.sums cimport Sum, add_product, value_of

cnp.import_array()

cdef double HUGE = 1e8  # round-off times such a bound would drown a proof, which is as good without the bound


def weigh_rows(model, multipliers, double round_off, double cancellation):
    """(y, value, size, reach, excess, cancels), where y has no entry on an infinite side and its largest is 1.

    With z = -A'y, `value` sums y and z times their finite sides, `size` the sizes of those products, and `reach` the
    terms of z times the sides. A z on an infinite side counts in `excess` if it is above `round_off` times its terms,
    and `cancels` says that none is above `cancellation` times them. `model.upper` is infinite beyond its end.
    """
    cdef Columns A = columns_of(model.A)
    cdef const double* given = f64(multipliers, A.rows)
    cdef const double* lower = f64(model.row_lower, A.rows)
    cdef const double* upper = f64(model.row_upper, A.rows)
    vector = new_f64(A.rows)
    cdef double* y = f64(vector, 0)
    cdef double largest = 0, size = 0, reach = 0, excess = 0, side, z, terms
    cdef Sum value = Sum(0, 0)
    cdef bint cancels = True, finite = True
    cdef int32_t i, j, p, capped = len(model.upper)
    for i in range(A.rows):
        if fabs(lower[i] if given[i] > 0 else upper[i]) < INFINITY:
            y[i], largest = given[i], max(largest, fabs(given[i]))
            finite &= fabs(given[i]) < INFINITY
    for i in range(A.rows):
        y[i] = y[i] / largest if finite and largest > 0 else 0
        if y[i] != 0:
            side = lower[i] if y[i] > 0 else upper[i]
            add_product(&value, y[i], side)
            size += fabs(y[i] * side)
    lower, upper = f64(model.lower, A.count), f64(model.upper, capped)
    with nogil:
        for j in range(A.count):
            z = terms = 0
            for p in range(A.start[j], A.start[j + 1]):
                z -= A.value[p] * y[A.index[p]]
                terms += fabs(A.value[p] * y[A.index[p]])
            side = lower[j] if z > 0 else upper[j] if j < capped else INFINITY
            if fabs(side) < (HUGE if fabs(z) <= cancellation * terms else INFINITY):
                add_product(&value, z, side)
                size, reach = size + fabs(z * side), reach + terms * fabs(side)
            else:
                excess += fabs(z) if fabs(z) > round_off * terms else 0
                cancels &= fabs(z) <= cancellation * terms
    return vector, value_of(value), size, reach, excess, cancels

"""Whether a Hessian that couples few columns, or is dense, is positive definite, by a dense Cholesky factor."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t

from ..base.arrays cimport Columns, columns_of, f64, work_i32

from ..base.sparse import diagonal_margins
from ..dense.cholesky import Cholesky

cnp.import_array()


def is_dense_definite(hessian, others, diagonal, int threads, watch):
    """With this `diagonal` for its own. A column whose `others` is 0 has no other entry, and is a pivot as it is."""
    cdef Columns Q = columns_of(hessian)
    cdef const double* coupling = f64(others, Q.count)
    cdef const double* pivots = f64(diagonal, Q.count)
    cdef list scratch = []
    cdef int32_t* place = work_i32(scratch, Q.count)
    cdef int64_t size = 0, j, p
    for j in range(Q.count):
        if not pivots[j] > 0:
            return False
        place[j] = size
        size += coupling[j] > 0
    factor = Cholesky(size, threads, watch)
    cdef double* U = f64(factor.matrix, size * size)
    with nogil:
        for j in range(Q.count):
            if coupling[j] > 0:
                for p in range(Q.start[j], Q.start[j + 1]):
                    if Q.index[p] < j:
                        U[place[j] * size + place[Q.index[p]]] = Q.value[p]
                U[place[j] * (size + 1)] = pivots[j]
    try:
        return factor.factorize(size) == 0
    except FloatingPointError:
        return False


def is_plainly_semidefinite(hessian, double round_off, int32_t most_columns, watch):
    """By a dominant diagonal, or by a dense factor of few columns with the diagonal enlarged by `round_off`."""
    diagonal, others = diagonal_margins(hessian)
    cdef Py_ssize_t j, size = len(diagonal), coupled = 0
    cdef double* pivot = f64(diagonal, size)
    cdef const double* coupling = f64(others, size)
    cdef bint dominant = True
    for j in range(size):
        dominant &= pivot[j] >= coupling[j]
        coupled += coupling[j] > 0
        pivot[j] = pivot[j] + round_off * max(pivot[j], 0.0) if pivot[j] or coupling[j] else 1
    return dominant or coupled <= most_columns and is_dense_definite(hessian, others, diagonal, 1, watch)

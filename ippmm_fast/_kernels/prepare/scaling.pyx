"""Row and column scale factors."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from ..base.arrays cimport Columns, columns_of, f64, new_f64

cnp.import_array()

cdef double NEGLIGIBLE = 1e-10  # of a row's largest entry: a smaller one would blow the row up


def geometric_rows(matrix):
    """For each row, the reciprocal of the geometric mean of its largest and smallest entries."""
    cdef Columns A = columns_of(matrix)
    scales, lows = new_f64(A.rows), new_f64(A.rows)
    cdef double* high = f64(scales, 0)
    cdef double* low = f64(lows, 0)
    cdef int32_t i, p
    for p in range(A.start[A.count]):
        i = A.index[p]
        low[i] = min(low[i], fabs(A.value[p])) if high[i] > 0 else fabs(A.value[p])
        high[i] = max(high[i], fabs(A.value[p]))
    for i in range(A.rows):
        high[i] = 1 / (sqrt(max(low[i], NEGLIGIBLE * high[i])) * sqrt(high[i])) if high[i] > 0 else 1
    return scales


def ruiz_passes(matrix, hessian, double hessian_scale, row_scale, column_scale, int passes):
    """Bring the largest entry of each row and column of [hessian_scale * Q, A'; A, 0] near 1."""
    cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
    cdef bint quadratic = hessian is not None
    cdef double* row = f64(row_scale, A.rows)
    cdef double* column = f64(column_scale, A.count)
    sizes = new_f64(A.rows + A.count)
    cdef double* row_size = f64(sizes, 0)
    cdef double* column_size = row_size + A.rows
    cdef int32_t j, p
    cdef int _pass
    cdef double size, high
    with nogil:
        for _pass in range(passes):
            for j in range(A.count):
                high = 0
                for p in range(A.start[j], A.start[j + 1]):
                    size = fabs(A.value[p]) * row[A.index[p]] * column[j]
                    high = max(high, size)
                    row_size[A.index[p]] = max(row_size[A.index[p]], size)
                if quadratic:
                    for p in range(Q.start[j], Q.start[j + 1]):
                        high = max(high, hessian_scale * fabs(Q.value[p]) * column[Q.index[p]] * column[j])
                column_size[j] = high
            if max(rescale(row, row_size, A.rows), rescale(column, column_size, A.count)) < 1.5:
                break


cdef double rescale(double* scale, double* size, int32_t count) noexcept nogil:
    """Divide by the roots of the sizes, and clear them. Returns how far from 1 the worst was."""
    cdef double low = 1, high = 1
    cdef int32_t k
    for k in range(count):
        if size[k] > 0:
            scale[k] /= sqrt(size[k])
            low, high = min(low, size[k]), max(high, size[k])
            size[k] = 0
    return max(high, 1 / low)


def round_to_powers_of_two(scales):
    """In place. Scaling by these loses no bits."""
    cdef double* scale = f64(scales, 0)
    cdef Py_ssize_t k
    cdef uint64_t bits
    cdef double value
    for k in range(len(scales)):
        value = scale[k] * sqrt(2.0)
        memcpy(&bits, &value, sizeof(double))
        bits = bits >> 52 << 52
        memcpy(scale + k, &bits, sizeof(double))


def objective_sizes(c, hessian, column_scale):
    """The root mean squares of the nonzeros of the scaled c, and of the scaled diagonal of Q."""
    cdef int32_t n = len(c), j, p, costs = 0, curvatures = 0
    cdef const double* cost = f64(c, n)
    cdef const double* column = f64(column_scale, n)
    cdef long double linear = 0, quadratic = 0, size  # the squares of doubles may not fit in one
    cdef Columns Q
    for j in range(n):
        size = cost[j] * column[j]
        linear += size * size
        costs += size != 0
    if hessian is not None:
        Q = columns_of(hessian)
        for j in range(n):
            for p in range(Q.start[j], Q.start[j + 1]):
                if Q.index[p] == j:
                    size = Q.value[p] * column[j] * column[j]
                    quadratic += size * size
                    curvatures += 1
    return <double>sqrtl(linear / max(costs, 1)), <double>sqrtl(quadratic / max(curvatures, 1))


cdef extern from "math.h" nogil:
    long double sqrtl(long double value)

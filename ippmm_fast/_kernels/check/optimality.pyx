"""The errors of a point on a model, as docs/statuses.md defines them."""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t

from ..base.arrays cimport Columns, columns_of, f64, work_f64

cnp.import_array()

cdef double TERMS = 1e-4  # the share of a sum's terms that counts as its size, to let round-off through


cdef double violation(const double* v, const double* lower, const double* upper, int32_t size) noexcept nogil:
    cdef double worst = 0, largest = 0
    cdef int32_t k
    for k in range(size):
        worst = max(worst, lower[k] - v[k], v[k] - upper[k])
        largest = max(largest, fabs(v[k]))
    return worst / (1 + largest)


cdef inline double own_violation(double v, double lower, double upper, double terms) noexcept nogil:
    if lower <= v <= upper:
        return 0
    cdef double allowed = lower if v < lower else upper
    return fabs(v - allowed) / (1 + fabs(allowed) + TERMS * terms)


cdef inline double admit(double w, double lower, double upper, long double* support) noexcept nogil:
    """An infinite bound has no multiplier. One that is kept adds its bound's value to `support`."""
    cdef double bound = lower if w > 0 else upper
    if fabs(bound) == INFINITY:
        return 0
    support[0] += <long double>w * bound
    return w


def measure(model, point):
    """The fields of measures.Measures.

    The own errors measure each row, bound and column by its own numbers.
    A point that is not finite has infinite errors.
    """
    cdef Columns A = columns_of(model.A), Q = columns_of(model.Q)
    cdef bint quadratic = model.Q is not None
    cdef int32_t n = A.count, m = A.rows, i, j, p
    cdef const double* c = f64(model.c, n)
    cdef const double* lower = f64(model.lower, n)
    cdef const double* upper = f64(model.upper, n)
    cdef const double* row_lower = f64(model.row_lower, m)
    cdef const double* row_upper = f64(model.row_upper, m)
    cdef const double* x = f64(point[0], n)
    cdef const double* given_y = f64(point[1], m)
    cdef const double* z = f64(point[2], n)
    cdef list scratch = []
    cdef double* Ax = work_f64(scratch, 3 * <Py_ssize_t>m)
    cdef double* y = Ax + m
    cdef double* row_terms = y + m
    cdef long double linear = model.offset, support = linear, curvature = 0
    cdef double Qx, Aty, primal, residual = 0, gradient = 0, total = 0
    cdef double terms, miss, own_primal = 0, own_dual = 0, bare_dual = 0, most_terms = 0
    with nogil:
        for i in range(m):
            y[i] = admit(given_y[i], row_lower[i], row_upper[i], &support)
            total += given_y[i]
        for j in range(n):
            Qx = Aty = terms = 0
            for p in range(A.start[j], A.start[j + 1]):
                Ax[A.index[p]] += A.value[p] * x[j]
                row_terms[A.index[p]] += fabs(A.value[p] * x[j])
                Aty += A.value[p] * y[A.index[p]]
                terms += fabs(A.value[p] * y[A.index[p]])
            if quadratic:
                for p in range(Q.start[j], Q.start[j + 1]):
                    Qx += Q.value[p] * x[Q.index[p]]
                    terms += fabs(Q.value[p] * x[Q.index[p]])
            linear += <long double>c[j] * x[j]
            curvature += x[j] * Qx / 2
            miss = fabs(Qx + c[j] - Aty - admit(z[j], lower[j], upper[j], &support))
            residual = max(residual, miss)
            own_dual = max(own_dual, miss / (1 + fabs(c[j]) + fabs(Qx) + TERMS * terms))
            bare_dual = max(bare_dual, miss / (1 + fabs(c[j]) + fabs(Qx)))
            if A.start[j + 1] - A.start[j] > 2:  # two terms have one sum in any order
                most_terms = max(most_terms, terms)
            own_primal = max(own_primal, own_violation(x[j], lower[j], upper[j], 0))
            gradient = max(gradient, fabs(c[j]), fabs(Qx))
            total += x[j] + z[j] + Aty
        for i in range(m):
            own_primal = max(own_primal, own_violation(Ax[i], row_lower[i], row_upper[i], row_terms[i]))
        primal = max(violation(Ax, row_lower, row_upper, m), violation(x, lower, upper, n))
    cdef double objective = linear + curvature, bound = support - curvature
    if not isfinite(total + objective + bound):
        return objective, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY
    cdef double doubt = DBL_EPSILON / 2 * most_terms / (1 + gradient)
    cdef double gap = <double>(linear + 2 * curvature - support) / (1 + fabs(objective) + fabs(bound))
    return objective, primal, residual / (1 + gradient), fabs(gap), own_primal, own_dual, gap, doubt, bare_dual


def first_crossing(lower, upper):
    """The first index at which lower > upper, or -1."""
    cdef Py_ssize_t size = len(lower), k
    cdef const double* low = f64(lower, size)
    cdef const double* high = f64(upper, size)
    for k in range(size):
        if low[k] > high[k]:
            return k
    return -1

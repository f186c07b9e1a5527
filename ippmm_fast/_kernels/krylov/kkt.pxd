from libc.stdint cimport int32_t

from ..base.arrays cimport Columns
from ..base.team cimport part_function


cdef struct Pass:
    Columns A, Q
    bint quadratic
    const int32_t* role  # NULL when no column is retained
    const double* g
    const double* h
    int32_t* cuts  # each part's first column
    double* private  # a sum over the rows for each part but the first
    const double* v
    const double* x
    double* dx
    double* Qx
    double* out
    double* sums  # in a part's own copy: `out`, or its share of `private`


cdef class Kkt:
    cdef list owner
    cdef object roles
    cdef Pass job
    cdef int parts
    cdef public double delta
    cdef readonly int32_t rows, columns, size

    cdef void run(self, part_function function) noexcept nogil
    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* out) noexcept nogil
    cdef void apply(self, const double* v, double* out, double* dx) noexcept nogil
    cdef void apply_normal(self, const double* v, double* out) noexcept nogil

from libc.stdint cimport int32_t, uint8_t

from ..base.arrays cimport Columns
from ..base.team cimport part_function
from .reduced cimport Reduced


cdef struct Pass:
    Columns A, Q
    bint quadratic
    const int32_t* role  # NULL when no column is retained
    int32_t shortest  # no shorter column is retained, which spares most columns a look at `role`
    const double* g
    const double* h
    int32_t* cuts  # each part's first column
    int32_t others  # the parts but the first
    double* private  # a sum over the rows for each of them, which is zero between passes
    uint8_t* reached  # for each block of rows, whether each of them has an entry there
    double delta
    bint fresh  # a correction writes dx and dy without reading them
    const double* v
    const double* x
    double* dx
    double* dy
    double* Qx
    double* out
    double* sums  # in a part's own copy: `out`, or its share of `private`


cdef class Kkt(Reduced):
    cdef list owner
    cdef object roles
    cdef Pass job
    cdef public double delta

    cdef int row_parts(self) noexcept nogil
    cdef void run(self, part_function function) noexcept nogil
    cdef void apply_normal(self, const double* v, double* out) noexcept nogil

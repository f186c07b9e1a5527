from libc.stdint cimport int32_t

from ..factor.inverse cimport Inverse


cdef class Preconditioner:
    cdef list owner, low_rank_owner
    cdef Inverse factor
    cdef readonly int32_t size
    cdef const int32_t* order
    cdef int32_t* place  # the inverse of `order`
    cdef const double* reciprocals
    cdef double* work
    cdef int threads, rank
    cdef double nu
    cdef const double* V
    cdef const double* Z
    cdef const double* Pi
    cdef double* small

    cdef void apply_base(self, const double* r, double* out) noexcept nogil
    cdef void project(self, const double* basis, const double* r, double* out) noexcept nogil
    cdef void apply(self, const double* r, double* out) noexcept nogil

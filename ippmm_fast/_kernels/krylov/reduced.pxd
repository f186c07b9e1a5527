from libc.stdint cimport int32_t


cdef class Reduced:
    cdef int parts
    cdef bint rows_lead  # whether a reduced vector has its rows before its columns
    cdef int32_t leading  # how many it has of those that come first
    cdef readonly int32_t rows, columns, size

    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* dy, double* out) noexcept nogil
    cdef void correct(self, const double* v, const double* r1, double* dx, double* dy, double* residual) noexcept nogil
    cdef void apply(self, const double* v, double* out) noexcept nogil
    cdef void pick(self, const double* dx, const double* dy, double* v) noexcept nogil

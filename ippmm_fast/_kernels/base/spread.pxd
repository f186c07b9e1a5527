from libc.stdint cimport int64_t


cdef int spread_parts(int64_t n, int threads) noexcept nogil
cdef double spread_dot(int threads, int64_t n, const double* x, const double* z) noexcept nogil
cdef void spread_axpby(int threads, int64_t n, double a, const double* x, double b, double* y) noexcept nogil
cdef void spread_multiply(int threads, int64_t n, const double* x, const double* z, double* y) noexcept nogil

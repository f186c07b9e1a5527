from libc.stdint cimport int64_t


cdef extern from "spread.h" nogil:
    int spread_parts(int64_t n, int threads)
    double spread_dot(int threads, int64_t n, const double* x, const double* z)
    void spread_axpby(int threads, int64_t n, double a, const double* x, double b, double* y)
    void spread_multiply(int threads, int64_t n, const double* x, const double* z, double* y)

from libc.stdint cimport int64_t


cdef extern from "dense.h" nogil:
    double dot(int64_t n, const double* x, const double* y)
    double dot_and_subtract(int64_t n, const double* a, const double* x, double t, double* y)
    void axpby(int64_t n, double a, const double* x, double b, double* y)
    void scale_into(int64_t n, double a, const double* x, double* y)
    void subtract_product(int64_t n, int width, const double* L, int64_t ld, const double* c, double* y)
    void subtract_dots(int64_t n, int width, const double* L, int64_t ld, const double* y, double* c)
    void scale_columns(int64_t n, int width, const double* L, int64_t ld, const double* d, double sign, double* W,
                       double* sizes)

"""The vector loops of dense.h, spread over threads once a vector is long enough to repay them."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from .arrays cimport f64
from .dense cimport axpby, dot, scale_into
from .team cimport run_parts, share

cnp.import_array()

cdef enum:
    ENTRIES = 6000  # repay one more thread
    PARTS = 64  # memory is saturated long before
    PAGE = 512  # doubles
    HUGE_PAGE = 262144


cdef struct Spread:
    int64_t n
    double a, b
    const double* x
    const double* z
    double* y


cdef int spread_parts(int64_t n, int threads) noexcept nogil:
    return <int>max(1, min(n // ENTRIES, <int64_t>threads, <int64_t>PARTS))


cdef void dot_part(void* context, int part, int parts) noexcept nogil:
    cdef const Spread* s = <Spread*>context
    cdef int64_t begin = share(s.n, part, parts)
    s.y[part] = dot(share(s.n, part + 1, parts) - begin, s.x + begin, s.z + begin)


cdef double spread_dot(int threads, int64_t n, const double* x, const double* z) noexcept nogil:
    cdef double[PARTS] sums
    cdef double total = 0
    cdef int part, parts = spread_parts(n, threads)
    cdef Spread job = Spread(n, 0, 0, x, z, &sums[0])
    run_parts(dot_part, &job, parts)
    for part in range(parts):
        total += sums[part]
    return total


cdef void axpby_part(void* context, int part, int parts) noexcept nogil:
    cdef const Spread* s = <Spread*>context
    cdef int64_t begin = share(s.n, part, parts), count = share(s.n, part + 1, parts) - begin
    if s.b == 0:
        scale_into(count, s.a, s.x + begin, s.y + begin)
    else:
        axpby(count, s.a, s.x + begin, s.b, s.y + begin)


cdef void spread_axpby(int threads, int64_t n, double a, const double* x, double b, double* y) noexcept nogil:
    """y = a * x + b * y. With b = 0, y is not read."""
    cdef Spread job = Spread(n, a, b, x, NULL, y)
    run_parts(axpby_part, &job, spread_parts(n, threads))


cdef void multiply_part(void* context, int part, int parts) noexcept nogil:
    cdef Spread s = (<Spread*>context)[0]
    cdef int64_t i
    for i in range(share(s.n, part, parts), share(s.n, part + 1, parts)):
        s.y[i] = s.x[i] * s.z[i]


cdef void spread_multiply(int threads, int64_t n, const double* x, const double* z, double* y) noexcept nogil:
    """y = x * z"""
    cdef Spread job = Spread(n, 0, 0, x, z, y)
    run_parts(multiply_part, &job, spread_parts(n, threads))


def copy_into(source, out, int threads):
    """out[:] = source. Returns `out`."""
    cdef int64_t n = len(source)
    cdef const double* x = f64(source, n)
    cdef double* y = f64(out, n)
    if spread_parts(n, threads) == 1:
        scale_into(n, 1, x, y)
        return out
    with nogil:
        spread_axpby(threads, n, 1, x, 0, y)
    return out


cdef void touch_part(void* context, int part, int parts) noexcept nogil:
    cdef const Spread* s = <Spread*>context
    cdef volatile double* y = s.y
    cdef int64_t i
    for i in range(share(s.n // PAGE, part, parts), share(s.n // PAGE, part + 1, parts)):
        y[i * PAGE] = y[i * PAGE]


def claim_pages(vector, int threads):
    """Changes no value. The system clears a page at its first write, which a pass would leave to a few threads."""
    cdef Spread job = Spread(len(vector), 0, 0, NULL, NULL, f64(vector, 0))
    cdef int parts = <int>min(job.n // HUGE_PAGE, <int64_t>threads)
    if parts > 1:
        with nogil:
            run_parts(touch_part, &job, parts)

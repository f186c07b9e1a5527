from libc.stdint cimport int32_t, int64_t

from ..base.watch cimport Watch


cdef class Inverse:
    cdef readonly int32_t size
    cdef readonly int64_t spare  # entries that `apply` needs after those of x, which it finds zero and leaves so

    cdef void apply(self, double* x) noexcept nogil


cdef class PythonInverse(Inverse):
    cdef object function
    cdef Watch watch

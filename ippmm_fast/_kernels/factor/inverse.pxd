from libc.stdint cimport int32_t

from ..base.watch cimport Watch


cdef class Inverse:
    cdef readonly int32_t size

    cdef void apply(self, double* x) noexcept nogil


cdef class PythonInverse(Inverse):
    cdef object function
    cdef Watch watch

"""What the Krylov loops know of a factor: it solves in place."""

cimport numpy as cnp
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from ..base.arrays cimport f64, new_f64, work_f64
from ..base.watch cimport Watch

cnp.import_array()


cdef class Inverse:
    """The identity; each kind of factor overrides `apply`."""

    cdef void apply(self, double* x) noexcept nogil:
        pass

    def solve(self, x):
        """Overwrite x with the solution. Both are in the factor's order."""
        cdef double* data = f64(x, self.size)
        cdef list scratch = []
        cdef double* work = work_f64(scratch, self.size + self.spare) if self.spare else data
        with nogil:
            if self.spare:
                memcpy(work, data, self.size * sizeof(double))
            self.apply(work)
            if self.spare:
                memcpy(data, work, self.size * sizeof(double))


cdef class PythonInverse(Inverse):
    """A factor that only Python can call. An exception stops the watch, which raises it after the loop."""

    def __init__(self, int32_t size, function, Watch watch):
        self.size, self.function, self.watch = size, function, watch

    cdef void apply(self, double* x) noexcept nogil:
        with gil:
            try:
                b = new_f64(self.size)
                memcpy(f64(b, self.size), x, self.size * sizeof(double))
                b = self.function(b)
                memcpy(x, f64(b, self.size), self.size * sizeof(double))
            except BaseException as error:
                self.watch.fail(error)

from libc.stdint cimport int32_t

from .team cimport part_function


cdef class Watch:
    cdef double deadline, next_signal_check
    cdef int32_t stopped
    cdef object error

    cdef bint poll(self) noexcept nogil
    cdef bint awaits(self, const int32_t* flag, int32_t least) noexcept nogil
    cdef void run_parts(self, part_function function, void* context, int parts) noexcept nogil
    cdef void fail(self, object error) noexcept
    cpdef check(self)


cdef void leave_python() noexcept nogil
cdef void rejoin_python() noexcept nogil

from libc.stdint cimport int32_t


cdef class Watch:
    cdef double deadline, next_signal_check
    cdef int32_t stopped
    cdef object error

    cdef bint poll(self) noexcept nogil
    cdef bint halts(self, int part) noexcept nogil
    cdef void fail(self, object error) noexcept
    cpdef check(self)


cdef void leave_python() noexcept nogil
cdef void rejoin_python() noexcept nogil

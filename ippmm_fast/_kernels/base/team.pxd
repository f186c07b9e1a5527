from libc.stdint cimport int32_t, int64_t


cdef extern from "team.h" nogil:
    ctypedef void (*part_function)(void* context, int part, int parts) noexcept nogil
    ctypedef void (*idle_function)(void* context) noexcept nogil
    ctypedef struct Wait:
        int64_t spins
        double began
    int64_t share(int64_t size, int part, int parts)
    int32_t take_ticket(int32_t* counter)
    int32_t load_flag(const int32_t* flag)
    void store_flag(int32_t* flag, int32_t value)
    bint raise_flag(int32_t* flag)
    double now()
    int sched_yield()


cdef void run_parts(part_function function, void* context, int parts) noexcept nogil
cdef void run_and_idle(part_function function, void* context, int parts, idle_function idle, void* owner) noexcept nogil
cdef bint linger(Wait* wait) noexcept nogil
cdef bint steps_aside() noexcept nogil
cdef bint on_worker() noexcept nogil
cdef bint enter_blas() noexcept nogil
cdef void leave_blas(bint counted) noexcept nogil

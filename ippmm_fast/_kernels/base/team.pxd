from libc.stdint cimport int32_t, int64_t


cdef extern from "team.h" nogil:
    const bint HAS_OPENMP
    const int SPINS
    ctypedef void (*part_function)(void* context, int part, int parts) noexcept nogil
    void run_parts(part_function function, void* context, int parts)
    int64_t share(int64_t size, int part, int parts)
    void release_threads()
    int32_t take_ticket(int32_t* counter)
    int32_t load_flag(const int32_t* flag)
    void store_flag(int32_t* flag, int32_t value)
    bint raise_flag(int32_t* flag)
    void await_flag(const int32_t* flag, int32_t least)
    double now()
    int sched_yield()

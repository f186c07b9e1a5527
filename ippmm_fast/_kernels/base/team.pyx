"""Runs the parts of a job on the threads of pool.h, which states the rules."""

from libc.stdint cimport int32_t, int64_t, uintptr_t


cdef extern from "pool.h" nogil:
    const int MOST_PARTS
    int32_t most_threads, never_rest, most_blas_callers
    void* own_seat
    bint rehearsing "rehearsal.on"
    int64_t rehearsed_jobs "rehearsal.jobs"
    double spared_seconds "rehearsal.spared", drawn_seconds "rehearsal.drawn"
    void pool_run(part_function function, void* context, int parts, idle_function idle, void* idle_context)
    bint pool_linger(Wait* wait)
    bint pool_steps_aside()
    bint pool_enter_blas()
    void pool_leave_blas()
    void pool_init()
    void pool_dismiss()
    void pool_add_limiter(void* function)
    void pool_allow_cpu(int cpu)

MOST_THREADS = MOST_PARTS
pool_init()


cdef void run_parts(part_function function, void* context, int parts) noexcept nogil:
    """For parts that are one pass over memory, and wait for nothing. Others go through `Watch.run_parts`."""
    if parts == 1:
        function(context, 0, 1)
    else:
        pool_run(function, context, parts, NULL, NULL)


cdef void run_and_idle(part_function function, void* context, int parts, idle_function idle,
                       void* owner) noexcept nogil:
    pool_run(function, context, parts, idle, owner)


cdef bint linger(Wait* wait) noexcept nogil:
    return pool_linger(wait)


cdef bint steps_aside() noexcept nogil:
    """A part that draws tickets asks this before each. If true it draws no more, and will be called again."""
    return pool_steps_aside()


cdef bint on_worker() noexcept nogil:
    return own_seat != NULL


cdef bint enter_blas() noexcept nogil:
    return pool_enter_blas()


cdef void leave_blas(bint counted) noexcept nogil:
    if counted:
        pool_leave_blas()


def limit_blas_callers(int count):
    """No more threads than this are in BLAS at once, or any number for 0. Returns the limit that held before."""
    before = load_flag(&most_blas_callers)
    store_flag(&most_blas_callers, count)
    return before


def set_cores(int count):
    """No job runs on more threads than this, however many parts it has."""
    if not load_flag(&never_rest):
        store_flag(&most_threads, count)


def oversubscribe(bint on):
    """For tests: every part gets a thread that never rests, whatever the cores."""
    store_flag(&never_rest, on)
    store_flag(&most_threads, MOST_PARTS if on else 1)
    dismiss()


def rehearse(bint on):
    """For benchmarks: this thread runs every part of its jobs. Returns its totals: jobs, spared and drawn seconds."""
    global rehearsing
    rehearsing = on
    return rehearsed_jobs, spared_seconds, drawn_seconds


def dismiss():
    with nogil:
        pool_dismiss()


def limit_in_workers(uintptr_t address):
    """Each worker will first call this C function with 1. It sets a library's thread count for one thread."""
    pool_add_limiter(<void*>address)
    dismiss()


def spread_workers(cpus):
    """Workers will run on these CPUs, rather than on those of the thread that starts them."""
    for cpu in cpus:
        pool_allow_cpu(cpu)
    dismiss()

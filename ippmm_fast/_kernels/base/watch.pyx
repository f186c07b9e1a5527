"""What loops without the GIL need of Python: the time limit, Ctrl-C, and a quick way back."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from .team cimport Wait, linger, load_flag, now, on_worker, raise_flag, run_and_idle, sched_yield, store_flag

# Seconds between looks at Python's signals: each takes the GIL, and may have to wait for it.
cdef double SIGNAL_INTERVAL = 0.1
# Seconds that a thread stays awake for its turn in Python: longer than an iteration takes between two kernels.
cdef double TURN_WAIT = 5e-4
cdef int32_t turn_taken = False


class LimitReached(Exception):
    """Ends a solve from wherever it is. `status` says why, as a result would."""

    def __init__(self, status="time_limit"):
        super().__init__(status)
        self.status = status


cdef class Watch:
    """A kernel calls `poll` now and then, returns early when that is true, and calls `check` once it holds the GIL
    again. Any thread of a job sees the time limit; only the one that called the kernel looks for signals."""

    def __init__(self, double seconds=INFINITY):
        self.restart(seconds)

    def restart(self, double seconds):
        self.deadline = now() + seconds
        self.next_signal_check = now() + SIGNAL_INTERVAL
        self.stopped = False
        self.error = None

    def stop(self):
        """From any thread: end the kernels as the time limit would."""
        store_flag(&self.stopped, True)

    cdef bint poll(self) noexcept nogil:
        if load_flag(&self.stopped):
            return True
        cdef double time = now()
        if time >= self.deadline:
            store_flag(&self.stopped, True)
        elif not on_worker() and time >= self.next_signal_check:
            self.next_signal_check = time + SIGNAL_INTERVAL
            with gil:
                try:
                    PyErr_CheckSignals()
                except BaseException as error:
                    self.fail(error)
        return load_flag(&self.stopped)

    cdef bint awaits(self, const int32_t* flag, int32_t least) noexcept nogil:
        """Wait until another thread has brought the flag this far. False if the watch stops first."""
        cdef Wait wait = Wait(0, 0)
        while load_flag(flag) < least:
            if linger(&wait) and self.poll():
                return False
        return True

    cdef void run_parts(self, part_function function, void* context, int parts) noexcept nogil:
        """The caller goes on polling while it waits for the other threads."""
        run_and_idle(function, context, parts, poll_watch, <void*>self)

    cdef void fail(self, object error) noexcept:
        self.error = error
        store_flag(&self.stopped, True)

    cpdef check(self):
        """Raise whatever stopped the kernel: a signal handler's exception, or LimitReached."""
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        if load_flag(&self.stopped) or now() >= self.deadline:
            raise LimitReached


cdef void poll_watch(void* watch) noexcept nogil:
    (<Watch>watch).poll()


cdef void leave_python() noexcept nogil:
    store_flag(&turn_taken, False)


cdef void rejoin_python() noexcept nogil:
    """The kernels of an iteration begin their `with nogil` by `leave_python`, and end it by this.

    A thread that finds the GIL held goes to sleep, and waking it takes as long as a small kernel runs. So it waits
    here, awake, for the solve that went back before it. The flag is only a hint, and guards nothing.
    """
    if raise_flag(&turn_taken):
        return
    cdef double end = now() + TURN_WAIT
    while not raise_flag(&turn_taken) and now() < end:
        sched_yield()

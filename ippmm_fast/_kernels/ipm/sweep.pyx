"""Runs the Numba passes of vectors.py over cache-sized chunks, on our threads rather than a pool of Numba's."""

cimport numpy as cnp
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memset

from ..base.arrays cimport f64, work_f64, work_i64
from ..base.team cimport run_parts, share
from ..base.watch cimport leave_python, rejoin_python

cnp.import_array()

cdef enum:
    # Entries of a chunk. A dozen short ones stay in the L1 cache between a pass's loops. Vectors that come from
    # memory need long ones, within the L2 cache, since the processor takes a while to see where each loop is going.
    SHORT_CHUNK = 512
    LONG_CHUNK = 4096
    LEAST_CHUNKS = 8  # for each thread, so that they get even shares of the bounds
    THREAD_WORK = 6000  # entries that repay one more thread
    SLOTS = 24  # the most arguments or results of a pass

ctypedef void (*vector_pass)(double** vectors, const int64_t* span, const double* arguments,
                             double* results) noexcept nogil


cdef struct Job:
    vector_pass function
    double** vectors
    int64_t columns, lower, upper, rows, chunks
    double[SLOTS] arguments
    double* results


cdef void sweep_part(void* context, int part, int parts) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef double* results = job.results + 2 * SLOTS * part
    cdef int64_t[6] span
    cdef int chunk = part
    memset(results, 0, SLOTS * sizeof(double))
    while chunk < job.chunks:
        span[0] = share(job.columns, chunk, job.chunks)
        span[1] = share(job.columns, chunk + 1, job.chunks)
        span[2] = min(span[1], job.lower)
        span[3] = min(span[1], job.upper)
        span[4] = share(job.rows, chunk, job.chunks)
        span[5] = share(job.rows, chunk + 1, job.chunks)
        job.function(job.vectors, span, job.arguments, results)
        chunk += parts


cdef class Sweep:
    """Passes over a table of vectors. The first `lower` columns have a lower bound, the first `upper` both."""

    cdef list owner
    cdef Job job
    cdef int parts

    def __init__(self, dict vectors, int64_t columns, int64_t lower, int64_t upper, int64_t rows, int threads):
        cdef Job* job = &self.job
        cdef Py_ssize_t k
        self.owner = [tuple(vectors.values())]
        job.vectors = <double**>work_i64(self.owner, len(vectors))
        for k in range(len(vectors)):
            job.vectors[k] = f64(vectors[k], 0)
        job.columns, job.lower, job.upper, job.rows = columns, lower, upper, rows
        self.parts = <int>max(1, min(threads, (columns + upper) // THREAD_WORK))
        cdef int64_t longest = max(columns, rows), chunk = longest // (LEAST_CHUNKS * self.parts)
        job.chunks = longest // min(max(chunk, <int64_t>SHORT_CHUNK), <int64_t>LONG_CHUNK) + 1
        job.chunks += (self.parts - job.chunks % self.parts) % self.parts
        job.results = work_f64(self.owner, 2 * SLOTS * self.parts)

    def run(self, tuple kernel, *arguments):
        """`kernel` is (address, sums, maxima): its results are that many sums, then that many maxima."""
        cdef Job* job = &self.job
        cdef int sums = kernel[1], count = sums + kernel[2], k, part
        cdef double other
        if max(count, len(arguments)) > SLOTS:
            raise ValueError("too many arguments or results for a pass")
        job.function = <vector_pass><uintptr_t>kernel[0]
        for k in range(len(arguments)):
            job.arguments[k] = arguments[k]
        if job.chunks > 1:
            with nogil:
                leave_python()
                run_parts(sweep_part, job, self.parts)
                rejoin_python()
        else:
            run_parts(sweep_part, job, self.parts)
        for part in range(1, self.parts):
            for k in range(count):
                other = job.results[2 * SLOTS * part + k]
                job.results[k] = job.results[k] + other if k < sums else max(job.results[k], other)
        return [job.results[k] for k in range(count)]

"""Adds the weighted products of the lines with themselves, L' diag(w) L, to the upper triangle of a matrix.

Matrices are column-major. The lines are cut into groups, each with a sum of its own, and the columns of a sum into
bands of equal area. A part takes one band of one group, so no two parts write the same entry.
"""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from ..base.arrays cimport f64, new_f64, work_f64
from ..base.blas cimport dgemm, dsyrk
from ..base.dense cimport axpby, scale_into
from ..base.team cimport run_parts, share
from ..base.watch cimport Watch
from .lines cimport Lines

cnp.import_array()

cdef enum:
    DEPTH = 256  # lines that are scaled for one call of the BLAS
    NARROWEST_BAND = 48
    LINES_PER_COLUMN = 2  # that a group must have, so that the sums take less memory than the lines
    THREAD_FLOPS = 2000000  # repay one more thread
    THREAD_TERMS = 100000


cdef struct Gram:
    int32_t count, dense, width, span
    const double* block
    const int32_t* start
    const int32_t* index
    const double* value
    const double* weight
    double* out
    int ld, groups, bands
    double* sums  # for each group but the first
    double* scaled  # for each part
    void* watch


cdef inline int band_start(int32_t columns, int band, int bands) noexcept nogil:
    return columns if band == bands else <int>(columns * sqrt(<double>band / bands)) & ~7


cdef void add_band(const double* scaled, int depth, int first, int end, double* out, int ld) noexcept nogil:
    cdef double one = 1
    cdef int width = end - first
    cdef double* rows = <double*>scaled
    out += <int64_t>first * ld
    if first:
        dgemm("N", "T", &first, &width, &depth, &one, rows, &end, rows + first, &end, &one, out, &ld)
    dsyrk("U", "N", &width, &depth, &one, rows + first, &end, &one, out + first, &ld)


cdef void dense_part(void* context, int part, int parts) noexcept nogil:
    cdef Gram job = (<Gram*>context)[0]
    cdef int group = part // job.bands, band = part % job.bands, depth = 0, ld = job.width if group else job.ld
    cdef int first = band_start(job.width, band, job.bands), end = band_start(job.width, band + 1, job.bands)
    cdef int64_t line, last = share(job.dense, group + 1, job.groups)
    cdef double* scaled = job.scaled + <int64_t>part * DEPTH * job.width
    cdef double* out = job.sums + <int64_t>(group - 1) * ld * ld if group else job.out
    if group:
        memset(out + <int64_t>first * ld, 0, <int64_t>(end - first) * ld * sizeof(double))
    for line in range(share(job.dense, group, job.groups), last if end > first else 0):
        if job.weight[line] != 0:
            scale_into(end, sqrt(job.weight[line]), job.block + line * job.width, scaled + <int64_t>depth * end)
            depth += 1
        if depth == DEPTH or (depth and line == last - 1):
            add_band(scaled, depth, first, end, out, ld)
            depth = 0
            if (<Watch>job.watch).poll():
                return


cdef void add_groups(void* context, int part, int parts) noexcept nogil:
    cdef Gram job = (<Gram*>context)[0]
    cdef int64_t e, group
    for e in range(band_start(job.width, part, parts), band_start(job.width, part + 1, parts)):
        for group in range(job.groups - 1):
            axpby(e + 1, 1, job.sums + (group * job.width + e) * job.width, 1, job.out + e * job.ld)


cdef void sparse_part(void* context, int part, int parts) noexcept nogil:
    cdef Gram job = (<Gram*>context)[0]
    cdef int32_t first = band_start(job.span, part, parts), end = band_start(job.span, part + 1, parts), line, p, q
    cdef double* column
    cdef double t
    for line in range(job.count):
        if line % 4096 == 4095 and (<Watch>job.watch).poll():
            return
        for p in range(job.start[line], job.start[line + 1] if job.weight[line] != 0 else 0):
            if first <= job.index[p] < end:
                column, t = job.out + <int64_t>job.index[p] * job.ld, job.weight[line] * job.value[p]
                if line < job.dense:
                    axpby(job.width, t, job.block + <int64_t>line * job.width, 1, column)
                for q in range(job.start[line], p + 1):
                    column[job.index[q]] += t * job.value[q]


def add_gram(Lines lines, weights, matrix, int64_t corner, int ld, int threads, Watch watch):
    """The sum starts at row and column `corner` of `matrix`. Lines with a weight of zero cost nothing."""
    cdef Gram job
    cdef int32_t line, length
    cdef int64_t terms = 0, kept = 0
    job.count, job.dense, job.width, job.span = lines.count, lines.dense, lines.width, lines.span
    job.block, job.start, job.index, job.value = lines.block, lines.start, lines.index, lines.value
    job.weight, job.ld, job.watch = f64(weights, job.count), ld, <void*>watch
    job.out = f64(matrix, (corner + job.span) * ld) + corner * (ld + 1)
    for line in range(job.count):
        if job.weight[line] != 0:
            length = job.start[line + 1] - job.start[line]
            terms += <int64_t>length * (length // 2 + (job.width // 8 if line < job.dense else 0))
            kept += line < job.dense
    cdef int parts = <int>max(1, min(threads, kept * job.width * job.width // THREAD_FLOPS))
    job.groups = <int>max(1, min(parts, kept // (LINES_PER_COLUMN * job.width + 1)))
    job.bands = max(1, min(parts // job.groups, job.width // NARROWEST_BAND))
    cdef list scratch = []
    job.sums = work_f64(scratch, <int64_t>(job.groups - 1) * job.width * job.width)
    job.scaled = work_f64(scratch, <int64_t>job.groups * job.bands * DEPTH * job.width)
    with nogil:
        if kept:
            watch.run_parts(dense_part, &job, job.groups * job.bands)
        if job.groups > 1:
            run_parts(add_groups, &job, max(1, min(parts, job.width // NARROWEST_BAND)))
        if job.start[job.count]:
            watch.run_parts(sparse_part, &job, <int>max(1, min(threads, terms // THREAD_TERMS, terms // job.count)))
    watch.check()


def gram_diagonal(Lines lines, weights):
    cdef const double* weight = f64(weights, lines.count)
    cdef const double* entries
    result = new_f64(lines.span)
    cdef double* out = f64(result, 0)
    cdef int32_t line, p
    with nogil:
        for line in range(lines.count):
            entries = lines.block + <int64_t>line * lines.width
            for p in range(lines.width if line < lines.dense else 0):
                out[p] += weight[line] * entries[p] * entries[p]
            for p in range(lines.start[line], lines.start[line + 1]):
                out[lines.index[p]] += weight[line] * lines.value[p] * lines.value[p]
    return result

"""Finds the columns and rows that a fitting model states twice, and builds its matrix without them."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from ..base.arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32, work_f64, work_i32
from ..base.parts cimport first_column, parts_for
from ..base.team cimport run_parts

from ..base.records import Csc

cnp.import_array()

cdef enum:
    SAMPLES = 32  # entries of a column that go into its hash

cdef double PARALLEL = 1e-15  # relative: what rounding does to the products of one row with two factors


cdef inline int32_t length_of(const Columns* A, int32_t j) noexcept nogil:
    return A.start[j + 1] - A.start[j] if A.count else 0


cdef inline double leading_sign(const Columns* A, const Columns* Q, int32_t j) noexcept nogil:
    return 1 if (A.value[A.start[j]] if length_of(A, j) else Q.value[Q.start[j]]) > 0 else -1


cdef uint64_t mix_column(uint64_t key, const Columns* A, int32_t j, double sign) noexcept nogil:
    cdef int64_t length = length_of(A, j), samples = min(length, <int64_t>SAMPLES), k, p
    cdef uint64_t bits
    cdef double value
    key += length
    for k in range(samples):
        p = A.start[j] + k * length // samples
        value = sign * A.value[p]
        memcpy(&bits, &value, sizeof(double))
        key = (key ^ bits ^ <uint64_t>A.index[p]) * 0x9E3779B97F4A7C15ULL
        key ^= key >> 29
    return key


cdef bint is_multiple(const Columns* A, int32_t j, int32_t other, double sign) noexcept nogil:
    cdef int32_t length = length_of(A, j), k
    if length != length_of(A, other) or length == 0:
        return length == length_of(A, other)
    for k in range(length):
        if A.value[A.start[j] + k] != sign * A.value[A.start[other] + k]:
            return False
    return memcmp(A.index + A.start[j], A.index + A.start[other], length * sizeof(int32_t)) == 0


def equal_columns(matrix, hessian, candidates):
    """For each of these columns, none empty: the first that it equals in both matrices but for a sign, and that sign.

    One whose hash is shared with a different column may be missed.
    """
    cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
    cdef int32_t count = len(candidates), k, j, other
    cdef const int32_t* column = i32(candidates, count)
    result = new_i32(count), new_f64(count)
    cdef int32_t* first = i32(result[0], 0)
    cdef double* sign = f64(result[1], 0)
    cdef dict seen = {}
    for k in range(count):
        j = column[k]
        sign[k] = leading_sign(&A, &Q, j)
        other = seen.setdefault(mix_column(mix_column(0, &A, j, sign[k]), &Q, j, sign[k]), j)
        sign[k] *= leading_sign(&A, &Q, other)
        if other == j or is_multiple(&A, j, other, sign[k]) and is_multiple(&Q, j, other, sign[k]):
            first[k] = other
        else:
            first[k], sign[k] = j, 1
    return result


cdef inline double sense_of(const double* lower, const double* upper, int32_t i) noexcept nogil:
    """1 for a row that has a lower side alone, -1 for one with an upper side alone, and otherwise 0."""
    return (lower[i] > -INFINITY) - (upper[i] < INFINITY)


def kinks(model, int32_t least):
    """Linear columns that lie in two inequalities alone, are bounded by both from one side, and are free on the other.

    The rest of the second row must be a multiple of the rest of the first that points the other way. Returns the
    columns and those multiples, or None if there are fewer than `least`.
    """
    cdef Columns A = columns_of(model.A), Q = columns_of(model.Q)
    cdef int32_t n = A.count, m = A.rows, count = 0, j, p, k, first, second
    cdef const double* lower = f64(model.lower, n)
    cdef const double* upper = f64(model.upper, n)
    cdef const double* row_lower = f64(model.row_lower, m)
    cdef const double* row_upper = f64(model.row_upper, m)
    cdef double a, b
    cdef list scratch = []
    cdef int32_t* pair = work_i32(scratch, m)  # k + 1 for the first row of pair k, and its negative for the second
    columns = new_i32(m // 2)
    cdef int32_t* column = i32(columns, 0)
    for j in range(n):
        if length_of(&A, j) == 2 and length_of(&Q, j) == 0:
            p = A.start[j]
            first, second = A.index[p], A.index[p + 1]
            a = A.value[p] * sense_of(row_lower, row_upper, first)
            b = A.value[p + 1] * sense_of(row_lower, row_upper, second)
            if pair[first] or pair[second]:
                continue
            if a > 0 < b and upper[j] == INFINITY or a < 0 > b and lower[j] == -INFINITY:
                column[count] = j
                count += 1
                pair[first], pair[second] = count, -count
    if count < max(least, 1):
        return None
    multiples = new_f64(count)
    cdef double* multiple = f64(multiples, 0)
    cdef double* value = work_f64(scratch, count)  # in the first row, of the column `stamp`
    cdef int32_t* stamp = work_i32(scratch, count)
    cdef int32_t* unmatched = work_i32(scratch, count)  # entries of either row
    with nogil:
        for j in range(n):
            first = A.start[j]
            while first < A.start[j + 1] and not pair[A.index[first]]:
                first += 1
            for p in range(first, A.start[j + 1]):
                k = pair[A.index[p]] - 1
                if k >= 0 and column[k] != j:
                    value[k], stamp[k] = A.value[p], j + 1
                    unmatched[k] += 1
            for p in range(first, A.start[j + 1]):
                k = -pair[A.index[p]] - 1
                if k >= 0 and column[k] != j:
                    if stamp[k] == j + 1 and multiple[k] == 0:
                        multiple[k] = A.value[p] / value[k]
                    if stamp[k] == j + 1 and fabs(A.value[p] - multiple[k] * value[k]) <= PARALLEL * fabs(A.value[p]):
                        unmatched[k] -= 1
                    else:
                        unmatched[k] += 1
        for k in range(count):
            p = A.start[column[k]]
            a = sense_of(row_lower, row_upper, A.index[p]) * sense_of(row_lower, row_upper, A.index[p + 1])
            if unmatched[k] or not -INFINITY < a * multiple[k] < 0:
                multiple[k] = 0
    found = multiples != 0
    return (columns[:count][found], multiples[found]) if found.sum() >= max(least, 1) else None


cdef struct Rebuilding:
    Columns A
    int32_t count
    const int32_t* source
    const int32_t* row
    const int32_t* extra_row
    const double* extra_value
    int32_t* start
    int32_t* index
    double* value


cdef void copy_columns(void* context, int part, int parts) noexcept nogil:
    cdef Rebuilding job = (<Rebuilding*>context)[0]
    cdef int32_t k, j, p, used, end = first_column(job.start, job.count, part + 1, parts)
    for k in range(first_column(job.start, job.count, part, parts), end):
        j, used = job.source[k], job.start[k]
        for p in range(job.A.start[j] if j >= 0 else 0, job.A.start[j + 1] if j >= 0 else 0):
            if job.row[job.A.index[p]] >= 0:
                job.index[used], job.value[used] = job.row[job.A.index[p]], job.A.value[p]
                used += 1
        if job.extra_value[k] != 0:
            job.index[used], job.value[used] = job.extra_row[k], job.extra_value[k]


def rebuilt(matrix, sources, new_rows, int32_t rows, extra_rows, extra_values, int threads):
    """Column k is column sources[k], or empty for -1, and then extra_values[k] in extra_rows[k], unless that is zero.

    Row i becomes new_rows[i], or goes for -1.
    """
    cdef Rebuilding job
    job.A, job.count = columns_of(matrix), len(sources)
    job.source, job.row = i32(sources, job.count), i32(new_rows, job.A.rows)
    job.extra_row, job.extra_value = i32(extra_rows, job.count), f64(extra_values, job.count)
    starts = new_i32(job.count + 1)
    job.start = i32(starts, 0)
    cdef int64_t entries = 0
    cdef int32_t k, j, p
    for k in range(job.count):
        j = job.source[k]
        entries += job.extra_value[k] != 0
        for p in range(job.A.start[j] if j >= 0 else 0, job.A.start[j + 1] if j >= 0 else 0):
            entries += job.row[job.A.index[p]] >= 0
        job.start[k + 1] = <int32_t>entries
    result = Csc(starts, new_i32(entries), new_f64(entries), rows)
    job.index, job.value = i32(result[1], 0), f64(result[2], 0)
    with nogil:
        run_parts(copy_columns, &job, parts_for(entries, threads))
    return result

"""Quick looks at a whole model: its largest numbers, its blocks, its lines, and the bounds that it can do without."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Columns, columns_of, f64, flags, i32, new_i32, work_f64, work_i32

cnp.import_array()

cdef double CANCELLED = 1e-3  # a row with less room, beside its terms, would hold its columns too loosely


def largest_finite(*vectors):
    """The largest finite size in any of them, or 0."""
    cdef const double* v
    cdef double largest = 0
    cdef Py_ssize_t k
    for vector in vectors:
        v = f64(vector, 0)
        for k in range(len(vector)):
            if largest < fabs(v[k]) < INFINITY:
                largest = fabs(v[k])
    return largest


cdef inline int32_t root_of(int32_t* link, int32_t k) noexcept nogil:
    while link[k] != k:
        link[k] = link[link[k]]
        k = link[k]
    return k


cdef inline void join(int32_t* link, int32_t a, int32_t b) noexcept nogil:
    a, b = root_of(link, a), root_of(link, b)
    link[max(a, b)] = min(a, b)


def find_blocks(matrix, hessian):
    """A label for each row and then each column: the first of them that A and Q connect it with."""
    cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
    cdef int32_t m = A.rows, j, p
    labels = new_i32(m + A.count)
    cdef int32_t* link = i32(labels, 0)
    with nogil:
        for j in range(m + A.count):
            link[j] = j
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                join(link, A.index[p], m + j)
        for j in range(Q.count):
            for p in range(Q.start[j], Q.start[j + 1]):
                join(link, m + Q.index[p], m + j)
        for j in range(m + A.count):
            link[j] = link[link[j]]
    return labels


def without_implied_uppers(model):
    """The upper bounds, but infinite for each that one row implies by the lower bounds of its columns alone."""
    cdef Columns A = columns_of(model.A)
    cdef const double* lower = f64(model.lower, A.count)
    cdef const double* row_lower = f64(model.row_lower, A.rows)
    cdef const double* row_upper = f64(model.row_upper, A.rows)
    result = model.upper.copy()
    cdef double* upper = f64(result, A.count)
    cdef list scratch = []
    cdef double* room = work_f64(scratch, 2 * <Py_ssize_t>A.rows)  # what a row allows beyond the lower bounds
    cdef double* size = room + A.rows
    cdef int32_t* signs = work_i32(scratch, A.rows)  # 1 for positive entries, 2 for negative ones, 3 for both
    cdef int32_t i, j, p
    cdef double side
    with nogil:
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                i = A.index[p]
                signs[i] |= 1 if A.value[p] > 0 else 2
                room[i] -= fabs(A.value[p]) * lower[j]
                size[i] += fabs(A.value[p] * lower[j])
        for i in range(A.rows):
            side = row_upper[i] if signs[i] == 1 else -row_lower[i]
            room[i] += side
            if signs[i] == 3 or not room[i] > CANCELLED * (size[i] + fabs(side)):
                room[i] = INFINITY
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                if room[A.index[p]] <= fabs(A.value[p]) * (upper[j] - lower[j]) < INFINITY:
                    upper[j] = INFINITY
    return result


def length_histogram(lengths, left_out):
    """The sum of all `lengths`, and each (length, count) in rising order among those that `left_out` does not flag."""
    cdef Py_ssize_t size = len(lengths), j, longest = 0, total = 0
    cdef const int32_t* length = i32(lengths, size)
    cdef const uint8_t* skipped = NULL if left_out is None else flags(left_out, size)
    for j in range(size):
        longest, total = max(longest, length[j]), total + length[j]
    cdef list scratch = []
    cdef int32_t* counts = work_i32(scratch, longest + 1)
    for j in range(size):
        counts[length[j]] += skipped == NULL or not skipped[j]
    return total, [(j, counts[j]) for j in range(longest + 1) if counts[j]]


def least_in_rows(matrix, values, int count):
    """The columns that have one of the `count` least values in some row. They may repeat."""
    cdef Columns A = columns_of(matrix)
    cdef const double* value = f64(values, A.count)
    result = new_i32(<int64_t>A.rows * count)  # in rising order of value for each row, and one too high
    cdef int32_t* found = i32(result, 0)
    cdef int32_t* best
    cdef int32_t j, p, k
    with nogil:
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                best, k = found + <int64_t>A.index[p] * count, count
                while k and (best[k - 1] == 0 or value[j] < value[best[k - 1] - 1]):
                    k -= 1
                    if k + 1 < count:
                        best[k + 1] = best[k]
                    best[k] = j + 1
    return result[result > 0] - 1

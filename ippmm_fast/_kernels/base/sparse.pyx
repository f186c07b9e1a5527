"""Plain serial operations on a Csc, for the work before and after the iterations."""

cimport numpy as cnp
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from .arrays cimport Columns, columns_of, f64, flags, i32, new_f64, new_i32

from .records import Csc

cnp.import_array()


def multiply(matrix, vector, bint sizes=False):
    """A @ x, or abs(A) @ abs(x) when `sizes` is set."""
    cdef Columns A = columns_of(matrix)
    cdef const double* x = f64(vector, A.count)
    result = new_f64(A.rows)
    cdef double* out = f64(result, 0)
    cdef int32_t j, p
    with nogil:
        for j in range(A.count):
            if x[j] != 0:
                for p in range(A.start[j], A.start[j + 1]):
                    out[A.index[p]] += fabs(A.value[p] * x[j]) if sizes else A.value[p] * x[j]
    return result


def multiply_transposed(matrix, vector, bint sizes=False):
    """A.T @ y, or abs(A.T) @ abs(y) when `sizes` is set."""
    cdef Columns A = columns_of(matrix)
    cdef const double* y = f64(vector, A.rows)
    result = new_f64(A.count)
    cdef double* out = f64(result, 0)
    cdef int32_t j, p
    cdef double total
    with nogil:
        for j in range(A.count):
            total = 0
            for p in range(A.start[j], A.start[j + 1]):
                total += fabs(A.value[p] * y[A.index[p]]) if sizes else A.value[p] * y[A.index[p]]
            out[j] = total
    return result


def transpose(matrix):
    cdef Columns A = columns_of(matrix)
    cdef int32_t entries = A.start[A.count], i, j, p
    starts, indices, values = new_i32(A.rows + 2), new_i32(entries), new_f64(entries)
    cdef int32_t* start = i32(starts, 0)
    cdef int32_t* index = i32(indices, 0)
    cdef double* value = f64(values, 0)
    with nogil:
        for p in range(entries):
            start[A.index[p] + 2] += 1
        for i in range(A.rows):
            start[i + 2] += start[i + 1]
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                i = A.index[p] + 1
                index[start[i]], value[start[i]] = j, A.value[p]
                start[i] += 1
    return Csc(starts[:A.rows + 1], indices, values, A.count)


def diagonal_margins(matrix):
    """For a square matrix: its diagonal, and the sum of the sizes of the other entries in each column."""
    cdef Columns Q = columns_of(matrix)
    result = new_f64(Q.count), new_f64(Q.count)
    cdef double* diagonal = f64(result[0], 0)
    cdef double* others = f64(result[1], 0)
    cdef int32_t j, p
    cdef double total
    for j in range(Q.count):
        total = 0
        for p in range(Q.start[j], Q.start[j + 1]):
            if Q.index[p] == j:
                diagonal[j] = Q.value[p]
            else:
                total += fabs(Q.value[p])
        others[j] = total
    return result


def edited(matrix, kept_columns, new_rows, int32_t rows, changes):
    """The kept columns, with row i as new_rows[i], or gone for -1. Both may go beyond the matrix, which is zero there.

    `changes` are the rows, columns and values of entries that replace its own, sorted by column and then by row.
    """
    cdef Columns A = columns_of(matrix)
    cdef int32_t total = len(kept_columns), count = len(changes[0]), used = 0, columns = 0, k = 0, i, j, p, end
    cdef const uint8_t* kept = flags(kept_columns, A.count)
    cdef const int32_t* new_row = i32(new_rows, A.rows)
    cdef const int32_t* row = i32(changes[0], count)
    cdef const int32_t* column = i32(changes[1], count)
    cdef const double* change = f64(changes[2], count)
    cdef Py_ssize_t most = <Py_ssize_t>A.start[A.count] + count
    starts, indices, values = new_i32(total + 1), new_i32(most), new_f64(most)
    cdef int32_t* start = i32(starts, 0)
    cdef int32_t* index = i32(indices, 0)
    cdef double* value = f64(values, 0)
    cdef double entry
    with nogil:
        for j in range(total):
            p, end = A.start[min(j, A.count)], A.start[min(j + 1, A.count)]
            while p < end or (k < count and column[k] == j):
                if k < count and column[k] == j and (p == end or row[k] <= A.index[p]):
                    i, entry = row[k], change[k]
                    p, k = p + (p < end and A.index[p] == i), k + 1
                else:
                    i, entry = A.index[p], A.value[p]
                    p += 1
                index[used], value[used] = new_row[i], entry
                used += kept[j] & (new_row[i] >= 0) & (entry != 0)
            if kept[j]:
                columns += 1
                start[columns] = used
    return Csc(starts[:columns + 1], indices[:used], values[:used], rows)

"""Plain serial operations on a Csc, for the work before and after the iterations."""

cimport numpy as cnp
from libc.math cimport fabs
from libc.stdint cimport int32_t

from .arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32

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

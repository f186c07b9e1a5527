"""One call for a few lines of NumPy. A small solve would spend a quarter of its time in NumPy's overheads."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from .arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32

cnp.import_array()


def carve(vector, tuple sizes):
    """Views of these sizes, one after another. None stands for a new vector of zeros."""
    cdef cnp.npy_intp size, total = 0
    for size in sizes:
        if size < 0:
            raise ValueError("a view cannot have a negative size")
        total += size
    if vector is None:
        vector = new_f64(total)
    cdef double* data = f64(vector, total)
    cdef list views = []
    for size in sizes:
        view = cnp.PyArray_SimpleNewFromData(1, &size, cnp.NPY_FLOAT64, data)
        cnp.set_array_base(view, vector)
        views.append(view)
        data += size
    return views


def column_lengths(matrix):
    """diff(indptr)"""
    cdef Columns A = columns_of(matrix)
    lengths = new_i32(A.count)
    cdef int32_t* length = i32(lengths, 0)
    cdef int32_t j
    for j in range(A.count):
        length[j] = A.start[j + 1] - A.start[j]
    return lengths


def count_finite(vector):
    cdef const double* v = f64(vector, 0)
    cdef Py_ssize_t k, count = 0
    for k in range(len(vector)):
        count += fabs(v[k]) < INFINITY
    return count


def count_equal(first, second):
    cdef const double* a = f64(first, 0)
    cdef const double* b = f64(second, len(first))
    cdef Py_ssize_t k, count = 0
    for k in range(len(first)):
        count += a[k] == b[k]
    return count


def largest_ratio(first, second):
    """The largest finite size in first / second, or 0."""
    cdef const double* a = f64(first, 0)
    cdef const double* b = f64(second, len(first))
    cdef double largest = 0
    cdef Py_ssize_t k
    for k in range(len(first)):
        if largest < fabs(a[k] / b[k]) < INFINITY:
            largest = fabs(a[k] / b[k])
    return largest


def clipped(vector, lower, upper):
    cdef Py_ssize_t k, size = len(vector)
    result = new_f64(size)
    cdef double* out = f64(result, size)
    cdef const double* v = f64(vector, size)
    cdef const double* low = f64(lower, size)
    cdef const double* high = f64(upper, size)
    for k in range(size):
        out[k] = low[k] if v[k] < low[k] else high[k] if v[k] > high[k] else v[k]
    return result


def signs_below(values, int32_t limit):
    """where(values < limit, 1.0, -1.0)"""
    cdef Py_ssize_t k, size = len(values)
    signs = new_f64(size)
    cdef double* sign = f64(signs, size)
    cdef const int32_t* value = i32(values, size)
    for k in range(size):
        sign[k] = 1 if value[k] < limit else -1
    return signs

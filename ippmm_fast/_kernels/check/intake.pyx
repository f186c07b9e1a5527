"""Checks and copies the caller's arrays in one pass. Nothing about them is trusted, and the copies are read-only."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.stdint cimport int32_t, int64_t

from ..base.arrays cimport Columns, columns_of, f64, i32, new_i32

cnp.import_array()

# The modelling languages spell infinity as 1e20 or 1e30.
cdef double INFINITE_BOUND = 1e20


class BadArray(ValueError):
    """The message names the entry and its fault."""


ctypedef fused index_t:
    int32_t
    int64_t


cdef inline cnp.ndarray plain(object array, int kind):
    """Contiguous, aligned and in native byte order; copied only if it is not."""
    return cnp.PyArray_FROM_OTF(array, kind, cnp.NPY_ARRAY_IN_ARRAY)


cdef inline object empty(cnp.npy_intp size, int kind):
    return cnp.PyArray_EMPTY(1, &size, kind, 0)


cdef inline object frozen(cnp.ndarray array, Py_ssize_t size):
    if size < cnp.PyArray_SIZE(array):
        array = array[:size].copy()
    cnp.PyArray_CLEARFLAGS(array, cnp.NPY_ARRAY_WRITEABLE)
    return array


cdef inline bint has_dtype(object array, int kind) noexcept:
    return cnp.PyArray_CheckExact(array) and cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(<cnp.ndarray>array), kind)


def copy_vector(str label, object values, Py_ssize_t size, int side):
    """Copy a float64 vector of this size, or repeat a float. None for anything else, which needs converting first.

    `side` is -1 for lower bounds, +1 for upper bounds, and 0 for values that must be finite.
    """
    cdef double value
    cdef const double* source = &value
    cdef Py_ssize_t i, stride = 0
    if isinstance(values, float):
        value = values
    elif has_dtype(values, cnp.NPY_FLOAT64) and cnp.PyArray_NDIM(values) == 1 and len(values) == size:
        values = plain(values, cnp.NPY_FLOAT64)
        source, stride = f64(values, size), 1
    else:
        return None
    copy = empty(size, cnp.NPY_FLOAT64)
    cdef double* target = f64(copy, size)
    cdef double limit = INFINITE_BOUND if side else INFINITY
    for i in range(size):
        target[i] = source[i * stride]
        if not fabs(target[i]) < limit:
            if not side * target[i] > 0:
                raise BadArray(bad_value(f"{label}[{i}]" if stride else label, target[i], side))
            target[i] = side * INFINITY
    return frozen(copy, size)


cdef str bad_value(str place, double value, int side):
    if side == 0:
        return f"{place} is {value}: costs and coefficients must be finite"
    missing = "-inf" if side < 0 else "inf"
    if isnan(value):
        return f"{place} is nan: use {missing} for no bound"
    return f"{place} is {value}, an infinite bound that no value can meet: use {missing} for no bound"


def copy_compressed(str label, object indptr, object indices, object data, int32_t lines, int32_t width, bint by_rows):
    """Copy `lines` compressed columns (or rows) without their zeros, from integer indices and float64 data.

    Returns indptr, indices, data, and whether the indices rise strictly within each line.
    """
    cdef bint narrow = has_dtype(indptr, cnp.NPY_INT32) and has_dtype(indices, cnp.NPY_INT32)
    cdef int kind = cnp.NPY_INT32 if narrow else cnp.NPY_INT64
    cdef cnp.ndarray start = plain(indptr, kind), index = plain(indices, kind), value = plain(data, cnp.NPY_FLOAT64)
    if cnp.PyArray_SIZE(start) != <Py_ssize_t>lines + 1:
        raise BadArray(f"{label} is corrupt: indptr has {start.size} entries instead of {<Py_ssize_t>lines + 1}")
    if cnp.PyArray_SIZE(index) != cnp.PyArray_SIZE(value):
        raise BadArray(f"{label} is corrupt: it has {index.size} indices for {value.size} values")
    cdef void* starts = cnp.PyArray_DATA(start)
    cdef void* entries = cnp.PyArray_DATA(index)
    if narrow:
        return copy_lines(label, <int32_t*>starts, <int32_t*>entries, value, lines, width, by_rows)
    return copy_lines(label, <int64_t*>starts, <int64_t*>entries, value, lines, width, by_rows)


cdef int check_starts(str label, index_t* start, int32_t lines, Py_ssize_t stored) except -1:
    cdef Py_ssize_t j
    if start[0] != 0:
        raise BadArray(f"{label} is corrupt: indptr[0] is {start[0]} instead of 0")
    for j in range(lines):
        if start[j + 1] < start[j]:
            raise BadArray(f"{label} is corrupt: indptr[{j + 1}] is less than indptr[{j}]")
    if start[lines] > stored:
        raise BadArray(f"{label} is corrupt: indptr[{lines}] is {start[lines]}, but it stores {stored} entries")
    return 0


cdef tuple copy_lines(
    str label, index_t* start, index_t* index, cnp.ndarray data, int32_t lines, int32_t width, bint by_rows
):
    check_starts(label, start, lines, cnp.PyArray_SIZE(data))
    cdef Py_ssize_t j, k, kept = 0, count = start[lines], starts = <Py_ssize_t>lines + 1
    indptr, indices, values = new_i32(starts), empty(count, cnp.NPY_INT32), empty(count, cnp.NPY_FLOAT64)
    cdef const double* value = f64(data, count)
    cdef int32_t* new_start = i32(indptr, starts)
    cdef int32_t* new_index = i32(indices, count)
    cdef double* new_value = f64(values, count)
    cdef index_t i, previous
    cdef bint ordered = True
    for j in range(lines):
        previous = -1
        for k in range(start[j], start[j + 1]):
            i = index[k]
            if i < 0 or i >= width:
                raise BadArray(f"{label} is corrupt: indices[{k}] is {i}, outside its dimension of {width}")
            if not isfinite(value[k]):
                raise BadArray(bad_value(f"{label}[{j}, {i}]" if by_rows else f"{label}[{i}, {j}]", value[k], 0))
            ordered &= i > previous
            previous = i
            new_index[kept], new_value[kept] = <int32_t>i, value[k]
            kept += value[k] != 0
        new_start[j + 1] = <int32_t>kept
    return frozen(indptr, starts), frozen(indices, kept), frozen(values, kept), ordered


def is_symmetric(object matrix):
    """Whether a square Csc equals its transpose exactly."""
    cdef Columns Q = columns_of(matrix)
    # Reading by columns meets each row's entries in order, so their mirrors are met in stored order too.
    matched = new_i32(Q.count)
    cdef int32_t* seen = i32(matched, Q.count)
    cdef Py_ssize_t i, j, k, mirror
    for j in range(Q.count):
        for k in range(Q.start[j], Q.start[j + 1]):
            i = Q.index[k]
            mirror = Q.start[i] + seen[i]
            if mirror == Q.start[i + 1] or Q.index[mirror] != j or Q.value[mirror] != Q.value[k]:
                return False
            seen[i] += 1
    return True

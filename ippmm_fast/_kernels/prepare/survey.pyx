"""Quick looks at a whole model: its largest numbers, and its independent blocks."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from ..base.arrays cimport Columns, columns_of, f64, i32, new_i32

cnp.import_array()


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

from libc.stdint cimport int32_t, int64_t

from ..base.arrays cimport Links


cdef class EliminationTree:
    cdef list owner
    cdef Links graph
    cdef int32_t* order  # postordered: column k of the factor is node order[k]
    cdef int32_t* parent
    cdef int32_t* count  # entries in each column of L, the diagonal included
    cdef readonly int64_t nonzeros
    cdef readonly double flops

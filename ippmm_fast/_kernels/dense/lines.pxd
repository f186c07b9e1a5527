from libc.stdint cimport int32_t, int64_t


cdef class Lines:
    cdef list owner
    cdef readonly int32_t count, dense, width, span
    cdef double* block  # `width` entries for each of the first `dense` lines
    cdef const int32_t* start  # of each line's other entries, which are sorted
    cdef int32_t* index
    cdef double* value


cdef class Links:
    cdef list owner
    cdef readonly int32_t size, columns
    cdef int64_t* start  # node e has entries to the nodes from 0 to start[e + 1] - start[e]
    cdef double* value

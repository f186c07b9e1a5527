from libc.stdint cimport int32_t, int64_t


cdef extern from "panel.h" nogil:
    ctypedef struct Panel:
        int32_t first, width, height, parent
        int64_t rows, values


# Rows begin .. begin + count of panel `source` are columns of the panel that this updates.
cdef struct Update:
    int32_t source, begin, count


cdef class Symbolic:
    cdef list owner
    cdef readonly int32_t size, panel_count, max_height, max_width
    cdef readonly int64_t entries
    cdef readonly object order, lower
    cdef Panel* panels
    cdef int32_t* rows
    cdef int64_t* update_start
    cdef Update* updates

    cdef void cut_panels(self, const int32_t* first, const int32_t* height, const int64_t* start, int32_t nodes,
                         int threads)
    cdef void list_updates(self, int32_t* panel_of)

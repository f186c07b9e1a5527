from .scanner cimport Names, Scanner, Span


cdef class MpsLexer(Scanner):
    cdef Span whole
    cdef int count
    cdef bint has_remark  # whether `split_fixed` found one
    cdef Py_ssize_t[:, ::1] fields
    cdef Py_ssize_t[:, ::1] layout
    cdef Py_ssize_t[::1] characters  # where each character of a line in fixed format starts

    cdef Span field(self, int k) noexcept nogil
    cdef Py_ssize_t split(self, Py_ssize_t at) except -1 nogil
    cdef int split_fixed(self, Names names) except -1 nogil
    cdef int drop_remark(self, int first, Names names) except -1 nogil
    cdef int skips_name(self, int k) except -1 nogil
    cdef int refuse_line(self, const char* cause) except -1 nogil
    cdef int is_number(self, Span span, double* value) except -1 nogil
    cdef int number(self, int k, bint finite, double* value) except -1 nogil
    cdef int _push(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil
    cdef Span _fixed_field(self, Py_ssize_t k) noexcept nogil
    cdef Py_ssize_t _fixed_remark(self, Names names) except -1 nogil

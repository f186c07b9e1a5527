from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from ..base.watch cimport Watch


# The bytes text[start:stop].
cdef struct Span:
    Py_ssize_t start
    Py_ssize_t stop


cdef inline bint is_blank(int byte) noexcept nogil:
    return byte == c' ' or byte == c'\t' or byte == c'\f' or byte == c'\v'


cdef inline bint is_digit(int byte) noexcept nogil:
    return c'0' <= byte <= c'9'


cdef inline int lower_case(int byte) noexcept nogil:
    return byte + 32 if c'A' <= byte <= c'Z' else byte


cdef class Scanner:
    cdef const uint8_t[::1] text
    cdef Py_ssize_t size
    cdef readonly int64_t line
    cdef uint64_t[:, ::1] keywords
    cdef char[::1] digits
    cdef Watch watch
    cdef uint64_t steps

    cdef int tick(self) except -1 nogil
    cdef int fail(self, const char* cause, Span subject) except -1 nogil
    cdef str decode(self, Span span)
    cdef int keyword(self, Span span) except -1 nogil
    cdef int spells(self, Span span, const char* word) except -1 nogil
    cdef int is_infinity(self, Span span) except -1 nogil
    cdef Py_ssize_t decimal(self, Span span, bint fortran, double* value) except -1 nogil
    cdef int _round(self, Span mantissa, int64_t exponent, double* value) except -1 nogil


cdef class Names:
    cdef Scanner scanner
    cdef const uint8_t[::1] text
    cdef int64_t[:, ::1] records
    cdef uint64_t[::1] slots
    cdef uint64_t seed
    cdef readonly int32_t count
    cdef int64_t limit
    cdef str noun

    cdef int same(self, int32_t index, Span name) except -1 nogil
    cdef int32_t find(self, Span name) except -2 nogil
    cdef int32_t intern(self, Span name) except -1 nogil
    cdef int32_t append(self, Span name) except -1 nogil
    cdef uint64_t _hash(self, Span name) except 0 nogil
    cdef Py_ssize_t _slot(self, Span name, uint64_t code) except -1 nogil
    cdef int _rehash(self) except -1


cdef class Entries:
    cdef Scanner scanner
    cdef int32_t[::1] first
    cdef int32_t[::1] second
    cdef double[::1] value
    cdef int64_t[::1] line
    cdef readonly Py_ssize_t count
    cdef int64_t limit

    cdef int add(self, int32_t first, int32_t second, double value) except -1 nogil
    cdef int _grow(self) except -1

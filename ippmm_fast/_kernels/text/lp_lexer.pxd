from libc.stdint cimport int64_t

from .scanner cimport Scanner, Span

cdef enum Kind:
    END_OF_TEXT, WORD, NUMBER, PLUS, MINUS, LESS, GREATER, EQUAL, COLON, OPEN, CLOSE, TIMES, POWER, OVER, ARROW, STRAY


cdef struct Token:
    Kind kind
    Span span
    double value  # of a NUMBER, which has no sign
    int64_t line
    bint leads  # whether it is the first on its line


cdef inline bint is_sign(Kind kind) noexcept nogil:
    return kind == PLUS or kind == MINUS


cdef inline bint is_comparison(Kind kind) noexcept nogil:
    return kind == LESS or kind == GREATER or kind == EQUAL


cdef class LpLexer(Scanner):
    cdef bint spaced
    cdef Token token
    cdef Token next
    cdef int64_t previous_line  # of the token before `token`

    cdef int advance(self) except -1 nogil
    cdef int rewind(self, Token token) except -1 nogil
    cdef int follow(self, Token before, Token* token) except -1 nogil
    cdef int with_d_exponent(self, Token* token) except -1 nogil
    cdef Py_ssize_t run_stop(self, Py_ssize_t at) except -1 nogil
    cdef int _mark_begins_name(self, Py_ssize_t at) except -1 nogil
    cdef int _byte(self, Py_ssize_t at) except -1 nogil
    cdef int _operator(self, Token* token) except -1 nogil
    cdef Py_ssize_t _name_stop(self, Py_ssize_t at) except -1 nogil
    cdef Py_ssize_t _subscript_stop(self, Py_ssize_t start) except -1 nogil

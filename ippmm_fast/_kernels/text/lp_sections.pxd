from libc.stdint cimport int32_t, int64_t

from .lp_lexer cimport LpLexer
from .scanner cimport Names, Span

cdef enum Word:
    MINIMIZE = 1, MAXIMIZE, CONSTRAINTS, BOUNDS, GENERALS, BINARIES, SEMI, SOS, UNSUPPORTED, END  # the sections
    SUBJECT, SUCH, LAZY, USER  # first words of two


cdef class LpSections(LpLexer):
    cdef int section
    cdef readonly Names columns
    cdef Names listed  # in the sections of integer variables
    cdef readonly bint maximize
    cdef readonly int32_t used_columns  # those that come before the bounds
    # Where each of these happened first, or 0.
    cdef readonly int64_t header_label_line, user_cuts_line

    cdef int refuse(self, const char* cause) except -1 nogil
    cdef int second_word(self, const char* word) except -1 nogil
    cdef int section_word(self) except -1 nogil
    cdef int at_header(self) except -1 nogil
    cdef int read_header(self) except -1 nogil
    cdef int skip_level(self) except -1 nogil
    cdef int read_sense(self) except -1 nogil
    cdef int read_label(self, Names labels) except -1 nogil
    cdef Py_ssize_t odd_label_stop(self) except -1 nogil
    cdef int could_be_label(self, Span run) except -1 nogil

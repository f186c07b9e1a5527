"""Cuts a line of MPS text into fields: at its blanks in free format, and by position in fixed format."""

from libc.math cimport INFINITY, isinf

import numpy as np

from .scanner cimport Names, Scanner, Span, is_blank

cdef enum:
    MAX_FIELDS = 7  # one more than any line may have
    CARD_WIDTH = 72  # fixed format leaves what follows to sequence numbers

# The six fields of fixed format, as ranges of characters. A number may spill into the gaps around its field.
FIXED_FIELDS = np.array([(1, 3), (4, 12), (14, 22), (23, 38), (39, 47), (48, CARD_WIDTH)], dtype=np.intp)


cdef class MpsLexer(Scanner):
    """`whole` is the line being read, and it has `count` fields."""

    def __init__(self, text, dict keywords):
        Scanner.__init__(self, text, keywords)
        self.fields = np.zeros((MAX_FIELDS, 2), dtype=np.intp)
        self.characters = np.zeros(CARD_WIDTH + 1, dtype=np.intp)
        self.layout = FIXED_FIELDS

    cdef Span field(self, int k) noexcept nogil:
        """Empty if the line has no such field."""
        return Span(self.fields[k, 0], self.fields[k, 1]) if 0 <= k < self.count else Span(0, 0)

    cdef int _push(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        if self.count < MAX_FIELDS:
            self.fields[self.count, 0] = start
            self.fields[self.count, 1] = stop
            self.count += 1
        return 0

    cdef Py_ssize_t split(self, Py_ssize_t at) except -1 nogil:
        """Cut the line at its blanks, and return where it ends."""
        cdef Py_ssize_t start
        self.whole = Span(at, at)
        self.count = 0
        while at < self.size and self.text[at] != c'\n':
            if is_blank(self.text[at]):
                at += 1
                continue
            start = at
            while at < self.size and (self.text[at] > c' ' or not (self.text[at] == c'\n' or is_blank(self.text[at]))):
                at += 1
            self._push(start, at)
            self.whole.stop = at
        return at

    cdef int split_fixed(self, Names names) except -1 nogil:
        """Cut the line by position instead, leaving out blank fields and a remark. `names` are those that the third
        and fifth fields may hold, or None."""
        cdef Py_ssize_t k, at = self.whole.start
        cdef Span field
        for k in range(CARD_WIDTH + 1):
            self.characters[k] = at
            at += at < self.whole.stop
            while at < self.whole.stop and self.text[at] & 0xC0 == 0x80:
                at += 1
        at = self._fixed_remark(names)
        self.has_remark, self.whole.stop = at < self.whole.stop, at
        self.count = 0
        for k in range(self.layout.shape[0]):
            at = self.characters[self.layout[k, 0] - 1]
            while at >= self.characters[self.layout[k - 1, 1] if k else 0] and at < self.whole.stop:
                if self.text[at] != c' ':
                    self.refuse_line("the line {} does not keep to the columns of fixed format")
                at -= 1
            field = self._fixed_field(k)
            if field.start < field.stop:
                self._push(field.start, field.stop)
        at = self.characters[CARD_WIDTH]
        if at < self.whole.stop and self.text[at - 1] != c' ':
            self.refuse_line("the line {} does not keep to the columns of fixed format")
        return 0

    cdef Span _fixed_field(self, Py_ssize_t k) noexcept nogil:
        cdef Span field = Span(self.characters[self.layout[k, 0]], self.characters[self.layout[k, 1]])
        field.stop = min(field.stop, self.whole.stop)
        while field.start < field.stop and self.text[field.start] == c' ':
            field.start += 1
        while field.start < field.stop and self.text[field.stop - 1] == c' ':
            field.stop -= 1
        return field

    cdef Py_ssize_t _fixed_remark(self, Names names) except -1 nogil:
        """Where the line ends without its remark: at a $ after a blank, past the second field, that is in no name."""
        cdef Py_ssize_t at, k
        cdef Span field
        cdef bint in_name
        for at in range(self.characters[self.layout[1, 1]], min(self.whole.stop, self.characters[CARD_WIDTH])):
            if self.text[at] != c'$' or self.text[at - 1] != c' ':
                continue
            in_name = False
            for k in range(2, 5, 2):
                field = self._fixed_field(k)
                if field.start <= at < field.stop:
                    in_name = field.start < at or (names is not None and names.find(field) >= 0)
            if not in_name:
                return at
        return self.whole.stop

    cdef int drop_remark(self, int first, Names names) except -1 nogil:
        """In free format, from field `first` on, a word that starts with $ and is none of `names` begins a remark."""
        cdef int k
        for k in range(first, self.count):
            if self.text[self.fields[k, 0]] == c'$' and (names is None or names.find(self.field(k)) < 0):
                self.count, self.whole.stop = k, self.fields[k - 1, 1]
                return True
        return False

    cdef int skips_name(self, int k) except -1 nogil:
        """Whether field `k` stands so far right that fixed format's second field, a column or a set, is blank."""
        return k < self.count and self.fields[k, 0] - self.whole.start >= self.layout[2, 0]

    cdef int refuse_line(self, const char* cause) except -1 nogil:
        cdef Span shown = self.whole
        while shown.start < shown.stop and is_blank(self.text[shown.start]):
            shown.start += 1
        return self.fail(cause, shown)

    cdef int is_number(self, Span span, double* value) except -1 nogil:
        if span.start == span.stop:
            return False
        cdef int sign = self.text[span.start]
        span.start += sign == c'+' or sign == c'-'
        if span.start == span.stop or self.decimal(span, True, value) != span.stop:
            if not self.is_infinity(span):
                return False
            value[0] = INFINITY
        if sign == c'-':
            value[0] = -value[0]
        return True

    cdef int number(self, int k, bint finite, double* value) except -1 nogil:
        if not self.is_number(self.field(k), value):
            self.fail("{} is not a number", self.field(k))
        if finite and isinf(value[0]):
            self.fail("the coefficient {} is not finite", self.field(k))
        return 0

"""Cuts CPLEX LP text into tokens."""

from .scanner cimport Scanner, Span, is_blank, is_digit, lower_case

cdef enum:
    SUBSCRIPT_BYTES = 255  # how far to look for the end of a subscript: the longest name that CPLEX or Gurobi writes


cdef inline bint ends_name(int byte) noexcept nogil:
    return byte <= c' ' or byte in b"+-*^<>=:[]\\"


cdef class LpLexer(Scanner):
    """`token` is the one being read, and `next` the one after it. In `spaced` text, as Gurobi writes it, a name runs
    up to a blank, whatever it holds."""

    cdef int advance(self) except -1 nogil:
        self.tick()
        self.previous_line = self.token.line
        return self.rewind(self.next)

    cdef int rewind(self, Token token) except -1 nogil:
        self.token, self.line = token, token.line
        return self.follow(token, &self.next)

    cdef int follow(self, Token before, Token* token) except -1 nogil:
        """Find the token after `before`."""
        cdef Py_ssize_t at = before.span.stop
        cdef int byte = self._byte(at)
        token.line = before.line
        while is_blank(byte) or byte == c'\n' or byte == c'\\':
            self.tick()
            token.line += byte == c'\n'
            at += 1
            while byte == c'\\' and at < self.size and self.text[at] != c'\n':
                at += 1
            byte = self._byte(at)
        token.leads = token.line > before.line or before.span.stop == 0
        token.span = Span(at, at)
        if at >= self.size:
            token.kind, token.line = END_OF_TEXT, before.line
        elif is_digit(byte) or byte == c'.':
            token.span.stop = self.decimal(Span(at, self.size), False, &token.value)
            token.kind = NUMBER
            # A decimal comma, a second point or digits in groups: no part of that is a number.
            if self._byte(token.span.stop) in b".,'_" and is_digit(self._byte(token.span.stop + 1)):
                token.span.stop = at
            if token.span.stop == at:
                token.kind, token.span.stop = STRAY, self._name_stop(at + 1)
            if self.spaced and (token.kind == STRAY or token.span.stop < self.run_stop(at)):
                token.kind, token.span.stop = WORD, self.run_stop(at)
        elif ends_name(byte) or (byte in b"/,;" and not self._mark_begins_name(at)):
            self._operator(token)
        else:
            token.kind, token.span.stop = WORD, self.run_stop(at) if self.spaced else self._name_stop(at)
        return 0

    cdef int with_d_exponent(self, Token* token) except -1 nogil:
        """Extend a number over a Fortran exponent, and say whether it has one. 2d1 may also mean twice d1."""
        cdef double value
        if lower_case(self._byte(token.span.stop)) != c'd':
            return False
        cdef Py_ssize_t stop = self.decimal(Span(token.span.start, self.size), True, &value)
        if stop == token.span.stop or not ends_name(self._byte(stop)):
            return False
        token.span.stop, token.value = stop, value
        return True

    cdef Py_ssize_t run_stop(self, Py_ssize_t at) except -1 nogil:
        """The first blank, colon or comment from `at` on."""
        cdef Py_ssize_t limit = self.size if self.spaced else min(self.size, at + SUBSCRIPT_BYTES)
        while at < limit and self.text[at] > c' ' and self.text[at] not in b":\\":
            at += 1
        return at

    cdef int _mark_begins_name(self, Py_ssize_t at) except -1 nogil:
        """A comma or a semicolon may, between a blank and a letter; and so may a slash in spaced text."""
        if at == 0 or self.text[at - 1] > c' ' or (self.text[at] == c'/' and not self.spaced):
            return False
        return c'a' <= lower_case(self._byte(at + 1)) <= c'z'

    cdef int _byte(self, Py_ssize_t at) except -1 nogil:
        return self.text[at] if at < self.size else 0

    cdef int _operator(self, Token* token) except -1 nogil:
        cdef int byte = self.text[token.span.start]
        cdef Py_ssize_t at = token.span.start + 1
        token.span.stop = at
        while byte in b"<>=" and is_blank(self._byte(at)):  # CPLEX takes < = for <=
            at += 1
        cdef int second = self._byte(at)
        if byte == c'<' or byte == c'>':
            token.kind = LESS if byte == c'<' else GREATER
            if second == c'=':
                token.span.stop = at + 1
        elif byte == c'=':
            token.kind = LESS if second == c'<' else GREATER if second == c'>' else EQUAL
            if second in b"<>=":
                token.span.stop = at + 1
        elif byte == c'-':
            token.kind = ARROW if second == c'>' else MINUS
            token.span.stop += second == c'>'
        else:
            token.kind = (
                PLUS if byte == c'+' else COLON if byte == c':' else OPEN if byte == c'[' else CLOSE if byte == c']'
                else TIMES if byte == c'*' else POWER if byte == c'^' else OVER if byte == c'/' else STRAY
            )
        return 0

    cdef Py_ssize_t _name_stop(self, Py_ssize_t at) except -1 nogil:
        cdef Py_ssize_t stop
        cdef int byte
        while True:
            byte = self._byte(at)
            stop = self._subscript_stop(at) if byte == c'(' or byte == c'[' else at
            if stop == at and ends_name(byte):
                return at
            at = max(stop, at + 1)

    cdef Py_ssize_t _subscript_stop(self, Py_ssize_t start) except -1 nogil:
        """Past the matching bracket, or `start` if a blank comes first. Modelling tools put anything in between."""
        cdef int byte, depth = 0, opening = self.text[start], closing = c')' if opening == c'(' else c']'
        cdef Py_ssize_t at
        self.tick()
        for at in range(start, min(self.size, start + SUBSCRIPT_BYTES)):
            byte = self.text[at]
            if byte <= c' ':
                break
            depth += (byte == opening) - (byte == closing)
            if depth == 0:
                return at + 1
        return start

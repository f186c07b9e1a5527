"""Tells where the sections and the labels of CPLEX LP text are. Any keyword may also be a name."""

from libc.stdint cimport int32_t, int64_t

from .lp_lexer cimport ARROW, COLON, END_OF_TEXT, MINUS, NUMBER, STRAY, WORD, LpLexer, Token, is_comparison, is_sign
from .scanner cimport Names, Span

KEYWORDS = {
    **dict.fromkeys(["min", "minimize", "minimise", "minimum"], MINIMIZE),
    **dict.fromkeys(["max", "maximize", "maximise", "maximum"], MAXIMIZE),
    **dict.fromkeys(["st", "st.", "s.t", "s.t."], CONSTRAINTS),
    **dict.fromkeys(["bound", "bounds"], BOUNDS),
    **dict.fromkeys(["gen", "general", "generals", "int", "integer", "integers"], GENERALS),
    **dict.fromkeys(["bin", "binary", "binaries"], BINARIES),
    "semi": SEMI, "semis": SEMI, "sos": SOS, "pwlobj": UNSUPPORTED, "end": END,
    "subject": SUBJECT, "such": SUCH, "lazy": LAZY, "user": USER,
}

cdef enum:
    LABEL_WORDS = 16  # how far to look for the colon of a label that holds blanks


cdef class LpSections(LpLexer):
    """`section` is the one being read."""

    def __init__(self, text, bint spaced, int64_t max_names):
        LpLexer.__init__(self, text, KEYWORDS)
        self.spaced = spaced
        self.columns, self.listed = Names(self, "columns", max_names), Names(self, "columns", max_names)

    cdef int refuse(self, const char* cause) except -1 nogil:
        if self.token.kind == END_OF_TEXT:
            cause = "the file ends before End, so it may be cut short"
        elif self.token.kind == ARROW:
            cause = "indicator constraints are not supported"
        elif self.token.kind == STRAY and self.token.span.stop - self.token.span.start > 1:
            cause = "{} is not a number"
        return self.fail(cause, self.token.span)

    cdef int second_word(self, const char* word) except -1 nogil:
        return self.next.kind == WORD and self.spells(self.next.span, word)

    cdef int section_word(self) except -1 nogil:
        """The section that the token names, wherever it stands, or 0."""
        cdef int word = self.keyword(self.token.span) if self.token.kind == WORD else 0
        if word == SUBJECT or word == SUCH:
            return CONSTRAINTS if self.second_word("to") or self.second_word("that") else 0
        if word == LAZY:
            return CONSTRAINTS if self.second_word("constraints") else 0
        if word == USER:
            return CONSTRAINTS if self.second_word("cuts") else 0
        return UNSUPPORTED if word == GENERALS and not self.next.leads and self.second_word("constraints") else word

    cdef int at_header(self) except -1 nogil:
        """Whether a section begins here. A keyword is a name where what follows on its line only fits a name."""
        cdef Token third, fourth
        if not self.token.leads and self.next.kind != END_OF_TEXT:
            return False
        cdef int word = self.section_word()
        if word == 0 or self.next.kind == END_OF_TEXT:
            return word != 0
        if self.section >= GENERALS and self.columns.find(self.token.span) >= 0:
            return self.listed.find(self.token.span) >= 0
        if is_comparison(self.next.kind) or self.next.kind == COLON:
            return False
        if self.next.leads or self.next.kind == NUMBER:
            return True
        if self.next.kind == WORD:
            return not (self.section == BOUNDS and self.second_word("free"))
        self.follow(self.next, &third)
        if word == BOUNDS and is_sign(self.next.kind) and self.columns.find(self.token.span) < 0:
            self.follow(third, &fourth)
            return (third.kind == NUMBER or self.is_infinity(third.span)) and is_comparison(fourth.kind)
        return word == SEMI and self.next.kind == MINUS and self.spells(third.span, "continuous")

    cdef int read_header(self) except -1 nogil:
        cdef int word = self.section_word(), first = self.keyword(self.token.span)
        if word == UNSUPPORTED:
            self.refuse("the section {} is not supported: only linear constraints are")
        if word < CONSTRAINTS:
            self.refuse("{} begins a second objective")
        if word == CONSTRAINTS and self.section > CONSTRAINTS:
            self.refuse("the constraints must come straight after the objective")
        if self.section <= CONSTRAINTS:
            self.used_columns = self.columns.count
        self.section = word
        if first == USER:
            self.user_cuts_line = self.user_cuts_line or self.line
        if first > END:
            self.advance()
        elif word == SEMI and self.next.kind == MINUS:
            self.advance()
            self.advance()
        self.advance()
        if first == LAZY and self.token.kind == NUMBER and not self.token.leads:
            self.skip_level()
        if self.token.kind == COLON and not self.token.leads:
            self.advance()
        return 0

    cdef int skip_level(self) except -1 nogil:
        """Gurobi puts 1, 2 or 3 after Lazy Constraints, where CPLEX would begin the first row."""
        cdef Token third
        cdef bint level = self.token.value in (1, 2, 3)
        self.follow(self.next, &third)
        if self.next.leads or self.next.kind == COLON or third.kind == COLON:
            if not level:
                self.refuse("the level of lazy constraints is 1, 2 or 3, and not {}")
            return self.advance()
        if level:
            self.refuse("{} may be the level of the lazy constraints or a coefficient: begin the row on a new line")
        return 0

    cdef int read_sense(self) except -1 nogil:
        if self.spells(self.token.span, "problem"):  # CPLEX takes a line with the model's name
            self.advance()
            while not (self.token.leads or self.token.kind == END_OF_TEXT or self.section_word()):
                self.advance()
        self.section = self.section_word()
        if self.section != MINIMIZE and self.section != MAXIMIZE:
            self.fail("expected Minimize or Maximize, and found {}", self.token.span)
        self.maximize = self.section == MAXIMIZE
        self.advance()
        if self.token.kind == COLON:
            self.advance()
        if self.spells(self.token.span, "multi") and self.next.kind == MINUS and not self.token.leads:
            if self.next.span.start == self.token.span.stop:
                self.refuse("several objectives are not supported")
        return 0

    cdef int read_label(self, Names labels) except -1 nogil:
        """Append the label here, or an empty one."""
        cdef Token name = self.token
        if name.kind != WORD or self.next.kind != COLON:
            name.kind, name.span.stop = WORD, self.odd_label_stop()
            if name.span.stop == name.span.start:
                return labels.append(Span(0, 0))
            self.rewind(name)
        cdef bint like_header = self.keyword(name.span) == BOUNDS
        self.advance()
        if like_header and self.next.leads:
            self.header_label_line = self.header_label_line or self.line
        cdef int32_t index = labels.append(name.span)
        self.advance()
        return index

    cdef Py_ssize_t odd_label_stop(self) except -1 nogil:
        """The end of a label that is no variable's name, or else the token's start. PuLP lets a label begin with a
        digit, Gurobi lets it hold operators, and CPLEX blanks."""
        cdef Py_ssize_t start = self.token.span.start, stop = self.run_stop(start)
        if self.token.kind == NUMBER or self.token.kind == STRAY:
            if self._byte(self._name_stop(start + 1)) == c':':
                return self._name_stop(start + 1)
        if self._byte(stop) == c':' and (self.spaced or self.could_be_label(Span(start, stop))):
            return stop
        cdef Token last = self.token, after = self.next
        for _ in range(LABEL_WORDS if last.kind == WORD else 0):
            if after.leads or (last.kind == WORD and self.keyword(last.span)):
                break
            if after.kind == COLON:
                return last.span.stop
            if after.kind != WORD and after.kind != NUMBER:
                break
            last = after
            self.follow(last, &after)
        return start

    cdef int could_be_label(self, Span run) except -1 nogil:
        """Not if it holds a whole constraint, or stops inside a subscript."""
        cdef Py_ssize_t at, depth = 0
        for at in range(run.start, run.stop):
            if self.text[at] in b"<>=":
                return False
            depth += (self.text[at] in b"([") - (self.text[at] in b")]")
        return depth == 0

"""Turns MPS text into lists of entries. What the entries mean is decided in io/mps.py."""

cimport cython
from libc.math cimport INFINITY, isinf
from libc.stdint cimport int32_t, int64_t

import numpy as np

from .scanner cimport Entries, Names, Scanner, Span, is_blank, lower_case

cdef enum Word:
    NAME = 1, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, QUADOBJ, QMATRIX, QSECTION
    QCMATRIX, SOS, UNSUPPORTED, ENDATA  # the last of the sections
    MINIMIZE, MAXIMIZE
    UP, LO, FX, FR, MI, PL, BV, LI, UI, SC

KEYWORDS = {
    "name": NAME, "objsense": OBJSENSE, "objsens": OBJSENSE, "objname": OBJNAME, "rows": ROWS, "lazycons": ROWS,
    "columns": COLUMNS, "rhs": RHS, "ranges": RANGES, "bounds": BOUNDS, "quadobj": QUADOBJ, "quads": QUADOBJ,
    "hessian": QUADOBJ, "qmatrix": QMATRIX, "qsection": QSECTION, "qcmatrix": QCMATRIX, "sos": SOS, "sets": SOS,
    "endata": ENDATA,
    **dict.fromkeys(["csection", "indicators", "gencons", "pwlobj", "usercuts", "scenarios"], UNSUPPORTED),
    **dict.fromkeys(["min", "minimize", "minimise", "minimum"], MINIMIZE),
    **dict.fromkeys(["max", "maximize", "maximise", "maximum"], MAXIMIZE),
    "up": UP, "lo": LO, "fx": FX, "fr": FR, "mi": MI, "pl": PL, "bv": BV, "li": LI, "ui": UI, "sc": SC, "si": SC,
}

cdef enum:
    MAX_FIELDS = 7  # one more than any line may have
    CARD_WIDTH = 72  # fixed format leaves what follows to sequence numbers

# The six fields of fixed format, as ranges of characters. A number may spill into the gaps around its field.
FIXED_FIELDS = np.array([(1, 3), (4, 12), (14, 22), (23, 38), (39, 47), (48, CARD_WIDTH)], dtype=np.intp)


@cython.final
cdef class MpsParser(Scanner):
    """After `parse`, each list of entries holds (first, second, value):

    kinds: (row, its type's lower-case letter, 0)       matrix: (row, column, value)
    rhs, ranges: (row, 0, value)                        triangle, square: (column, column, value)
    lower, upper: (column, 0, value)                    integers: (column, whether by a marker, 0)
    """

    cdef readonly Names rows, columns
    cdef readonly Entries kinds, matrix, rhs, ranges, lower, upper, integers, triangle, square
    cdef readonly str name
    cdef readonly int sense  # 1 or -1 from OBJSENSE, or 0
    cdef readonly int32_t objective  # a row, or -1
    # Where each of these happened first, or 0.
    cdef readonly int64_t sense_comment_line, other_set_line, split_column_line, trailing_line

    cdef bint fixed, in_marker
    cdef int section, count
    cdef int32_t column
    cdef Span whole, objective_name, set_name
    cdef Py_ssize_t[:, ::1] fields, layout
    cdef Py_ssize_t[::1] characters

    def __init__(self, text, bint fixed, int64_t max_names, int64_t max_entries):
        Scanner.__init__(self, text, KEYWORDS)
        self.fixed, self.name, self.objective, self.column = fixed, "", -1, -1
        self.rows, self.columns = Names(self, "rows", max_names), Names(self, "columns", max_names)
        (self.kinds, self.matrix, self.rhs, self.ranges, self.lower, self.upper, self.integers, self.triangle,
         self.square) = [Entries(self, max_entries) for _ in range(9)]
        self.fields = np.zeros((MAX_FIELDS, 2), dtype=np.intp)
        self.characters = np.zeros(CARD_WIDTH + 1, dtype=np.intp)
        self.layout = FIXED_FIELDS

    def parse(self):
        cdef Py_ssize_t at = 0
        with nogil:
            while at < self.size:
                self.line += 1
                self.tick()
                at = self.split(at) + 1
                if self.count:
                    self.read_line()
            if self.section != ENDATA:
                self.fail("the file ends before ENDATA, so it may be cut short", self.whole)

    cdef inline Span field(self, int k) noexcept nogil:
        """Empty if the line has no such field."""
        return Span(self.fields[k, 0], self.fields[k, 1]) if 0 <= k < self.count else Span(0, 0)

    cdef inline int push(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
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
            self.push(start, at)
            self.whole.stop = at
        return at

    cdef int split_fixed(self) except -1 nogil:
        """Cut the line by position instead, leaving out blank fields."""
        cdef Py_ssize_t k, start, stop, at = self.whole.start
        for k in range(CARD_WIDTH + 1):
            self.characters[k] = at
            at += at < self.whole.stop
            while at < self.whole.stop and self.text[at] & 0xC0 == 0x80:
                at += 1
        self.count = 0
        for k in range(self.layout.shape[0]):
            start, stop = self.characters[self.layout[k, 0]], self.characters[self.layout[k, 1]]
            at = self.characters[self.layout[k, 0] - 1]
            while at >= self.characters[self.layout[k - 1, 1] if k else 0] and at < self.whole.stop:
                if self.text[at] != c' ':
                    self.refuse_line("the line {} does not keep to the columns of fixed format")
                at -= 1
            while start < stop and self.text[start] == c' ':
                start += 1
            while start < stop and self.text[stop - 1] == c' ':
                stop -= 1
            # A blank column name repeats the one above.
            if start < stop or (k == 1 and self.section == COLUMNS and self.column >= 0):
                self.push(start, stop)
        at = self.characters[CARD_WIDTH]
        if at < self.whole.stop and self.text[at - 1] != c' ':
            self.refuse_line("the line {} does not keep to the columns of fixed format")
        return 0

    cdef int refuse_line(self, const char* cause) except -1 nogil:
        cdef Span shown = self.whole
        while shown.start < shown.stop and is_blank(self.text[shown.start]):
            shown.start += 1
        return self.fail(cause, shown)

    cdef int read_line(self) except -1 nogil:
        if self.text[self.fields[0, 0]] == c'*' and self.is_comment():
            return self.read_comment()
        cdef int word = self.header()
        if self.section == ENDATA:
            if word:
                self.refuse_line("the section {} comes after ENDATA")
            self.trailing_line = self.trailing_line or self.line
            return 0
        if word:
            return self.begin(word)
        if self.section == OBJSENSE:
            return self.read_sense(0)
        if self.section == OBJNAME:
            return self.read_objective_name(0)
        if self.section < ROWS:
            self.refuse_line("expected a section such as NAME or ROWS, and found {}")
        if self.count == 1 and self.fields[0, 0] == self.whole.start:
            self.refuse_line("unknown section {}")
        if self.section == QCMATRIX:
            self.refuse_line("quadratic constraints are not supported")
        if self.section == SOS:
            self.refuse_line("SOS constraints are not supported")
        if self.fixed:
            self.split_fixed()
        if self.section == COLUMNS:
            return self.read_column()
        if self.section == ROWS:
            return self.read_row()
        if self.section == BOUNDS:
            return self.read_bound()
        if self.section == RHS or self.section == RANGES:
            return self.read_sides()
        return self.read_quadratic()

    cdef int is_comment(self) except -1 nogil:
        """A star in the first column; or further in, unless it begins a name."""
        if self.fields[0, 0] == self.whole.start or self.count == 1 or self.section <= ROWS:
            return True
        if self.section == BOUNDS or self.section == ENDATA:
            return True
        if self.fields[0, 1] - self.fields[0, 0] > 1:
            return False
        cdef Span first = self.field(0), second = self.field(1)
        return self.rows.find(first) < 0 and self.rows.find(second) < 0 and self.columns.find(second) < 0

    cdef int read_comment(self) except -1 nogil:
        if self.section < ROWS and self.spells(self.field(0), "*sense:maximize"):
            self.sense_comment_line = self.line
        return 0

    cdef int header(self) except -1 nogil:
        """The section that the line opens, or 0. The shape of the line tells a keyword from a name that spells one."""
        cdef double value
        if self.count > 2 and ROWS <= self.section < ENDATA and self.fields[0, 0] > self.whole.start:
            return 0
        cdef int word = self.keyword(self.field(0))
        if word == 0 or word > ENDATA:
            return 0
        if self.section == OBJNAME and self.objective_name.stop == 0:
            return 0
        if self.count == 1 or self.section < ROWS or self.section == ENDATA:
            return word
        if self.count == 2:
            return 0 if self.is_number(self.field(1), &value) else word
        return word if word == UNSUPPORTED and self.rows.find(self.field(1)) < 0 else 0

    cdef int begin(self, int word) except -1 nogil:
        if word == UNSUPPORTED:
            self.fail("the section {} is not supported: only linear constraints are", self.field(0))
        if self.rows.count == 0 and self.section < ROWS and word == ENDATA:
            self.refuse_line("there is no ROWS section before ENDATA")
        if self.section == OBJSENSE and self.sense == 0:
            self.refuse_line("expected MIN or MAX after OBJSENSE, and found {}")
        if word == NAME and self.rows.count:
            self.refuse_line("a second model begins at {} before ENDATA")
        if word > ROWS and self.objective_name.stop and self.objective < 0 and self.rows.count:
            self.fail("ROWS ends without the N row {} that OBJNAME names", self.objective_name)
        self.section = word
        self.set_name = Span(0, 0)
        if self.count == 1:
            return 0
        cdef Span rest = Span(self.fields[1, 0], self.whole.stop)
        if word == NAME:
            with gil:
                self.name = self.decode(rest)
        elif word == OBJSENSE:
            self.read_sense(1)
        elif word == OBJNAME:
            self.read_objective_name(1)
        elif word == QSECTION and self.row(rest) != self.objective:
            self.section = QCMATRIX
        return 0

    cdef int read_sense(self, int k) except -1 nogil:
        cdef int word = self.keyword(self.field(k)), sense = 1 if word == MINIMIZE else -1
        if self.count != k + 1 or not (word == MINIMIZE or word == MAXIMIZE):
            self.fail("expected MIN or MAX after OBJSENSE, and found {}", Span(self.fields[k, 0], self.whole.stop))
        if self.sense == -sense:
            self.refuse_line("{} contradicts an earlier OBJSENSE")
        self.sense = sense
        return 0

    cdef int read_objective_name(self, int k) except -1 nogil:
        if self.rows.count or self.objective_name.stop:
            self.refuse_line("OBJNAME takes one name and comes before ROWS")
        self.objective_name = Span(self.fields[k, 0], self.whole.stop)
        return 0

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

    cdef int32_t row(self, Span name) except -1 nogil:
        cdef int32_t index = self.rows.find(name)
        return index if index >= 0 else self.fail("unknown row {}: it is not in ROWS", name)

    cdef int32_t known_column(self, Span name) except -1 nogil:
        cdef int32_t index = self.columns.find(name)
        return index if index >= 0 else self.fail("unknown column {}: it is not in COLUMNS", name)

    cdef int drop_remark(self, int first) except -1 nogil:
        """From field `first` on, a word that starts with $ and is no name begins a comment."""
        cdef int k
        for k in range(first, self.count):
            if self.text[self.fields[k, 0]] == c'$':
                if self.rows.find(self.field(k)) < 0 and self.columns.find(self.field(k)) < 0:
                    self.count = k
                    break
        return 0

    cdef int in_first_set(self, Span name) except -1 nogil:
        cdef Py_ssize_t k, length = name.stop - name.start
        if self.set_name.stop == 0:
            self.set_name = name
        cdef bint same = self.set_name.stop - self.set_name.start == length
        for k in range(length if same else 0):
            same = same and self.text[name.start + k] == self.text[self.set_name.start + k]
        if not same:
            self.other_set_line = self.other_set_line or self.line
        return same

    cdef int read_row(self) except -1 nogil:
        self.drop_remark(2)
        if self.count != 2:
            self.refuse_line("expected a row's type and name, and found {}")
        cdef int kind = lower_case(self.text[self.fields[0, 0]])
        if self.fields[0, 1] - self.fields[0, 0] != 1 or kind not in b"nleg":
            self.fail("unknown row type {}: expected N, L, G or E", self.field(0))
        cdef int32_t row = self.rows.intern(self.field(1))
        if row < self.kinds.count:
            self.fail("the row {} is declared twice", self.field(1))
        if kind == c'n' and self.objective < 0:
            if self.objective_name.stop == 0 or self.rows.same(row, self.objective_name):
                self.objective = row
        return self.kinds.add(row, kind, 0)

    cdef int read_marker(self) except -1 nogil:
        """Whether the line is a marker."""
        cdef Span middle = self.field(self.count - 2), last = self.field(self.count - 1)
        if not (self.spells(middle, "'marker'") or self.spells(middle, "marker")):
            return False
        if self.spells(last, "'intorg'") or self.spells(last, "intorg"):
            self.in_marker = True
        elif self.spells(last, "'intend'") or self.spells(last, "intend"):
            self.in_marker = False
        elif self.rows.find(middle) >= 0:
            return False
        else:
            self.fail("the marker {} is not supported: SOS constraints and other sets cannot be solved", last)
        return True

    cdef int read_column(self) except -1 nogil:
        cdef double value
        cdef int32_t row, known = self.columns.count
        cdef int k
        self.drop_remark(3)
        if 3 <= self.count <= 4 and self.read_marker():
            return 0
        if self.count != 3 and self.count != 5:
            self.refuse_line("expected a column and one or two pairs of row and value, and found {}")
        cdef Span name = self.field(0)
        if name.start < name.stop and (self.column < 0 or not self.columns.same(self.column, name)):
            self.column = self.columns.intern(name)
            if self.column < known:
                self.split_column_line = self.split_column_line or self.line
            if self.in_marker:
                self.integers.add(self.column, True, 0)
        for k in range(1, self.count, 2):
            row = self.row(self.field(k))
            self.number(k + 1, True, &value)
            self.matrix.add(row, self.column, value)
        return 0

    cdef int read_sides(self) except -1 nogil:
        cdef double value
        cdef int32_t row
        cdef int k
        self.drop_remark(2)
        if not 2 <= self.count <= 5:
            self.refuse_line("expected a set's name and one or two pairs of row and value, and found {}")
        if self.count % 2 == 0 and self.rows.find(self.field(0)) < 0 and not self.is_number(self.field(1), &value):
            self.refuse_line("a row or a value is missing in {}")
        cdef bint used = self.count % 2 == 0 or self.in_first_set(self.field(0))
        for k in range(self.count % 2, self.count, 2):
            row = self.row(self.field(k))
            self.number(k + 1, row == self.objective, &value)
            if used and self.section == RHS:
                self.rhs.add(row, 0, value)
            elif used:
                self.ranges.add(row, 0, value)
        return 0

    cdef int read_bound(self) except -1 nogil:
        cdef double value = 0
        self.drop_remark(3)
        cdef int kind = self.keyword(self.field(0)) if self.count else 0
        if kind < UP:
            self.fail("unknown bound type {}", self.field(0))
        if kind == SC:
            self.refuse_line("semi-continuous variables are not supported")
        cdef bint valued = not (kind == FR or kind == MI or kind == PL or kind == BV)
        if not 2 + valued <= self.count <= 4:
            self.refuse_line("expected a bound's type, set, column and value, and found {}")
        # The set's name may be missing, and a type that needs no value may still have one.
        cdef int k = 2 if self.count == 4 else 1
        if self.count == 3 and self.columns.find(self.field(2)) >= 0:
            if not valued:
                k = 2
            elif self.columns.find(self.field(1)) < 0:
                self.refuse_line("the value is missing in {}")
        elif self.count == 3 and not valued and not self.is_number(self.field(2), &value):
            k = 2
        cdef int32_t column = self.known_column(self.field(k))
        if k + 1 < self.count:
            self.number(k + 1, False, &value)
        if k == 1 or self.in_first_set(self.field(1)):
            self.add_bound(kind, column, value)
        return 0

    cdef int add_bound(self, int kind, int32_t column, double value) except -1 nogil:
        if kind == LO or kind == LI or kind == FX:
            self.lower.add(column, 0, value)
        if kind == UP or kind == UI or kind == FX:
            self.upper.add(column, 0, value)
        if kind == MI or kind == FR:
            self.lower.add(column, 0, -INFINITY)
        if kind == PL or kind == FR:
            self.upper.add(column, 0, INFINITY)
        if kind == BV:
            self.lower.add(column, 0, 0)
            self.upper.add(column, 0, 1)
        if kind == BV or kind == LI or kind == UI:
            self.integers.add(column, False, 0)
        return 0

    cdef int read_quadratic(self) except -1 nogil:
        cdef double value
        cdef int32_t first, second
        cdef int k
        self.drop_remark(3)
        if self.count != 3 and self.count != 5:
            self.refuse_line("expected two columns and a value, and found {}")
        first = self.known_column(self.field(0))
        for k in range(1, self.count, 2):
            second = self.known_column(self.field(k))
            self.number(k + 1, True, &value)
            if self.section == QMATRIX:
                self.square.add(first, second, value)
            else:
                self.triangle.add(first, second, value)
        return 0

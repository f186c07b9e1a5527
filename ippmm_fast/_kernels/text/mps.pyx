"""Turns MPS text into lists of entries. What the entries mean is decided in io/mps.py."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from .mps_lexer cimport MpsLexer
from .scanner cimport Entries, Names, Span, lower_case

cdef enum Word:
    NAME = 1, OBJSENSE, OBJNAME, REFROW, ROWS, LAZYCONS, USERCUTS
    COLUMNS, RHS, RANGES, BOUNDS, QUADOBJ, QMATRIX, QSECTION
    QCMATRIX, SOS, UNSUPPORTED, ENDATA  # the last of the sections
    MINIMIZE, MAXIMIZE
    UP, LO, FX, FR, MI, PL, BV, LI, UI, SC

KEYWORDS = {
    "name": NAME, "objname": OBJNAME, "refrow": REFROW, "rows": ROWS, "lazycons": LAZYCONS, "usercuts": USERCUTS,
    "columns": COLUMNS, "rhs": RHS, "ranges": RANGES, "bounds": BOUNDS, "qmatrix": QMATRIX, "qsection": QSECTION,
    "qcmatrix": QCMATRIX, "sos": SOS, "sets": SOS, "endata": ENDATA,
    **dict.fromkeys(["objsense", "objsens", "objsen"], OBJSENSE),
    **dict.fromkeys(["quadobj", "quads", "hessian"], QUADOBJ),
    **dict.fromkeys(["csection", "indicators", "gencons", "pwlobj", "scenarios"], UNSUPPORTED),
    **dict.fromkeys(["min", "minimize", "minimise", "minimum"], MINIMIZE),
    **dict.fromkeys(["max", "maximize", "maximise", "maximum"], MAXIMIZE),
    "up": UP, "lo": LO, "fx": FX, "fr": FR, "mi": MI, "pl": PL, "bv": BV, "li": LI, "ui": UI, "sc": SC, "si": SC,
}


@cython.final
cdef class MpsParser(MpsLexer):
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
    cdef readonly int32_t undeclared  # so many of the last columns are not in COLUMNS
    # Where each of these happened first, or 0.
    cdef readonly int64_t sense_comment_line, other_set_line, split_column_line, trailing_line, user_cuts_line

    cdef bint fixed, in_marker, in_other_set
    cdef int section
    cdef int32_t column
    cdef Span objective_name, set_name, column_name

    def __init__(self, text, bint fixed, int64_t max_names, int64_t max_entries):
        MpsLexer.__init__(self, text, KEYWORDS)
        self.fixed, self.name, self.objective, self.column = fixed, "", -1, -1
        self.rows, self.columns = Names(self, "rows", max_names), Names(self, "columns", max_names)
        (self.kinds, self.matrix, self.rhs, self.ranges, self.lower, self.upper, self.integers, self.triangle,
         self.square) = [Entries(self, max_entries) for _ in range(9)]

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

    cdef int read_line(self) except -1 nogil:
        if self.text[self.fields[0, 0]] == c'*' and self.is_comment():
            return self.read_comment()
        if self.text[self.fields[0, 0]] == c'$' and self.is_remark():
            return 0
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
        if self.section == REFROW:  # one name, which only orders the members of SOS constraints
            self.section = NAME
            return 0
        if self.section < ROWS:
            self.refuse_line("expected a section such as NAME or ROWS, and found {}")
        if self.count == 1 and self.fields[0, 0] == self.whole.start:
            self.refuse_line("unknown section {}")
        if self.section == QCMATRIX:
            self.refuse_line("quadratic constraints are not supported")
        if self.section == SOS:
            self.refuse_line("SOS constraints are not supported")
        if self.fixed and self.section == ROWS:
            self.split_fixed(None)
        elif self.fixed and self.section < BOUNDS:
            self.split_fixed(self.rows)
        elif self.fixed:
            self.split_fixed(self.columns)
        else:
            self.drop_free_remark()
        if self.count == 0:
            return 0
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

    cdef int is_remark(self) except -1 nogil:
        """Whether a line that starts with $ is a comment, and not the data of a name that starts so."""
        cdef double value
        cdef int k
        cdef Span first = self.field(0)
        cdef bint lone = first.stop - first.start == 1
        if self.section == OBJNAME and self.objective_name.stop == 0:
            return lone
        if self.section < COLUMNS or self.section == BOUNDS or self.section == ENDATA:
            return True
        if self.is_name(first) or (self.fixed and first.start > self.whole.start):  # `split_fixed` tells by position
            return False
        if lone:
            return self.skips_name(0) or not self.holds_entry()
        for k in range(1, self.count):
            if self.is_number(self.field(k), &value):
                return False
        return not (self.holds_entry() or self.is_name(self.field(1)))

    cdef int holds_entry(self) except -1 nogil:
        """Whether a marker, or a name and a number, come after the first field."""
        cdef double value
        cdef int k
        for k in range(1, self.count - 1):
            if self.is_marker(self.field(k)):
                return True
            if self.is_name(self.field(k)) and self.is_number(self.field(k + 1), &value):
                return True
        return False

    cdef int drop_free_remark(self) except -1 nogil:
        """A remark may begin wherever the line could end."""
        if self.section == ROWS:
            return self.drop_remark(2, None)
        if self.section < BOUNDS:
            return self.drop_remark(2, self.rows)
        return self.drop_remark(2, self.columns)

    cdef int is_name(self, Span word) except -1 nogil:
        return self.rows.find(word) >= 0 or self.columns.find(word) >= 0

    cdef int is_marker(self, Span word) except -1 nogil:
        return self.spells(word, "'marker'") or self.spells(word, "marker")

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
        if word == LAZYCONS and self.section == ROWS:  # Gurobi may add a level
            return word
        if self.count == 2:
            return 0 if self.is_number(self.field(1), &value) else word
        if self.is_name(self.field(1)) or self.is_marker(self.field(1)):
            return word if word == QSECTION and self.spells(self.field(2), "$") else 0
        if word == UNSUPPORTED or self.spells(self.field(1), "$"):
            return word
        return 0 if self.is_number(self.field(2), &value) else word

    cdef int begin(self, int word) except -1 nogil:
        if word == UNSUPPORTED:
            self.fail("the section {} is not supported: only linear constraints are", self.field(0))
        if self.rows.count == 0 and self.section < ROWS and word == ENDATA:
            self.refuse_line("there is no ROWS section before ENDATA")
        if self.section == OBJSENSE and self.sense == 0:
            self.refuse_line("expected MIN or MAX after OBJSENSE, and found {}")
        if word == NAME and self.rows.count:
            self.refuse_line("a second model begins at {} before ENDATA")
        if word >= COLUMNS and self.objective_name.stop and self.objective < 0 and self.rows.count:
            self.fail("ROWS ends without the N row {} that OBJNAME names", self.objective_name)
        if word == COLUMNS and self.undeclared:
            self.refuse_line("{} must come before the bounds and the Hessian")
        if word == USERCUTS:
            self.user_cuts_line = self.user_cuts_line or self.line
        self.section = ROWS if word == LAZYCONS or word == USERCUTS else word
        self.set_name, self.in_other_set = Span(0, 0), False
        if word != NAME:
            self.drop_remark(2 if word == OBJNAME and not self.spells(self.field(1), "$") else 1, self.rows)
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
        self.drop_remark(k + 1, None)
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
        self.drop_remark(k + 1, None)
        self.objective_name = Span(self.fields[k, 0], self.whole.stop)
        return 0

    cdef int32_t row(self, Span name) except -1 nogil:
        cdef int32_t index = self.rows.find(name)
        return index if index >= 0 else self.fail("unknown row {}: it is not in ROWS", name)

    cdef int32_t any_column(self, Span name) except -1 nogil:
        """Some writers leave a column out of COLUMNS if it has no cost and is in no row."""
        cdef int32_t known = self.columns.count, index = self.columns.intern(name)
        self.undeclared += index == known
        return index

    cdef int is_set_name(self, Span name) except -1 nogil:
        cdef Py_ssize_t k, length = name.stop - name.start
        cdef bint same = self.set_name.stop - self.set_name.start == length
        for k in range(length if same else 0):
            same = same and self.text[name.start + k] == self.text[self.set_name.start + k]
        return same

    cdef int in_first_set(self, Span name) except -1 nogil:
        """A line without a set's name continues the set above."""
        if name.start == name.stop:
            return not self.in_other_set
        if self.set_name.stop == 0:
            self.set_name = name
        self.in_other_set = not self.is_set_name(name)
        if self.in_other_set:
            self.other_set_line = self.other_set_line or self.line
        return not self.in_other_set

    cdef int read_row(self) except -1 nogil:
        cdef double value
        if self.count == 6 and self.spells(self.field(0), "n") and self.is_number(self.field(2), &value):
            self.refuse_line("several objectives are not supported, and {} gives one its priority and weight")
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
        if not self.is_marker(middle):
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
        cdef int32_t row
        cdef int k
        if 2 <= self.count <= 4 and self.read_marker():
            return 0
        if self.is_empty_column():
            return self.begin_column(self.field(0))
        # Free format may indent a name as far as it likes.
        cdef bint named = not self.skips_name(0) or (self.count % 2 and not self.fixed)
        if self.count - named != 2 and self.count - named != 4:
            self.refuse_line("expected a column and one or two pairs of row and value, and found {}")
        if named:
            self.begin_column(self.field(0))
        elif self.column < 0:
            self.refuse_line("the column's name is blank in {}, and there is no column above to continue")
        for k in range(named, self.count, 2):
            row = self.row(self.field(k))
            self.number(k + 1, True, &value)
            self.matrix.add(row, self.column, value)
        return 0

    cdef int is_empty_column(self) except -1 nogil:
        """A name and then a remark. A name alone is more likely a misspelt section."""
        if self.count == 1:
            return self.fixed and self.has_remark and not self.skips_name(0)
        return self.spells(self.field(1), "$") and self.rows.find(self.field(1)) < 0 and not (
            self.skips_name(0) or self.holds_entry()
        )

    cdef int begin_column(self, Span name) except -1 nogil:
        cdef int32_t known = self.columns.count
        if self.column >= 0 and self.columns.same(self.column, name):
            return 0
        self.column, self.column_name = self.columns.intern(name), name
        if self.column < known:
            self.split_column_line = self.split_column_line or self.line
        if self.in_marker:
            self.integers.add(self.column, True, 0)
        return 0

    cdef int read_sides(self) except -1 nogil:
        cdef double value
        cdef int32_t row
        cdef int k
        if not 2 <= self.count <= 5:
            self.refuse_line("expected a set's name and one or two pairs of row and value, and found {}")
        if self.count % 2 == 0 and self.rows.find(self.field(0)) < 0 and not self.is_number(self.field(1), &value):
            self.refuse_line("a row or a value is missing in {}")
        cdef bint used = self.in_first_set(self.field(0) if self.count % 2 else Span(0, 0))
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
        cdef int kind = self.keyword(self.field(0))
        if kind < UP:
            self.fail("unknown bound type {}", self.field(0))
        if kind == SC:
            self.refuse_line("semi-continuous variables are not supported")
        cdef bint valued = not (kind == FR or kind == MI or kind == PL or kind == BV)
        if not 2 + valued <= self.count <= 4:
            self.refuse_line("expected a bound's type, set, column and value, and found {}")
        cdef int k = self.bounded_field(valued)
        if k == 1 and self.is_set_name(self.field(1)) and self.columns.find(self.field(1)) < 0:
            self.refuse_line("the column is missing in {}")
        if k == 2 and self.set_name.stop == 0 and self.lower.count + self.upper.count:
            if self.columns.find(self.field(1)) >= self.columns.count - self.undeclared:
                self.fail("the column is missing in a bound above, which names only the set {}", self.field(1))
        if k + 1 < self.count:
            self.number(k + 1, False, &value)
        if self.in_first_set(self.field(1) if k == 2 else Span(0, 0)):
            self.add_bound(kind, self.any_column(self.field(k)), value)
        return 0

    cdef int bounded_field(self, bint valued) except -1 nogil:
        """Which field is the column. The set's name may be missing, and a type that needs no value may have one."""
        cdef double value
        if self.count != 3:
            return self.count // 2
        cdef bint first = self.columns.find(self.field(1)) >= 0, second = self.columns.find(self.field(2)) >= 0
        cdef bint number = self.is_number(self.field(2), &value)
        if valued:
            if not first and (not number or (second and not self.is_number(self.field(1), &value))):
                self.refuse_line("the value is missing in {}")
            return 1
        cdef bint no_set = self.skips_name(1) or (self.set_name.stop and not self.is_set_name(self.field(1)))
        if not number and not second:  # a new column; or a slip after a known one, which must not pass for a set
            return 1 if first and no_set else 2
        # Where columns are named by numbers, only position tells a value from one.
        if self.skips_name(1) and (first or not second):
            return 1
        return 2 if second or (not first and self.is_number(self.column_name, &value)) else 1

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
        if self.count != 3 and self.count != 5:
            self.refuse_line("expected two columns and a value, and found {}")
        first = self.any_column(self.field(0))
        for k in range(1, self.count, 2):
            second = self.any_column(self.field(k))
            self.number(k + 1, True, &value)
            if self.section == QMATRIX:
                self.square.add(first, second, value)
            else:
                self.triangle.add(first, second, value)
        return 0

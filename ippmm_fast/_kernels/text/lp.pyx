"""Turns CPLEX LP text into lists of entries. What the entries mean is decided in io/lp.py."""

cimport cython
from libc.math cimport INFINITY, isinf
from libc.stdint cimport int32_t, int64_t

from .lp_lexer cimport (
    CLOSE, COLON, END_OF_TEXT, EQUAL, GREATER, LESS, MINUS, NUMBER, OPEN, OVER, POWER, TIMES, WORD, Kind, Token,
    is_comparison, is_sign,
)
from .lp_sections cimport BINARIES, BOUNDS, CONSTRAINTS, END, SEMI, SOS, LpSections
from .scanner cimport Entries, Names

cdef enum:
    OBJECTIVE = -1  # in place of a row


@cython.final
cdef class LpParser(LpSections):
    """After `parse`, `rows` holds a label for each row, empty if it has none, and each list of entries holds
    (first, second, value):

    costs: (0, column, value)                           matrix: (row, column, value)
    row_lower, row_upper: (row, 0, value)               constants: (row, 0, a constant among its terms)
    lower, upper: (column, 0, value)                    integers: (column, whether binary, 0)
    products: (column, column, the coefficient of their product in the objective)
    """

    cdef readonly Names rows
    cdef readonly Entries costs, matrix, row_lower, row_upper, constants, lower, upper, integers, products
    cdef readonly double offset
    # Where each of these happened first, or 0.
    cdef readonly int64_t unhalved_line, d_exponent_line

    cdef Names objectives

    def __init__(self, text, bint spaced, int64_t max_names, int64_t max_entries):
        LpSections.__init__(self, text, spaced, max_names)
        self.rows, self.objectives = Names(self, "rows", max_names), Names(self, "objectives", 1)
        (self.costs, self.matrix, self.row_lower, self.row_upper, self.constants, self.lower, self.upper, self.integers,
         self.products) = [Entries(self, max_entries) for _ in range(9)]

    def parse(self):
        with nogil:
            self.token.line = 1
            self.rewind(self.token)
            self.advance()
            self.read_objective()
            while self.section != END:
                if self.at_header():
                    self.read_header()
                elif self.section == CONSTRAINTS:
                    self.read_constraint()
                elif self.section == BOUNDS:
                    self.read_bound()
                else:
                    self.read_listed()
            if self.token.kind != END_OF_TEXT:
                self.refuse("{} comes after End")

    cdef int read_objective(self) except -1 nogil:
        self.read_sense()
        self.read_label(self.objectives)
        if not self.at_header():
            self.read_terms(OBJECTIVE)
        if not self.section_word():
            self.refuse("expected +, - or a section such as Subject To, and found {}")
        return self.read_header()

    # Expressions

    cdef double read_signs(self) except 0 nogil:
        cdef double sign = 1
        while is_sign(self.token.kind):
            if self.token.kind == MINUS:
                sign = -sign
            self.advance()
        return sign

    cdef int32_t read_column(self) except -1 nogil:
        if self.token.kind != WORD or (self.next.kind == COLON and not self.next.leads):
            self.refuse("expected a variable, and found {}")
        cdef int32_t column = self.columns.intern(self.token.span)
        self.advance()
        return column

    cdef int read_coefficient(self, double* value) except -1 nogil:
        """Multiply by the number here, if there is one. Return whether a variable must follow."""
        cdef Token wide = self.token, after
        cdef bint signed_exponent
        if self.token.kind != NUMBER:
            return True
        if self.with_d_exponent(&wide):
            # 4D0 x has one reading. 4D+0 x could also be 4 D + 0 x, but nobody spaces it so.
            signed_exponent = self.next.span.stop < wide.span.stop
            self.follow(wide, &after)
            if signed_exponent or (after.kind == WORD and not after.leads):
                self.rewind(wide)
            if signed_exponent:
                self.d_exponent_line = self.d_exponent_line or self.line
        if isinf(self.token.value):
            self.refuse("the coefficient {} is not finite")
        value[0] *= self.token.value
        self.advance()
        if self.token.kind == TIMES:
            self.advance()
            return True
        return self.token.kind == WORD and not (self.token.leads and self.section < CONSTRAINTS and self.at_header())

    cdef int read_terms(self, int32_t row) except -1 nogil:
        cdef double value
        while True:
            value = self.read_signs()
            if self.token.kind == OPEN and row == OBJECTIVE:
                self.read_bracket(value)
            elif self.token.kind == OPEN:
                self.refuse("quadratic constraints are not supported")
            elif self.read_coefficient(&value):
                if row == OBJECTIVE:
                    self.costs.add(0, self.read_column(), value)
                else:
                    self.matrix.add(row, self.read_column(), value)
            elif row == OBJECTIVE:
                self.offset += value
            elif value != 0:
                self.constants.add(row, 0, value)
            if self.token.kind == TIMES or self.token.kind == POWER:
                if row != OBJECTIVE:
                    self.refuse("quadratic constraints are not supported")
                self.refuse("a quadratic term belongs inside [ ] / 2")
            if not is_sign(self.token.kind):
                return 0

    cdef int read_bracket(self, double sign) except -1 nogil:
        cdef Py_ssize_t k, first = self.products.count
        self.advance()
        while self.token.kind != CLOSE:
            if self.products.count > first and not is_sign(self.token.kind):
                self.refuse("expected +, - or ], and found {}")
            self.read_product(sign * self.read_signs())
        if self.next.kind != OVER:
            self.unhalved_line = self.unhalved_line or self.line
            return self.advance()
        self.advance()
        self.advance()
        for k in range(first, self.products.count):
            self.products.value[k] /= 2
        return self.read_two("expected 2 after ] /, and found {}")

    cdef int read_product(self, double value) except -1 nogil:
        self.read_coefficient(&value)
        cdef int32_t first = self.read_column(), second = first
        if self.token.kind == TIMES:
            self.advance()
            second = self.read_column()
        elif self.token.kind == POWER:
            self.advance()
            self.read_two("expected the power 2, and found {}")
        else:
            self.refuse("expected * or ^ in a quadratic term, and found {}")
        return self.products.add(first, second, value)

    cdef int read_two(self, const char* cause) except -1 nogil:
        cdef Token number = self.token
        if number.kind == NUMBER:
            self.with_d_exponent(&number)
        if number.kind != NUMBER or number.value != 2:
            self.refuse(cause)
        self.rewind(number)
        return self.advance()

    # Constraints and bounds

    cdef int try_value(self, double* value) except -1 nogil:
        """Read signs and then a number or infinity, and say whether one was there."""
        cdef double sign = self.read_signs()
        if self.token.kind == NUMBER:
            if self.with_d_exponent(&self.token):
                self.rewind(self.token)
            value[0] = sign * self.token.value
        elif self.token.kind == WORD and self.is_infinity(self.token.span):
            value[0] = sign * INFINITY
        else:
            return False
        self.advance()
        return True

    cdef int read_left_side(self, double* value) except -1 nogil:
        """Read `value <=` if it is there, and return the comparison as seen from the right; or else 0."""
        cdef Token start = self.token
        cdef Token word = self.next if is_sign(start.kind) and self.section == CONSTRAINTS else start
        if word.kind == WORD and not (self.is_infinity(word.span) and self.columns.find(word.span) < 0):
            return 0
        if not (self.try_value(value) and is_comparison(self.token.kind)):
            self.rewind(start)
            return 0
        cdef Kind kind = self.token.kind
        self.advance()
        return GREATER if kind == LESS else LESS if kind == GREATER else EQUAL

    cdef int read_right_side(self, int left, Entries lower, Entries upper, int32_t index) except -1 nogil:
        cdef double value
        cdef Kind kind = self.token.kind
        if not is_comparison(kind):
            self.refuse("expected <=, >= or =, and found {}")
        if left and (left == <int>kind or left == EQUAL or kind == EQUAL):
            self.refuse("the two comparisons must both be <= or both be >=")
        self.advance()
        if not self.try_value(&value):
            self.refuse("{} is not a number: the right side of a comparison must be one")
        return self.add_side(kind, value, lower, upper, index)

    cdef int add_side(self, int kind, double value, Entries lower, Entries upper, int32_t index) except -1 nogil:
        self.line = self.previous_line
        if kind != LESS:
            lower.add(index, 0, value)
        if kind != GREATER:
            upper.add(index, 0, value)
        self.line = self.token.line
        return 0

    cdef int at_boundary(self) except -1 nogil:
        """Whether a label or a section begins here."""
        return (self.token.kind == WORD and self.next.kind == COLON) or self.at_header()

    cdef int only_a_value_follows(self) except -1 nogil:
        cdef double value
        cdef Token start = self.token
        cdef bint empty = self.try_value(&value) and self.at_boundary()
        self.rewind(start)
        return empty

    cdef int read_constraint(self) except -1 nogil:
        cdef double value
        cdef int32_t row = self.read_label(self.rows)
        cdef Token start = self.token
        cdef int left = self.read_left_side(&value)
        if left and self.only_a_value_follows():  # as in 0 >= 5
            left = 0
            self.rewind(start)
        if left:
            self.add_side(left, value, self.row_lower, self.row_upper, row)
        if left or not is_comparison(self.token.kind):
            self.read_terms(row)
        if self.token.kind == COLON:
            self.refuse("SOS constraints are not supported, and a label takes one colon")
        if not left and not is_comparison(self.token.kind):
            self.refuse("expected +, -, <=, >= or =, and found {}")
        if is_comparison(self.token.kind):
            self.read_right_side(left, self.row_lower, self.row_upper, row)
        if self.spells(self.token.span, ";"):
            return self.advance()
        # Otherwise the terms after the number in `x >= 2 + y` would pass for the start of the next constraint.
        if not (self.token.leads or self.at_boundary()):
            self.refuse("the constraint should end before {}: its right side is one number")
        return 0

    cdef int read_bound(self) except -1 nogil:
        cdef double value
        cdef int left = self.read_left_side(&value)
        cdef int32_t column = self.read_column()
        if left:
            self.add_side(left, value, self.lower, self.upper, column)
            if is_comparison(self.token.kind):
                self.read_right_side(left, self.lower, self.upper, column)
        elif self.spells(self.token.span, "free"):
            self.lower.add(column, 0, -INFINITY)
            self.upper.add(column, 0, INFINITY)
            self.advance()
        else:
            self.read_right_side(0, self.lower, self.upper, column)
        return 0

    cdef int read_listed(self) except -1 nogil:
        if self.section == SEMI:
            self.refuse("semi-continuous variables are not supported")
        if self.section == SOS:
            self.refuse("SOS constraints are not supported")
        if self.token.kind != WORD:
            self.refuse("expected a variable, and found {}")
        self.listed.intern(self.token.span)
        self.integers.add(self.columns.intern(self.token.span), self.section == BINARIES, 0)
        return self.advance()

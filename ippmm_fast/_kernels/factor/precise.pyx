# distutils: extra_compile_args = -ffp-contract=off
"""L D L' and its solves in twice the digits of a double, on one thread.

Without pivoting, the factor of a quasi-definite matrix loses as many digits as the product of its two penalties has
zeros. With twice as many to lose, both penalties can be as small as round-off in the data.
"""

cimport numpy as cnp
from libc.math cimport fabs, isfinite
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from ..base.arrays cimport Links, f64, links_of, work_f64, work_i32
from ..base.watch cimport Watch
from .inverse cimport Inverse
from .symbolic cimport Panel, Symbolic, Update

cnp.import_array()

cdef extern from "pairs.h" nogil:
    ctypedef struct Pair:
        double high, low
    Pair pair_add(Pair a, Pair b)
    Pair pair_times(Pair a, Pair b)
    Pair pair_reciprocal(Pair a)
    void pairs_subtract(int64_t n, Pair t, const Pair* x, Pair* y)
    void pairs_scatter(int64_t n, Pair t, const Pair* x, const int32_t* rows, Pair* y)
    Pair pairs_gather(int64_t n, Pair t, const Pair* x, const int32_t* rows, const Pair* y)

cdef enum:
    POLL_WORK = 1000000  # multiplications between looks at the watch


cdef class PreciseLdl(Inverse):
    """`signs` has +1 or -1 for each column of the factor. The panels are laid out as those of Ldl."""

    cdef list owner
    cdef Symbolic symbolic
    cdef Watch watch
    cdef const double* signs
    cdef Pair* values  # with D on the diagonal
    cdef Pair* reciprocal
    cdef Pair* work
    cdef int32_t* position  # of each row in the panel that is being computed

    def __init__(self, Symbolic symbolic, signs, Watch watch):
        self.owner, self.symbolic, self.watch, self.size = [signs], symbolic, watch, symbolic.size
        self.signs = f64(signs, self.size)
        self.values = <Pair*>work_f64(self.owner, 2 * symbolic.entries)
        self.reciprocal = <Pair*>work_f64(self.owner, 4 * <int64_t>self.size)
        self.work = self.reciprocal + self.size
        self.position = work_i32(self.owner, self.size)

    cdef void load(self, const Panel* panel, Links lower, const double* matrix) noexcept nogil:
        cdef Pair* T = self.values + panel.values
        cdef int64_t ld = panel.height, p
        cdef int32_t i, j
        for i in range(panel.height):
            self.position[self.symbolic.rows[panel.rows + i]] = i
        memset(T, 0, ld * panel.width * sizeof(Pair))
        for j in range(panel.width):
            for p in range(lower.start[panel.first + j], lower.start[panel.first + j + 1]):
                T[j * ld + self.position[lower.index[p]]].high = matrix[p]

    cdef int64_t take_update(self, const Panel* panel, Update update) noexcept nogil:
        """Returns its multiplications."""
        cdef const Panel* source = self.symbolic.panels + update.source
        cdef const int32_t* rows = self.symbolic.rows + source.rows
        cdef const Pair* L
        cdef Pair* target
        cdef int32_t i, j, k
        for j in range(update.begin, update.begin + update.count):
            memset(self.work + j, 0, (source.height - j) * sizeof(Pair))
            for k in range(source.width):
                L = self.values + source.values + <int64_t>k * source.height
                if L[j].high != 0:
                    pairs_subtract(source.height - j, pair_times(L[j], L[k]), L + j, self.work + j)
            target = self.values + panel.values + <int64_t>(rows[j] - panel.first) * panel.height
            for i in range(j, source.height):
                target[self.position[rows[i]]] = pair_add(target[self.position[rows[i]]], self.work[i])
        return <int64_t>update.count * source.width * (source.height - update.begin)

    cdef bint finish(self, const Panel* panel, bint any_sign) noexcept nogil:
        """False if a pivot is lost."""
        cdef Pair* T = self.values + panel.values
        cdef Pair* column
        cdef int64_t ld = panel.height
        cdef int32_t i, j, k
        for j in range(panel.width):
            column = T + j * ld
            for k in range(j):
                pairs_subtract(ld - j, pair_times(T[k * ld + j], T[k * ld + k]), T + k * ld + j, column + j)
            if not (isfinite(column[j].high)
                    and (fabs(column[j].high) if any_sign else column[j].high * self.signs[panel.first + j]) > 0):
                return False
            self.reciprocal[panel.first + j] = pair_reciprocal(column[j])
            for i in range(j + 1, ld):
                column[i] = pair_times(column[i], self.reciprocal[panel.first + j])
        return True

    def factorize(self, values, bint any_sign=False):
        """As Ldl's, but a lost pivot raises FloatingPointError, so the number of repairs is 0."""
        cdef Links lower = links_of(self.symbolic.lower)
        cdef const double* matrix = f64(values, lower.start[self.size])
        cdef const Panel* panel
        cdef bint going = True
        cdef int64_t p, work = 0
        cdef int32_t index = 0
        with nogil:
            while going and index < self.symbolic.panel_count:
                panel = self.symbolic.panels + index
                self.load(panel, lower, matrix)
                for p in range(self.symbolic.update_start[index], self.symbolic.update_start[index + 1]):
                    work += self.take_update(panel, self.symbolic.updates[p])
                    if work > POLL_WORK:
                        work, going = 0, not self.watch.poll()
                        if not going:
                            break
                going, index = going and self.finish(panel, any_sign), index + 1
        self.watch.check()
        if not going:
            raise FloatingPointError("the precise factor lost a pivot")
        return 0

    cdef void apply(self, double* x) noexcept nogil:
        cdef Pair* v = self.work
        cdef const Panel* panel
        cdef int32_t index, j, column
        for j in range(self.size):
            v[j] = Pair(x[j], 0)
        for index in range(self.symbolic.panel_count):
            panel = self.symbolic.panels + index
            for j in range(panel.width):
                column = panel.first + j
                pairs_scatter(panel.height - j - 1, v[column], self.below(panel, j), self.rows_below(panel, j), v)
                v[column] = pair_times(v[column], self.reciprocal[column])
        for index in range(self.symbolic.panel_count - 1, -1, -1):
            panel = self.symbolic.panels + index
            for j in range(panel.width - 1, -1, -1):
                column = panel.first + j
                v[column] = pairs_gather(panel.height - j - 1, v[column], self.below(panel, j),
                                         self.rows_below(panel, j), v)
                x[column] = v[column].high

    cdef const Pair* below(self, const Panel* panel, int64_t j) noexcept nogil:
        return self.values + panel.values + j * (panel.height + 1) + 1

    cdef const int32_t* rows_below(self, const Panel* panel, int64_t j) noexcept nogil:
        return self.symbolic.rows + panel.rows + j + 1

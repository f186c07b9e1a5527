"""A sparse LU with Forrest-Tomlin updates. It knows no LP.

Each column of the basis has a slot, and the slots are in pivot order, so L and U are triangular as they stand. An
update empties one slot and opens a new one at the end: its spike is a new column of U, and its row eta a new row of L.
The entries of an emptied slot stay in U, and count for nothing because its `inverse` is zero.

The matrix must have entries of about 1 at most, and end in the columns of -I, which complete a basis that lacks rank.
Work is counted in about the time of one entry of a sparse solve, so that decisions that rest on it repeat exactly.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32, work_f64, work_i32
from ..base.blas cimport dgemm, dtrsm
from ..base.dense cimport axpby
from ..base.watch cimport Watch
from .bits cimport leading_zeros, lowest_bit, new_bits, next_word, previous_word, set_bit, words_for, words_read

cnp.import_array()

cdef double TINY = 1e-14  # what cancellation leaves of numbers near 1
cdef double LEAST_ROW_SINGLETON = 1e-4  # a smaller one must pass the threshold, or L's entries would spoil the updates
# Room for updates. The counted work usually asks for a new factorization well before.
cdef int32_t LEAST_UPDATES = 100, ROWS_PER_UPDATE = 8
cdef double POLL_WORK = 1e6  # about a millisecond


class FactorTooLarge(MemoryError):
    """The factors do not fit in the memory that they were allowed."""


include "lines.pxi"
include "singletons.pxi"
include "long_lines.pxi"
include "markowitz.pxi"
include "dense_finish.pxi"
include "solves.pxi"


cdef void open_lu(Lu* lu, int32_t m, int32_t most_offered, list owner) except *:
    """`lu` must be zeroed. The caller sets `watch` and `bytes_left`, and ends with `close_lu`."""
    cdef int32_t slots = m + LEAST_UPDATES + m // ROWS_PER_UPDATE
    cdef Py_ssize_t wide = max(most_offered, m) + 1, tall = slots + 1
    cdef Active* a = &lu.active
    lu.m, lu.size, lu.capacity = m, m, slots
    cdef int32_t* ints = work_i32(owner, 11 * tall + 6 * wide)
    lu.column, lu.row, lu.slot_of_row, lu.found = ints, ints + tall, ints + 2 * tall, ints + 3 * tall
    lu.spike.index, lu.partial.index = ints + 4 * tall, ints + 5 * tall
    a.row_length, a.mark, a.by_column.first = ints + 7 * tall, ints + 8 * tall, ints + 9 * tall
    a.by_row.after, a.by_row.before = ints + 10 * tall, ints + 6 * tall
    ints += 11 * tall
    a.column_length, a.slot_of_column, a.stack, a.by_row.first = ints, ints + wide, ints + 2 * wide, ints + 3 * wide
    a.by_column.after, a.by_column.before = ints + 4 * wide, ints + 5 * wide
    lu.inverse = work_f64(owner, 4 * tall + wide)
    lu.scratch, lu.spike.value, lu.partial.value = lu.inverse + tall, lu.inverse + 2 * tall, lu.inverse + 3 * tall
    a.largest = lu.inverse + 4 * tall
    lu.bits = new_bits(owner, slots)
    open_lines(&lu.L, slots, owner)
    open_lines(&lu.Lt, slots, owner)
    open_lines(&lu.U, slots, owner)
    open_lines(&lu.Ut, slots, owner)
    open_lines(&a.columns, wide, owner)
    open_lines(&a.tables, wide, owner)
    open_lines(&a.rows, m, owner)
    open_lines(&a.pivot_rows, m, owner)


cdef void close_lu(Lu* lu) noexcept nogil:
    close_lines(&lu.L)
    close_lines(&lu.Lt)
    close_lines(&lu.U)
    close_lines(&lu.Ut)
    close_lines(&lu.active.columns)
    close_lines(&lu.active.tables)
    close_lines(&lu.active.rows)
    close_lines(&lu.active.pivot_rows)


cdef void raise_fault(Lu* lu) except *:
    """After a fault the factors are of no use, and the fault stays."""
    if lu.fault == NO_MEMORY:
        raise MemoryError("the factors of the basis could not be allocated")
    if lu.fault == OVER_LIMIT:
        raise FactorTooLarge("the factors of the basis do not fit in the memory limit")
    if lu.fault == STOPPED:
        (<Watch>lu.watch).check()


cdef inline bint must_stop(Lu* lu, double* next_poll) noexcept nogil:
    if lu.work > next_poll[0]:
        next_poll[0] = lu.work + POLL_WORK
        if (<Watch>lu.watch).poll():
            lu.fault = STOPPED
    return lu.fault != NO_FAULT


cdef int32_t factorize(
    Lu* lu, const Columns* A, const int32_t* offered, int32_t count, double threshold, double least
) noexcept nogil:
    """Factor a basis made of as many of the offered columns, all different, as are independent.

    A column is dependent once its active entries are below `least`. Returns the number taken, or -1 on a fault.
    """
    cdef Active* a = &lu.active
    cdef double before = lu.work, next_poll = lu.work + POLL_WORK
    cdef int32_t row = 0, column = 0
    a.offered, a.count, a.threshold, a.least = offered, count, threshold, least
    a.rank = lu.L.used = 0
    if not list_rows(lu, A) or must_stop(lu, &next_poll):
        return -1
    take_column_singletons(lu, A)
    take_row_singletons(lu, A)
    a.singletons = a.rank
    if not load_nucleus(lu, A):
        return -1
    while a.columns_left:
        if has_filled_in(lu):
            finish_densely(lu)
        else:
            choose_pivot(lu, &row, &column)
            if row < 0:
                drop_column(a, column)
            else:
                eliminate(lu, row, column)
        if must_stop(lu, &next_poll):
            return -1
    if not assemble(lu, A):
        return -1
    lu.size, lu.partial_slot = lu.m, -1
    lu.work += 38.0 * lu.m + 8.0 * (lu.L.used + lu.U.used)
    lu.factor_work, lu.update_work = lu.work - before, 0
    return a.rank


cdef bint assemble(Lu* lu, const Columns* A) noexcept nogil:
    """Complete the basis, and store L and U by slots, each in both directions."""
    cdef Active* a = &lu.active
    cdef Lines* upper = &a.pivot_rows
    cdef int32_t* counts = lu.found
    cdef int32_t slot = a.rank, i, k, p, first
    cdef int64_t entries = upper.used
    for i in range(lu.m):
        counts[i] = 0
        if lu.slot_of_row[i] < 0:
            lu.slot_of_row[i], lu.row[slot], lu.column[slot], lu.inverse[slot] = slot, i, A.count - lu.m + i, -1
            begin_line(&lu.L, slot, 0)
            slot += 1
    for p in range(lu.L.used):
        lu.L.index[p] = lu.slot_of_row[lu.L.index[p]]
    for k in range(a.singletons, a.rank):
        for p in range(upper.span[k].start, upper.span[k].end):
            slot = upper.index[p] = a.slot_of_column[upper.index[p]]
            if slot >= 0:
                counts[slot] += 1
    for slot in range(a.rank):
        entries += A.start[lu.column[slot] + 1] - A.start[lu.column[slot]]
    lu.U.used = 0
    if not reserve(lu, &lu.U, entries):
        return False
    for slot in range(lu.m):
        begin_line(&lu.U, slot, 0)
        if slot < a.rank:
            first = min(slot, a.singletons)
            for p in range(A.start[lu.column[slot]], A.start[lu.column[slot] + 1]):
                if lu.slot_of_row[A.index[p]] < first:
                    append(&lu.U, slot, lu.slot_of_row[A.index[p]], A.value[p])
            lu.U.used = lu.U.span[slot].end + counts[slot]
    for k in range(a.singletons, a.rank):
        for p in range(upper.span[k].start, upper.span[k].end):
            if upper.index[p] >= 0:
                append(&lu.U, upper.index[p], k, upper.value[p])
    return transpose(lu, &lu.L, &lu.Lt, 0) and transpose(lu, &lu.U, &lu.Ut, 2)


cdef inline void add_entry(Lu* lu, Lines* along, Lines* across, int32_t new, int32_t i, double value) noexcept nogil:
    if widen(lu, across, i, 1):
        append(along, new, i, value)
        append(across, i, new, value)
        along.span[new].added += 1
        across.span[i].added += 1
        lu.update_work += VISIT * (i >= lu.m)


cdef double replace(Lu* lu, int32_t slot, int32_t column, double pivot) noexcept nogil:
    """Empty `slot`, and put the column of the last `take_spike` in a new one. `size` must be below `capacity`.

    `pivot` is the inverse times that column, in `slot`. Returns its relative difference from the pivot as the update
    finds it, which measures the error of the factors.
    """
    cdef int32_t new = lu.size, i, k
    cdef double* x = lu.scratch
    cdef double diagonal = 1 / lu.inverse[slot], product = 0
    if lu.partial_slot != slot:
        for k in range(solve_partially(lu, slot)):
            x[lu.found[k]] = 0
    if not (reserve(lu, &lu.Lt, lu.partial.count) and reserve(lu, &lu.U, lu.spike.count)):
        return INFINITY
    begin_line(&lu.L, new, 0)
    begin_line(&lu.Lt, new, lu.partial.count)
    begin_line(&lu.U, new, lu.spike.count)
    begin_line(&lu.Ut, new, 0)
    for k in range(lu.partial.count):
        i = lu.partial.index[k]
        x[i] = lu.partial.value[k]
        add_entry(lu, &lu.Lt, &lu.L, new, i, -1 if i == slot else -x[i] * diagonal)
    for k in range(lu.spike.count):
        i = lu.spike.index[k]
        product += x[i] * lu.spike.value[k]
        if i != slot:
            add_entry(lu, &lu.U, &lu.Ut, new, i, lu.spike.value[k])
    for k in range(lu.partial.count):
        x[lu.partial.index[k]] = 0
    lu.L.span[new].added = lu.Ut.span[new].added = VISIT
    lu.inverse[new], lu.inverse[slot] = 1 / (diagonal * pivot), 0
    lu.column[new], lu.column[slot] = column, -1
    lu.size, lu.partial_slot = new + 1, -1
    lu.work += 8 * (lu.spike.count + lu.partial.count)
    return INFINITY if lu.fault else fabs(product - pivot) / fabs(pivot)


cdef class Factors:
    """The LU by itself. Vectors by slots follow the order of `columns()`."""

    cdef Lu lu
    cdef Columns A
    cdef Vector out
    cdef list owner

    def __cinit__(self, matrix, Watch watch not None, double bytes_left=INFINITY):
        self.A, self.owner = columns_of(matrix), [matrix, watch]
        open_lu(&self.lu, self.A.rows, self.A.count, self.owner)
        self.lu.watch, self.lu.bytes_left = <void*>watch, bytes_left
        self.out = Vector(0, work_i32(self.owner, self.lu.capacity), work_f64(self.owner, self.lu.capacity))

    def __dealloc__(self):
        close_lu(&self.lu)

    @property
    def work(self):
        return self.lu.work

    def factorize(self, offered, double threshold=0.1, double least=1e-10):
        rank = factorize(&self.lu, &self.A, i32(offered, 0), len(offered), threshold, least)
        raise_fault(&self.lu)
        return rank

    def columns(self):
        """The column in each slot, and -1 in the emptied ones."""
        result = new_i32(self.lu.size)
        memcpy(i32(result, 0), self.lu.column, self.lu.size * sizeof(int32_t))
        return result

    cdef object taken(self, int32_t size):
        result = new_f64(size)
        memcpy(f64(result, 0), self.out.value, size * sizeof(double))
        clear(&self.out, self.lu.capacity)
        return result

    def solve(self, index, value):
        take_spike(&self.lu, len(index), i32(index, 0), f64(value, len(index)), &self.out)
        solve_upper(&self.lu, &self.out)
        return self.taken(self.lu.size)

    def solve_transposed(self, rhs):
        solve_transposed(&self.lu, f64(rhs, self.lu.size), &self.out)
        return self.taken(self.lu.m)

    def replace(self, int32_t slot, int32_t column):
        if not (0 <= slot < self.lu.size < self.lu.capacity and 0 <= column < self.A.count):
            raise IndexError("no such slot or column, or no room for an update")
        cdef int32_t p = self.A.start[column]
        take_spike(&self.lu, self.A.start[column + 1] - p, self.A.index + p, self.A.value + p, &self.out)
        solve_upper(&self.lu, &self.out)
        error = replace(&self.lu, slot, column, self.out.value[slot])
        clear(&self.out, self.lu.capacity)
        raise_fault(&self.lu)
        return error

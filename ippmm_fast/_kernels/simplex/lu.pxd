from libc.stdint cimport int32_t, int64_t, uint64_t

from ..base.arrays cimport Columns


# `value` is dense, and zero outside the `count` places in `index`.
cdef struct Vector:
    int32_t count
    int32_t* index
    double* value

# Entry k has the place index[k] and the value value[k].
cdef struct Packed:
    int32_t count
    int32_t* index
    double* value

# Line k holds the entries from start to end, and may grow up to limit.
cdef struct Span:
    int32_t start
    int32_t end
    int32_t added  # the work that updates have added to a use of the line

cdef struct Lines:
    Span* span
    int32_t* limit
    int32_t* index
    double* value
    int64_t used, room

# A doubly linked list of the lines of each length.
cdef struct Buckets:
    int32_t* first
    int32_t* after
    int32_t* before

# What is left to eliminate. Its columns are numbered as they were offered.
cdef struct Active:
    int32_t count, rank, singletons, rows_left, columns_left
    int64_t entries
    const int32_t* offered
    double threshold, least
    Lines columns, rows, pivot_rows, tables
    Buckets by_column, by_row
    int32_t* column_length
    int32_t* row_length
    int32_t* slot_of_column
    int32_t* stack
    int32_t* mark
    double* largest

cdef enum Fault:
    NO_FAULT
    NO_MEMORY
    OVER_LIMIT
    STOPPED

cdef struct Lu:
    int32_t m, size, capacity  # slots: at the factorization, now, and at most
    int32_t* column            # the column in each slot, or -1 once it has been replaced
    int32_t* row               # the row that each of the first m slots pivots on
    int32_t* slot_of_row
    double* inverse            # of U's diagonal, and zero in an emptied slot
    Lines L, Lt, U, Ut
    Packed spike, partial      # what the last kept solves leave for an update
    int32_t partial_slot
    double* scratch
    int32_t* found
    uint64_t* bits
    Active active
    double bytes_left
    void* more_bytes  # a Python function that is asked once, when those run short; or NULL
    double work, factor_work, update_work  # in all; of the last factorization; what updates have added to solves since
    Fault fault
    void* watch


cdef void open_lu(Lu* lu, int32_t m, int32_t most_offered, list owner) except *
cdef void close_lu(Lu* lu) noexcept nogil
cdef void raise_fault(Lu* lu) except *
cdef int32_t factorize(
    Lu* lu, const Columns* A, const int32_t* offered, int32_t count, double threshold, double least
) noexcept nogil
cdef void take_spike(Lu* lu, int32_t count, const int32_t* index, const double* value, Vector* out) noexcept nogil
cdef void solve_upper(Lu* lu, Vector* out) noexcept nogil
cdef void solve(Lu* lu, const Vector* rhs, Vector* out) noexcept nogil
cdef void solve_unit_transposed(Lu* lu, int32_t slot, Vector* out) noexcept nogil
cdef void solve_sparse_transposed(Lu* lu, const Vector* rhs, Vector* out) noexcept nogil
cdef void solve_transposed(Lu* lu, const double* rhs, Vector* out) noexcept nogil
cdef double replace(Lu* lu, int32_t slot, int32_t column, double pivot) noexcept nogil

# Keeps a pivot from costing the length of each dense row and column that it touches.
#
# A long row goes on listing the columns that have left, until `purge`; `row_length` counts those that are active.
# A long column has a hash table from rows to its entries, and its `largest` is only an upper bound. A cell of a table
# has a row as its index, or -1, and the entry's offset in the column as its value. The span's `added` counts the cells
# in use. Only rows that have been pivoted on leave such a column, and nobody asks for those again.

cdef int32_t LONG = 256  # entries. A shorter line is searched about as fast
cdef int32_t FAR_LONGER = 10  # than the other lines. Where all are long, a pivot has work for most of their entries


cdef inline int32_t find(const Lines* lines, int32_t k, int32_t index) noexcept nogil:
    cdef int32_t p = lines.span[k].start
    while lines.index[p] != index:
        p += 1
    return p


cdef inline void strike(Active* a, int32_t i, int32_t j) noexcept nogil:
    a.row_length[i] -= 1
    a.rows.span[i].end -= 1
    a.rows.index[find(&a.rows, i, j)] = a.rows.index[a.rows.span[i].end]


cdef inline void purge(Active* a, int32_t i) noexcept nogil:
    cdef int32_t end = a.rows.span[i].start, p
    if length(&a.rows, i) > a.row_length[i]:
        for p in range(a.rows.span[i].start, a.rows.span[i].end):
            a.rows.index[end] = a.rows.index[p]
            end += a.slot_of_column[a.rows.index[p]] == WAITING
        a.rows.span[i].end = end


cdef inline int32_t leave_row(Active* a, int32_t i, int32_t j) noexcept nogil:
    """Column j must have ceased to be WAITING. Returns the length that was searched."""
    if length(&a.rows, i) > LONG:
        a.row_length[i] -= 1
        return 0
    strike(a, i, j)
    return length(&a.rows, i)


cdef inline bint join_row(Lu* lu, int32_t i, int32_t j) noexcept nogil:
    cdef Active* a = &lu.active
    if not widen(lu, &a.rows, i, 1):
        return False
    a.rows.index[a.rows.span[i].end] = j
    a.rows.span[i].end += 1
    a.row_length[i] += 1
    return True


cdef inline bint has_table(const Active* a, int32_t j) noexcept nogil:
    return length(&a.tables, j) > 0


cdef inline bint is_long_column(const Active* a, int32_t j) noexcept nogil:
    cdef int64_t size = length(&a.columns, j)
    return size > LONG and (has_table(a, j) or size * a.columns_left > FAR_LONGER * a.entries)


cdef inline int32_t cell_of(const Lines* tables, int32_t j, int32_t i) noexcept nogil:
    """The cell that holds row i, or else the empty one that would. Fibonacci hashing, with linear probing."""
    cdef int32_t start = tables.span[j].start, end = tables.span[j].end
    cdef int32_t p = start + <int32_t>((<uint64_t>(<uint32_t>i * <uint32_t>2654435769U) * (end - start)) >> 32)
    while tables.index[p] >= 0 and tables.index[p] != i:
        p = p + 1 if p + 1 < end else start
    return p


cdef inline void measure_column(Active* a, int32_t j) noexcept nogil:
    cdef double largest = 0
    cdef int32_t p
    for p in range(a.columns.span[j].start, a.columns.span[j].end):
        largest = max(largest, fabs(a.columns.value[p]))
    a.largest[j] = largest


cdef bint ready_table(Lu* lu, int32_t j, int32_t more) noexcept nogil:
    """Let column j's table take more rows, and stay at most two thirds full."""
    cdef Active* a = &lu.active
    cdef Lines* tables = &a.tables
    cdef int32_t start = a.columns.span[j].start, count = length(&a.columns, j), cell, k
    cdef int64_t cells = 2 * (<int64_t>count + more)
    if has_table(a, j) and 1.5 * (tables.span[j].added + more) <= length(tables, j):
        return True
    if cells > length(tables, j):
        if not reserve(lu, tables, cells):
            return False
        begin_line(tables, j, <int32_t>cells)
        tables.span[j].end = tables.limit[j]
    memset(tables.index + tables.span[j].start, -1, length(tables, j) * sizeof(int32_t))
    for k in range(count):
        cell = cell_of(tables, j, a.columns.index[start + k])
        tables.index[cell], tables.value[cell] = a.columns.index[start + k], k
    tables.span[j].added = count
    measure_column(a, j)
    lu.work += 5.0 * count + length(tables, j) // 4
    return True


cdef inline double entry_of(Lu* lu, int32_t i, int32_t j) noexcept nogil:
    cdef Active* a = &lu.active
    if is_long_column(a, j) and ready_table(lu, j, 0):
        lu.work += 10
        return a.columns.value[a.columns.span[j].start + <int32_t>a.tables.value[cell_of(&a.tables, j, i)]]
    lu.work += 5 + length(&a.columns, j) // 2
    return a.columns.value[find(&a.columns, j, i)]


cdef bint update_long_column(Lu* lu, int32_t j, int32_t row, int32_t slot) noexcept nogil:
    """As `update_column`, but an entry that cancels stays, as a zero."""
    cdef Active* a = &lu.active
    cdef Lines* tables = &a.tables
    if not (widen(lu, &a.columns, j, length(&lu.L, slot)) and ready_table(lu, j, length(&lu.L, slot))):
        return False
    cdef int32_t* index = a.columns.index + a.columns.span[j].start
    cdef double* value = a.columns.value + a.columns.span[j].start
    cdef int32_t k = <int32_t>tables.value[cell_of(tables, j, row)], last = length(&a.columns, j) - 1, cell, i, q
    cdef double factor = value[k]
    index[k], value[k] = index[last], value[last]
    tables.value[cell_of(tables, j, index[k])] = k
    a.columns.span[j].end -= 1
    lu.work += 30 + 10 * length(&lu.L, slot)
    append(&a.pivot_rows, slot, j, factor)
    for q in range(lu.L.span[slot].start, lu.L.span[slot].end if factor != 0 else 0):
        i = lu.L.index[q]
        cell = cell_of(tables, j, i)
        if tables.index[cell] < 0:
            if not join_row(lu, i, j):
                return False
            tables.index[cell], tables.value[cell] = i, length(&a.columns, j)
            tables.span[j].added += 1
            append(&a.columns, j, i, 0)
            a.entries += 1
        k = <int32_t>tables.value[cell]
        value[k] -= factor * lu.L.value[q]
        if fabs(value[k]) < TINY:
            value[k] = 0
        a.largest[j] = max(a.largest[j], fabs(value[k]))
    if length(&a.columns, j) <= LONG:
        begin_line(tables, j, 0)
        measure_column(a, j)
    return True

# The least and the most that a row can be within the bounds of its columns, and what that implies for a column.


cdef inline void include_term(Extreme* extreme, double term, int32_t j) noexcept nogil:
    if fabs(term) > fabs(extreme.top):
        term, extreme.top, extreme.column = extreme.top, term, j
    extreme.rest += term
    extreme.size += fabs(term)


cdef void measure(State* s, Row* row) noexcept nogil:
    cdef Extreme least = Extreme(0, 0, 0, -1), most = Extreme(0, 0, 0, -1)
    cdef Entry* entry
    cdef Range term
    cdef int32_t k
    tidy(s, &row.line)
    if s.large:
        prefetch_crossing(s, &row.line, True)
    for k in range(row.line.count):
        if k < row.line.count - 2 * AHEAD:
            prefetch(&s.columns[entry_at(s, &row.line, k + 2 * AHEAD).column])
        entry = entry_at(s, &row.line, k)
        term = times(s.columns[entry.column].bounds, entry.value)
        include_term(&least, term.lower, entry.column)
        include_term(&most, term.upper, entry.column)
        if least.rest == -INFINITY and most.rest == INFINITY:
            break
    row.least, row.most, row.line.stale = least, most, False


cdef inline bint can_imply(Row* row) noexcept nogil:
    return finite(row.sides.upper - row.least.rest) or finite(row.sides.lower - row.most.rest)


cdef inline bint implies_bound(State* s, Entry* entry, double direction) noexcept nogil:
    """Whether the entry's row keeps its column within its finite upper (direction > 0) or lower bound."""
    cdef Row* row = &s.rows[entry.row]
    cdef Range bounds = s.columns[entry.column].bounds
    cdef double sign = 1.0 if entry.value * direction > 0 else -1.0
    cdef double side = end(row.sides, sign)
    if not finite(side):
        return False
    if row.line.stale:
        # A long row with few changes waits for its turn, and then wakes the columns that it bounds.
        if not is_due(&row.line):
            return False
        measure(s, row)
        row.line.changes = 0
    cdef Extreme* extreme = &row.least if sign > 0 else &row.most
    cdef double others = extreme.rest, size = extreme.size
    if extreme.column != entry.column:
        others += extreme.top - entry.value * end(bounds, -direction)
        size += fabs(extreme.top)
    cdef double excess = sign * (side - others - entry.value * end(bounds, direction))
    return finite(others) and excess <= ROUND_OFF * (size + fabs(side) + row.noise)


cdef bint is_implied(State* s, int32_t j, double direction) noexcept nogil:
    """Whether the model stays the same without the column's upper (direction > 0) or lower bound."""
    cdef Line* line = &s.columns[j].line
    cdef Entry* entry
    cdef int32_t k, stale
    if not finite(end(s.columns[j].bounds, direction)):
        return True
    # The rows that need no measuring go first.
    for stale in range(2):
        for k in range(tidy(s, line)):
            entry = entry_at(s, line, k)
            if s.rows[entry.row].line.stale == stale and implies_bound(s, entry, direction):
                return True
    return False


cdef inline bint is_implied_free(State* s, int32_t j) noexcept nogil:
    return is_implied(s, j, -1) and is_implied(s, j, 1)


cdef void wake_bounded_columns(State* s, Row* row) noexcept nogil:
    cdef Entry* entry
    cdef Column* column
    cdef int32_t k
    if s.column_queue.count >= s.n:
        return
    for k in range(tidy(s, &row.line)):
        entry = entry_at(s, &row.line, k)
        column = &s.columns[entry.column]
        if column.line.queued:
            continue
        if (finite(column.bounds.lower) and implies_bound(s, entry, -1)
                or finite(column.bounds.upper) and implies_bound(s, entry, 1)):
            touch_column(s, entry.column)

# Elimination of the nucleus, by Markowitz's rule with a threshold on each column.
#
# `columns` holds the active entries and `rows` their pattern. Each active line is in the bucket of its length, and
# a column's `largest` is the size of its largest entry.

cdef int32_t SEARCHED_LINES = 4  # Zlatev's limit: a longer search finds little less fill
cdef int32_t MOST_REFUSED = 40  # rows that offer no pivot, after which only columns are searched: those always do


cdef inline void link(Buckets* buckets, int32_t k, int32_t size) noexcept nogil:
    cdef int32_t following = buckets.first[size]
    buckets.first[size], buckets.after[k], buckets.before[k] = k, following, -1 - size
    if following >= 0:
        buckets.before[following] = k


cdef inline void unlink(Buckets* buckets, int32_t k) noexcept nogil:
    cdef int32_t previous = buckets.before[k], following = buckets.after[k]
    if previous >= 0:
        buckets.after[previous] = following
    else:
        buckets.first[-1 - previous] = following
    if following >= 0:
        buckets.before[following] = previous


cdef bint load_nucleus(Lu* lu, const Columns* A) noexcept nogil:
    cdef Active* a = &lu.active
    cdef int32_t i, j, p
    a.entries = a.rows_left = a.columns_left = a.columns.used = a.rows.used = a.pivot_rows.used = a.tables.used = 0
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING:
            if a.column_length[j] == 0:
                a.slot_of_column[j] = DROPPED
            else:
                a.entries += a.column_length[j]
                a.columns_left += 1
    if a.entries == 0:
        return True
    if not (reserve(lu, &a.columns, a.entries + <int64_t>SPARE * a.columns_left)
            and reserve(lu, &a.rows, a.entries + <int64_t>SPARE * (lu.m - a.rank))):
        return False
    memset(a.by_column.first, -1, (lu.m + 1) * sizeof(int32_t))
    memset(a.by_row.first, -1, (max(a.count, lu.m) + 1) * sizeof(int32_t))
    for i in range(lu.m):
        a.mark[i] = -1
        if lu.slot_of_row[i] < 0:
            begin_line(&a.rows, i, a.row_length[i] + SPARE)
            link(&a.by_row, i, a.row_length[i])
            a.rows_left += a.row_length[i] > 0
    for j in range(a.count - 1, -1, -1):
        if a.slot_of_column[j] == WAITING:
            begin_line(&a.columns, j, a.column_length[j] + SPARE)
            begin_line(&a.tables, j, 0)
            link(&a.by_column, j, a.column_length[j])
            a.largest[j] = 0
            for p in range(A.start[a.offered[j]], A.start[a.offered[j] + 1]):
                if lu.slot_of_row[A.index[p]] < 0:
                    append(&a.columns, j, A.index[p], A.value[p])
                    append(&a.rows, A.index[p], j, 0)
                    a.largest[j] = max(a.largest[j], fabs(A.value[p]))
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING and a.largest[j] < a.least:
            drop_column(a, j)
    return True


cdef inline void relink_row(Active* a, int32_t i) noexcept nogil:
    link(&a.by_row, i, a.row_length[i])
    a.rows_left -= a.row_length[i] == 0


cdef void drop_column(Active* a, int32_t j) noexcept nogil:
    """It depends on the columns that have been pivoted on."""
    cdef int32_t i, p
    a.slot_of_column[j] = DROPPED
    unlink(&a.by_column, j)
    for p in range(a.columns.span[j].start, a.columns.span[j].end):
        i = a.columns.index[p]
        unlink(&a.by_row, i)
        leave_row(a, i, j)
        relink_row(a, i)
    a.entries -= length(&a.columns, j)
    a.columns_left -= 1


cdef void choose_pivot(Lu* lu, int32_t* row, int32_t* column) noexcept nogil:
    """Some column must be active. Among equal counts the larger entry wins. No row means a dependent column."""
    cdef Active* a = &lu.active
    cdef int32_t size = 0, searched = 0, i, j, p
    cdef double best = INFINITY, merit, entry
    while size < max(lu.m, a.count):
        size += 1
        if size > LONG and best < (size - 1.0) * (size - 1) + 1:
            return
        j = a.by_column.first[size] if size <= lu.m else -1
        while j >= 0:
            if has_table(a, j):
                measure_column(a, j)
                if a.largest[j] < a.least:
                    row[0], column[0] = -1, j
                    return
            for p in range(a.columns.span[j].start, a.columns.span[j].end):
                entry, i = fabs(a.columns.value[p]), a.columns.index[p]
                merit = (size - 1.0) * (a.row_length[i] - 1) + 1 / (1 + entry)
                if merit < best and entry >= a.threshold * a.largest[j]:
                    best, row[0], column[0] = merit, i, j
            searched += 1
            lu.work += 3 * size
            if searched >= SEARCHED_LINES or best < (size - 1.0) * (size - 1) + 1:
                return
            j = a.by_column.after[j]
        i = a.by_row.first[size]
        while i >= 0 and searched < MOST_REFUSED:
            purge(a, i)
            for p in range(a.rows.span[i].start, a.rows.span[i].end):
                j = a.rows.index[p]
                merit = (size - 1.0) * (length(&a.columns, j) - 1)
                if merit < best:
                    entry = fabs(entry_of(lu, i, j))
                    merit += 1 / (1 + entry)
                    if merit < best and entry >= max(a.threshold * a.largest[j], a.least):
                        best, row[0], column[0] = merit, i, j
            searched += 1
            if best < INFINITY and (searched >= SEARCHED_LINES or best < size * (size - 1.0) + 1):
                return
            i = a.by_row.after[i]


cdef bint eliminate(Lu* lu, int32_t row, int32_t column) noexcept nogil:
    cdef Active* a = &lu.active
    cdef int32_t below = length(&a.columns, column) - 1, beside = a.row_length[row] - 1, i, j, k, p
    if not (reserve(lu, &lu.L, below) and reserve(lu, &a.pivot_rows, beside)):
        return False
    cdef int32_t slot = take_slot(lu, row, column, a.columns.value[find(&a.columns, column, row)], below)
    unlink(&a.by_column, column)
    for p in range(a.columns.span[column].start, a.columns.span[column].end):
        i = a.columns.index[p]
        unlink(&a.by_row, i)
        lu.work += 10 + leave_row(a, i, column) // 4
        if a.columns.value[p] == 0:
            relink_row(a, i)
        elif i != row:
            append(&lu.L, slot, i, a.columns.value[p] * lu.inverse[slot])
    lu.L.used = lu.L.limit[slot] = lu.L.span[slot].end
    purge(a, row)
    a.entries -= below + 1 + beside
    a.rows_left -= 1
    a.columns_left -= 1
    begin_line(&a.pivot_rows, slot, beside)
    for k in range(beside):
        j = a.rows.index[a.rows.span[row].start + k]
        unlink(&a.by_column, j)
        if not (update_long_column(lu, j, row, slot) if is_long_column(a, j) else update_column(lu, j, row, slot)):
            return False
        link(&a.by_column, j, length(&a.columns, j))
    for p in range(lu.L.span[slot].start, lu.L.span[slot].end):
        relink_row(a, lu.L.index[p])
    for p in range(a.pivot_rows.span[slot].start, a.pivot_rows.span[slot].end):
        if a.largest[a.pivot_rows.index[p]] < a.least:
            drop_column(a, a.pivot_rows.index[p])
    return True


cdef inline bint update_column(Lu* lu, int32_t j, int32_t row, int32_t slot) noexcept nogil:
    """Move column j's entry in the pivot row to U, and subtract that multiple of the slot's column of L.

    mark[i] is where row i's entry lies in the pool, and is believed only if that place confirms it.
    An entry that cancels in a long row stays, as a zero.
    """
    cdef Active* a = &lu.active
    if not widen(lu, &a.columns, j, length(&lu.L, slot) - 1):
        return False
    cdef int32_t* index = a.columns.index
    cdef double* value = a.columns.value
    cdef int32_t* mark = a.mark
    cdef int32_t start = a.columns.span[j].start, end = a.columns.span[j].end - 1, i, p, q
    for p in range(start, end + 1):
        mark[index[p]] = p
    p = mark[row]
    cdef double factor = value[p], largest = 0
    append(&a.pivot_rows, slot, j, factor)
    index[p], value[p] = index[end], value[end]
    mark[index[p]] = p
    cdef int32_t before = end, last = lu.L.span[slot].end if factor != 0 else 0
    for q in range(lu.L.span[slot].start, last):
        i = lu.L.index[q]
        p = mark[i]
        if start <= p < before and index[p] == i:
            value[p] -= factor * lu.L.value[q]
        else:
            if not join_row(lu, i, j):
                return False
            index[end], value[end] = i, -factor * lu.L.value[q]
            end += 1
    for q in range(lu.L.span[slot].start, lu.L.span[slot].end):
        i = lu.L.index[q]
        p = mark[i]
        if start <= p < min(before, end) and index[p] == i and fabs(value[p]) < TINY:
            if length(&a.rows, i) > LONG + <int64_t>FAR_LONGER * length(&lu.L, slot):
                value[p] = 0
                continue
            strike(a, i, j)
            end -= 1
            index[p], value[p] = index[end], value[end]
            mark[index[p]] = p
    for p in range(start, end):
        largest = max(largest, fabs(value[p]))
    a.entries += end - before
    a.columns.span[j].end, a.largest[j] = end, largest
    lu.work += 20 + 1.5 * (end - start) + 4 * length(&lu.L, slot)
    return True

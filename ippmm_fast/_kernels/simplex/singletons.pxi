# The pivots that need no arithmetic. They leave every other entry as it is in A.
#
# A row is active while its slot is -1. A column's slot is WAITING until it is pivoted on or DROPPED.

cdef enum:
    WAITING = -1
    DROPPED = -2


cdef inline int32_t take_slot(Lu* lu, int32_t i, int32_t j, double pivot, int32_t multipliers) noexcept nogil:
    """Pivot on row i of offered column j, with room in L that must have been reserved."""
    cdef int32_t slot = lu.active.rank
    lu.active.rank += 1
    lu.active.slot_of_column[j] = lu.slot_of_row[i] = slot
    lu.row[slot], lu.column[slot], lu.inverse[slot] = i, lu.active.offered[j], 1 / pivot
    begin_line(&lu.L, slot, multipliers)
    return slot


cdef bint list_rows(Lu* lu, const Columns* A) noexcept nogil:
    """Pivot on the columns with one entry, and list the other columns in the rows that are left."""
    cdef Active* a = &lu.active
    cdef int32_t i, j, p, column
    cdef int64_t entries = 0
    for i in range(lu.m):
        lu.slot_of_row[i], a.row_length[i] = -1, 0
    for j in range(a.count):
        a.slot_of_column[j], p = WAITING, A.start[a.offered[j]]
        if A.start[a.offered[j] + 1] == p + 1 and lu.slot_of_row[A.index[p]] < 0 and fabs(A.value[p]) >= a.least:
            take_slot(lu, A.index[p], j, A.value[p], 0)
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING:
            column, a.column_length[j] = a.offered[j], 0
            for p in range(A.start[column], A.start[column + 1]):
                if lu.slot_of_row[A.index[p]] < 0:
                    a.row_length[A.index[p]] += 1
                    a.column_length[j] += 1
            entries += a.column_length[j]
            lu.work += 6 * (A.start[column + 1] - A.start[column])
    a.rows.used = 0
    if not (reserve(lu, &a.rows, entries) and reserve(lu, &lu.L, entries)):
        return False
    for i in range(lu.m):
        begin_line(&a.rows, i, a.row_length[i])
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING:
            for p in range(A.start[a.offered[j]], A.start[a.offered[j] + 1]):
                if lu.slot_of_row[A.index[p]] < 0:
                    append(&a.rows, A.index[p], j, A.value[p])
    return True


cdef void take_column_singletons(Lu* lu, const Columns* A) noexcept nogil:
    """First come, first served: that keeps the chains of the triangle short, and its inverse small."""
    cdef Active* a = &lu.active
    cdef int32_t i, j, p, done = 0, queued = 0
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING and a.column_length[j] == 1:
            a.stack[queued] = j
            queued += 1
    while done < queued:
        j = a.stack[done]
        done += 1
        if a.column_length[j] != 1:
            continue
        p = A.start[a.offered[j]]
        while lu.slot_of_row[A.index[p]] >= 0:
            p += 1
        if fabs(A.value[p]) < a.least:
            continue
        i = A.index[p]
        take_slot(lu, i, j, A.value[p], 0)
        for p in range(a.rows.span[i].start, a.rows.span[i].end):
            j = a.rows.index[p]
            a.column_length[j] -= 1
            if a.column_length[j] == 1:
                a.stack[queued] = j
                queued += 1


cdef void take_row_singletons(Lu* lu, const Columns* A) noexcept nogil:
    cdef Active* a = &lu.active
    cdef int32_t i, j, p, slot, done = 0, queued = 0
    for i in range(lu.m):
        if lu.slot_of_row[i] < 0 and a.row_length[i] == 1:
            a.stack[queued] = i
            queued += 1
    while done < queued:
        i = a.stack[done]
        done += 1
        if a.row_length[i] != 1:
            continue
        p = a.rows.span[i].start
        while a.slot_of_column[a.rows.index[p]] != WAITING:
            p += 1
        if fabs(a.rows.value[p]) < max(a.least, LEAST_ROW_SINGLETON):
            continue
        j = a.rows.index[p]
        slot = take_slot(lu, i, j, a.rows.value[p], a.column_length[j] - 1)
        for p in range(A.start[a.offered[j]], A.start[a.offered[j] + 1]):
            i = A.index[p]
            if lu.slot_of_row[i] < 0:
                append(&lu.L, slot, i, A.value[p] * lu.inverse[slot])
                a.row_length[i] -= 1
                if a.row_length[i] == 1:
                    a.stack[queued] = i
                    queued += 1

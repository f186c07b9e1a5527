# Edits to the matrix, and the queues of rows and columns that they wake.

# A line is read again once it has had one change for this many entries, so a dense line costs each change
# a constant. Lines with fewer changes wait for the next round.
cdef int64_t ENTRIES_PER_CHANGE = 16


cdef inline bint is_due(Line* line) noexcept nogil:
    return line.changes * ENTRIES_PER_CHANGE >= line.count


cdef inline void enqueue(Queue* queue, Line* line, int32_t index) noexcept nogil:
    if not line.queued:
        line.queued = True
        queue.items[queue.count] = index
        queue.count += 1


cdef inline void touch(Queue* queue, Line* line, int32_t index) noexcept nogil:
    line.changes += 1
    if is_due(line):
        enqueue(queue, line, index)


cdef inline void touch_row(State* s, int32_t i) noexcept nogil:
    s.rows[i].line.stale = True
    touch(&s.row_queue, &s.rows[i].line, i)


cdef inline void touch_column(State* s, int32_t j) noexcept nogil:
    touch(&s.column_queue, &s.columns[j].line, j)


cdef inline int32_t tidy(State* s, Line* line) noexcept nogil:
    """Drop the ids of deleted entries, and return the number left. Call it before reading a line."""
    cdef int32_t k, kept = 0
    s.work += line.used + 1
    if line.used != line.count:
        for k in range(line.used):
            line.ids[kept] = line.ids[k]
            kept += s.entries[line.ids[k]].value != 0
        line.used = kept
    return line.count


cdef inline Entry* entry_at(State* s, Line* line, int32_t k) noexcept nogil:
    return &s.entries[line.ids[k]]


cdef inline Line* line_of(State* s, bint rows, int32_t index) noexcept nogil:
    return &s.rows[index].line if rows else &s.columns[index].line


cdef inline int32_t position(Entry* entry, bint rows) noexcept nogil:
    return entry.column if rows else entry.row


cdef inline void prefetch_entries(State* s, Line* line) noexcept nogil:
    cdef int32_t k
    for k in range(min(line.used, 2 * AHEAD)):
        prefetch(entry_at(s, line, k))


cdef inline void prefetch_crossing(State* s, Line* line, bint rows) noexcept nogil:
    """Ask for the first columns of a row, or rows of a column."""
    cdef int32_t k
    for k in range(min(line.used, 2 * AHEAD)):
        prefetch(line_of(s, not rows, position(entry_at(s, line, k), rows)))
        if not rows:
            prefetch(&s.rows[entry_at(s, line, k).row].least)


cdef inline void delete_entry(State* s, Entry* entry) noexcept nogil:
    entry.value = 0
    s.rows[entry.row].line.count -= 1
    s.columns[entry.column].line.count -= 1


cdef void remove_row(State* s, int32_t i) noexcept nogil:
    cdef Line* line = &s.rows[i].line
    cdef int32_t k
    for k in range(tidy(s, line)):
        delete_entry(s, entry_at(s, line, k))
        touch_column(s, entry_at(s, line, k).column)
    line.alive = False
    s.rows_left -= 1


cdef void remove_column(State* s, int32_t j) noexcept nogil:
    cdef Line* line = &s.columns[j].line
    cdef int32_t k
    for k in range(tidy(s, line)):
        delete_entry(s, entry_at(s, line, k))
        touch_row(s, entry_at(s, line, k).row)
    line.alive = False
    s.columns_left -= 1


cdef void set_sides(State* s, int32_t i, Range sides) noexcept nogil:
    cdef Line* line = &s.rows[i].line
    cdef int32_t k
    s.rows[i].sides = sides
    touch(&s.row_queue, line, i)
    for k in range(tidy(s, line)):
        touch_column(s, entry_at(s, line, k).column)


cdef void set_bounds(State* s, int32_t j, Range bounds) noexcept nogil:
    cdef Line* line = &s.columns[j].line
    cdef int32_t k
    s.columns[j].bounds = bounds
    enqueue(&s.column_queue, line, j)
    for k in range(tidy(s, line)):
        touch_row(s, entry_at(s, line, k).row)


cdef inline Entry* find_entry(State* s, int32_t i, int32_t j) noexcept nogil:
    cdef Line* line = &s.columns[j].line
    cdef Entry* entry
    cdef int32_t k
    if s.rows[i].line.used < line.used:
        line = &s.rows[i].line
    s.work += line.used
    for k in range(line.used):
        entry = entry_at(s, line, k)
        if entry.row == i and entry.column == j and entry.value != 0:
            return entry
    return NULL


cdef inline int64_t room_to_grow(Line* line, int64_t added) noexcept nogil:
    """The most spare ids that `added` calls of `append` can take: the moves form a geometric series."""
    return 6 * (line.count + added + 2)


cdef inline void append(State* s, Line* line, int32_t entry) noexcept nogil:
    # A full line moves unless tidying frees a fifth of it, or else a long line would be tidied at every call.
    if line.used == line.room and tidy(s, line) >= line.room - line.room // 5:
        line.room = <int32_t>min(2 * <int64_t>line.count + 2, INT32_MAX)
        memcpy(s.spare_ids, line.ids, line.count * sizeof(int32_t))
        line.ids = s.spare_ids
        s.spare_ids += line.room
        s.spare_room -= line.room
    line.ids[line.used] = entry
    line.used += 1
    line.count += 1


cdef inline void insert_entry(State* s, int32_t i, int32_t j, double value) noexcept nogil:
    """The caller has checked that there is room."""
    s.entries[s.entries_used] = Entry(i, j, value)
    append(s, &s.rows[i].line, <int32_t>s.entries_used)
    append(s, &s.columns[j].line, <int32_t>s.entries_used)
    s.entries_used += 1


cdef double largest_in(State* s, Line* line) noexcept nogil:
    cdef double largest = 0
    cdef int32_t k
    for k in range(tidy(s, line)):
        largest = larger(largest, fabs(entry_at(s, line, k).value))
    return largest

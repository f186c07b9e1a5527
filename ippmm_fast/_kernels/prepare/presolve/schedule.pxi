# The order in which the rules run, and when to stop.

# Another round of the local rules, or another sweep of the whole matrix, is run only if the last one removed this
# share of the rows and columns.
cdef double ROUND_GAIN = 0.002
cdef double SWEEP_GAIN = 0.02


cdef void settle(State* s) noexcept nogil:
    """Run the rules for single rows and columns until the queues are empty."""
    while (s.row_queue.count or s.column_queue.count) and proceeds(s):
        drain(s, &s.row_queue, True)
        drain(s, &s.column_queue, False)


cdef inline void prefetch_upcoming(State* s, const int32_t* items, int step, bint rows) noexcept nogil:
    """Each link from a line to the lines that cross it is asked for a few items before the next link is read."""
    prefetch(line_of(s, rows, items[step * AHEAD]))
    prefetch(line_of(s, rows, items[step * AHEAD * 2 // 3]).ids)
    prefetch_entries(s, line_of(s, rows, items[step * AHEAD // 3]))
    prefetch_crossing(s, line_of(s, rows, items[step * AHEAD // 6]), rows)


cdef inline void drain(State* s, Queue* queue, bint rows) noexcept nogil:
    cdef int32_t index
    cdef Line* line
    while queue.count and proceeds(s):
        queue.count -= 1
        if s.large and queue.count >= AHEAD:
            prefetch_upcoming(s, queue.items + queue.count, -1, rows)
        index = queue.items[queue.count]
        line = line_of(s, rows, index)
        line.queued, line.changes = False, 0
        if line.alive and rows:
            reduce_row(s, index)
        elif line.alive:
            reduce_column(s, index)


cdef inline bint wakes(Line* line) noexcept nogil:
    if line.queued or not (line.changes and line.alive):
        return False
    line.queued = True
    return True


cdef bint row_wakes(State* s, int32_t i, void* _data) noexcept nogil:
    return wakes(&s.rows[i].line)


cdef bint column_wakes(State* s, int32_t j, void* _data) noexcept nogil:
    return wakes(&s.columns[j].line)


cdef inline void push_picked(State* s, Queue* queue, int32_t count) noexcept nogil:
    """The queues are stacks, so this has the lines read in the order of memory."""
    cdef int32_t k
    for k in range(count):
        queue.items[queue.count + k] = s.picked[count - 1 - k]
    queue.count += count


cdef void wake_changed(State* s) noexcept nogil:
    push_picked(s, &s.row_queue, pick(s, s.m, row_wakes, NULL))
    push_picked(s, &s.column_queue, pick(s, s.n, column_wakes, NULL))
    s.work += <int64_t>s.m + s.n


cdef void substitute_candidates(State* s, int32_t longest) noexcept nogil:
    cdef Line* line
    cdef int32_t j, k, waiting = 0
    for k in range(s.candidates.count):
        if s.large and k < s.candidates.count - AHEAD:
            prefetch_upcoming(s, s.candidates.items + k, 1, False)
        j = s.candidates.items[k]
        line = &s.columns[j].line
        if line.count > longest:
            s.candidates.items[waiting] = j
            waiting += 1
        elif line.alive and proceeds(s):
            line.candidate = False
            eliminate_implied_free(s, j)
    s.candidates.count = waiting


cdef inline int64_t lines_left(State* s) noexcept nogil:
    return <int64_t>s.rows_left + s.columns_left


cdef void run_rounds(State* s) noexcept nogil:
    cdef int64_t before
    while proceeds(s):
        before = lines_left(s)
        wake_changed(s)
        settle(s)
        # Columns of one or two entries go first, because they add no fill.
        substitute_candidates(s, 2)
        substitute_candidates(s, INT32_MAX)
        settle(s)
        if before - lines_left(s) <= ROUND_GAIN * before:
            return


cdef void run_rules(State* s) noexcept nogil:
    cdef int64_t before
    run_rounds(s)
    if proceeds(s) and remove_implied_rows(s):
        run_rounds(s)
    while proceeds(s):
        before = lines_left(s)
        merge_parallel(s, True, merge_rows)
        merge_parallel(s, False, merge_columns)
        fix_dominated_columns(s)
        if lines_left(s) < before:
            run_rounds(s)
        if before - lines_left(s) <= SWEEP_GAIN * before:
            return

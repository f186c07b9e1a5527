# Sparse lines in one growing pool. Every byte of a pool is charged to `bytes_left`.

cdef size_t ENTRY_BYTES = sizeof(int32_t) + sizeof(double)
cdef int32_t SPARE = 4  # entries that a line may gain before it has to move


cdef void open_lines(Lines* lines, int32_t count, list owner) except *:
    lines.span = <Span*>work_i32(owner, 4 * <Py_ssize_t>count + 1)
    lines.limit = <int32_t*>(lines.span + count)


cdef void close_lines(Lines* lines) noexcept nogil:
    free(lines.index)
    free(lines.value)


cdef inline bint reserve(Lu* lu, Lines* lines, int64_t more) noexcept nogil:
    """Make room at the end of the pool, which may move it. On False `fault` is set."""
    return lines.used + more <= lines.room or grow(lu, lines, lines.used + more)


cdef bint can_spend(Lu* lu, double size) noexcept nogil:
    if size > lu.bytes_left and lu.more_bytes != NULL:
        with gil:
            try:
                lu.bytes_left += <double>(<object>lu.more_bytes)()
            except BaseException as error:
                (<Watch>lu.watch).fail(error)
        lu.more_bytes = NULL
    return size <= lu.bytes_left


cdef bint grow(Lu* lu, Lines* lines, int64_t needed) noexcept nogil:
    can_spend(lu, (1.5 * needed + 256 - lines.room) * ENTRY_BYTES)
    cdef int64_t room = <int64_t>min(1.5 * needed + 256, lines.room + lu.bytes_left / ENTRY_BYTES, <double>INT32_MAX)
    if room < needed:
        lu.fault = OVER_LIMIT
        return False
    cdef void* index = realloc(lines.index, room * sizeof(int32_t))
    if index != NULL:
        lines.index = <int32_t*>index
    cdef void* value = realloc(lines.value, room * sizeof(double))
    if value != NULL:
        lines.value = <double*>value
    if index == NULL or value == NULL:
        lu.fault = NO_MEMORY
        return False
    lu.bytes_left -= (room - lines.room) * ENTRY_BYTES
    lines.room = room
    return True


cdef inline int32_t length(const Lines* lines, int32_t k) noexcept nogil:
    return lines.span[k].end - lines.span[k].start


cdef inline void begin_line(Lines* lines, int32_t k, int32_t room) noexcept nogil:
    """The room must have been reserved."""
    lines.span[k].start = lines.span[k].end = <int32_t>lines.used
    lines.span[k].added = 0
    lines.used += room
    lines.limit[k] = <int32_t>lines.used


cdef inline void append(Lines* lines, int32_t k, int32_t index, double value) noexcept nogil:
    cdef int32_t p = lines.span[k].end
    lines.index[p], lines.value[p], lines.span[k].end = index, value, p + 1


cdef inline bint widen(Lu* lu, Lines* lines, int32_t k, int32_t more) noexcept nogil:
    """Let line k take more entries."""
    return lines.span[k].end + more <= lines.limit[k] or move_line(lu, lines, k, more)


cdef bint move_line(Lu* lu, Lines* lines, int32_t k, int32_t more) noexcept nogil:
    cdef int32_t start = lines.span[k].start, count = length(lines, k), room = count + more + count // 2 + SPARE
    if not reserve(lu, lines, room):
        return False
    memcpy(lines.index + lines.used, lines.index + start, count * sizeof(int32_t))
    memcpy(lines.value + lines.used, lines.value + start, count * sizeof(double))
    cdef int32_t added = lines.span[k].added
    begin_line(lines, k, room)
    lines.span[k].end, lines.span[k].added = lines.span[k].end + count, added
    return True


cdef bint transpose(Lu* lu, const Lines* source, Lines* target, int32_t spare) noexcept nogil:
    """Of the first m lines, which must fill their pool without gaps."""
    cdef int32_t* counts = lu.found
    cdef int32_t k, p
    target.used = 0
    if not reserve(lu, target, source.used + <int64_t>spare * lu.m):
        return False
    memset(counts, 0, lu.m * sizeof(int32_t))
    for p in range(source.used):
        counts[source.index[p]] += 1
    for k in range(lu.m):
        begin_line(target, k, counts[k] + spare)
    for k in range(lu.m):
        for p in range(source.span[k].start, source.span[k].end):
            append(target, source.index[p], k, source.value[p])
    return True

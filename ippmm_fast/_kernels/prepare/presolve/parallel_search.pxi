# Finds rows, or columns, that are multiples of each other. Two weighted sums of a line have a quotient that does
# not depend on the line's scale or order: that is its key in a hash table.

# Merges two lines, the second `ratio` times the first. It may remove either, or leave both.
ctypedef void (*Merge)(State* s, int32_t first, int32_t second, double ratio) noexcept nogil

cdef struct Slot:
    uint32_t key
    int32_t line  # one more than the index; 0 in an empty slot

cdef struct Sums:
    double first
    double second

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, which spreads consecutive integers
cdef int NOISY_BITS = 22  # the low bits of a quotient, which round-off may change
# Scaling one line to the other must not blow up its errors.
cdef double MOST_RATIO = 1e6


cdef inline void add_to_sums(Sums* sums, int32_t index, double value) noexcept nogil:
    cdef uint64_t bits = (<uint64_t>index + 1) * GOLDEN
    bits = (bits ^ (bits >> 29)) * GOLDEN
    sums.first += value * <uint32_t>(bits >> 32)
    sums.second += value * <uint32_t>bits


cdef inline uint32_t key_of(Sums sums) noexcept nogil:
    cdef double quotient = sums.first / sums.second
    cdef uint64_t bits
    memcpy(&bits, &quotient, sizeof(bits))
    return <uint32_t>(((bits >> NOISY_BITS) * GOLDEN) >> 32)


cdef double ratio_of(State* s, bint rows, Line* first, Line* second) noexcept nogil:
    """The r with second = r * first, or 0 if there is none."""
    cdef Entry* entry
    cdef int32_t k, count = tidy(s, first)
    if tidy(s, second) != count or count == 0:
        return 0
    for k in range(count):
        s.scratch[position(entry_at(s, first, k), rows)] = entry_at(s, first, k).value
    entry = entry_at(s, second, 0)
    cdef double ratio = entry.value / s.scratch[position(entry, rows)]
    cdef bint parallel = 1 / MOST_RATIO <= fabs(ratio) <= MOST_RATIO
    for k in range(count):
        entry = entry_at(s, second, k)
        parallel &= fabs(entry.value - ratio * s.scratch[position(entry, rows)]) <= ROUND_OFF * fabs(entry.value)
    for k in range(count):
        s.scratch[position(entry_at(s, first, k), rows)] = 0
    return ratio if parallel else 0


cdef void match_lines(State* s, bint rows, const Sums* sums, Slot* table, size_t mask, Merge merge) noexcept nogil:
    cdef int32_t index, first, count = s.m if rows else s.n
    cdef uint32_t key
    cdef size_t slot
    cdef double ratio
    for index in range(count):
        if index < count - AHEAD and sums[index + AHEAD].second != 0:
            prefetch(&table[key_of(sums[index + AHEAD]) & mask])
        if sums[index].second == 0 or not proceeds(s) or not rows and s.columns[index].line.curved:
            continue
        key = key_of(sums[index])
        slot = key & mask
        while table[slot].line and table[slot].key != key:
            slot = (slot + 1) & mask
        first = table[slot].line - 1
        if first >= 0:
            ratio = ratio_of(s, rows, line_of(s, rows, first), line_of(s, rows, index))
            if ratio != 0:
                merge(s, first, index, ratio)
        if line_of(s, rows, index).alive:
            table[slot] = Slot(key, index + 1)


cdef void merge_parallel(State* s, bint rows, Merge merge) noexcept nogil:
    cdef size_t slots = 2
    cdef Entry* entry
    cdef int64_t k
    while slots < 2 * <size_t>(s.rows_left if rows else s.columns_left):
        slots *= 2
    cdef Sums* sums = <Sums*>calloc(<size_t>(s.m if rows else s.n) + 1, sizeof(Sums))
    cdef Slot* table = <Slot*>calloc(slots, sizeof(Slot))
    if sums == NULL or table == NULL:
        s.status = OUT_OF_MEMORY
    else:
        for k in range(s.entries_used):
            entry = &s.entries[k]
            if entry.value != 0:
                add_to_sums(&sums[position(entry, not rows)], position(entry, rows), entry.value)
        s.work += s.entries_used
        match_lines(s, rows, sums, table, slots - 1, merge)
    free(sums)
    free(table)

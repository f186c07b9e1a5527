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


cdef inline bint find_key(State* s, Line* line, bint rows, uint32_t* key) noexcept nogil:
    cdef Sums sums = Sums(0, 0)
    cdef Entry* entry
    cdef int32_t k
    if not line.alive or line.curved:
        return False
    for k in range(line.used):
        entry = entry_at(s, line, k)
        add_to_sums(&sums, position(entry, rows), entry.value)
    key[0] = key_of(sums)
    return sums.second != 0


cdef bint find_row_key(State* s, int32_t i, void* keys) noexcept nogil:
    if s.large and i < s.m - AHEAD:
        prefetch_entries(s, &s.rows[i + AHEAD].line)
    return find_key(s, &s.rows[i].line, True, <uint32_t*>keys + i)


cdef bint find_column_key(State* s, int32_t j, void* keys) noexcept nogil:
    return find_key(s, &s.columns[j].line, False, <uint32_t*>keys + j)


cdef int32_t keep_repeated(int32_t* lines, int32_t count, const uint32_t* keys, uint8_t* seen) noexcept nogil:
    """Drops most lines whose key is their own. `seen` has two zero bytes for each line, and stays in cache."""
    cdef int32_t k, kept = 0
    cdef uint64_t place  # of two bits: met, and met again
    for k in range(count):
        place = <uint64_t>keys[lines[k]] * count >> 29
        seen[place >> 2] |= (seen[place >> 2] << 1 & 2 << 2 * (place & 3)) | 1 << 2 * (place & 3)
    for k in range(count):
        place, lines[kept] = <uint64_t>keys[lines[k]] * count >> 29, lines[k]
        kept += seen[place >> 2] >> 2 * (place & 3) + 1 & 1
    return kept


cdef void match_lines(State* s, bint rows, int32_t count, const uint32_t* keys, Merge merge) noexcept nogil:
    """Those that are picked."""
    cdef int32_t k, index, first
    cdef size_t slot, mask = 1
    cdef double ratio
    while mask < 2 * <size_t>count:
        mask = 2 * mask + 1
    cdef Slot* table = <Slot*>calloc(mask + 1, sizeof(Slot))
    if table == NULL:
        s.status = OUT_OF_MEMORY
    for k in range(count):
        if not proceeds(s):
            break
        if k < count - AHEAD:
            prefetch(&table[keys[s.picked[k + AHEAD]] & mask])
        index = s.picked[k]
        slot = keys[index] & mask
        while table[slot].line and table[slot].key != keys[index]:
            slot = (slot + 1) & mask
        first = table[slot].line - 1
        if first >= 0:
            ratio = ratio_of(s, rows, line_of(s, rows, first), line_of(s, rows, index))
            if ratio != 0:
                merge(s, first, index, ratio)
        if first < 0 or line_of(s, rows, index).alive:
            table[slot] = Slot(keys[index], index + 1)
    free(table)


cdef void merge_parallel(State* s, bint rows, Merge merge) noexcept nogil:
    cdef int32_t count = s.m if rows else s.n
    cdef uint32_t* keys = <uint32_t*>calloc(<size_t>count + 1, sizeof(uint32_t) + 2)
    if keys == NULL:
        s.status = OUT_OF_MEMORY
        return
    cdef uint8_t* seen = <uint8_t*>(keys + count)
    count = pick(s, count, find_row_key, keys) if rows else pick(s, count, find_column_key, keys)
    s.work += s.entries_used
    match_lines(s, rows, keep_repeated(s.picked, count, keys, seen), keys, merge)
    free(keys)

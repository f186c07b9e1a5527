# Finds a place with the largest gain / |weight|, to within a factor of two, without looking at them all.
#
# With a cutoff of zero, every place with a gain is listed. Otherwise the list is drawn anew when it runs out.

cdef struct Shortlist:
    double* gain
    double* weight
    uint8_t* listed
    int32_t* items
    int32_t count
    double cutoff
    double scanned  # items, since the list was drawn

cdef enum:
    OCTAVES = 256

cdef int32_t LEAST_LISTED = 40


cdef void open_shortlist(Shortlist* best, Py_ssize_t size, list owner) except *:
    best.gain, best.listed, best.items = work_f64(owner, 2 * size), work_flags(owner, size), work_i32(owner, size + 1)
    best.weight = best.gain + size


cdef inline void set_gain(Shortlist* best, int32_t k, double gain) noexcept nogil:
    best.gain[k] = gain
    cdef bint joins = (gain > best.cutoff * fabs(best.weight[k])) & (best.listed[k] == 0)
    best.items[best.count] = k
    best.listed[k] |= joins
    best.count += joins


cdef inline void forget(Shortlist* best) noexcept nogil:
    cdef int32_t k
    for k in range(best.count):
        best.listed[best.items[k]] = False
    best.count, best.cutoff = 0, INFINITY


cdef inline int octave(const Shortlist* best, int32_t k) noexcept nogil:
    return min(max(exponent_of(best.gain[k] / best.weight[k]) + OCTAVES // 2, 0), OCTAVES - 1)


cdef inline int32_t wanted_length(int32_t size) noexcept nogil:
    """Balances the scans of the list against those of all places."""
    return LEAST_LISTED + <int32_t>sqrt(size)


cdef void draw(Shortlist* best, int32_t size) noexcept nogil:
    cdef int32_t counts[OCTAVES]
    cdef int32_t wanted = wanted_length(size), count = 0, above = 0, k, item
    cdef int level = 0, own
    forget(best)
    for k in range(size):
        best.items[count] = k
        count += best.gain[k] > 0
    best.cutoff = best.scanned = 0
    if count > 2 * wanted:
        memset(counts, 0, sizeof(counts))
        for k in range(count):
            counts[octave(best, best.items[k])] += 1
        level = OCTAVES - 1
        while above + counts[level] < wanted:
            above += counts[level]
            level -= 1
        best.cutoff = 0.999 * ldexp(1, level - OCTAVES // 2) if level else DBL_MIN
    for k in range(count):
        item = best.items[k]
        own = octave(best, item) if best.cutoff else 1
        if own > level or (own == level and above < 2 * wanted):
            above += own == level
            best.items[best.count], best.listed[item] = item, True
            best.count += 1


cdef int32_t choose(Shortlist* best, int32_t size, double* work) noexcept nogil:
    """-1 if no place has a gain."""
    cdef int32_t chosen = -1, k, kept, item
    cdef double most, weight
    cdef bint drawn = False
    if best.scanned > 4.0 * size and best.count > 4 * wanted_length(size):
        forget(best)
    while True:
        most, kept = 0, 0
        for k in range(best.count):
            item = best.items[k]
            weight = fabs(best.weight[item])
            best.items[kept], best.listed[item] = item, best.gain[item] > best.cutoff * weight
            kept += best.listed[item]
            if best.gain[item] > most * weight:
                most, chosen = best.gain[item] / weight, item
        best.scanned += best.count
        work[0] += 2 * best.count
        best.count = kept
        if kept or best.cutoff == 0 or drawn:
            return chosen
        draw(best, size)
        work[0] += size
        drawn = True

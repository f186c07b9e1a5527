# How far one cost, or one row's active bound, can move before an optimal basis stops being so.

cdef double CLEAR_ENTRY = 1e-7  # of the largest in its solve, or of 1. A smaller one is probed before it ends a range
cdef int PROBES = 4  # one in a hundred falls short of an entry's round-off

cdef struct Limits:  # on a fall and on a rise, by magnified entries
    double clear[2]
    double small[2]
    double least_clear


cdef Limits no_limits(const Vector* solution) noexcept nogil:
    cdef Limits limits
    limits.clear[0] = limits.clear[1] = limits.small[0] = limits.small[1] = INFINITY
    limits.least_clear = CLEAR_ENTRY * max(largest_size(solution), MAGNIFIED)
    return limits


cdef inline void limit_by(Limits* limits, bint rise, double room, double entry) noexcept nogil:
    cdef double* ends = &limits.clear[0] if fabs(entry) >= limits.least_clear else &limits.small[0]
    ends[rise] = min(ends[rise], max(room, 0) * (MAGNIFIED / fabs(entry)))


cdef inline bint settles(const Limits* limits, double* down, double* up) noexcept nogil:
    """False if a small entry decides either end."""
    down[0], up[0] = min(limits.clear[0], limits.small[0]), min(limits.clear[1], limits.small[1])
    return down[0] == limits.clear[0] and up[0] == limits.clear[1]


cdef void test_row(State* s, Equations* e, double* down, double* up) noexcept nogil:
    """The ratio test on `row`, both ways."""
    cdef Limits limits
    cdef int32_t j, k, probes
    cdef double entry
    for probes in range(PROBES + 1):
        if probes:
            probe(s, e, True)
        limits = no_limits(&s.rho)
        for k in range(s.row.count):
            j, entry = s.row.index[k], s.row.value[k]
            if s.move[j] == STILL or entry == 0:
                continue
            if probes and fabs(entry) < limits.least_clear and fabs(entry) <= error_in_row(s, e, j):
                s.row.value[k] = 0
            elif s.move[j] == EITHER_WAY:
                limit_by(&limits, False, 0, entry)
                limit_by(&limits, True, 0, entry)
            else:
                limit_by(&limits, s.move[j] * entry > 0, -dual_excess(s, j), entry)
        if settles(&limits, down, up):
            return


cdef void test_column(State* s, Equations* e, double* down, double* up) noexcept nogil:
    """The ratio test on `column`, both ways."""
    cdef Limits limits
    cdef int32_t slot, k, probes
    cdef double entry
    for probes in range(PROBES + 1):
        if probes:
            probe(s, e, False)
        limits = no_limits(&s.column)
        for k in range(s.column.count):
            slot = s.column.index[k]
            entry = s.column.value[slot]
            if probes and fabs(entry) < limits.least_clear and fabs(entry) <= fabs(e.error.value[slot]):
                s.column.value[slot] = 0
            elif entry != 0:
                limit_by(&limits, False, room_of(s, slot, -entry), entry)
                limit_by(&limits, True, room_of(s, slot, entry), entry)
        if settles(&limits, down, up):
            return


cdef void range_cost(State* s, Equations* e, int32_t j, double* down, double* up) noexcept nogil:
    """The largest fall and rise, scaled."""
    down[0] = up[0] = INFINITY
    if s.status[j] != BASIC:
        if s.move[j] > 0:
            down[0] = max(s.d[j], 0)
        if s.move[j] == -1 or s.move[j] == EITHER_WAY:
            up[0] = max(-s.d[j], 0)
        return
    magnified_row(s, e, s.slot_of[j])
    test_row(s, e, down, up)


cdef void range_bound(State* s, Equations* e, int32_t j, double* least, double* most) noexcept nogil:
    """The ends of the interval, scaled. For a basic variable it is that of the nearer bound."""
    cdef double down = INFINITY, up = INFINITY
    if s.status[j] == BASIC:
        s.x[j] = min(max(s.basic_x[s.slot_of[j]], s.lower[j]), s.upper[j])
        least[0] = s.x[j] if nearer_bound(s, j) == UPPER or s.lower[j] == s.upper[j] else -INFINITY
        most[0] = s.x[j] if nearer_bound(s, j) == LOWER else INFINITY
        return
    if s.status[j] != ZERO:
        magnified_column(s, e, j)
        test_column(s, e, &down, &up)
    least[0] = max(s.x[j] - down, s.lower[j] if s.move[j] == -1 else -INFINITY)
    most[0] = min(s.x[j] + up, s.upper[j] if s.move[j] == 1 else INFINITY)


cdef void range_columns(State* s, Equations* e, double* lower, double* upper) noexcept nogil:
    cdef int32_t j
    for j in range(s.n):
        if must_pause(s, INFINITY):
            return
        range_bound(s, e, j, lower + j, upper + j)
        lower[j], upper[j] = lower[j] * s.unit[j] / s.bound_scale, upper[j] * s.unit[j] / s.bound_scale


cdef void range_all(
    State* s, Equations* e, double* cost_lower, double* cost_upper, double* bound_lower, double* bound_upper
) noexcept nogil:
    """In the user's units."""
    cdef int32_t j
    cdef double low = 0, high = 0
    for j in range(s.total):
        if must_pause(s, INFINITY):
            return
        if j < s.n:
            range_cost(s, e, j, &low, &high)
            cost_lower[j] = (s.cost[j] - low) / (s.unit[j] * s.cost_scale)
            cost_upper[j] = (s.cost[j] + high) / (s.unit[j] * s.cost_scale)
        else:
            range_bound(s, e, j, &low, &high)
            bound_lower[j - s.n] = low * s.unit[j] / s.bound_scale
            bound_upper[j - s.n] = high * s.unit[j] / s.bound_scale

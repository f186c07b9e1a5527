# How far one cost, or one row's active bound, can move before an optimal basis stops being so.

cdef double LEAST_ENTRY = 1e-9  # of the tableau: a smaller one is round-off


cdef void range_cost(State* s, int32_t j, double* down, double* up) noexcept nogil:
    """The largest fall and rise, scaled."""
    cdef int32_t other, k
    cdef double entry, ratio
    down[0] = up[0] = INFINITY
    if s.status[j] != BASIC:
        if s.move[j] > 0:
            down[0] = max(s.d[j], 0)
        if s.move[j] == -1 or s.move[j] == EITHER_WAY:
            up[0] = max(-s.d[j], 0)
        return
    solve_unit_transposed(&s.lu, s.slot_of[j], &s.rho)
    price(s)
    for k in range(s.row.count):
        other, entry = s.row.index[k], s.row.value[k]
        if s.move[other] != STILL and fabs(entry) > LEAST_ENTRY:
            ratio = max(-dual_excess(s, other), 0) / fabs(entry)
            if s.move[other] == EITHER_WAY or s.move[other] * entry > 0:
                up[0] = min(up[0], ratio)
            if s.move[other] == EITHER_WAY or s.move[other] * entry < 0:
                down[0] = min(down[0], ratio)


cdef void range_bound(State* s, int32_t j, double* least, double* most) noexcept nogil:
    """The ends of the interval, scaled. For a basic row it is that of the nearer bound."""
    cdef double down = INFINITY, up = INFINITY, entry
    cdef int32_t slot, k
    if s.status[j] == BASIC:
        s.x[j] = min(max(s.basic_x[s.slot_of[j]], s.lower[j]), s.upper[j])
        least[0] = s.x[j] if nearer_bound(s, j) == UPPER or s.lower[j] == s.upper[j] else -INFINITY
        most[0] = s.x[j] if nearer_bound(s, j) == LOWER else INFINITY
        return
    if s.status[j] != ZERO:
        solve_column(s, j)
        for k in range(s.column.count):
            slot = s.column.index[k]
            entry = s.column.value[slot]
            if fabs(entry) > LEAST_ENTRY:
                up = min(up, max(room_of(s, slot, entry), 0) / fabs(entry))
                down = min(down, max(room_of(s, slot, -entry), 0) / fabs(entry))
    least[0] = max(s.x[j] - down, s.lower[j] if s.move[j] == -1 else -INFINITY)
    most[0] = min(s.x[j] + up, s.upper[j] if s.move[j] == 1 else INFINITY)


cdef void range_all(
    State* s, double* cost_lower, double* cost_upper, double* bound_lower, double* bound_upper
) noexcept nogil:
    """In the user's units."""
    cdef int32_t j
    cdef double low = 0, high = 0
    for j in range(s.total):
        if must_pause(s, INFINITY):
            return
        if j < s.n:
            range_cost(s, j, &low, &high)
            cost_lower[j] = (s.cost[j] - low) / (s.unit[j] * s.cost_scale)
            cost_upper[j] = (s.cost[j] + high) / (s.unit[j] * s.cost_scale)
        else:
            range_bound(s, j, &low, &high)
            bound_lower[j - s.n] = low * s.unit[j] / s.bound_scale
            bound_upper[j - s.n] = high * s.unit[j] / s.bound_scale

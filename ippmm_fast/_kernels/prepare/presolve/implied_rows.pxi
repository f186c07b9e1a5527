# Inequalities that hold anyway within the bounds that other rows imply for their columns.
#
# Those rows are still in the model when one goes, so the feasible set stays the same, and the multiplier is zero.

# Most models have none. All rows are tried only if one of this many, spread over the model, can go.
cdef int SAMPLED_ROWS = 40

cdef struct Limit:
    double value
    int32_t source  # the row that implies it, or -1 for the column's own bound
    bint known


cdef double limit_by_row(State* s, Entry* entry, double direction) noexcept nogil:
    """The upper (direction > 0) or lower limit on the entry's column, loosened by what round-off could have done."""
    cdef Row* row = &s.rows[entry.row]
    cdef double sign = 1.0 if entry.value * direction > 0 else -1.0
    cdef double side = end(row.sides, sign)
    if not finite(side):
        return direction * INFINITY
    if row.line.stale:
        measure(s, row)
    cdef Extreme* extreme = &row.least if sign > 0 else &row.most
    cdef double others = extreme.rest
    if extreme.column != entry.column:
        others += extreme.top - entry.value * end(s.columns[entry.column].bounds, -direction)
    if not finite(others):
        return direction * INFINITY
    return (side - others + sign * ROUND_OFF * (extreme.size + fabs(others) + fabs(side) + row.noise)) / entry.value


cdef Limit* tightest_limit(State* s, int32_t j, double direction, Limit* limits) noexcept nogil:
    cdef Limit* limit = &limits[2 * <int64_t>j + (direction > 0)]
    cdef Line* line = &s.columns[j].line
    cdef double value
    cdef int32_t k
    if not limit.known:
        limit[0] = Limit(end(s.columns[j].bounds, direction), -1, True)
        for k in range(tidy(s, line)):
            value = limit_by_row(s, entry_at(s, line, k), direction)
            if direction * value < direction * limit.value:
                limit.value, limit.source = value, entry_at(s, line, k).row
    return limit


cdef bint is_side_implied(State* s, int32_t i, double sign, Limit* limits) noexcept nogil:
    cdef Row* row = &s.rows[i]
    cdef double side = end(row.sides, sign), worst = 0, size = fabs(side), term
    cdef Entry* entry
    cdef Limit* limit
    cdef int32_t k
    if not finite(side):
        return True
    for k in range(tidy(s, &row.line)):
        entry = entry_at(s, &row.line, k)
        limit = tightest_limit(s, entry.column, sign if entry.value > 0 else -sign, limits)
        if limit.source == i or not finite(limit.value) or limit.source >= 0 and not s.rows[limit.source].line.alive:
            return False
        term = entry.value * limit.value
        worst, size = worst + term, size + fabs(term)
    return sign * (side - worst) > CERTAIN * (size + row.noise)


cdef bint remove_every_implied(State* s, int32_t stride, Limit* limits) noexcept nogil:
    """Tries one inequality in every `stride` rows. Whether any went."""
    cdef int32_t before = s.rows_left, i, passed = 0
    for i in range(s.m):
        passed += s.rows[i].line.alive
        if passed >= stride and s.rows[i].line.alive and not is_point(s.rows[i].sides) and proceeds(s):
            passed = 0
            if is_side_implied(s, i, -1, limits) and is_side_implied(s, i, 1, limits):
                remove_row(s, i)
    return s.rows_left < before


cdef bint remove_implied_rows(State* s) noexcept nogil:
    cdef Limit* limits = <Limit*>calloc(2 * <size_t>s.n + 1, sizeof(Limit))
    cdef int32_t stride = s.rows_left // SAMPLED_ROWS + 1
    if limits == NULL:
        s.status = OUT_OF_MEMORY
        return False
    cdef bint found = remove_every_implied(s, stride, limits)
    if found and stride > 1:
        remove_every_implied(s, 1, limits)
    free(limits)
    return found

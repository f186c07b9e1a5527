# Rules that read one row: empty, redundant, infeasible, forcing and singleton rows.

# A forcing row's multiplier is a reduced cost over its smallest entry. Times its largest, that must keep its digits.
cdef double FORCING_SPREAD = 1e6
# Along a chain of forcing rows the multipliers grow geometrically, and round-off would give a z of zero either sign.
# More than the least multiplier is optimal too, so a huge one is taken a little larger.
cdef double HUGE_MULTIPLIER = 1e5
cdef double OVERSHOOT = 1e-6

cdef enum Reach:
    LOOSE  # the activity can lie strictly inside this side
    FORCING  # it can only just meet it
    BEYOND  # it cannot meet it


cdef inline double size_against(Row* row, Extreme* extreme, double side) noexcept nogil:
    return extreme.size + fabs(extreme.top) + fabs(side) + row.noise


cdef Reach reach(State* s, int32_t i, double sign) noexcept nogil:
    """Set the upper (sign > 0) or lower side against the activity that suits it best."""
    cdef Row* row = &s.rows[i]
    cdef Extreme* best = &row.least if sign > 0 else &row.most
    cdef double side = end(row.sides, sign)
    cdef double violation = sign * (best.top + best.rest - side), size = size_against(row, best, side)
    if not finite(violation) or violation < -ROUND_OFF * size:
        return LOOSE
    if violation <= FORGIVEN * size:
        return FORCING
    if is_certain(violation, size + inherited_noise(s, row)):
        prove(s, INFEASIBLE, i, -sign, i, 0)
    return BEYOND


cdef double inherited_noise(State* s, Row* row) noexcept nogil:
    cdef double noise = 0
    cdef Entry* entry
    cdef int32_t k
    for k in range(tidy(s, &row.line)):
        entry = entry_at(s, &row.line, k)
        noise += fabs(entry.value) * s.columns[entry.column].noise
    return noise


cdef inline bint is_redundant(Row* row, double sign) noexcept nogil:
    cdef Extreme* worst = &row.most if sign > 0 else &row.least
    cdef double side = end(row.sides, sign)
    cdef double violation = sign * (worst.top + worst.rest - side)
    return not finite(side) or finite(violation) and violation <= ROUND_OFF * size_against(row, worst, side)


cdef void force_row(State* s, int32_t i, double sign) noexcept nogil:
    """Fix each column at the bound that lets the row meet its upper (sign > 0) or lower side."""
    cdef Line* line = &s.rows[i].line
    cdef double smallest = largest_in(s, line) / FORCING_SPREAD
    cdef Entry* entry
    cdef int32_t k, count = line.count
    for k in range(count):
        if fabs(entry_at(s, line, k).value) < smallest:
            return
    cdef Step* step = record_row(s, undo_forcing, i, -1, 0)
    if step == NULL:
        return
    step.pivot = sign
    for k in range(count):
        entry = entry_at(s, line, k)
        fix_column(s, entry.column, end(s.columns[entry.column].bounds, -sign * entry.value))
    remove_row(s, i)


cdef void undo_forcing(const Step* step, const Term* terms, Point* point) noexcept nogil:
    """The smallest multiplier that gives every z the sign of the bound at which its column was fixed."""
    cdef double size = 0, sign = step.pivot
    cdef int32_t k
    for k in range(step.row_terms):
        size = larger(size, -sign * point.z[terms[k].index] / terms[k].value)
    raise_multiplier(step, terms, point, -sign * size * (1 + OVERSHOOT if size > HUGE_MULTIPLIER else 1))


cdef void bound_by_singleton(State* s, int32_t i) noexcept nogil:
    cdef Row* row = &s.rows[i]
    tidy(s, &row.line)
    cdef Entry* entry = entry_at(s, &row.line, 0)
    cdef Range implied = over(row.sides, entry.value)
    if not is_huge(implied):
        tighten(s, i, entry.column, implied, row.noise / fabs(entry.value))
        remove_row(s, i)


cdef void reduce_row(State* s, int32_t i) noexcept nogil:
    cdef Row* row = &s.rows[i]
    if row.line.stale:
        measure(s, row)
    cdef bint no_lower = is_redundant(row, -1), no_upper = is_redundant(row, 1)
    if no_lower and no_upper:
        remove_row(s, i)
        return
    cdef Reach lower = reach(s, i, -1), upper = reach(s, i, 1)
    if lower == BEYOND or upper == BEYOND:
        return
    if lower == FORCING or upper == FORCING:
        force_row(s, i, 1 if upper == FORCING else -1)
    elif row.line.count == 1:
        bound_by_singleton(s, i)
    elif no_lower and finite(row.sides.lower):
        set_sides(s, i, Range(-INFINITY, row.sides.upper))
    elif no_upper and finite(row.sides.upper):
        set_sides(s, i, Range(row.sides.lower, INFINITY))
    elif row.line.count == 2 and is_point(row.sides):
        eliminate_doubleton(s, i)
    if row.line.alive and can_imply(row):
        wake_bounded_columns(s, row)

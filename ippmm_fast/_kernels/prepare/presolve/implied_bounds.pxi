# A column's bound that stands for a row. Its multiplier goes back to that row.

# A bound beyond this would swamp the other terms of every row that it meets.
cdef double HUGE_BOUND = 1e15


cdef inline bint is_huge(Range limits) noexcept nogil:
    return (limits.lower > HUGE_BOUND or limits.upper < -HUGE_BOUND
            or -INFINITY < limits.lower < -HUGE_BOUND or HUGE_BOUND < limits.upper < INFINITY)


cdef void credit_row(State* s, int32_t i, int32_t j, bint lower, bint upper) noexcept nogil:
    """Record that row i, with the bounds of its other columns, implies these bounds of column j."""
    cdef Step* step = record_row(s, undo_credit, i, j, 0)
    if step != NULL:
        step.bounds = Range(lower, upper)


cdef void undo_credit(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef double z = point.z[step.column]
    if end(step.bounds, -z):
        raise_multiplier(step, terms, point, z / step.pivot)
        point.z[step.column] = 0


cdef void tighten(State* s, int32_t i, int32_t j, Range implied, double noise) noexcept nogil:
    """Give column j the bounds that row i implies, because the row is about to go. They cross by round-off at most."""
    cdef Column* column = &s.columns[j]
    cdef bint lower = implied.lower > column.bounds.lower, upper = implied.upper < column.bounds.upper
    if lower or upper:
        credit_row(s, i, j, lower, upper)
        raise_noise(&column.noise, noise)
        set_bounds(s, j, Range(clip(implied.lower, column.bounds), clip(implied.upper, column.bounds)))

# Columns whose reduced cost has one sign for every y that the row sides and the singleton columns allow.
#
# Only bounds that really are infinite limit y, and the singletons that set the limits stay in the model. So the
# reduced model's own multipliers obey the limits, and the undo is that of any fixed column.

cdef struct DualRange:
    Range limits
    int32_t lower_source
    int32_t upper_source


cdef void limit_multiplier(State* s, int32_t j, DualRange* duals) noexcept nogil:
    """A singleton with no upper bound has z >= 0, that is a y <= c; with no lower bound, the reverse."""
    cdef Column* column = &s.columns[j]
    tidy(s, &column.line)
    cdef Entry* entry = entry_at(s, &column.line, 0)
    cdef DualRange* dual = &duals[entry.row]
    cdef double limit = column.cost / entry.value
    if not finite(end(column.bounds, entry.value)) and limit < dual.limits.upper:
        dual.limits.upper, dual.upper_source = limit, j
    if not finite(end(column.bounds, -entry.value)) and limit > dual.limits.lower:
        dual.limits.lower, dual.lower_source = limit, j


cdef void fix_if_dominated(State* s, int32_t j, const DualRange* duals) noexcept nogil:
    cdef Column* column = &s.columns[j]
    cdef Range term, z = Range(column.cost, column.cost)
    cdef const DualRange* dual
    cdef Entry* entry
    cdef int32_t k
    for k in range(tidy(s, &column.line)):
        entry = entry_at(s, &column.line, k)
        dual = &duals[entry.row]
        if dual.lower_source == j or dual.upper_source == j or dual.limits.lower > dual.limits.upper:
            return
        term = times(dual.limits, entry.value)
        z = Range(z.lower - term.upper, z.upper - term.lower)
        if is_free(z):
            return
    cdef double tolerance = ROUND_OFF * (fabs(column.cost) + column.cost_noise)
    if z.lower >= -tolerance and finite(column.bounds.lower):
        fix_column(s, j, column.bounds.lower)
    elif z.upper <= tolerance and finite(column.bounds.upper):
        fix_column(s, j, column.bounds.upper)


cdef void fix_dominated_columns(State* s) noexcept nogil:
    cdef DualRange* duals = <DualRange*>malloc((<size_t>s.m + 1) * sizeof(DualRange))
    cdef bint any_singleton = False
    cdef int32_t i, j
    if duals == NULL:
        s.status = OUT_OF_MEMORY
        return
    for i in range(s.m):
        duals[i].limits.lower = -INFINITY if finite(s.rows[i].sides.upper) else 0
        duals[i].limits.upper = INFINITY if finite(s.rows[i].sides.lower) else 0
        duals[i].lower_source = duals[i].upper_source = -1
    for j in range(s.n):
        if s.columns[j].line.count == 1 and not s.columns[j].line.curved:
            limit_multiplier(s, j, duals)
            any_singleton = True
    for j in range(s.n if any_singleton else 0):
        if s.columns[j].line.count and not s.columns[j].line.curved and proceeds(s):
            fix_if_dominated(s, j, duals)
    free(duals)

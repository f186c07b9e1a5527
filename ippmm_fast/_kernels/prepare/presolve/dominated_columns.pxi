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


cdef inline int dominated_side(State* s, int32_t j, const DualRange* duals) noexcept nogil:
    """1 if the column may go to its upper bound, -1 if to its lower, or else 0."""
    cdef Column* column = &s.columns[j]
    cdef Range term, z = Range(column.cost, column.cost)
    cdef const DualRange* dual
    cdef Entry* entry
    cdef int32_t k
    for k in range(tidy(s, &column.line)):
        entry = entry_at(s, &column.line, k)
        dual = &duals[entry.row]
        if dual.lower_source == j or dual.upper_source == j or dual.limits.lower > dual.limits.upper:
            return 0
        term = times(dual.limits, entry.value)
        z = Range(z.lower - term.upper, z.upper - term.lower)
        if is_free(z):
            return 0
    cdef double tolerance = ROUND_OFF * (fabs(column.cost) + column.cost_noise)
    if z.lower >= -tolerance and finite(column.bounds.lower):
        return -1
    return z.upper <= tolerance and finite(column.bounds.upper)


cdef void open_multiplier(State* s, int32_t i, void* duals) noexcept nogil:
    cdef Range sides = s.rows[i].sides
    cdef Range limits = Range(-INFINITY if finite(sides.upper) else 0, INFINITY if finite(sides.lower) else 0)
    (<DualRange*>duals)[i] = DualRange(limits, -1, -1)


cdef bint is_singleton(State* s, int32_t j, void* _data) noexcept nogil:
    return s.columns[j].line.count == 1 and not s.columns[j].line.curved


cdef bint is_dominated(State* s, int32_t j, void* duals) noexcept nogil:
    return s.columns[j].line.count and not s.columns[j].line.curved and dominated_side(s, j, <DualRange*>duals) != 0


cdef void fix_dominated_columns(State* s) noexcept nogil:
    cdef int32_t j, k, singletons = pick(s, s.n, is_singleton, NULL)
    if singletons == 0:
        return
    cdef DualRange* duals = <DualRange*>malloc((<size_t>s.m + 1) * sizeof(DualRange))
    if duals == NULL:
        s.status = OUT_OF_MEMORY
        return
    visit(s, s.m, open_multiplier, duals)
    for k in range(singletons):
        if k < singletons - AHEAD:
            prefetch(&s.columns[s.picked[k + AHEAD]])
        limit_multiplier(s, s.picked[k], duals)
    for k in range(pick(s, s.n, is_dominated, duals)):
        j = s.picked[k]
        if proceeds(s):
            fix_column(s, j, end(s.columns[j].bounds, dominated_side(s, j, duals)))
    free(duals)

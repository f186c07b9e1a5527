# A column with a known value moves into the sides of its rows, the costs of its partners in Q, and the offset.


cdef void fix_column(State* s, int32_t j, double value) noexcept nogil:
    cdef Column* column = &s.columns[j]
    cdef Step* step = record(s, undo_fix, -1, j, <int64_t>column.line.count + (s.partners[j] if s.Q.count else 0))
    cdef Entry* entry
    cdef int32_t k
    if step == NULL:
        return
    if column.line.curved:
        fix_in_hessian(s, step, value)
    record_column(s, step)
    step.pivot = value
    s.offset += column.cost * value
    for k in range(column.line.count):
        entry = entry_at(s, &column.line, k)
        shift_row(&s.rows[entry.row], entry.value * value, fabs(entry.value) * column.noise)
    remove_column(s, j)


cdef inline void count_partners(State* s, int32_t j, int32_t count) noexcept nogil:
    s.partners[j] = count
    s.columns[j].line.curved = min(count, 2)


cdef void fix_in_hessian(State* s, Step* step, double value) noexcept nogil:
    cdef int32_t k, other, j = step.column
    cdef double q
    for k in range(s.Q.start[j], s.Q.start[j + 1]):
        other, q = s.Q.index[k], s.Q.value[k]
        if not s.columns[other].line.alive:
            continue
        record_term(s, other, q)
        step.row_terms += 1
        if other == j:
            s.offset += q * value * value / 2
        else:
            add_cost(&s.columns[other], q * value, fabs(q) * s.columns[j].noise)
            count_partners(s, other, s.partners[other] - 1)
            touch_column(s, other)


cdef void undo_fix(const Step* step, const Term* terms, Point* point) noexcept nogil:
    point.x[step.column] = point.weight * step.pivot
    point.z[step.column] = reduced_cost(step, terms, point) + dot(terms, step.row_terms, point.x)

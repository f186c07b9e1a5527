# Of two parallel rows, one takes the tighter sides and the other goes.


cdef void merge_rows(State* s, int32_t kept, int32_t gone, double ratio) noexcept nogil:
    # Keeping the larger row means that the other is violated by less.
    if fabs(ratio) > 1:
        kept, gone, ratio = gone, kept, 1 / ratio
    cdef Row* row = &s.rows[kept]
    cdef Range own = row.sides, other = over(s.rows[gone].sides, ratio)
    cdef double noise = larger(row.noise, s.rows[gone].noise / fabs(ratio))
    cdef double lower = larger(own.lower, other.lower), upper = smaller(own.upper, other.upper)
    cdef double size = fabs(lower) + fabs(upper) + noise, sign = 1 if own.lower > other.upper else -1
    if lower - upper > FORGIVEN * size:
        if is_certain(lower - upper, size):
            prove(s, INFEASIBLE, kept, sign, gone, -sign / ratio)
        return
    if finite(size) and upper - lower <= ROUND_OFF * size:
        lower = upper = clip(lower, own)
    if other.lower > own.lower or other.upper < own.upper:
        credit_parallel_row(s, kept, gone, ratio, Range(other.lower > own.lower, other.upper < own.upper))
        raise_noise(&row.noise, noise)
        set_sides(s, kept, Range(lower, upper))
    remove_row(s, gone)


cdef void credit_parallel_row(State* s, int32_t kept, int32_t gone, double ratio, Range taken) noexcept nogil:
    cdef Step* step = record(s, undo_parallel_rows, gone, -1, 1)
    if step != NULL:
        record_term(s, kept, ratio)
        step.column_terms, step.sides = 1, taken


cdef void undo_parallel_rows(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef double y = point.y[terms.index]
    if end(step.sides, -y):
        point.y[step.row] = y / terms.value
        point.y[terms.index] = 0

# Two parallel columns outside Q become one if their costs are in the same ratio. Otherwise the cheaper one,
# if it has no bound in the way, pushes the other to a bound.


cdef void merge_columns(State* s, int32_t kept, int32_t gone, double ratio) noexcept nogil:
    # Keeping the larger column means that the other's dual residual is smaller.
    if fabs(ratio) > 1:
        kept, gone, ratio = gone, kept, 1 / ratio
    cdef Column* first = &s.columns[kept]
    cdef Column* second = &s.columns[gone]
    cdef double saving = second.cost - ratio * first.cost
    cdef double size = fabs(second.cost) + second.cost_noise + fabs(ratio) * (fabs(first.cost) + first.cost_noise)
    if fabs(saving) <= ROUND_OFF * size:
        join_columns(s, kept, gone, ratio)
        return
    # Moving the two this way leaves every row as it is, and lowers the cost.
    cdef double second_move = -1 if saving > 0 else 1
    cdef double first_move = -ratio * second_move
    cdef double first_stop = end(first.bounds, first_move), second_stop = end(second.bounds, second_move)
    if finite(first_stop):
        if not finite(second_stop):
            fix_column(s, kept, first_stop)
    elif finite(second_stop):
        fix_column(s, gone, second_stop)
    elif is_certain(fabs(saving), size):
        prove(s, UNBOUNDED, kept, first_move, gone, second_move)


cdef void join_columns(State* s, int32_t kept, int32_t gone, double ratio) noexcept nogil:
    """The kept column stands for x_kept + ratio * x_gone."""
    cdef Column* first = &s.columns[kept]
    cdef Column* second = &s.columns[gone]
    cdef float noise = first.noise
    raise_noise(&noise, fabs(ratio) * second.noise)
    cdef Range joint = add_ranges(first.bounds, times(second.bounds, ratio), &noise)
    # The two halves of a split variable stay apart: a free column is harder on the normal equations.
    if is_free(joint) and not (is_free(first.bounds) or is_free(second.bounds)):
        return
    cdef Step* step = record(s, undo_join, -1, gone, 1)
    if step == NULL:
        return
    record_term(s, kept, ratio)
    step.row_terms, step.bounds, step.sides = 1, second.bounds, first.bounds
    first.noise = noise
    remove_column(s, gone)
    set_bounds(s, kept, joint)


cdef void undo_join(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef Range bounds = weighted(step.bounds, point), kept_bounds = weighted(step.sides, point)
    cdef double joint = point.x[terms.index], ratio = terms.value
    cdef Range allowed = over(Range(joint - kept_bounds.upper, joint - kept_bounds.lower), ratio)
    point.x[step.column] = clip(clip(0, allowed), bounds)
    point.x[terms.index] = joint - ratio * point.x[step.column]
    point.z[step.column] = ratio * point.z[terms.index]

# A singleton column without cost only widens the sides of its row.

# Each slack puts its whole row on the tape. Further ones are parallel, and merge at no such cost.
cdef int MOST_SLACKS = 3


cdef void absorb_slack(State* s, int32_t j) noexcept nogil:
    cdef Column* column = &s.columns[j]
    cdef Entry* entry = entry_at(s, &column.line, 0)
    cdef int32_t i = entry.row
    cdef Row* row = &s.rows[i]
    cdef Range slack = times(column.bounds, -entry.value)
    if row.line.slacks == MOST_SLACKS or is_huge(slack):
        return
    cdef Step* step = record_row(s, undo_slack, i, j, 0)
    if step == NULL:
        return
    step.bounds = column.bounds
    row.line.slacks += 1
    raise_noise(&row.noise, fabs(entry.value) * column.noise)
    remove_column(s, j)
    set_sides(s, i, add_ranges(row.sides, slack, &row.noise))


cdef void undo_slack(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef Range allowed = allowed_by_row(step, terms, point), bounds = weighted(step.bounds, point)
    # What the reduced row is violated by goes to the bound or stays in the row, whichever does not enlarge it.
    if fabs(step.pivot) >= 1:
        point.x[step.column] = clip(clip(0, bounds), allowed)
    else:
        point.x[step.column] = clip(clip(0, allowed), bounds)
    point.z[step.column] = -step.pivot * point.y[step.row]

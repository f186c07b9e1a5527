# Rules that read one column: fixed and empty columns, dual fixing, and rows that a column presses against a side.

# The rows that can stop a column from moving one way.
cdef struct Locks:
    int32_t count
    Entry* last


cdef void reduce_column(State* s, int32_t j) noexcept nogil:
    cdef Column* column = &s.columns[j]
    cdef Locks down = Locks(0, NULL), up = Locks(0, NULL)
    if is_point(column.bounds):
        fix_column(s, j, column.bounds.lower)
        return
    cdef bint in_equation = count_locks(s, &column.line, &down, &up)
    if column.line.curved:
        if column.line.curved == 1 and (down.count == 0 or up.count == 0):
            fix_separable(s, j, down.count == 0, up.count == 0)
    elif column.line.count == 0 and column.cost == 0:
        fix_column(s, j, clip(0, column.bounds))
    elif down.count == 0 and column.cost >= 0:
        run_to_bound(s, j, -1)
    elif up.count == 0 and column.cost <= 0:
        run_to_bound(s, j, 1)
    elif column.line.count == 1 and column.cost == 0:
        absorb_slack(s, j)
    elif not (down.count == 1 and column.cost >= 0 and press_row(s, down.last, -1)):
        if up.count == 1 and column.cost <= 0:
            press_row(s, up.last, 1)
    if in_equation and column.line.alive and not column.line.curved:
        nominate(s, j)


cdef inline bint count_locks(State* s, Line* line, Locks* down, Locks* up) noexcept nogil:
    """Count up to two locks each way, and return whether the column is in an equation."""
    cdef bint in_equation = False
    cdef Entry* entry
    cdef Range sides
    cdef int32_t k
    for k in range(tidy(s, line)):
        entry = entry_at(s, line, k)
        sides = s.rows[entry.row].sides
        in_equation |= is_point(sides)
        if finite(end(sides, entry.value)):
            up.count, up.last = up.count + 1, entry
        if finite(end(sides, -entry.value)):
            down.count, down.last = down.count + 1, entry
        if in_equation and down.count > 1 and up.count > 1:
            break
    return in_equation


cdef void fix_separable(State* s, int32_t j, bint may_fall, bint may_rise) noexcept nogil:
    """A column whose one entry of Q is the diagonal goes to its own minimum, if no row can stand in its way."""
    cdef Column* column = &s.columns[j]
    cdef double q = 0
    cdef int32_t k
    for k in range(s.Q.start[j], s.Q.start[j + 1]):
        if s.Q.index[k] == j:
            q = s.Q.value[k]
    if q <= 0:
        return
    cdef double best = clip(-column.cost / q, column.bounds)
    if (may_fall or best == column.bounds.upper) and (may_rise or best == column.bounds.lower) and finite(best):
        fix_column(s, j, best)


cdef void run_to_bound(State* s, int32_t j, double direction) noexcept nogil:
    """Neither the rows nor the cost object to a move in this direction."""
    cdef Column* column = &s.columns[j]
    cdef double bound = end(column.bounds, direction)
    if column.cost == 0 and not finite(bound):
        release_rows(s, j)
    elif finite(bound):
        fix_column(s, j, bound)
    elif is_certain(fabs(column.cost), column.cost_noise):
        prove(s, UNBOUNDED, j, direction, j, 0)


cdef void release_rows(State* s, int32_t j) noexcept nogil:
    """The column can satisfy all its rows at no cost."""
    cdef Line* line = &s.columns[j].line
    cdef int32_t i, k
    for k in range(tidy(s, line)):
        i = entry_at(s, line, k).row
        record_row(s, undo_release, i, j, 0)
        remove_row(s, i)
    fix_column(s, j, clip(0, s.columns[j].bounds))


cdef void undo_release(const Step* step, const Term* terms, Point* point) noexcept nogil:
    point.x[step.column] = clip(point.x[step.column], allowed_by_row(step, terms, point))


cdef bint press_row(State* s, Entry* lock, double direction) noexcept nogil:
    """If only this row stops a move that the cost allows, it is an equation at some optimum.

    The column's own dual constraint gives the row's multiplier its sign, once the bound ahead has none.
    """
    cdef Range sides = s.rows[lock.row].sides
    cdef double side = end(sides, lock.value * direction)
    if is_point(sides):
        return False
    if finite(end(s.columns[lock.column].bounds, direction)):
        if not implies_bound(s, lock, direction):
            return False
        credit_row(s, lock.row, lock.column, direction < 0, direction > 0)
    set_sides(s, lock.row, Range(side, side))
    return True

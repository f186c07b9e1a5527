# An equation eliminates a column whose bounds are implied: doubleton equations, implied-free singletons and
# longer implied-free columns. Q must not touch that column.

# The pivot's least share of its row's largest entry, which bounds the growth of errors in x, and of its column's,
# which bounds the growth of errors in the other rows.
cdef double ROW_PIVOT = 1e-2
cdef double COLUMN_PIVOT = 1e-3
# A sum below this share of its terms is zero. Above it, and below the next, it has too few digits to be an entry.
cdef double CANCELLED = 1e-13
cdef double FEW_DIGITS = 1e-6
# The nonzeros that removing a row and a column may add. In a QP it may add none: there such columns are mostly
# the states of a discretized equation, and eliminating them only spoils the conditioning.
cdef int64_t MOST_FILL = 8
# A column of k entries is a dense block of order k in the normal equations, so none may grow beyond this,
# but by a doubleton equation: the two columns that it merges were tied together anyway.
cdef int32_t LONG_COLUMN = 40
# Beyond this many times the allowed fill, overlap will hardly save a substitution, and counting it takes long.
cdef int64_t HOPELESS = 4


cdef bint is_stable(State* s, Entry* pivot) noexcept nogil:
    return (fabs(pivot.value) >= COLUMN_PIVOT * largest_in(s, &s.columns[pivot.column].line)
            and fabs(pivot.value) >= ROW_PIVOT * largest_in(s, &s.rows[pivot.row].line))


cdef bint has_room(State* s, Line* row, Line* column) noexcept nogil:
    cdef int64_t ids = 0
    cdef int32_t k
    for k in range(tidy(s, row)):
        ids += room_to_grow(&s.columns[entry_at(s, row, k).column].line, column.count)
    for k in range(tidy(s, column)):
        ids += room_to_grow(&s.rows[entry_at(s, column, k).row].line, row.count)
    return ids <= s.spare_room and s.entries_used + <int64_t>row.count * column.count <= s.entries_room


cdef int64_t growth_of(State* s, Entry* pivot, Entry* along) noexcept nogil:
    """The entries that the column of `along`, in the pivot's row, would gain; INT32_MAX if it would lose digits."""
    cdef Line* column = &s.columns[pivot.column].line
    cdef int64_t growth = -1
    cdef Entry* below
    cdef Entry* target
    cdef double left
    cdef int32_t k
    for k in range(column.count):
        below = entry_at(s, column, k)
        if below == pivot:
            continue
        target = find_entry(s, below.row, along.column)
        if target == NULL:
            growth += 1
            continue
        left = fabs(target.value - below.value / pivot.value * along.value)
        if left <= CANCELLED * fabs(target.value):
            growth -= 1
        elif left < FEW_DIGITS * fabs(target.value):
            return INT32_MAX
    return growth


cdef bint is_worthwhile(State* s, Entry* pivot) noexcept nogil:
    cdef Line* row = &s.rows[pivot.row].line
    cdef Line* column = &s.columns[pivot.column].line
    cdef int64_t growth, fill = -column.count
    cdef Entry* along
    cdef int32_t k
    if (row.count - 1) * (<int64_t>column.count - 2) > HOPELESS * (MOST_FILL + column.count):
        return False
    if s.large:
        prefetch_crossing(s, row, True)
    if not (is_stable(s, pivot) and has_room(s, row, column)):
        return False
    for k in range(row.count):
        along = entry_at(s, row, k)
        if along == pivot:
            continue
        growth = growth_of(s, pivot, along)
        if growth == INT32_MAX:
            return False
        if row.count > 2 and growth > 0 and s.columns[along.column].line.count + growth > LONG_COLUMN:
            return False
        fill += growth
    return fill <= (0 if s.Q.count else MOST_FILL)


cdef void substitute(State* s, int32_t i, int32_t j) noexcept nogil:
    cdef Step* step = record_row(s, undo_substitution, i, j, s.columns[j].line.count)
    if step == NULL:
        return
    record_column(s, step)
    cdef const Term* below = s.tape.terms + s.tape.terms_used - step.column_terms
    cdef const Term* along = below - step.row_terms
    cdef double factor, side = step.sides.lower
    cdef int32_t k
    remove_row(s, i)
    remove_column(s, j)
    for k in range(step.column_terms):
        factor = below[k].value / step.pivot
        shift_row(&s.rows[below[k].index], factor * side, fabs(factor) * s.rows[i].noise)
        subtract_terms(s, below[k].index, factor, along, step.row_terms)
    s.offset += step.cost / step.pivot * side
    for k in range(step.row_terms):
        factor = along[k].value / step.pivot
        add_cost(&s.columns[along[k].index], -factor * step.cost, fabs(factor) * s.columns[j].cost_noise)


cdef void subtract_terms(State* s, int32_t i, double factor, const Term* terms, int32_t count) noexcept nogil:
    cdef Entry* target
    cdef double change
    cdef int32_t k
    for k in range(count):
        change = factor * terms[k].value
        target = find_entry(s, i, terms[k].index)
        if target == NULL:
            if change != 0:
                insert_entry(s, i, terms[k].index, -change)
        elif fabs(target.value - change) <= CANCELLED * fabs(target.value):
            delete_entry(s, target)
        else:
            target.value -= change
        touch_row(s, i)


cdef void undo_substitution(const Step* step, const Term* terms, Point* point) noexcept nogil:
    point.x[step.column] = allowed_by_row(step, terms, point).lower
    point.y[step.row] = reduced_cost(step, terms, point) / step.pivot


cdef void eliminate_doubleton(State* s, int32_t i) noexcept nogil:
    cdef Line* line = &s.rows[i].line
    tidy(s, line)
    cdef Entry* first = entry_at(s, line, 0)
    cdef Entry* second = entry_at(s, line, 1)
    cdef int32_t longer = s.columns[first.column].line.count - s.columns[second.column].line.count
    if longer > 0 or longer == 0 and fabs(first.value) < fabs(second.value):
        first, second = second, first
    if not eliminate_in_favour(s, first, second):
        eliminate_in_favour(s, second, first)


cdef bint eliminate_in_favour(State* s, Entry* pivot, Entry* kept) noexcept nogil:
    """Hand the bounds of the pivot's column to the other column of a doubleton equation, which frees it."""
    cdef Row* row = &s.rows[pivot.row]
    cdef Column* column = &s.columns[pivot.column]
    cdef float noise = row.noise
    raise_noise(&noise, fabs(pivot.value) * column.noise)
    cdef Range implied = over(add_ranges(row.sides, times(column.bounds, -pivot.value), &noise), kept.value)
    if column.line.curved or is_huge(implied) or not is_worthwhile(s, pivot):
        return False
    # A multiplier of the new bounds is divided by the kept entry.
    if fabs(kept.value) < COLUMN_PIVOT * fabs(pivot.value):
        return False
    tighten(s, pivot.row, kept.column, implied, noise / fabs(kept.value))
    substitute(s, pivot.row, pivot.column)
    return True


cdef void nominate(State* s, int32_t j) noexcept nogil:
    """Substitutions wait until the cheaper rules, which they could spoil, have settled."""
    cdef Line* line = &s.columns[j].line
    if not line.candidate and line.count <= LONG_COLUMN and is_implied_free(s, j):
        line.candidate = True
        s.candidates.items[s.candidates.count] = j
        s.candidates.count += 1


cdef void eliminate_implied_free(State* s, int32_t j) noexcept nogil:
    """Substitute the column out by the shortest of its equations that has a sound pivot."""
    cdef Line* line = &s.columns[j].line
    cdef Entry* entry
    cdef Entry* pivot = NULL
    cdef Row* row
    cdef int32_t k, shortest = INT32_MAX
    if not is_implied_free(s, j):
        return
    for k in range(tidy(s, line)):
        entry = entry_at(s, line, k)
        row = &s.rows[entry.row]
        if is_point(row.sides) and row.line.count < shortest:
            pivot, shortest = entry, row.line.count
    if pivot != NULL and is_worthwhile(s, pivot):
        substitute(s, pivot.row, j)

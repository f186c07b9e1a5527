# From the working state to the reduced Model.


cdef bint row_lives(State* s, int32_t i, void* _data) noexcept nogil:
    return s.rows[i].line.alive


cdef bint column_lives(State* s, int32_t j, void* _data) noexcept nogil:
    return s.columns[j].line.alive


cdef object survivors(State* s, bint rows):
    cdef int32_t count = pick(s, s.m, row_lives, NULL) if rows else pick(s, s.n, column_lives, NULL)
    result = new_i32(count)
    memcpy(i32(result, 0), s.picked, count * sizeof(int32_t))
    return result


cdef object origins_of(State* s, object rows):
    """In place."""
    cdef int32_t* row = i32(rows, s.rows_left)
    cdef int32_t k
    for k in range(s.rows_left):
        row[k] = s.origins[row[k]]
    return rows


cdef struct Data:  # of the rows or the columns that are kept
    const int32_t* kept
    double* lower
    double* upper
    double* costs
    int32_t* counts


cdef void unload_row(State* s, int32_t k, void* context) noexcept nogil:
    cdef const Data* data = <Data*>context
    data.lower[k], data.upper[k] = s.rows[data.kept[k]].sides.lower, s.rows[data.kept[k]].sides.upper
    s.row_queue.items[data.kept[k]] = k


cdef void unload_column(State* s, int32_t k, void* context) noexcept nogil:
    cdef const Data* data = <Data*>context
    cdef const Column* column = &s.columns[data.kept[k]]
    data.lower[k], data.upper[k] = column.bounds.lower, column.bounds.upper
    data.costs[k], data.counts[k] = column.cost, column.line.count


cdef int by_row(const void* a, const void* b) noexcept nogil:
    return (<Term*>a).index - (<Term*>b).index


cdef inline void sort_terms(Term* terms, int32_t count) noexcept nogil:
    cdef int32_t k, place
    cdef Term term
    if count > LONG_COLUMN:
        for k in range(1, count):
            if terms[k - 1].index > terms[k].index:
                qsort(terms, count, sizeof(Term), by_row)
                break
        return
    for k in range(1, count):
        term, place = terms[k], k
        while place and terms[place - 1].index > term.index:
            terms[place] = terms[place - 1]
            place -= 1
        terms[place] = term


cdef struct Unloading:
    State* s
    const int32_t* columns
    const int32_t* start
    int32_t* index
    double* value
    Term* terms  # room for the longest column, for each part
    int32_t longest


cdef void unload_columns(void* context, int part, int parts) noexcept nogil:
    cdef Unloading job = (<Unloading*>context)[0]
    cdef State* s = job.s
    cdef const int32_t* renumbered = s.row_queue.items
    cdef Term* terms = job.terms + <int64_t>part * job.longest
    cdef Line* line
    cdef Entry* entry
    cdef int32_t j, k, count, n = s.columns_left
    for j in range(first_column(job.start, n, part, parts), first_column(job.start, n, part + 1, parts)):
        line, count = &s.columns[job.columns[j]].line, 0
        for k in range(line.used):
            entry = entry_at(s, line, k)
            if entry.value != 0:
                terms[count] = Term(renumbered[entry.row], entry.value)
                count += 1
        sort_terms(terms, count)
        for k in range(count):
            job.index[job.start[j] + k], job.value[job.start[j] + k] = terms[k].index, terms[k].value


cdef object unload_matrix(State* s, object indptr, const int32_t* columns):
    """`indptr` comes with each column's count in place of its end."""
    cdef int32_t j, longest = 1
    cdef int32_t* start = i32(indptr, 0)
    for j in range(s.columns_left):
        longest = max(longest, start[j + 1])
        start[j + 1] += start[j]
    indices, data = new_i32(start[s.columns_left]), new_f64(start[s.columns_left])
    cdef int parts = parts_for(start[s.columns_left], s.threads)
    cdef list scratch = []
    cdef Term* terms = <Term*>allocate(scratch, <int64_t>parts * longest * sizeof(Term))
    cdef Unloading job = Unloading(s, columns, start, i32(indices, 0), f64(data, 0), terms, longest)
    with nogil:
        run_parts(unload_columns, &job, parts)
    return Csc(indptr, indices, data, s.rows_left)


cdef object unload_hessian(State* s, const int32_t* columns):
    cdef int32_t* renumbered = s.column_queue.items
    cdef int32_t j, k, count = 0
    for j in range(s.columns_left):
        renumbered[columns[j]] = j
        count += s.partners[columns[j]]
    if count == 0:
        return None
    indptr, indices, data = new_i32(s.columns_left + 1), new_i32(count), new_f64(count)
    cdef int32_t* start = i32(indptr, 0)
    cdef int32_t* index = i32(indices, 0)
    cdef double* value = f64(data, 0)
    count = 0
    for j in range(s.columns_left):
        for k in range(s.Q.start[columns[j]], s.Q.start[columns[j] + 1]):
            if s.columns[s.Q.index[k]].line.alive:
                index[count], value[count] = renumbered[s.Q.index[k]], s.Q.value[k]
                count += 1
        start[j + 1] = count
    return Csc(indptr, indices, data, s.columns_left)


cdef object unload(State* s, const int32_t* rows, const int32_t* columns, list row_owner):
    """The rows are freed first, so that the reduced model can take their place. Their queue gets their new numbers."""
    cdef int32_t m = s.rows_left, n = s.columns_left
    row_lower, row_upper = new_f64(m), new_f64(m)
    cdef Data data = Data(rows, f64(row_lower, 0), f64(row_upper, 0), NULL, NULL)
    with nogil:
        visit(s, m, unload_row, &data)
    s.rows = NULL
    row_owner.clear()
    c, lower, upper, indptr = new_f64(n), new_f64(n), new_f64(n), new_i32(n + 1)
    data = Data(columns, f64(lower, 0), f64(upper, 0), f64(c, 0), i32(indptr, 0) + 1)
    with nogil:
        visit(s, n, unload_column, &data)
    A = unload_matrix(s, indptr, columns)
    Q = unload_hessian(s, columns) if s.Q.count else None
    return Model(c, A, row_lower, row_upper, lower, upper, Q, s.offset)

# From a Model to the working state, and back.

# Substitutions stop once they have created this many entries, or ids, for each nonzero. The space is reserved
# at the start, and costs memory only when it is used.
cdef int64_t SPARE_ENTRIES = 2
cdef int64_t SPARE_IDS = 8
# Presolve stops after this many visits for each nonzero, row and column. pds-30 takes about 20.
cdef int64_t MOST_WORK = 200
# Added to the size of a model in those limits, so that they never hold a small one back.
cdef int64_t SMALL_MODEL = 500
cdef size_t CACHE_LINE = 64
cdef int64_t PAGE = 1 << 12, HUGE_PAGE = 1 << 21
# Up to this size the state fits in a megabyte or so of cache, and prefetching only costs time.
cdef int64_t CACHED_NONZEROS = 20000


cdef void* allocate(list owner, cnp.npy_intp size) except NULL:
    """Aligned, not cleared. NumPy asks for huge pages, which saves most of the page faults on a large model."""
    size += CACHE_LINE
    block = cnp.PyArray_EMPTY(1, &size, cnp.NPY_UINT8, 0)
    owner.append(block)
    return <void*>((<size_t>cnp.PyArray_DATA(<cnp.ndarray>block) + CACHE_LINE - 1) & ~(CACHE_LINE - 1))


cdef struct Block:
    uint8_t* start
    int64_t size


cdef void touch_pages(void* context, int part, int parts) noexcept nogil:
    cdef Block block = (<Block*>context)[0]
    cdef int64_t page, pages = block.size // PAGE
    for page in range(share(pages, part, parts), share(pages, part + 1, parts)):
        block.start[page * PAGE] = 0


cdef inline void claim(State* s, void* start, int64_t size) noexcept nogil:
    """Of memory not yet in use. The system clears a page at its first write, which threads can share."""
    cdef Block block = Block(<uint8_t*>start, size)
    cdef int parts = <int>min(size // HUGE_PAGE, <int64_t>s.threads)
    if parts > 1:
        run_parts(touch_pages, &block, parts)


cdef void load(State* s, object model, list owner, list row_owner) except *:
    c, matrix, row_lower, row_upper, lower, upper, Q, s.offset = model
    cdef Columns A = columns_of(matrix)
    cdef int64_t m = A.rows, n = A.count, nonzeros = A.start[n]
    s.m = s.rows_left = A.rows
    s.n = s.columns_left = A.count
    if Q is not None:
        s.Q, s.partners = columns_of(Q), work_i32(owner, n)
    s.large = nonzeros > CACHED_NONZEROS
    s.entries_room = min(nonzeros + SPARE_ENTRIES * (nonzeros + SMALL_MODEL), INT32_MAX)
    s.spare_room = SPARE_IDS * (nonzeros + SMALL_MODEL)
    s.work_limit = MOST_WORK * (nonzeros + m + n + SMALL_MODEL)

    s.rows = <Row*>allocate(row_owner, m * sizeof(Row))
    s.columns = <Column*>allocate(owner, n * sizeof(Column) + s.entries_room * sizeof(Entry))
    s.entries = <Entry*>(s.columns + n)
    s.row_queue.items = <int32_t*>allocate(owner, (m + 2 * n + 2 * nonzeros + s.spare_room) * sizeof(int32_t))
    s.column_queue.items = s.row_queue.items + m
    s.candidates.items = s.column_queue.items + n
    s.spare_ids = s.candidates.items + n
    s.scratch = work_f64(owner, max(m, n))

    cdef const double* costs = f64(c, n)
    cdef const double* limits[4]
    limits[:] = [f64(row_lower, m), f64(row_upper, m), f64(lower, n), f64(upper, n)]
    with nogil:
        claim(s, s.columns, n * sizeof(Column))
        load_columns(s, &A, costs, limits)
    if s.rows_left < m:
        s.origins = work_i32(owner, s.rows_left + 1)
    with nogil:
        nonzeros -= m - s.rows_left
        claim(s, s.rows, s.rows_left * sizeof(Row))
        claim(s, s.entries, nonzeros * sizeof(Entry))
        claim(s, s.spare_ids - nonzeros, 2 * nonzeros * sizeof(int32_t))
        load_rows(s, limits[0], limits[1])
        load_entries(s, &A)


cdef inline void open_line(State* s, Line* line, int32_t count) noexcept nogil:
    line.ids, line.count, line.room = s.spare_ids, count, count
    line.alive = line.changes = 1
    s.spare_ids += count


cdef void load_columns(State* s, Columns* A, const double* c, const double** limits) noexcept nogil:
    """Leaves each row's count of entries in the space of the row queue."""
    cdef int32_t* counts = s.row_queue.items
    cdef Column* column
    cdef int32_t j, k, gone
    memset(counts, 0, A.rows * sizeof(int32_t))
    for k in range(A.start[s.n]):
        counts[A.index[k]] += 1
    for j in range(s.n):
        column = &s.columns[j]
        memset(column, 0, sizeof(Column))
        column.cost, column.bounds = c[j], Range(limits[2][j], limits[3][j])
        gone = absorb_bound_rows(s, A, j, counts, limits[0], limits[1]) if s.large else 0
        s.rows_left -= gone
        open_line(s, &column.line, A.start[j + 1] - A.start[j] - gone)
        if s.Q.count:
            count_partners(s, j, s.Q.start[j + 1] - s.Q.start[j])
    pack_latest(s)


cdef void load_rows(State* s, const double* lower, const double* upper) noexcept nogil:
    """Turns the count of each row that is loaded into its new index."""
    cdef int32_t* counts = s.row_queue.items
    cdef int32_t i, given = s.m
    cdef Row* row
    s.m = 0
    for i in range(given):
        if counts[i] == ABSORBED:
            continue
        row = &s.rows[s.m]
        memset(row, 0, sizeof(Row))
        open_line(s, &row.line, counts[i])
        row.sides = Range(lower[i], upper[i])
        row.least.column = row.most.column = -1
        if s.origins != NULL:
            s.origins[s.m] = i
        counts[i] = s.m
        s.m += 1


cdef void load_entries(State* s, Columns* A) noexcept nogil:
    """Also measures the rows, which is far cheaper in this order."""
    cdef const int32_t* place = s.row_queue.items
    cdef Column* column
    cdef Row* row
    cdef Range term
    cdef int32_t i, j, k, used = 0
    for j in range(s.n):
        column = &s.columns[j]
        for k in range(A.start[j], A.start[j + 1]):
            if s.large and k < A.start[s.n] - AHEAD:
                row = &s.rows[max(place[A.index[k + AHEAD]], 0)]
                prefetch(row)
                prefetch(&row.least)
                if place[A.index[k + AHEAD // 2]] != ABSORBED:
                    prefetch(s.rows[place[A.index[k + AHEAD // 2]]].line.ids)
            i = place[A.index[k]]
            if i == ABSORBED:
                continue
            row, term = &s.rows[i], times(column.bounds, A.value[k])
            s.entries[used] = Entry(i, j, A.value[k])
            column.line.ids[column.line.used] = row.line.ids[row.line.used] = used
            column.line.used += 1
            row.line.used += 1
            used += 1
            include_term(&row.least, term.lower, j)
            include_term(&row.most, term.upper, j)
    s.entries_used = used


cdef object survivors(State* s, bint rows):
    result = new_i32(s.rows_left if rows else s.columns_left)
    cdef int32_t* out = i32(result, 0)
    cdef int32_t k
    for k in range(s.m if rows else s.n):
        if line_of(s, rows, k).alive:
            out[0] = k
            out += 1
    return result


cdef object origins_of(State* s, object rows):
    """In place."""
    cdef int32_t* row = i32(rows, s.rows_left)
    cdef int32_t k
    for k in range(s.rows_left):
        row[k] = s.origins[row[k]]
    return rows


cdef tuple unload_limits(State* s, bint rows, const int32_t* kept):
    cdef int32_t k, count = s.rows_left if rows else s.columns_left
    result = new_f64(count), new_f64(count)
    cdef double* lower = f64(result[0], count)
    cdef double* upper = f64(result[1], count)
    cdef Range limits
    for k in range(count):
        limits = s.rows[kept[k]].sides if rows else s.columns[kept[k]].bounds
        lower[k], upper[k] = limits.lower, limits.upper
    return result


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


cdef object unload_matrix(State* s, const int32_t* rows, const int32_t* columns):
    """The row queue's space is free by now."""
    cdef int32_t i, j, longest = 1
    indptr = new_i32(s.columns_left + 1)
    cdef int32_t* start = i32(indptr, 0)
    for i in range(s.rows_left):
        s.row_queue.items[rows[i]] = i
    for j in range(s.columns_left):
        start[j + 1] = start[j] + s.columns[columns[j]].line.count
        longest = max(longest, start[j + 1] - start[j])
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
    """The rows are freed first, so that the reduced model can take their place."""
    row_lower, row_upper = unload_limits(s, True, rows)
    s.rows = NULL
    row_owner.clear()
    c = new_f64(s.columns_left)
    cdef double* costs = f64(c, 0)
    cdef int32_t j
    for j in range(s.columns_left):
        costs[j] = s.columns[columns[j]].cost
    lower, upper = unload_limits(s, False, columns)
    A = unload_matrix(s, rows, columns)
    Q = unload_hessian(s, columns) if s.Q.count else None
    return Model(c, A, row_lower, row_upper, lower, upper, Q, s.offset)

# From a Model to the working state. Its parts write what one thread would, in the same places.

# Substitutions stop once they have created this many entries, or ids, for each nonzero. The space is reserved
# at the start, and costs memory only when it is used.
cdef int64_t SPARE_ENTRIES = 2
cdef int64_t SPARE_IDS = 8
# Presolve stops after this many visits for each nonzero, row and column. pds-30 takes about 20.
cdef int64_t MOST_WORK = 200
# Added to the size of a model in those limits, so that they never hold a small one back.
cdef int64_t SMALL_MODEL = 500
cdef size_t CACHE_LINE = 64
# Up to this size the state fits in a megabyte or so of cache, and prefetching only costs time.
cdef int64_t CACHED_NONZEROS = 20000


cdef void* allocate(list owner, cnp.npy_intp size) except NULL:
    """Aligned, not cleared. NumPy asks for huge pages, which saves most of the page faults on a large model."""
    size += CACHE_LINE
    block = cnp.PyArray_EMPTY(1, &size, cnp.NPY_UINT8, 0)
    owner.append(block)
    return <void*>((<size_t>cnp.PyArray_DATA(<cnp.ndarray>block) + CACHE_LINE - 1) & ~(CACHE_LINE - 1))


cdef struct Sides:
    const double* lower
    const double* upper


cdef struct Loading:
    State* s
    Columns A
    const double* c
    Sides rows, bounds
    int32_t* counts  # of each row's entries, and then its new index. It is the space of the row queue
    Tape* tapes  # for each part but the first, which has the real one
    # Where each part begins: among the rows given, among those loaded, and among the rows' ids.
    int32_t[MOST_PARTS + 1] given, loaded, ids
    int32_t[MOST_PARTS] absorbed  # by each part's columns, or -1 if its tape could not grow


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
    s.picked = <int32_t*>allocate(owner, max(m, n) * sizeof(int32_t))

    cdef Loading job
    cdef int parts = parts_for(nonzeros, s.threads)
    job.s, job.A, job.c, job.counts = s, A, f64(c, n), s.row_queue.items
    job.rows, job.bounds = Sides(f64(row_lower, m), f64(row_upper, m)), Sides(f64(lower, n), f64(upper, n))
    job.tapes = <Tape*>work_flags(owner, parts * sizeof(Tape))
    with nogil:
        count_rows(&job)
        run_parts(load_columns, &job, parts)
        join_tapes(&job, parts)
    if s.status == OUT_OF_MEMORY:
        raise MemoryError("presolve could not allocate its workspace")
    if s.rows_left < m:
        s.origins = work_i32(owner, s.rows_left + 1)
    s.m, s.entries_used = s.rows_left, nonzeros - (m - s.rows_left)
    with nogil:
        cut_rows(&job, parts)
        run_parts(load_rows, &job, parts)
        run_parts(load_entries, &job, parts)
    s.spare_ids += 2 * s.entries_used


cdef inline void open_line(Line* line, int32_t count) noexcept nogil:
    line.count = line.room = count
    line.alive = line.changes = 1


cdef void count_rows(Loading* job) noexcept nogil:
    cdef int32_t* counts = job.counts
    cdef int32_t k
    memset(counts, 0, job.A.rows * sizeof(int32_t))
    for k in range(job.A.start[job.A.count]):
        counts[job.A.index[k]] += 1


cdef void load_columns(void* context, int part, int parts) noexcept nogil:
    cdef Loading* job = <Loading*>context
    cdef Columns A = job.A
    cdef State s = job.s[0]
    cdef Column* column
    cdef int32_t j, gone, absorbed = 0
    cdef Tape tape = job.tapes[part]  # off the cache lines of other parts
    if part:
        s.tape = &tape
    for j in range(first_column(A.start, A.count, part, parts), first_column(A.start, A.count, part + 1, parts)):
        column = &s.columns[j]
        memset(column, 0, sizeof(Column))
        column.cost, column.bounds = job.c[j], Range(job.bounds.lower[j], job.bounds.upper[j])
        gone = absorb_bound_rows(&s, &A, j, job.counts, job.rows.lower, job.rows.upper) if s.large else 0
        absorbed += gone
        open_line(&column.line, A.start[j + 1] - A.start[j] - gone)
        column.line.used = column.line.count
        if s.Q.count:
            count_partners(&s, j, s.Q.start[j + 1] - s.Q.start[j])
    pack_latest(&s)
    job.tapes[part], job.absorbed[part] = tape, absorbed if s.status == RUNNING else -1


cdef void join_tapes(Loading* job, int parts) noexcept nogil:
    """Their steps are all of one kind, and have no terms."""
    cdef Tape* tape = job.s.tape
    cdef Tape* own
    cdef int part
    for part in range(parts):
        own = job.tapes + part
        job.s.rows_left -= job.absorbed[part]
        if job.absorbed[part] < 0 or own.bytes_used and not reserve(
            <void**>&tape.steps, &tape.bytes_room, tape.bytes_used + own.bytes_used, 1
        ):
            job.s.status = OUT_OF_MEMORY
        elif own.bytes_used:
            memcpy(tape.steps + tape.bytes_used, own.steps, own.bytes_used)
            tape.bytes_used, tape.kinds[0] = tape.bytes_used + own.bytes_used, own.kinds[0]
        free(own.steps)
        free(own.terms)


cdef void cut_rows(Loading* job, int parts) noexcept nogil:
    cdef int64_t total = job.s.entries_used + LINE_ENTRIES * job.s.m
    cdef int32_t i = 0, loaded = 0, ids = 0
    cdef int part
    for part in range(parts):
        while (ids + LINE_ENTRIES * loaded) * parts < total * part:
            if job.counts[i] != ABSORBED:
                loaded, ids = loaded + 1, ids + job.counts[i]
            i += 1
        job.given[part], job.loaded[part], job.ids[part] = i, loaded, ids
    job.given[parts], job.loaded[parts] = job.A.rows, job.s.m


cdef void load_rows(void* context, int part, int _parts) noexcept nogil:
    cdef const Loading* job = <Loading*>context
    cdef const State* s = job.s
    cdef int32_t* ids = s.spare_ids + s.entries_used + job.ids[part]
    cdef int32_t i, place = job.loaded[part]
    cdef Row* row
    for i in range(job.given[part], job.given[part + 1]):
        if job.counts[i] == ABSORBED:
            continue
        row = &s.rows[place]
        memset(row, 0, sizeof(Row))
        open_line(&row.line, job.counts[i])
        row.line.ids, row.sides = ids, Range(job.rows.lower[i], job.rows.upper[i])
        row.least.column = row.most.column = -1
        if s.origins != NULL:
            s.origins[place] = i
        ids += job.counts[i]
        job.counts[i] = place
        place += 1


cdef void load_entries(void* context, int part, int parts) noexcept nogil:
    """Each part reads all the entries, and takes those of its own rows and columns.

    It also measures the rows, which is far cheaper in this order.
    """
    cdef const Loading* job = <Loading*>context
    cdef State s = job.s[0]
    cdef Columns A = job.A
    cdef const int32_t* place = job.counts
    cdef int32_t first = first_column(A.start, A.count, part, parts)
    cdef int32_t last = first_column(A.start, A.count, part + 1, parts)
    cdef int32_t low = job.loaded[part], high = job.loaded[part + 1], i, j, k, used = 0
    cdef int32_t fetched = A.start[s.n] - AHEAD if s.large else 0
    cdef bint own
    cdef Row* row
    cdef Range term
    for j in range(s.n):
        own = first <= j < last
        if own:
            s.columns[j].line.ids = s.spare_ids + used
        for k in range(A.start[j], A.start[j + 1]):
            i = place[A.index[k]]
            if i == ABSORBED:
                continue
            if own:
                s.entries[used], s.spare_ids[used] = Entry(i, j, A.value[k]), used
            if <uint32_t>(i - low) < <uint32_t>(high - low):
                if k < fetched:
                    prefetch_row(s.rows, place[A.index[k + AHEAD]], place[A.index[k + AHEAD // 2]], low, high)
                row, term = &s.rows[i], times(s.columns[j].bounds, A.value[k])
                row.line.ids[row.line.used] = used
                row.line.used += 1
                include_term(&row.least, term.lower, j)
                include_term(&row.most, term.upper, j)
            used += 1


cdef inline void prefetch_row(const Row* rows, int32_t far, int32_t near, int32_t low, int32_t high) noexcept nogil:
    if low <= far < high:
        prefetch(&rows[far])
        prefetch(&rows[far].least)
    if low <= near < high:
        prefetch(rows[near].line.ids)

# Arranges A for the assembly, once. What is written does not depend on the number of parts.

cdef struct Arranging:
    Job* job
    Columns A, Q
    const int32_t* role
    int32_t* place  # of each node in the factor's order
    uint64_t* keys  # for each part: room to sort the longest column
    int64_t longest
    int32_t* slot_of  # for each part: a place for every node
    int64_t[MOST_PARTS] first_term  # of each part's room for them


cdef inline int64_t find_slot(Links lower, int32_t a, int32_t b) noexcept nogil:
    cdef int32_t row = max(a, b)
    cdef int64_t low = lower.start[min(a, b)], count = lower.start[min(a, b) + 1] - low, half
    while count > 1:
        half = count // 2
        low += half if lower.index[low + half] <= row else 0
        count -= half
    return low


cdef inline void place_constant(Job* job, int32_t a, int32_t b, double value) noexcept nogil:
    """Until `constants` has storage, it counts two places up, so that filling moves each start into its own place."""
    cdef int32_t chunk = min(a, b) // CHUNK
    if job.first_product != NULL:
        job.first_product[find_slot(job.lower, a, b)] = value
    elif job.constants == NULL:
        job.constant_start[chunk + 2] += 1
    else:
        job.constants[job.constant_start[chunk + 1]] = Constant(find_slot(job.lower, a, b), value)
        job.constant_start[chunk + 1] += 1


cdef void place_constants(void* context, int part, int parts) noexcept nogil:
    """Only the lists of terms may be written by several parts."""
    cdef Arranging a = (<Arranging*>context)[0]
    cdef int32_t j, p
    for j in range(a.A.count):
        if a.role[j] < 0 or a.role[j] % parts != part:
            continue
        for p in range(a.A.start[j], a.A.start[j + 1]):
            place_constant(a.job, a.place[a.role[j]], a.place[a.A.index[p]], a.A.value[p])
        if a.Q.count:
            for p in range(a.Q.start[j], a.Q.start[j + 1]):
                if a.Q.index[p] > j:
                    place_constant(a.job, a.place[a.role[j]], a.place[a.role[a.Q.index[p]]], -a.Q.value[p])


cdef inline void sort_keys(uint64_t* keys, int64_t count) noexcept nogil:
    """Shell's sort: a column's products are its length squared in any case."""
    cdef int64_t gap = 1, k, at
    cdef uint64_t key
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            key, at = keys[k], k
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
        gap //= 3


cdef void sort_columns(void* context, int part, int parts) noexcept nogil:
    """Fills B."""
    cdef Arranging a = (<Arranging*>context)[0]
    cdef const int32_t* start = a.job.start
    cdef uint64_t* keys = a.keys + part * a.longest
    cdef int32_t j, k, length
    for j in range(first_column(start, a.A.count, part, parts), first_column(start, a.A.count, part + 1, parts)):
        length = start[j + 1] - start[j]
        for k in range(length):
            keys[k] = <uint64_t>a.place[a.A.index[a.A.start[j] + k]] << 32 | <uint32_t>(a.A.start[j] + k)
        sort_keys(keys, length)
        for k in range(length):
            a.job.index[start[j] + k], a.job.value[start[j] + k] = keys[k] >> 32, a.A.value[<uint32_t>keys[k]]


cdef void list_meetings(void* context, int part, int parts) noexcept nogil:
    """Each part reads all of B, for its own rows. Until `meetings` has storage, it counts them two places up."""
    cdef Job job = (<Arranging*>context).job[0]
    cdef int32_t first = <int32_t>share(job.lower.size, part, parts), i, j, p
    cdef uint32_t count = <uint32_t>(share(job.lower.size, part + 1, parts) - first)
    for j in range((<Arranging*>context).A.count):
        for p in range(job.start[j], job.start[j + 1] - 1):
            i = job.index[p]
            if <uint32_t>(i - first) >= count:
                continue
            if job.meetings == NULL:
                job.row_start[i + 2] += 1
            else:
                job.meetings[job.row_start[i + 1]] = Meeting(j, p)
                job.row_start[i + 1] += 1


cdef inline int64_t first_chunk(const Job* job, int part, int parts) noexcept nogil:
    return <int64_t>chunk_count(job) * part // parts


cdef inline int32_t first_listed(const Job* job, int part, int parts) noexcept nogil:
    return <int32_t>min(first_chunk(job, part, parts) * CHUNK, <int64_t>job.lower.size)


cdef void count_terms(void* context, int part, int parts) noexcept nogil:
    cdef const Job* job = (<Arranging*>context).job
    cdef int64_t count = 0
    cdef int32_t r
    for r in range(job.row_start[first_listed(job, part, parts)], job.row_start[first_listed(job, part + 1, parts)]):
        count += job.start[job.meetings[r].column + 1] - job.meetings[r].position - 1
    (<Arranging*>context).first_term[part] = count


cdef void list_some_terms(void* context, int part, int parts) noexcept nogil:
    """Its `term_start` counts from the start of its own room."""
    cdef const Arranging* a = <Arranging*>context
    cdef Job job = a.job[0]
    cdef int32_t first = first_listed(&job, part, parts), last = first_listed(&job, part + 1, parts)
    cdef int32_t* slot_of = a.slot_of + <int64_t>part * job.lower.size
    cdef Term* terms = job.terms + a.first_term[part]
    cdef int32_t i, r, p, slot, count = 0
    cdef Meeting meeting
    cdef double product
    memset(job.first_column + job.lower.start[first], 255,
           (job.lower.start[last] - job.lower.start[first]) * sizeof(int32_t))
    for i in range(first, last):
        for slot in range(job.lower.start[i], job.lower.start[i + 1]):
            slot_of[job.lower.index[slot]] = slot
        for r in range(job.row_start[i], job.row_start[i + 1]):
            meeting = job.meetings[r]
            for p in range(meeting.position + 1, job.start[meeting.column + 1]):
                slot, product = slot_of[job.index[p]], job.value[meeting.position] * job.value[p]
                if job.first_column[slot] < 0:
                    job.first_column[slot], job.first_product[slot] = meeting.column, product
                else:
                    terms[count] = Term(slot, meeting.column, product)
                    count += 1
        job.term_start[i // CHUNK + 1] = count


cdef int list_terms(Arranging* a, int64_t products, int parts, list owner) except -1:
    """Each part gets room for all its products. Only the pages that are written to become memory."""
    cdef Job* job = a.job
    cdef list scratch = []
    cdef int64_t room = 0, count = 0, chunk, first, last
    cdef int part
    if parts == 1:
        job.terms, a.slot_of = <Term*>work_f64(owner, 2 * products), a.place
        with nogil:
            list_some_terms(a, 0, 1)
        return 0
    cdef Term* spaced = <Term*>sparse_work(scratch, products * sizeof(Term))
    job.terms, a.slot_of = spaced, <int32_t*>sparse_work(scratch, <int64_t>parts * job.lower.size * sizeof(int32_t))
    with nogil:
        run_parts(count_terms, a, parts)
        for part in range(parts):
            a.first_term[part], room = room, room + a.first_term[part]
        run_parts(list_some_terms, a, parts)
    for part in range(parts):
        first, last = first_chunk(job, part, parts), first_chunk(job, part + 1, parts)
        for chunk in range(first, last):
            job.term_start[chunk + 1] += count
        count = job.term_start[last]
    job.terms = <Term*>work_f64(owner, 2 * count)
    with nogil:
        for part in range(parts):
            first = job.term_start[first_chunk(job, part, parts)]
            last = job.term_start[first_chunk(job, part + 1, parts)]
            memcpy(job.terms + first, spaced + a.first_term[part], (last - first) * sizeof(Term))
    return 0

# Passes over all rows or all columns, on the solve's threads. They pick the lines that a serial rule then visits.

# May write to line `index` and to its own place in `data`, and read what no such call writes. It counts its work.
ctypedef bint (*Test)(State* s, int32_t index, void* data) noexcept nogil
ctypedef void (*Visitor)(State* s, int32_t index, void* data) noexcept nogil  # the same, but that it counts no work

cdef int64_t LINE_ENTRIES = 4  # what visiting a line costs, in entries of a matrix

cdef struct Picking:
    const State* s
    Test test
    Visitor visitor
    void* data
    int32_t count
    int32_t[MOST_PARTS] found
    int64_t[MOST_PARTS] work


cdef void pick_part(void* context, int part, int parts) noexcept nogil:
    cdef Picking* job = <Picking*>context
    cdef State own = job.s[0]
    cdef int32_t index, found = 0
    cdef int32_t* picked = own.picked + share(job.count, part, parts)
    own.work = 0
    for index in range(share(job.count, part, parts), share(job.count, part + 1, parts)):
        picked[found] = index
        found += job.test(&own, index, job.data)
    job.found[part], job.work[part] = found, own.work


cdef int32_t pick(State* s, int32_t count, Test test, void* data) noexcept nogil:
    """Lists in `s.picked` the indices below `count` that pass, in rising order. Returns how many there are."""
    cdef Picking job
    cdef int part, parts = parts_for(LINE_ENTRIES * count, s.threads)
    cdef int32_t found = 0
    job.s, job.test, job.data, job.count = s, test, data, count
    run_parts(pick_part, &job, parts)
    for part in range(parts):
        if part:
            memmove(s.picked + found, s.picked + share(count, part, parts), job.found[part] * sizeof(int32_t))
        found += job.found[part]
        s.work += job.work[part]
    return found


cdef void visit_part(void* context, int part, int parts) noexcept nogil:
    cdef const Picking* job = <Picking*>context
    cdef int32_t index
    for index in range(share(job.count, part, parts), share(job.count, part + 1, parts)):
        job.visitor(<State*>job.s, index, job.data)


cdef void visit(State* s, int32_t count, Visitor visitor, void* data) noexcept nogil:
    cdef Picking job
    job.s, job.visitor, job.data, job.count = s, visitor, data, count
    run_parts(visit_part, &job, parts_for(LINE_ENTRIES * count, s.threads))

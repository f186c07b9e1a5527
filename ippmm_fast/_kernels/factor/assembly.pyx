"""The pattern and the values of the matrix that is factored:

    [ A_S E A_S'    A_K  ]
    [    A_K'     -Q_KK  ]   with a diagonal that the caller gives.

Its nodes are the rows of A, then the retained columns K. `role[j]` is column j's node if it is retained, ELIMINATED
if it is in S, or DROPPED. With nothing retained this is A E A'. Q has no diagonal, and touches retained columns only.
"""

cimport numpy as cnp
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memset

from ..base.arrays cimport (Columns, Links, columns_of, f64, flags, i32, i64, links_of, new_i32, new_i64, work_f64,
                            work_i32)
from ..base.team cimport steps_aside, take_ticket
from ..base.watch cimport Watch, leave_python, rejoin_python

import numpy as np

from ..base.records import Pattern

cnp.import_array()

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    IN_PRODUCT = -1
    LEFT_OUT = -2
    CHUNK = 64  # columns that a thread draws at once
    POLL_CHUNKS = 16  # that a thread takes between looks at the watch
    THREAD_WORK = 80000  # multiplications that repay one more thread
    AHEAD = 8  # meetings by which memory is asked for early
    LISTED_TERMS = 3  # for each entry of the matrix: more would take too much memory to list

ELIMINATED = IN_PRODUCT
DROPPED = LEFT_OUT


cdef inline bint in_product(Columns A, const int32_t* role, int32_t j) noexcept nogil:
    return role[j] == IN_PRODUCT and A.start[j + 1] - A.start[j] > 1


def adjacency(matrix, hessian, roles, int32_t size, int64_t limit, Watch watch):
    """The symmetric Pattern without its diagonal, or None if it may have more than `limit` entries."""
    cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
    cdef bint quadratic = hessian is not None
    cdef const int32_t* role = i32(roles, A.count)
    cdef list scratch = []
    cdef int32_t* row_start = work_i32(scratch, <int64_t>A.rows + 2 + size + A.start[A.count])
    cdef int32_t* seen = row_start + A.rows + 2
    cdef int32_t* row_column = seen + size
    cdef int32_t i, j, k, p, r, length
    cdef int64_t used = 0, most = 0
    with nogil:
        for j in range(A.count):
            length = A.start[j + 1] - A.start[j]
            if role[j] >= 0 or in_product(A, role, j):
                most += 2 * length if role[j] >= 0 else <int64_t>length * (length - 1)
                for p in range(A.start[j], A.start[j + 1]):
                    row_start[A.index[p] + 2] += 1
        for i in range(A.rows):
            row_start[i + 2] += row_start[i + 1]
        for j in range(A.count):
            if role[j] >= 0 or in_product(A, role, j):
                for p in range(A.start[j], A.start[j + 1]):
                    row_column[row_start[A.index[p] + 1]] = j
                    row_start[A.index[p] + 1] += 1
    most = min(most + (Q.start[A.count] if quadratic else 0), <int64_t>size * size, limit)
    # Only the pages that are written to become memory.
    starts, indices = new_i64(size + 1), np.empty(most + 2 * <int64_t>size + 1, np.int32)
    cdef int64_t* start = i64(starts, size + 1)
    cdef int32_t* index = i32(indices, 0)
    with nogil:
        for i in range(A.rows):
            seen[i] = i + 1
            for r in range(row_start[i], row_start[i + 1]):
                j = row_column[r]
                if role[j] >= 0:
                    index[used] = role[j]
                    used += 1
                    continue
                for p in range(A.start[j], A.start[j + 1]):
                    k = A.index[p]
                    index[used] = k
                    used += seen[k] != i + 1
                    seen[k] = i + 1
            start[i + 1] = used
            if used > most or (i % 256 == 255 and watch.poll()):
                break
        for j in range(A.count):
            if role[j] < 0 or used > most:
                continue
            for p in range(A.start[j], A.start[j + 1]):
                index[used] = A.index[p]
                used += 1
            if quadratic:
                for p in range(Q.start[j], Q.start[j + 1]):
                    index[used] = role[Q.index[p]]
                    used += 1
            start[role[j] + 1] = used
    watch.check()
    if used > most:
        return None
    indices.resize(used, refcheck=False)
    return Pattern(starts, indices)


cdef struct Meeting:  # a row's entry in a column of B
    int32_t column, position


cdef struct Term:  # out[slot] += weights[column] * product
    int32_t slot, column
    double product


cdef struct Job:
    Links lower
    const int32_t* order
    # B is A_S with its rows in the factor's order. `meetings` lists, by row, the entries that have others below them.
    int32_t* start
    int32_t* index
    double* value
    int32_t* row_start
    Meeting* meetings
    double* constant  # A_K and -Q_KK on the pattern, or NULL
    double* sums  # a dense column for each part
    # Where entries have few terms, these replace B. An entry's first term is `constant`, times the weight of
    # `first_column` unless that is negative. `term_start` is by chunk.
    int32_t* first_column
    Term* terms
    int32_t* term_start
    const double* weights
    const double* diagonal
    double* out
    int32_t ticket
    void* watch


cdef inline void assemble_column(const Job* job, int32_t i, double* sums) noexcept nogil:
    cdef int32_t r, p
    cdef int64_t slot, first = job.lower.start[i], end = job.lower.start[i + 1]
    cdef Meeting meeting
    cdef double t
    for r in range(job.row_start[i], job.row_start[i + 1]):
        meeting = job.meetings[r + AHEAD]
        prefetch(job.value + meeting.position)
        prefetch(job.value + meeting.position + 8)
        prefetch(job.index + meeting.position + 4)
        meeting = job.meetings[r]
        t = job.weights[meeting.column]
        if t != 0:
            t *= job.value[meeting.position]
            for p in range(meeting.position + 1, job.start[meeting.column + 1]):
                sums[job.index[p]] += t * job.value[p]
    for slot in range(first + 1, end):
        job.out[slot] = sums[job.lower.index[slot]]
        sums[job.lower.index[slot]] = 0
    if job.constant != NULL:
        for slot in range(first + 1, end):
            job.out[slot] += job.constant[slot]
    job.out[first] = job.diagonal[job.order[i]]


cdef inline void assemble_listed(const Job* job, int32_t chunk, int32_t end) noexcept nogil:
    cdef const double* weights = job.weights
    cdef double* out = job.out
    cdef double one = 1
    cdef int64_t p
    for p in range(job.lower.start[chunk * CHUNK], job.lower.start[end]):
        out[p] = job.constant[p] * (&one if job.first_column[p] < 0 else weights + job.first_column[p])[0]
    for p in range(job.term_start[chunk], job.term_start[chunk + 1]):
        out[job.terms[p].slot] += weights[job.terms[p].column] * job.terms[p].product
    for p in range(chunk * CHUNK, end):
        out[job.lower.start[p]] = job.diagonal[job.order[p]]


cdef void list_terms(Job* job, int32_t* slot_of) noexcept nogil:
    cdef int32_t i, r, p, slot, count = 0
    cdef Meeting meeting
    cdef double product
    memset(job.first_column, 255, job.lower.start[job.lower.size] * sizeof(int32_t))
    for i in range(job.lower.size):
        for slot in range(job.lower.start[i], job.lower.start[i + 1]):
            slot_of[job.lower.index[slot]] = slot
        for r in range(job.row_start[i], job.row_start[i + 1]):
            meeting = job.meetings[r]
            for p in range(meeting.position + 1, job.start[meeting.column + 1]):
                slot, product = slot_of[job.index[p]], job.value[meeting.position] * job.value[p]
                if job.first_column[slot] < 0:
                    job.first_column[slot], job.constant[slot] = meeting.column, product
                else:
                    job.terms[count] = Term(slot, meeting.column, product)
                    count += 1
        job.term_start[i // CHUNK + 1] = count


cdef void assemble_part(void* context, int part, int parts) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef int32_t chunk, i, end, drawn = 1
    while drawn % POLL_CHUNKS or not (steps_aside() or (<Watch>job.watch).poll()):
        chunk, drawn = take_ticket(&job.ticket), drawn + 1
        if <int64_t>chunk * CHUNK >= job.lower.size:
            return
        end = min((chunk + 1) * CHUNK, job.lower.size)
        if job.first_column != NULL:
            assemble_listed(job, chunk, end)
            continue
        for i in range(chunk * CHUNK, end):
            assemble_column(job, i, job.sums + <int64_t>part * job.lower.size)


cdef inline int64_t find_slot(Links lower, int32_t a, int32_t b) noexcept nogil:
    cdef int32_t row = max(a, b)
    cdef int64_t low = lower.start[min(a, b)], count = lower.start[min(a, b) + 1] - low, half
    while count > 1:
        half = count // 2
        low += half if lower.index[low + half] <= row else 0
        count -= half
    return low


cdef void place_constants(Job* job, Columns A, const Columns* Q, const int32_t* role,
                          const int32_t* place) noexcept nogil:
    cdef int32_t j, p
    for j in range(A.count):
        if role[j] < 0:
            continue
        for p in range(A.start[j], A.start[j + 1]):
            job.constant[find_slot(job.lower, place[role[j]], place[A.index[p]])] = A.value[p]
        if Q != NULL:
            for p in range(Q.start[j], Q.start[j + 1]):
                if Q.index[p] > j:
                    job.constant[find_slot(job.lower, place[role[j]], place[role[Q.index[p]]])] = -Q.value[p]


cdef void sort_columns(Job* job, Columns A, const int32_t* role, const int32_t* place) noexcept nogil:
    """Fill B by way of its rows, which sorts its columns. job.start comes in shifted up by one place."""
    cdef int32_t i, j, p, r, begin = 0, kept = 0
    cdef Meeting meeting
    for j in range(A.count):
        if in_product(A, role, j):
            for p in range(A.start[j], A.start[j + 1]):
                i = place[A.index[p]]
                job.meetings[job.row_start[i + 1]] = Meeting(j, p)
                job.row_start[i + 1] += 1
    for i in range(job.lower.size):
        for r in range(begin, job.row_start[i + 1]):
            meeting = job.meetings[r]
            p = job.start[meeting.column + 1]
            job.start[meeting.column + 1] += 1
            job.index[p], job.value[p] = i, A.value[meeting.position]
            job.meetings[r].position = p
        begin = job.row_start[i + 1]
    begin = 0
    for i in range(job.lower.size):
        for r in range(begin, job.row_start[i + 1]):
            meeting = job.meetings[r]
            job.meetings[kept] = meeting
            kept += meeting.position + 1 < job.start[meeting.column + 1]
        begin = job.row_start[i + 1]
        job.row_start[i + 1] = kept


cdef class Assembler:
    """Computes the values on `lower`, the sorted lower triangle of the matrix with its nodes in `order`."""

    cdef list owner
    cdef Job job
    cdef int parts
    cdef int32_t columns

    def __init__(self, matrix, hessian, roles, order, lower, int threads):
        cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
        cdef Job* job = &self.job
        self.owner, self.columns = [order, lower], A.count
        job.lower = links_of(lower)
        cdef int32_t size = job.lower.size, i, j, p, length
        job.order = i32(order, size)
        cdef const int32_t* role = i32(roles, A.count)
        cdef list scratch = []
        cdef int32_t* place = work_i32(scratch, size)
        cdef int64_t slots = job.lower.start[size], terms = 0
        cdef list of_B = []
        job.start = work_i32(of_B, <int64_t>A.count + 4 + size)
        job.row_start = job.start + A.count + 2
        with nogil:
            for i in range(size):
                place[job.order[i]] = i
            for j in range(A.count):
                length = A.start[j + 1] - A.start[j] if in_product(A, role, j) else 0
                job.start[j + 2] = job.start[j + 1] + length
                terms += <int64_t>length * (length - 1) // 2
                for p in range(A.start[j], A.start[j] + length):
                    job.row_start[place[A.index[p]] + 2] += 1
            for i in range(size):
                job.row_start[i + 2] += job.row_start[i + 1]
        cdef int64_t entries = job.start[A.count + 1]
        cdef bint listed = terms <= LISTED_TERMS * slots and terms + slots <= INT32_MAX
        job.index, job.value = work_i32(of_B, entries), work_f64(of_B, entries)
        job.meetings = <Meeting*>work_i32(of_B, 2 * (entries + AHEAD))
        self.parts = <int>max(1, min(threads, (slots + terms + (0 if listed else 2 * entries)) // THREAD_WORK))
        with nogil:
            sort_columns(job, A, role, place)
        if listed or size > A.rows:
            job.constant = work_f64(self.owner, slots)
        if size > A.rows:
            place_constants(job, A, NULL if hessian is None else &Q, role, place)
        if not listed:
            self.owner += of_B
            job.sums = work_f64(self.owner, <int64_t>self.parts * size)
            return
        job.first_column = work_i32(self.owner, slots + size // CHUNK + 2)
        job.term_start = job.first_column + slots
        job.terms = <Term*>work_f64(self.owner, 2 * terms)  # only the pages that are written to become memory
        with nogil:
            list_terms(job, place)

    def assemble(self, weights, diagonal, out, Watch watch):
        """`weights` is E. `diagonal` is in the order of the nodes."""
        cdef Job* job = &self.job
        job.weights, job.diagonal = f64(weights, self.columns), f64(diagonal, job.lower.size)
        job.out = f64(out, job.lower.start[job.lower.size])
        job.ticket, job.watch = 0, <void*>watch
        with nogil:
            leave_python()
            watch.run_parts(assemble_part, job, self.parts)
            rejoin_python()
        watch.check()


def assign_roles(int32_t rows, retained):
    """The roles when these columns are retained and the others eliminated, and the number of nodes."""
    cdef Py_ssize_t j, columns = len(retained)
    cdef const uint8_t* kept = flags(retained, columns)
    roles = new_i32(columns)
    cdef int32_t* role = i32(roles, columns)
    for j in range(columns):
        role[j] = rows if kept[j] else IN_PRODUCT
        rows += kept[j] != 0
    return roles, rows

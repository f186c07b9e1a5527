"""The pattern and the values of the matrix that is factored:

    [ A_S E A_S'    A_K  ]
    [    A_K'     -Q_KK  ]   with a diagonal that the caller gives.

Its nodes are the rows of A, then the retained columns K. `role[j]` is column j's node if it is retained, ELIMINATED
if it is in S, or DROPPED. With nothing retained this is A E A'. Q has no diagonal, and touches retained columns only.
"""

cimport numpy as cnp
from libc.stdint cimport INT32_MAX, UINT16_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport (Columns, Links, columns_of, f64, flags, i32, i64, links_of, new_i32, new_i64, work_f64,
                            work_flags, work_i32, work_i64)
from ..base.pages cimport sparse_work
from ..base.parts cimport MOST_PARTS, first_column, parts_for
from ..base.team cimport run_parts, share, steps_aside, take_ticket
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
    APART = 8  # keys that keep parts on separate cache lines
    AHEAD = 8  # meetings by which memory is asked for early
    LISTED_TERMS = 3  # for each entry of the matrix: more would take too much memory to list
    LEAST_CODED = 200000  # numbers: fewer stay in the cache as they are

include "codebook.pxi"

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


cdef struct CodedTerm:  # its slot counts from the first of its chunk
    int32_t column
    uint16_t slot, code


cdef struct Constant:  # an entry of A_K or -Q_KK
    int64_t slot
    double value


cdef struct Job:
    Links lower
    const int32_t* order
    # B is A_S with its rows in the factor's order. `meetings` lists, by row, the entries that have others below them.
    int32_t* start
    int32_t* index
    double* value
    int32_t* row_start
    Meeting* meetings
    Constant* constants
    int64_t* constant_start  # by chunk
    double* sums  # a dense column for each part
    # Where entries have few terms, these replace B. An entry's first term is `first_product`, times the weight of
    # `first_column` unless that is negative. `term_start` is by chunk.
    double* first_product
    int32_t* first_column
    Term* terms
    int32_t* term_start
    # Where few numbers differ, these replace `value`, or `first_product` and `terms`. A code is a place in `numbers`.
    uint16_t* value_code
    uint16_t* first_code
    CodedTerm* coded_terms
    const double* numbers
    const double* weights
    const double* diagonal
    double* out
    int32_t ticket
    void* watch


cdef inline int32_t chunk_count(const Job* job) noexcept nogil:
    return <int32_t>((<int64_t>job.lower.size + CHUNK - 1) // CHUNK)


cdef inline double value_at(const Job* job, bint coded, int32_t p) noexcept nogil:
    return job.numbers[job.value_code[p]] if coded else job.value[p]


cdef inline void assemble_column(const Job* job, bint coded, int32_t i, double* sums) noexcept nogil:
    cdef int32_t r, p
    cdef int64_t slot, first = job.lower.start[i], end = job.lower.start[i + 1]
    cdef Meeting meeting
    cdef double t
    for r in range(job.row_start[i], job.row_start[i + 1]):
        meeting = job.meetings[r + AHEAD]
        if coded:
            prefetch(job.value_code + meeting.position)
        else:
            prefetch(job.value + meeting.position)
            prefetch(job.value + meeting.position + 8)
        prefetch(job.index + meeting.position + 4)
        meeting = job.meetings[r]
        t = job.weights[meeting.column]
        if t != 0:
            t *= value_at(job, coded, meeting.position)
            for p in range(meeting.position + 1, job.start[meeting.column + 1]):
                sums[job.index[p]] += t * value_at(job, coded, p)
    for slot in range(first + 1, end):
        job.out[slot] = sums[job.lower.index[slot]]
        sums[job.lower.index[slot]] = 0


cdef inline void assemble_listed(const Job* job, int32_t chunk, int32_t end) noexcept nogil:
    cdef const double* weights = job.weights
    cdef double* out = job.out
    cdef double one = 1
    cdef int64_t p
    for p in range(job.lower.start[chunk * CHUNK], job.lower.start[end]):
        out[p] = job.first_product[p] * (&one if job.first_column[p] < 0 else weights + job.first_column[p])[0]
    for p in range(job.term_start[chunk], job.term_start[chunk + 1]):
        out[job.terms[p].slot] += weights[job.terms[p].column] * job.terms[p].product


cdef inline void assemble_coded(const Job* job, int32_t chunk, int32_t end) noexcept nogil:
    cdef const double* weights = job.weights
    cdef const double* numbers = job.numbers
    cdef double* out = job.out
    cdef double one = 1
    cdef int64_t p, first = job.lower.start[chunk * CHUNK]
    cdef CodedTerm term
    for p in range(first, job.lower.start[end]):
        out[p] = numbers[job.first_code[p]] * (&one if job.first_column[p] < 0 else weights + job.first_column[p])[0]
    for p in range(job.term_start[chunk], job.term_start[chunk + 1]):
        term = job.coded_terms[p]
        out[first + term.slot] += weights[term.column] * numbers[term.code]


cdef bint encode_terms(const Job* job, Codebook* book, uint16_t* first_code, CodedTerm* coded) noexcept nogil:
    """False if the codes or the slots do not fit."""
    cdef int32_t chunk, code
    cdef int64_t p, first, end
    for chunk in range(chunk_count(job)):
        first = job.lower.start[chunk * CHUNK]
        end = job.lower.start[min(<int64_t>(chunk + 1) * CHUNK, <int64_t>job.lower.size)]
        if not encode(book, end - first, job.first_product + first, first_code + first):
            return False
        for p in range(job.term_start[chunk], job.term_start[chunk + 1]):
            code = code_of(book, job.terms[p].product)
            if code < 0 or job.terms[p].slot - first > UINT16_MAX:
                return False
            coded[p] = CodedTerm(job.terms[p].column, job.terms[p].slot - first, code)
    return True


cdef void assemble_part(void* context, int part, int parts) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef int32_t chunk, i, end, drawn = 1
    cdef int64_t p
    while drawn % POLL_CHUNKS or not (steps_aside() or (<Watch>job.watch).poll()):
        chunk, drawn = take_ticket(&job.ticket), drawn + 1
        if <int64_t>chunk * CHUNK >= job.lower.size:
            return
        end = min((chunk + 1) * CHUNK, job.lower.size)
        if job.first_code != NULL:
            assemble_coded(job, chunk, end)
        elif job.first_column != NULL:
            assemble_listed(job, chunk, end)
        else:
            for i in range(chunk * CHUNK, end):
                assemble_column(job, job.value_code != NULL, i, job.sums + <int64_t>part * job.lower.size)
            for p in range(job.constant_start[chunk], job.constant_start[chunk + 1]):
                job.out[job.constants[p].slot] = job.constants[p].value
        for i in range(chunk * CHUNK, end):
            job.out[job.lower.start[i]] = job.diagonal[job.order[i]]


include "arranging.pxi"


cdef class Assembler:
    """Computes the values on `lower`, the sorted lower triangle of the matrix with its nodes in `order`.

    `reads_indices` says whether it goes on needing the indices of `lower`.
    """

    cdef readonly bint reads_indices
    cdef list owner
    cdef Job job
    cdef readonly int parts
    cdef int32_t columns

    def __init__(self, matrix, hessian, roles, order, lower, int threads):
        cdef Columns A = columns_of(matrix), Q = columns_of(hessian)
        cdef Job* job = &self.job
        self.owner, self.columns = [order, lower[0]], A.count
        job.lower = links_of(lower)
        cdef int32_t size = job.lower.size, i, j, length
        job.order = i32(order, size)
        cdef const int32_t* role = i32(roles, A.count)
        cdef list scratch = [], of_B = [], values_of_B = []
        cdef int32_t* place = work_i32(scratch, size)
        cdef int64_t slots = job.lower.start[size], terms = 0
        cdef int parts = parts_for(A.start[A.count], threads)
        cdef Arranging a
        memset(&a, 0, sizeof(Arranging))
        a.job, a.A, a.Q, a.role, a.place = job, A, Q, role, place
        job.start = work_i32(of_B, <int64_t>A.count + 3 + size)
        job.row_start = job.start + A.count + 1
        with nogil:
            for i in range(size):
                place[job.order[i]] = i
            for j in range(A.count):
                length = A.start[j + 1] - A.start[j] if in_product(A, role, j) else 0
                job.start[j + 1], a.longest = job.start[j] + length, max(a.longest, <int64_t>length + APART)
                terms += <int64_t>length * (length - 1) // 2
        cdef int64_t entries = job.start[A.count]
        cdef bint listed = terms <= LISTED_TERMS * slots and terms + slots <= INT32_MAX
        job.index, job.value = work_i32(of_B, entries), work_f64(values_of_B, entries)
        a.keys = <uint64_t*>work_i64(scratch, parts * a.longest)
        self.parts = <int>max(1, min(threads, (slots + terms + (0 if listed else 2 * entries)) // THREAD_WORK))
        with nogil:
            run_parts(sort_columns, &a, parts)
            run_parts(list_meetings, &a, parts)
            for i in range(size):
                job.row_start[i + 2] += job.row_start[i + 1]
        job.meetings = <Meeting*>work_i32(of_B, 2 * (<int64_t>job.row_start[size + 1] + AHEAD))
        with nogil:
            run_parts(list_meetings, &a, parts)
        self.reads_indices = not listed
        if not listed:
            self.owner += [lower, of_B, self.coded_values(entries) or values_of_B]
            values_of_B = None
            job.sums = work_f64(self.owner, <int64_t>self.parts * size)
            job.constant_start = work_i64(self.owner, chunk_count(job) + 2)
            if size > A.rows:
                with nogil:
                    place_constants(&a, 0, 1)
                for i in range(chunk_count(job)):
                    job.constant_start[i + 2] += job.constant_start[i + 1]
                job.constants = <Constant*>work_f64(self.owner, 2 * job.constant_start[chunk_count(job) + 1])
                with nogil:
                    place_constants(&a, 0, 1)
            return
        cdef list of_terms = []
        job.first_product = work_f64(of_terms, slots)
        if size > A.rows:
            with nogil:
                run_parts(place_constants, &a, parts)
        job.first_column = work_i32(self.owner, slots + size // CHUNK + 2)
        job.term_start = job.first_column + slots
        list_terms(&a, terms, parts, of_terms)
        of_B = values_of_B = None
        self.owner += self.coded_lists() or of_terms

    cdef list coded_values(self, int64_t entries):
        """Gives B codes and returns their arrays, or None."""
        if entries < LEAST_CODED:
            return None
        cdef list kept = [], scratch = []
        cdef Codebook book = new_codebook(kept, scratch)
        cdef uint16_t* codes = <uint16_t*>work_flags(kept, entries * sizeof(uint16_t))
        with nogil:
            fits = encode(&book, entries, self.job.value, codes)
        if not fits:
            return None
        self.job.value_code, self.job.numbers = codes, book.values
        return kept

    cdef list coded_lists(self):
        """The same for the lists of terms."""
        cdef Job* job = &self.job
        cdef int64_t slots = job.lower.start[job.lower.size], terms = job.term_start[chunk_count(job)]
        if slots + terms < LEAST_CODED:
            return None
        cdef list kept = [], scratch = []
        cdef Codebook book = new_codebook(kept, scratch)
        cdef uint16_t* first_code = <uint16_t*>work_flags(kept, slots * sizeof(uint16_t))
        cdef CodedTerm* coded = <CodedTerm*>work_flags(kept, terms * sizeof(CodedTerm))
        with nogil:
            fits = encode_terms(job, &book, first_code, coded)
        if not fits:
            return None
        job.first_code, job.coded_terms, job.numbers = first_code, coded, book.values
        return kept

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

"""The entries of A and Q, stored as a condensation needs them. newton/condensation.py gives the words."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t

from ..base.arrays cimport Columns, columns_of, i32, work_f64, work_i32, work_i64
from ..base.parts cimport parts_for
from ..base.team cimport run_parts, share

cnp.import_array()


cdef struct Loading:
    Columns A, Q
    const int32_t* node  # of each line, or of each node of the core
    const int32_t* place  # of each row: among the lines, or in the span or the core. It is out of range for the others
    const int32_t* column_place
    int32_t count, dense, width, span
    double* block
    const int32_t* start
    int32_t* cursor
    int32_t* index
    double* value
    const int64_t* link_start


cdef inline bint is_below(int32_t place, int32_t end) noexcept nogil:
    return <unsigned int>place < <unsigned int>end


cdef void load_columns(void* context, int part, int parts) noexcept nogil:
    cdef Loading job = (<Loading*>context)[0]
    cdef int32_t line, p, place, q, used, dense_width
    for line in range(share(job.count, part, parts), share(job.count, part + 1, parts)):
        used, dense_width = job.start[line], job.width if line < job.dense else 0
        for p in range(job.A.start[job.node[line]], job.A.start[job.node[line] + 1]):
            place = job.place[job.A.index[p]]
            if is_below(place, dense_width):
                job.block[<int64_t>line * job.width + place] = job.A.value[p]
            elif is_below(place, job.span):
                q = used
                while q > job.start[line] and job.index[q - 1] > place:
                    job.index[q], job.value[q] = job.index[q - 1], job.value[q - 1]
                    q -= 1
                job.index[q], job.value[q] = place, job.A.value[p]
                used += 1


cdef void load_block_of_rows(void* context, int part, int parts) noexcept nogil:
    cdef Loading job = (<Loading*>context)[0]
    cdef int32_t place, p, line
    for place in range(share(job.width, part, parts), share(job.width, part + 1, parts)):
        for p in range(job.A.start[job.node[place]], job.A.start[job.node[place] + 1]):
            line = job.place[job.A.index[p]]
            if is_below(line, job.dense):
                job.block[<int64_t>line * job.width + place] = job.A.value[p]


cdef void load_rest_of_rows(Loading job) noexcept nogil:
    cdef int32_t place, p, line, first, q
    for place in range(0 if job.start[job.count] > job.start[job.dense] else job.width, job.span):
        first = job.dense if place < job.width else 0
        for p in range(job.A.start[job.node[place]], job.A.start[job.node[place] + 1]):
            line = job.place[job.A.index[p]]
            if first <= line < job.count:
                q = job.start[line] + job.cursor[line]
                job.index[q], job.value[q] = place, job.A.value[p]
                job.cursor[line] += 1


cdef class Lines:
    """A matrix with a row for each line, and a column for each node of their span."""

    def __init__(self, matrix, plan, int threads):
        cdef Loading job
        self.owner = [plan.starts]
        self.count, self.dense, self.width, self.span = plan.lines, plan.dense, plan.width, plan.span
        self.start = i32(plan.starts, self.count + 1)
        self.block = work_f64(self.owner, <int64_t>self.dense * self.width)
        self.index = work_i32(self.owner, self.start[self.count])
        self.value = work_f64(self.owner, self.start[self.count])
        job.A = columns_of(matrix)
        job.count, job.dense, job.width, job.span = self.count, self.dense, self.width, self.span
        job.block, job.start, job.index, job.value = self.block, self.start, self.index, self.value
        cdef bint are_rows = plan.lines_are_rows
        cdef int32_t core = plan.leaves + self.count
        cdef list scratch = [plan.places[job.A.count:] - (plan.leaves if are_rows else core + plan.core_columns)]
        job.place = i32(scratch[0], job.A.rows)
        job.node = i32(plan.nodes, job.A.count + job.A.rows) + (core if are_rows else <int32_t>plan.leaves)
        job.cursor = work_i32(scratch, self.count)
        cdef int parts = parts_for(job.A.start[job.A.count], threads)
        with nogil:
            run_parts(load_block_of_rows if are_rows else load_columns, &job, parts)
            if are_rows:
                load_rest_of_rows(job)


cdef void load_links(void* context, int part, int parts) noexcept nogil:
    cdef Loading job = (<Loading*>context)[0]
    cdef int32_t e, j, p, place
    for e in range(share(job.width, part, parts), share(job.width, part + 1, parts)):
        j = job.node[e]
        if job.Q.count:
            for p in range(job.Q.start[j], job.Q.start[j + 1]):
                place = job.column_place[job.Q.index[p]]
                if place < e:
                    job.value[job.link_start[e] + place] = job.Q.value[p]
        if job.span > job.width:
            for p in range(job.A.start[j], job.A.start[j + 1]):
                place = job.place[job.A.index[p]]
                if place >= job.width:
                    job.value[job.link_start[place] + e] = job.A.value[p]


cdef class Links:
    """The entries among the nodes of the core, above the diagonal: Q among its columns, and A' beside its rows."""

    def __init__(self, matrix, hessian, plan, int threads):
        cdef Loading job
        job.A, job.Q = columns_of(matrix), columns_of(hessian)
        cdef int32_t core = plan.leaves + plan.lines, e, length
        self.owner, self.size, self.columns = [], plan.size, plan.core_columns
        job.node = i32(plan.nodes, core + self.size) + core
        self.start = work_i64(self.owner, self.size + 1)
        for e in range(self.size):
            length = self.columns
            if e < self.columns:
                length = e if job.Q.count and job.Q.start[job.node[e] + 1] > job.Q.start[job.node[e]] else 0
            self.start[e + 1] = self.start[e] + length
        self.value = work_f64(self.owner, self.start[self.size])
        places = plan.places - core
        job.column_place = i32(places, job.A.count + job.A.rows)
        job.place = job.column_place + job.A.count
        job.width, job.span, job.link_start, job.value = self.columns, self.size, self.start, self.value
        cdef int64_t entries = job.A.start[job.A.count] + self.start[self.size]
        with nogil:
            run_parts(load_links, &job, parts_for(entries, threads))

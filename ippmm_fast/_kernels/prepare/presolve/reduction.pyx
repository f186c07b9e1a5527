"""Runs the presolve rules on a model, and keeps the tape that undoes them."""

cimport numpy as cnp
from libc.float cimport FLT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, qsort, realloc
from libc.string cimport memcpy, memmove, memset

from ...base.arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32, work_f64, work_flags, work_i32
from ...base.parts cimport MOST_PARTS, first_column, parts_for
from ...base.team cimport run_parts, share
from ...base.watch cimport Watch

from ...base.records import Csc, Model

cnp.import_array()

include "state.pxi"
include "matrix.pxi"
include "picking.pxi"
include "tape.pxi"
include "activity.pxi"
include "fixed_columns.pxi"
include "implied_bounds.pxi"
include "bound_rows.pxi"
include "substitution.pxi"
include "rows.pxi"
include "implied_rows.pxi"
include "slack_columns.pxi"
include "columns.pxi"
include "dominated_columns.pxi"
include "parallel_search.pxi"
include "parallel_rows.pxi"
include "parallel_columns.pxi"
include "schedule.pxi"
include "loading.pxi"
include "unloading.pxi"


cdef class Reduction:
    """`model` is the input itself if no row or column went, or if `farkas` or `ray` is set."""

    cdef Tape tape
    cdef int32_t m, n
    cdef public object model
    cdef readonly object rows, columns, farkas, ray

    def __cinit__(self, model, Watch watch not None, int threads=1):
        cdef State s
        cdef list owner = [], row_owner = []
        memset(&s, 0, sizeof(State))
        s.tape, s.watch, s.threads = &self.tape, <void*>watch, threads
        load(&s, model, owner, row_owner)
        self.m, self.n = model.A.rows, s.n
        with nogil:
            run_rules(&s)
            pack_latest(&s)
        watch.check()
        if s.status == OUT_OF_MEMORY:
            raise MemoryError("presolve could not allocate its workspace")
        self.rows, self.columns = survivors(&s, True), survivors(&s, False)
        self.model = model
        if s.status != RUNNING:
            self.certify(&s)
        elif s.rows_left < self.m or s.columns_left < s.n:
            self.model = unload(&s, i32(self.rows, 0), i32(self.columns, 0), row_owner)
        else:
            self.tape.bytes_used = self.tape.terms_used = 0
        if s.origins != NULL:
            self.rows = origins_of(&s, self.rows)

    def __dealloc__(self):
        free(self.tape.steps)
        free(self.tape.terms)

    @property
    def tape_bytes(self):
        return self.tape.bytes_used + self.tape.terms_used * sizeof(Term)

    cdef void certify(self, State* s) except *:
        x, y, z = new_f64(s.n), new_f64(self.m), new_f64(s.n)
        cdef Point point = Point(f64(x, 0), f64(y, 0), f64(z, 0), 0)
        cdef int64_t k
        for k in range(2):
            if s.status == INFEASIBLE:
                point.y[origin_of(s, s.proof.index[k])] += s.proof.weight[k]
            else:
                point.x[s.proof.index[k]] += s.proof.weight[k]
        for k in range(s.entries_used):
            point.z[s.entries[k].column] -= s.entries[k].value * point.y[origin_of(s, s.entries[k].row)]
        play_back(&self.tape, &point)
        if s.status == INFEASIBLE:
            self.farkas = y
        else:
            self.ray = x

    def restore(self, x, y, z, bint homogeneous):
        """New arrays x, y, z for the original model. `homogeneous` takes its costs and finite bounds as zero."""
        result = spread(x, self.columns, self.n), spread(y, self.rows, self.m), spread(z, self.columns, self.n)
        cdef Point point = Point(f64(result[0], 0), f64(result[1], 0), f64(result[2], 0), not homogeneous)
        with nogil:
            play_back(&self.tape, &point)
        return result


cdef object spread(object values, object places, int32_t size):
    """out = zeros(size); out[places] = values"""
    cdef Py_ssize_t k, count = len(places)
    cdef const double* source = f64(values, count)
    cdef const int32_t* place = i32(places, count)
    result = new_f64(size)
    cdef double* out = f64(result, size)
    for k in range(count):
        out[place[k]] = source[k]
    return result

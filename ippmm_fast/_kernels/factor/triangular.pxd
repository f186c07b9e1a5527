from libc.stdint cimport int32_t, int64_t

from ..base.watch cimport Watch
from .inverse cimport Inverse
from .symbolic cimport Symbolic


cdef extern from "substitution.h" nogil:
    const int NARROW
    ctypedef struct Batch:
        int32_t first, width, height, count
        int64_t rows, values, targets
    ctypedef struct Factor:
        const int32_t* rows
        const int32_t* targets
        double* values
        double* reciprocal
        bint far
    void forward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x)
    void backward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x)
    void forward_panels(const Factor* factor, const Batch* batches, int32_t count, double* x, double* gathered)
    void backward_panels(const Factor* factor, const Batch* batches, int32_t count, double* x, double* gathered)


cdef struct Solve:
    Factor L
    Batch* batches  # each part's subtrees, then the panels of the top of the tree one by one
    int32_t* part_start
    int branches
    int32_t* branch_start  # in batches, like the parts
    int32_t* top_place  # of the first column of each panel of the top, in a pile
    int32_t* stage_start  # in `batches`
    int32_t* progress  # of each stage
    int32_t batch_count, size, parts, stages, ticket
    int64_t stride, pile_size
    double* work  # a gathered panel column for each part
    double* x
    void* watch


cdef class Triangular(Inverse):
    cdef list owner
    cdef Symbolic symbolic
    cdef Watch watch
    cdef Solve job

from libc.stdint cimport int32_t, int64_t

from ..base.watch cimport Watch
from .inverse cimport Inverse
from .symbolic cimport Panel, Symbolic


cdef extern from "substitution.h" nogil:
    ctypedef struct Factor:
        const Panel* panels
        const int32_t* rows
        double* values
        double* reciprocal
    void forward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x)
    void backward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x)
    void forward_panels(const Factor* factor, const int32_t* order, int32_t count, double* x, double* gathered)
    void backward_panels(const Factor* factor, const int32_t* order, int32_t count, double* x, double* gathered)


cdef struct Solve:
    Factor L
    const int32_t* order  # panels: each part's subtrees, then the top of the tree
    const int32_t* part_start
    int32_t* run_start  # of each part
    int32_t* runs  # the first column and the end of each run of neighbouring panels
    int32_t* stage_start  # in `order`
    int32_t* progress  # of each stage
    int32_t panel_count, size, parts, stages, ticket
    int64_t stride
    double* work  # for each part, a pile and a gathered panel column
    double* x
    void* watch


cdef class Triangular(Inverse):
    cdef list owner
    cdef Symbolic symbolic
    cdef Watch watch
    cdef Solve job

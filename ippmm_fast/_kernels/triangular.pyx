"""Solves with L D L'. Threads take whole subtrees, then share the rows or columns of each large panel above them."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from .arrays cimport i32, work_f64
from .dense cimport subtract_dots, subtract_product
from .symbolic cimport Panel, Symbolic
from .team cimport run_parts, share

cnp.import_array()

cdef enum:
    BLOCK = 4  # the columns that the loops of dense.h take at once
    GATHERED = 64  # entries from which a panel repays gathering its rows
    SHARED = 16000  # entries from which a panel repays waking the other threads


cdef inline void forward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x) noexcept nogil:
    cdef int32_t begin = 0, end, i, j
    while begin < width:
        end = min(begin + BLOCK, width)
        for j in range(begin, end):
            for i in range(j + 1, end):
                x[i] -= L[j * ld + i] * x[j]
        subtract_product(height - end, end - begin, L + begin * ld + end, ld, x + begin, x + end)
        begin = end


cdef inline void backward_dense(const double* L, int64_t ld, int32_t width, int32_t height, double* x) noexcept nogil:
    cdef int32_t end = width, begin, i, j
    while end > 0:
        begin = (end - 1) // BLOCK * BLOCK
        subtract_dots(height - end, end - begin, L + begin * ld + end, ld, x + end, x + begin)
        for j in range(end - 1, begin - 1, -1):
            for i in range(j + 1, end):
                x[j] -= L[j * ld + i] * x[i]
        end = begin


cdef inline void forward(const Solve* s, const Panel* panel, double* x, double* gathered) noexcept nogil:
    """Apply the panel's part of inv(D) inv(L)."""
    cdef const double* L = s.values + panel.values
    cdef const int32_t* rows = s.rows + panel.rows
    cdef int32_t i, j, width = panel.width, height = panel.height, first = panel.first
    cdef double t
    if width == 1 or <int64_t>width * height < GATHERED:
        for j in range(width):
            t = x[first + j]
            x[first + j] = t * s.reciprocal[first + j]
            for i in range(j + 1, height):
                x[rows[i]] -= L[i] * t
            L += height
        return
    for i in range(height):
        gathered[i] = x[rows[i]]
    forward_dense(L, height, width, height, gathered)
    for j in range(width):
        x[first + j] = gathered[j] * s.reciprocal[first + j]
    for i in range(width, height):
        x[rows[i]] = gathered[i]


cdef inline void backward(const Solve* s, const Panel* panel, double* x, double* gathered) noexcept nogil:
    cdef const double* L = s.values + panel.values
    cdef const int32_t* rows = s.rows + panel.rows
    cdef int32_t i, j, width = panel.width, height = panel.height, first = panel.first
    cdef double t
    if width == 1 or <int64_t>width * height < GATHERED:
        for j in range(width - 1, -1, -1):
            t = x[first + j]
            for i in range(height - 1, j, -1):  # the newest entry of x is needed last
                t -= L[j * height + i] * x[rows[i]]
            x[first + j] = t
        return
    for i in range(height):
        gathered[i] = x[rows[i]]
    backward_dense(L, height, width, height, gathered)
    memcpy(x + first, gathered, width * sizeof(double))


cdef inline double* gather_space(const Solve* s, int part) noexcept nogil:
    return s.work + part * s.stride + s.size


cdef void forward_subtrees(void* context, int part, int parts) noexcept nogil:
    """Parts after the first work on a copy of x, in which their updates to the top of the tree pile up."""
    cdef const Solve* s = <Solve*>context
    cdef double* x = s.work + part * s.stride if part else s.x
    cdef const Panel* panel
    cdef int32_t k, j
    if part:
        memset(x, 0, s.size * sizeof(double))
    for k in range(s.part_start[part], s.part_start[part + 1]):
        panel = s.panels + s.order[k]
        if part:
            for j in range(panel.first, panel.first + panel.width):
                x[j] += s.x[j]
        forward(s, panel, x, gather_space(s, part))
        if part:
            for j in range(panel.first, panel.first + panel.width):
                s.x[j] = x[j]


cdef void backward_subtrees(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t k
    for k in range(s.part_start[part + 1] - 1, s.part_start[part] - 1, -1):
        backward(s, s.panels + s.order[k], s.x, gather_space(s, part))


cdef void forward_rows(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef const Panel* panel = s.current
    cdef int64_t begin = panel.width + share(panel.height - panel.width, part, parts), i
    cdef int64_t count = panel.width + share(panel.height - panel.width, part + 1, parts) - begin
    cdef const int32_t* rows = s.rows + panel.rows + begin
    cdef double* change = gather_space(s, part)
    memset(change, 0, count * sizeof(double))
    subtract_product(count, panel.width, s.values + panel.values + begin, panel.height, s.x + panel.first, change)
    for i in range(count):
        s.x[rows[i]] += change[i]


cdef void backward_rows(void* context, int part, int parts) noexcept nogil:
    """Leave this part's share of the panel's dot products at the start of its gather space."""
    cdef const Solve* s = <Solve*>context
    cdef const Panel* panel = s.current
    cdef int64_t begin = panel.width + share(panel.height - panel.width, part, parts), i
    cdef int64_t count = panel.width + share(panel.height - panel.width, part + 1, parts) - begin
    cdef const int32_t* rows = s.rows + panel.rows + begin
    cdef double* change = gather_space(s, part)
    cdef double* gathered = change + panel.width
    memset(change, 0, panel.width * sizeof(double))
    for i in range(count):
        gathered[i] = s.x[rows[i]]
    subtract_dots(count, panel.width, s.values + panel.values + begin, panel.height, gathered, change)


cdef inline bint is_shared(const Panel* panel) noexcept nogil:
    return <int64_t>panel.width * (panel.height - panel.width) >= SHARED


cdef void solve_top(Solve* s, int parts) noexcept nogil:
    cdef int32_t k, j
    cdef int part
    cdef const Panel* panel
    cdef double* x = s.x
    for k in range(s.part_start[parts], s.panel_count):
        panel = s.current = s.panels + s.order[k]
        for part in range(1, parts):
            for j in range(panel.first, panel.first + panel.width):
                x[j] += s.work[part * s.stride + j]
        if not is_shared(panel):
            forward(s, panel, x, gather_space(s, 0))
            continue
        forward_dense(s.values + panel.values, panel.height, panel.width, panel.width, x + panel.first)
        run_parts(forward_rows, s, parts)
        for j in range(panel.first, panel.first + panel.width):
            x[j] *= s.reciprocal[j]
    for k in range(s.panel_count - 1, s.part_start[parts] - 1, -1):
        panel = s.current = s.panels + s.order[k]
        if not is_shared(panel):
            backward(s, panel, x, gather_space(s, 0))
            continue
        run_parts(backward_rows, s, parts)
        for part in range(parts):
            for j in range(panel.width):
                x[panel.first + j] += gather_space(s, part)[j]
        backward_dense(s.values + panel.values, panel.height, panel.width, panel.width, x + panel.first)


cdef class Triangular(Inverse):
    """The storage of L and D, and the solve.

    `plan` is None for one thread. Otherwise it is (order, starts): part k has panels order[starts[k]:starts[k + 1]],
    which are whole subtrees, and the rest of `order` is the top of the tree.
    """

    def __init__(self, Symbolic symbolic, plan):
        self.owner, self.symbolic, self.size = [plan], symbolic, symbolic.size
        self.parts = 1 if plan is None else len(plan[1]) - 1
        cdef Solve* s = &self.job
        s.panels, s.rows = symbolic.panels, symbolic.rows
        s.panel_count, s.size = symbolic.panel_count, symbolic.size
        s.values = work_f64(self.owner, symbolic.entries)
        s.reciprocal = work_f64(self.owner, self.size)
        s.stride = <int64_t>self.size + symbolic.max_height + 8
        s.work = work_f64(self.owner, self.parts * s.stride)
        if plan is not None:
            s.order, s.part_start = i32(plan[0], s.panel_count), i32(plan[1], 2)

    cdef void apply(self, double* x) noexcept nogil:
        cdef Solve* s = &self.job
        cdef int32_t k
        if self.parts == 1:
            for k in range(s.panel_count):
                forward(s, s.panels + k, x, s.work)
            for k in range(s.panel_count - 1, -1, -1):
                backward(s, s.panels + k, x, s.work)
            return
        s.x = x
        run_parts(forward_subtrees, s, self.parts)
        solve_top(s, self.parts)
        run_parts(backward_subtrees, s, self.parts)

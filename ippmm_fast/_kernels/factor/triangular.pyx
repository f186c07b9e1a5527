"""Solves with L D L'. Threads take whole subtrees, then run the top of the tree as a pipeline of stages.

A stage is one large panel, or a run of small ones. Going forward, it first updates the columns of the next stages, so
that those can start while it updates the rest; going backward, it takes those columns last. Forward updates go to one
of several piles, chosen by the stage and not by the thread, so that the bits do not depend on timing.
"""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport i32, work_f64, work_i32
from ..base.dense cimport subtract_dots, subtract_product
from .symbolic cimport Panel, Symbolic
from ..base.team cimport run_parts, steps_aside, store_flag, take_ticket
from ..base.watch cimport Watch

cnp.import_array()

cdef enum:
    LARGE = 8000  # entries from which a panel repays handing it to another thread


cdef inline double* gather_space(const Solve* s, int part) noexcept nogil:
    return s.work + part * s.stride + s.size


cdef inline double* pile(const Solve* s, int part) noexcept nogil:
    """Pile 0 is x itself. Between solves, the others are zero on the top of the tree."""
    return s.work + part * s.stride if part else s.x


cdef inline void copy_columns(const Solve* s, int part, const double* source, double* target) noexcept nogil:
    """Those of a part's subtrees, which need not be next to one another."""
    cdef int64_t k
    for k in range(s.run_start[part], s.run_start[part + 1]):
        memcpy(target + s.runs[2 * k], source + s.runs[2 * k], (s.runs[2 * k + 1] - s.runs[2 * k]) * sizeof(double))


cdef void forward_subtrees(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef double* x = pile(s, part)
    cdef int32_t begin = s.part_start[part]
    if part:
        copy_columns(s, part, s.x, x)
    forward_panels(&s.L, s.order + begin, s.part_start[part + 1] - begin, x, gather_space(s, part))
    if part:
        copy_columns(s, part, x, s.x)


cdef void backward_subtrees(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t begin = s.part_start[part]
    backward_panels(&s.L, s.order + begin, s.part_start[part + 1] - begin, s.x, gather_space(s, part))


cdef inline bint is_large(const Panel* panel) noexcept nogil:
    return <int64_t>panel.width * panel.height >= LARGE


cdef inline int32_t first_column(const Solve* s, int32_t stage) noexcept nogil:
    return s.L.panels[s.order[s.stage_start[stage]]].first if stage < s.stages else s.size


cdef inline int32_t rows_before(const Solve* s, const Panel* panel, int32_t stage) noexcept nogil:
    """How many of the panel's rows come before a later stage's columns."""
    cdef int32_t low = panel.width, high = panel.height, middle, column = first_column(s, stage)
    while low < high:
        middle = low + (high - low) // 2
        if s.L.rows[panel.rows + middle] < column:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void collect_piles(const Solve* s, const Panel* panel, double* out) noexcept nogil:
    """Move the sum of the piles on the panel's columns to `out`, which may lie in one of them."""
    cdef int32_t j
    cdef int part
    cdef double total
    for j in range(panel.first, panel.first + panel.width):
        total = s.x[j]
        for part in range(1, s.parts):
            total += pile(s, part)[j]
            pile(s, part)[j] = 0
        out[j - panel.first] = total


cdef void forward_large(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef const Panel* panel = s.L.panels + s.order[s.stage_start[stage]]
    cdef const double* L = s.L.values + panel.values
    cdef const int32_t* rows = s.L.rows + panel.rows
    cdef double* x = pile(s, stage % s.parts)
    cdef int32_t i, ahead, begin = panel.width, end
    collect_piles(s, panel, gathered)
    for ahead in range(1, s.parts + 1):
        end = rows_before(s, panel, stage + ahead + 1) if ahead < s.parts else panel.height
        memset(gathered + begin, 0, (end - begin) * sizeof(double))
        if ahead == 1:
            forward_dense(L, panel.height, panel.width, end, gathered)
        elif begin < end:
            subtract_product(end - begin, panel.width, L + begin, panel.height, gathered, gathered + begin)
        for i in range(begin, end):
            x[rows[i]] += gathered[i]
        store_flag(s.progress + stage, ahead)
        begin = end
    for i in range(panel.width):
        s.x[panel.first + i] = gathered[i] * s.L.reciprocal[panel.first + i]


cdef void forward_small(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef double* x = pile(s, stage % s.parts)
    cdef const Panel* panel
    cdef int32_t k, j
    for k in range(s.stage_start[stage], s.stage_start[stage + 1]):
        panel = s.L.panels + s.order[k]
        collect_piles(s, panel, x + panel.first)
        forward_panels(&s.L, s.order + k, 1, x, gathered)
        if x != s.x:
            for j in range(panel.first, panel.first + panel.width):
                s.x[j], x[j] = x[j], 0
    store_flag(s.progress + stage, s.parts)


cdef inline int32_t next_stage(Solve* s) noexcept nogil:
    """Stages are drawn in the order in which they depend on one another, so each wait is for a running thread."""
    return s.stages if steps_aside() else take_ticket(&s.ticket)


cdef void forward_top(void* context, int part, int parts) noexcept nogil:
    """A stage's progress is the number of later stages that it has served. At `s.parts` it has left its pile."""
    cdef Solve* s = <Solve*>context
    cdef int32_t behind, stage = next_stage(s)
    while stage < s.stages:
        for behind in range(min(s.parts, stage), 0, -1):
            if not (<Watch>s.watch).awaits(s.progress + stage - behind, behind):
                return
        if is_large(s.L.panels + s.order[s.stage_start[stage]]):
            forward_large(s, stage, gather_space(s, part))
        else:
            forward_small(s, stage, gather_space(s, part))
        stage = next_stage(s)


cdef inline bint await_solved(const Solve* s, int32_t stage) noexcept nogil:
    """Stages finish their backward solves in order."""
    return stage >= s.stages or (<Watch>s.watch).awaits(s.progress + stage, s.parts + 1)


cdef bint backward_large(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef const Panel* panel = s.L.panels + s.order[s.stage_start[stage]]
    cdef const double* L = s.L.values + panel.values
    cdef const int32_t* rows = s.L.rows + panel.rows
    cdef int32_t i, ahead, begin, end = panel.height
    memcpy(gathered, s.x + panel.first, panel.width * sizeof(double))
    for ahead in range(s.parts, 0, -1):
        begin = rows_before(s, panel, stage + ahead)
        if not await_solved(s, stage + ahead):
            return False
        for i in range(begin, end):
            gathered[i] = s.x[rows[i]]
        if ahead == 1:
            backward_dense(L, panel.height, panel.width, end, gathered)
        elif begin < end:
            subtract_dots(end - begin, panel.width, L + begin, panel.height, gathered + begin, gathered)
        end = begin
    memcpy(s.x + panel.first, gathered, panel.width * sizeof(double))
    return True


cdef void backward_top(void* context, int part, int parts) noexcept nogil:
    cdef Solve* s = <Solve*>context
    cdef int32_t begin, stage = s.stages - 1 - next_stage(s)
    while stage >= 0:
        if is_large(s.L.panels + s.order[s.stage_start[stage]]):
            if not backward_large(s, stage, gather_space(s, part)):
                return
        else:
            if not await_solved(s, stage + 1):
                return
            begin = s.stage_start[stage]
            backward_panels(&s.L, s.order + begin, s.stage_start[stage + 1] - begin, s.x, gather_space(s, part))
        store_flag(s.progress + stage, s.parts + 1)
        stage = s.stages - 1 - next_stage(s)


cdef void cut_stages(Solve* s) noexcept nogil:
    cdef int32_t k, top = s.part_start[s.parts]
    for k in range(top, s.panel_count):
        if k == top or is_large(s.L.panels + s.order[k]) or is_large(s.L.panels + s.order[k - 1]):
            s.stage_start[s.stages] = k
            s.stages += 1
    s.stage_start[s.stages] = s.panel_count


cdef void find_runs(Solve* s) noexcept nogil:
    cdef int32_t k, count = 0
    cdef const Panel* panel
    cdef int part
    for part in range(s.parts):
        for k in range(s.part_start[part], s.part_start[part + 1]):
            panel = s.L.panels + s.order[k]
            if k == s.part_start[part] or s.order[k] != s.order[k - 1] + 1:
                s.runs[2 * <int64_t>count] = panel.first
                count += 1
            s.runs[2 * <int64_t>count - 1] = panel.first + panel.width
        s.run_start[part + 1] = count


cdef class Triangular(Inverse):
    """The storage of L and D, and the solve.

    `plan` is None for one thread. Otherwise it is (order, starts): part k has panels order[starts[k]:starts[k + 1]],
    which are whole subtrees, and the rest of `order` is the top of the tree. Each of these lists rises.
    A solve that the watch stops leaves nonsense in x.
    """

    def __init__(self, Symbolic symbolic, Watch watch, plan):
        self.owner, self.symbolic, self.watch, self.size = [plan], symbolic, watch, symbolic.size
        cdef Solve* s = &self.job
        s.watch = <void*>watch
        s.parts = 1 if plan is None else len(plan[1]) - 1
        s.L.panels, s.L.rows = symbolic.panels, symbolic.rows
        s.panel_count, s.size = symbolic.panel_count, symbolic.size
        s.L.values = work_f64(self.owner, symbolic.entries)
        s.L.reciprocal = work_f64(self.owner, self.size)
        s.stride = <int64_t>self.size + symbolic.max_height + 8
        s.work = work_f64(self.owner, s.parts * s.stride)
        if plan is None:
            self.owner.append(cnp.PyArray_Arange(0, s.panel_count, 1, cnp.NPY_INT32))
            s.order = i32(self.owner[len(self.owner) - 1], 0)
        else:
            s.order, s.part_start = i32(plan[0], s.panel_count), i32(plan[1], 2)
            s.stage_start = work_i32(self.owner, s.panel_count - s.part_start[s.parts] + 1)
            cut_stages(s)
            s.run_start = work_i32(self.owner, s.parts + 1)
            s.runs = work_i32(self.owner, 2 * <int64_t>s.part_start[s.parts])
            find_runs(s)
            s.progress = work_i32(self.owner, s.stages)

    cdef void apply(self, double* x) noexcept nogil:
        cdef Solve* s = &self.job
        if s.parts == 1:
            forward_panels(&s.L, s.order, s.panel_count, x, s.work)
            backward_panels(&s.L, s.order, s.panel_count, x, s.work)
            return
        s.x = x
        run_parts(forward_subtrees, s, s.parts)
        memset(s.progress, 0, s.stages * sizeof(int32_t))
        s.ticket = 0
        self.watch.run_parts(forward_top, s, min(s.parts, s.stages))
        if self.watch.poll():
            memset(s.work, 0, s.parts * s.stride * sizeof(double))  # stages that were left out have not cleared theirs
            return
        s.ticket = 0
        self.watch.run_parts(backward_top, s, min(s.parts, s.stages))
        run_parts(backward_subtrees, s, s.parts)

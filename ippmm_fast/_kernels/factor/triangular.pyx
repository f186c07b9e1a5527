"""Solves with L D L'. Threads take whole subtrees, then run the top of the tree as a pipeline of stages.
Many threads first take whole branches of the top, as they did the subtrees, which leaves the pipeline only the trunk.

A stage is one large panel, or a run of small ones. Going forward, it first updates the columns of the next stages, so
that those can start while it updates the rest; going backward, it takes those columns last. Forward updates go to one
of several piles, chosen by the stage and not by the thread, so that the bits do not depend on timing.
Pile 0 is x itself. The others follow it in memory, and hold only the columns of the top.
"""

cimport numpy as cnp
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport i32, work_f64, work_flags, work_i32
from ..base.dense cimport subtract_dots, subtract_product
from .symbolic cimport Panel, Symbolic
from ..base.team cimport run_parts, steps_aside, store_flag, take_ticket
from ..base.watch cimport Watch

cnp.import_array()

cdef enum:
    LARGE = 8000  # entries from which a panel repays handing it to another thread
    CACHED_ENTRIES = 500000  # a larger factor has left the cache by the next solve
    MERGED_PARTS = 8  # from so many on, adding up their piles stage by stage would be the serial part of a solve


cdef inline double* gather_space(const Solve* s, int part) noexcept nogil:
    return s.work + part * s.stride


cdef inline int64_t pile_start(const Solve* s, int pile) noexcept nogil:
    return s.size + (pile - 1) * s.pile_size


cdef void forward_subtrees(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t begin = s.part_start[part]
    cdef Factor L = s.L
    if part == 0:  # its pile is x, so its targets are its rows
        L.targets = L.rows
    forward_panels(&L, s.batches + begin, s.part_start[part + 1] - begin, s.x, gather_space(s, part))


cdef void backward_subtrees(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t begin = s.part_start[part]
    backward_panels(&s.L, s.batches + begin, s.part_start[part + 1] - begin, s.x, gather_space(s, part))


cdef void forward_branches(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t begin = s.branch_start[part]
    forward_panels(&s.L, s.batches + begin, s.branch_start[part + 1] - begin, s.x, gather_space(s, part))


cdef void backward_branches(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int32_t begin = s.branch_start[part]
    backward_panels(&s.L, s.batches + begin, s.branch_start[part + 1] - begin, s.x, gather_space(s, part))


cdef inline bint is_large(const Batch* panel) noexcept nogil:
    return <int64_t>panel.width * panel.height >= LARGE


cdef inline int32_t first_column(const Solve* s, int32_t stage) noexcept nogil:
    return s.batches[s.stage_start[stage]].first if stage < s.stages else s.size


cdef inline int32_t rows_before(const Solve* s, const Batch* panel, int32_t stage) noexcept nogil:
    """How many of the panel's rows come before a later stage's columns."""
    cdef int32_t low = panel.width, high = panel.height, middle, column = first_column(s, stage)
    while low < high:
        middle = low + (high - low) // 2
        if s.L.rows[panel.rows + middle] < column:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void collect_piles(const Solve* s, int piles, int32_t k) noexcept nogil:
    """Move what the first piles hold for batch k, a panel of the top, to x."""
    cdef double* own = s.x + s.batches[k].first
    cdef double* held
    cdef int32_t j
    cdef int pile
    for pile in range(1, piles):
        held = s.x + pile_start(s, pile) + s.top_place[k - s.part_start[s.parts]]
        for j in range(s.batches[k].width):
            own[j] += held[j]
            held[j] = 0


cdef inline bint merges_piles(const Solve* s) noexcept nogil:
    return s.parts >= MERGED_PARTS or s.branches > 0


cdef inline int piles_in_use(const Solve* s, int32_t stage) noexcept nogil:
    """Once the subtrees' piles are merged, only the branches, this stage and those before it have added to theirs."""
    return max(min(s.parts, stage + 1), s.branches) if merges_piles(s) else s.parts


cdef void merge_piles(void* context, int part, int parts) noexcept nogil:
    cdef const Solve* s = <Solve*>context
    cdef int64_t k, top = s.part_start[s.parts], count = s.batch_count - top
    for k in range(top + count * part // parts, top + count * (part + 1) // parts):
        collect_piles(s, s.parts, <int32_t>k)


cdef void forward_large(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef const Batch* panel = s.batches + s.stage_start[stage]
    cdef const double* L = s.L.values + panel.values
    cdef const int32_t* targets = s.L.targets + panel.targets
    cdef int32_t i, ahead, begin = panel.width, end
    collect_piles(s, piles_in_use(s, stage), s.stage_start[stage])
    memcpy(gathered, s.x + panel.first, panel.width * sizeof(double))
    for ahead in range(1, s.parts + 1):
        end = rows_before(s, panel, stage + ahead + 1) if ahead < s.parts else panel.height
        memset(gathered + begin, 0, (end - begin) * sizeof(double))
        if ahead == 1:
            forward_dense(L, panel.height, panel.width, end, gathered)
        elif begin < end:
            subtract_product(end - begin, panel.width, L + begin, panel.height, gathered, gathered + begin)
        for i in range(begin, end):
            s.x[targets[i]] += gathered[i]
        store_flag(s.progress + stage, ahead)
        begin = end
    for i in range(panel.width):
        s.x[panel.first + i] = gathered[i] * s.L.reciprocal[panel.first + i]


cdef void forward_small(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef int32_t k
    for k in range(s.stage_start[stage], s.stage_start[stage + 1]):
        collect_piles(s, piles_in_use(s, stage), k)
        forward_panels(&s.L, s.batches + k, 1, s.x, gathered)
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
        if is_large(s.batches + s.stage_start[stage]):
            forward_large(s, stage, gather_space(s, part))
        else:
            forward_small(s, stage, gather_space(s, part))
        stage = next_stage(s)


cdef inline bint await_solved(const Solve* s, int32_t stage) noexcept nogil:
    """Stages finish their backward solves in order."""
    return stage >= s.stages or (<Watch>s.watch).awaits(s.progress + stage, s.parts + 1)


cdef bint backward_large(const Solve* s, int32_t stage, double* gathered) noexcept nogil:
    cdef const Batch* panel = s.batches + s.stage_start[stage]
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
        if is_large(s.batches + s.stage_start[stage]):
            if not backward_large(s, stage, gather_space(s, part)):
                return
        else:
            if not await_solved(s, stage + 1):
                return
            begin = s.stage_start[stage]
            backward_panels(&s.L, s.batches + begin, s.stage_start[stage + 1] - begin, s.x, gather_space(s, part))
        store_flag(s.progress + stage, s.parts + 1)
        stage = s.stages - 1 - next_stage(s)


cdef inline bint continues(const Panel* last, const Panel* panel) noexcept nogil:
    return (panel == last + 1 and panel.width == last.width and panel.width <= NARROW and panel.height == last.height
            and panel.rows == last.rows + last.height)


cdef void list_batches(Solve* s, Symbolic symbolic, const int32_t* order, const int32_t* starts) noexcept nogil:
    """Only counts them while they have no storage. An `order` of NULL is that of the panels."""
    cdef const Panel* panel = NULL
    cdef const Panel* last
    cdef int32_t k
    cdef int part
    s.batch_count = 0
    for part in range(s.parts + 1):
        s.part_start[part] = s.batch_count
        for k in range(starts[part], starts[part + 1] if part < s.parts else symbolic.panel_count):
            last, panel = panel, symbolic.panels + (k if order == NULL else order[k])
            if k == starts[part] or part == s.parts or not continues(last, panel):
                if s.batches != NULL:
                    s.batches[s.batch_count] = Batch(
                        panel.first, panel.width, panel.height, 0, panel.rows, panel.values, panel.rows
                    )
                s.batch_count += 1
            if s.batches != NULL:
                s.batches[s.batch_count - 1].count += 1


cdef void cut_stages(Solve* s) noexcept nogil:
    cdef int32_t k, trunk = s.branch_start[s.branches]
    for k in range(trunk, s.batch_count):
        if k == trunk or is_large(s.batches + k) or is_large(s.batches + k - 1):
            s.stage_start[s.stages] = k
            s.stages += 1
    s.stage_start[s.stages] = s.batch_count


cdef int32_t* aim_batches(Solve* s, int32_t begin, int32_t end, int pile, const int32_t* place,
                          int32_t* targets) noexcept nogil:
    """Lists their targets, and returns the end of the list. `place` is one more than a column's in a pile, or 0."""
    cdef Batch* batch
    cdef const int32_t* rows
    cdef int32_t k, i, _panel
    for k in range(begin, end):
        batch = s.batches + k
        batch.targets, rows = targets - s.L.targets, s.L.rows + batch.rows
        for _panel in range(batch.count):
            for i in range(batch.height):
                targets[i] = rows[i]
                if pile and i >= batch.width and place[rows[i]]:
                    targets[i] = <int32_t>pile_start(s, pile) + place[rows[i]] - 1
            targets, rows = targets + batch.height, rows + batch.height
    return targets


cdef int lay_out_piles(Solve* s, list owner) except -1:
    cdef list scratch = []
    cdef int32_t* place = work_i32(scratch, s.size)
    cdef int32_t k, j, top = s.part_start[s.parts]
    cdef int64_t rows = 0
    s.top_place = work_i32(owner, s.batch_count - top)
    for k in range(top, s.batch_count):
        s.top_place[k - top] = <int32_t>s.pile_size
        for j in range(s.batches[k].width):
            s.pile_size += 1
            place[s.batches[k].first + j] = <int32_t>s.pile_size
    s.pile_size += 8  # keeps piles on separate cache lines
    if pile_start(s, s.parts) > INT32_MAX:
        raise MemoryError("the solves of a factor this large cannot be shared among so many threads")
    for k in range(s.part_start[1], s.batch_count):
        rows += <int64_t>s.batches[k].count * s.batches[k].height
    cdef int32_t* targets = work_i32(owner, rows)
    s.L.targets = targets
    with nogil:
        for k in range(1, s.parts):
            targets = aim_batches(s, s.part_start[k], s.part_start[k + 1], k, place, targets)
        for k in range(top, s.branch_start[s.branches]):  # a branch has its own columns to itself
            memset(place + s.batches[k].first, 0, s.batches[k].width * sizeof(int32_t))
        for k in range(s.branches):
            targets = aim_batches(s, s.branch_start[k], s.branch_start[k + 1], k, place, targets)
        for k in range(s.stages):
            targets = aim_batches(s, s.stage_start[k], s.stage_start[k + 1], k % s.parts, place, targets)
    return 0


cdef class Triangular(Inverse):
    """The storage of L and D, and the solve.

    `plan` is None for one thread. Otherwise it is (order, starts, branch_starts): part k has the panels
    order[starts[k]:starts[k + 1]], which are whole subtrees, and the rest of `order` is the top of the tree. It begins
    with the branches, which `branch_starts` marks likewise, and which are no more than the parts. Each list rises.
    A solve that the watch stops leaves nonsense in x.
    """

    def __init__(self, Symbolic symbolic, Watch watch, plan):
        self.owner, self.symbolic, self.watch, self.size = [], symbolic, watch, symbolic.size
        cdef Solve* s = &self.job
        s.watch = <void*>watch
        s.parts = 1 if plan is None else len(plan[1]) - 1
        s.L.rows, s.L.targets, s.size = symbolic.rows, symbolic.rows, symbolic.size
        s.L.far = symbolic.entries > CACHED_ENTRIES
        s.L.values = work_f64(self.owner, symbolic.entries)
        s.L.reciprocal = work_f64(self.owner, self.size)
        s.stride = <int64_t>symbolic.max_height + 8
        s.work = work_f64(self.owner, s.parts * s.stride)
        s.part_start = work_i32(self.owner, s.parts + 1)
        cdef int32_t[2] whole = [0, symbolic.panel_count]
        cdef const int32_t* order = NULL if plan is None else i32(plan[0], symbolic.panel_count)
        cdef const int32_t* starts = &whole[0] if plan is None else i32(plan[1], 2)
        list_batches(s, symbolic, order, starts)
        s.batches = <Batch*>work_flags(self.owner, s.batch_count * sizeof(Batch))
        list_batches(s, symbolic, order, starts)
        if plan is not None:
            s.stage_start = work_i32(self.owner, s.batch_count - s.part_start[s.parts] + 1)
            s.branches, s.branch_start = len(plan[2]) - 1, work_i32(self.owner, len(plan[2]))
            for k in range(s.branches + 1):  # each panel of the top is a batch
                s.branch_start[k] = s.part_start[s.parts] + plan[2][k] - starts[s.parts]
            cut_stages(s)
            lay_out_piles(s, self.owner)
            self.spare = pile_start(s, s.parts) - s.size
            s.progress = work_i32(self.owner, s.stages)

    cdef void apply(self, double* x) noexcept nogil:
        cdef Solve* s = &self.job
        if s.parts == 1:
            forward_panels(&s.L, s.batches, s.batch_count, x, s.work)
            backward_panels(&s.L, s.batches, s.batch_count, x, s.work)
            return
        s.x = x
        run_parts(forward_subtrees, s, s.parts)
        if merges_piles(s):
            run_parts(merge_piles, s, s.parts)
        if s.branches:
            run_parts(forward_branches, s, s.branches)
        memset(s.progress, 0, s.stages * sizeof(int32_t))
        s.ticket = 0
        self.watch.run_parts(forward_top, s, min(s.parts, s.stages))
        if self.watch.poll():
            memset(x + s.size, 0, self.spare * sizeof(double))  # stages that were left out have not cleared theirs
            return
        s.ticket = 0
        self.watch.run_parts(backward_top, s, min(s.parts, s.stages))
        if s.branches:
            run_parts(backward_branches, s, s.branches)
        run_parts(backward_subtrees, s, s.parts)

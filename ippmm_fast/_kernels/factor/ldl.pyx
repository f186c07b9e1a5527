"""Left-looking supernodal L D L' with given pivot signs and no pivoting.

Threads draw tasks in an order that respects the tree: first whole subtrees, then the panels above them one by one.
A thread that needs an unfinished panel waits for it, so successive panels of a large supernode overlap like a
pipeline. Where a wait may be long, it starts on another task meanwhile, so a slow core does not set the pace. Each
panel takes its updates in a fixed order, and so the bits do not depend on which thread computes it.
"""

cimport numpy as cnp
from libc.math cimport fabs, isfinite
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Links, f64, i32, links_of, new_f64, new_i64, work_f64, work_flags, work_i32, work_i64
from ..base.blas cimport dgemm
from ..base.pages cimport sparse_work
from ..base.dense cimport axpby, scale_columns
from .repair cimport is_lost, repaired_pivot
from .symbolic cimport Panel, Symbolic, Update
from ..base.team cimport load_flag, now, run_parts, steps_aside, store_flag, take_ticket
from .triangular cimport Triangular
from ..base.watch cimport Watch, leave_python, rejoin_python

cnp.import_array()

cdef extern from "scatter.h" nogil:
    bint has_wide_scatter()
    void scatter_block(int32_t rows, int32_t columns, const double* P, const int32_t* row_at, const int32_t* column_at,
                       double* T, int64_t ld, int32_t* windows)

cdef extern from "windows.h" nogil:
    const int NARROW_SOURCE
    bint has_windows()
    uint32_t find_windows(int32_t rows, const int32_t* row_at, int32_t ld, uint32_t* windows)
    void list_rows(int32_t count, const uint32_t* windows, int32_t* row_at)
    void update_windows(int32_t rows, int32_t columns, int32_t width, const double* L, int64_t ldl, const double* W,
                        const int32_t* column_at, int32_t count, const uint32_t* windows, double* T, int64_t ld)
    void update_narrow(int32_t rows, int32_t columns, int32_t width, const double* L, int64_t ldl, const double* d,
                       const int32_t* source_rows, int32_t first, int32_t count, const uint32_t* windows,
                       double* mass, double* T, int64_t ld)

cdef extern from "blocks.h" nogil:
    void update_corner(int n, int depth, const double* L, int64_t ld, const double* d, double* W, double* mass,
                       double* corner)
    void finish_rows(int n, int64_t rows, int depth, const double* L, int64_t ld, const double* W, const double* U,
                     const double* reciprocal, double* T)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

include "routes.pxi"
include "slices.pxi"

cdef enum:
    LEAF_COLUMNS = 32  # the recursion within a panel stops here
    SMALL_UPDATE = 200  # multiplications below which calling dgemm costs more than it saves
    BLAS_SIDE = 56  # a product this wide and this deep repays dgemm's packing; with AVX-512, half as large a one
    PRODUCT_SPACE = 32768  # doubles: a product stays in the L2 cache until it is scattered
    UPDATES_AHEAD = 2  # by which a source is asked for early, if it has at most
    FETCHED_UPDATE = 4096  # entries: more would leave the L1 cache before their turn
    POLL_WORK = 2000000  # multiplications between looks at the watch
    LONG_WAIT = 100000  # entries of a panel from which waiting for it repays starting another task

cdef enum Outcome:
    FINISHED
    PAUSED
    STOPPED  # by the watch


cdef struct Job:
    const Panel* panels
    const int32_t* rows
    Routes routes
    const Slice* slices
    Links lower
    const double* matrix
    const double* signs
    double* values
    double* pivots
    double* reciprocal
    int32_t* done  # of each panel, then of each slice
    const int32_t* order
    const int32_t* task_start
    int32_t panel_count, slice_count, tasks, ticket, repaired, broken
    bint any_sign, far
    Worker* workers
    void* watch


cdef struct Worker:  # a task in progress; each thread has two
    int32_t next, end  # its panels that are left, as places in `order`
    int32_t awaited  # the panel or slice for which it has paused
    int32_t added  # of the current panel's slices
    int64_t update  # the next update of the current panel, or -1 before the panel is loaded
    const uint32_t* windows  # of that update, or NULL until the panel has taken its terms
    int32_t* relative  # the place in the panel of each row of the current update
    int32_t* wide_windows
    double* mass  # for each pivot of the panel, the sum of the sizes of its terms
    double* scaled  # rows of L times D
    double* product
    double sign  # of all the pivots of the panel, or 0 if they differ
    int64_t work
    char[64] apart  # keeps workers on separate cache lines


include "updates.pxi"
include "pivots.pxi"


cdef inline bint must_stop(Job* job, Worker* w) noexcept nogil:
    w.work = 0
    return (<Watch>job.watch).poll()


cdef inline void factor_leaf(Job* job, const Panel* panel) noexcept nogil:
    """A single column that nothing updates has the matrix's own pattern."""
    cdef const double* column = job.matrix + job.lower.start[panel.first]
    cdef double* T = job.values + panel.values
    cdef int32_t i
    T[0] = column[0]
    cdef double reciprocal = take_pivot(job, panel.first, T, fabs(column[0]))
    for i in range(1, panel.height):
        T[i] = column[i] * reciprocal


cdef inline double common_sign(const Job* job, const Panel* panel) noexcept nogil:
    cdef int32_t j
    for j in range(1, panel.width):
        if job.signs[panel.first + j] != job.signs[panel.first]:
            return 0
    return job.signs[panel.first]


cdef inline void load_panel(const Job* job, Worker* w, const Panel* panel) noexcept nogil:
    cdef double* T = job.values + panel.values
    cdef const int64_t* start = job.lower.start + panel.first
    cdef int64_t p
    cdef int32_t j
    memset(T, 0, <int64_t>panel.height * panel.width * sizeof(double))
    for p in range(start[0], start[panel.width]):
        T[job.routes.places[p]] = job.matrix[p]
    w.sign = common_sign(job, panel)
    for j in range(panel.width):
        w.mass[j] = fabs(job.matrix[start[j]])


cdef inline Outcome take_updates(Job* job, Worker* w, int32_t index, Cursor begin, Cursor end, double* T,
                                 const int32_t* until) noexcept nogil:
    """Those of a panel between two cursors, from `w.update` on."""
    cdef const Update* updates = job.routes.updates
    cdef int64_t p, looped = min(max(job.routes.of_panel[index].looped, begin.update), end.update)
    if w.windows == NULL:
        if job.order != NULL:
            for p in range(w.update, looped):
                if not load_flag(job.done + updates[p].source):
                    w.update, w.awaited = p, updates[p].source
                    return PAUSED
        take_terms(job, w, begin, end, T)
        w.update, w.windows = looped, job.routes.windows + begin.windows
    for p in range(w.update, end.update):
        if not load_flag(job.done + updates[p].source) or (until != NULL and load_flag(until)):
            w.update, w.awaited = p, updates[p].source
            return PAUSED
        if job.far and p + 2 * UPDATES_AHEAD < end.update:
            prefetch(job.panels + updates[p + 2 * UPDATES_AHEAD].source)
            prefetch_update(job, updates + p + UPDATES_AHEAD)
        take_update(job, w, job.panels + index, updates[p], T)
        if w.work > POLL_WORK and must_stop(job, w):
            return STOPPED
    return FINISHED


cdef inline int32_t first_slice(const Job* job, int32_t index) noexcept nogil:
    """Of this panel or of a later one."""
    cdef int32_t low = 0, high = job.slice_count, middle
    if high == 0 or index <= job.slices[0].panel:
        return 0
    while low < high:
        middle = (low + high) // 2
        if job.slices[middle].panel < index:
            low = middle + 1
        else:
            high = middle
    return low


cdef Outcome add_slices(Job* job, Worker* w, int32_t index) noexcept nogil:
    """From slice `w.added` on. Leaves `w.update` at the first update that they have not taken."""
    cdef const Panel* panel = job.panels + index
    cdef int64_t size = <int64_t>panel.width * panel.height
    while job.slices[w.added].panel == index:
        w.awaited = job.panel_count + w.added
        if not load_flag(job.done + w.awaited):
            return PAUSED
        axpby(size, 1, job.slices[w.added].sums, 1, job.values + panel.values)
        axpby(panel.width, 1, job.slices[w.added].sums + size, 1, w.mass)
        w.update = job.slices[w.added].end.update
        w.added += 1
    return FINISHED


cdef Outcome compute_slice(Job* job, Worker* w, int32_t number, const int32_t* until) noexcept nogil:
    cdef const Slice* piece = job.slices + number
    cdef const Panel* panel = job.panels + piece.panel
    cdef int64_t size = <int64_t>panel.width * panel.height
    if w.update < 0:
        memset(piece.sums, 0, size * sizeof(double))
        memset(w.mass, 0, panel.width * sizeof(double))
        w.update, w.windows, w.sign = piece.begin.update, NULL, common_sign(job, panel)
    cdef Outcome outcome = take_updates(job, w, piece.panel, piece.begin, piece.end, piece.sums, until)
    if outcome == FINISHED:
        memcpy(piece.sums + size, w.mass, panel.width * sizeof(double))
    return outcome


cdef inline Outcome compute_panel(Job* job, Worker* w, int32_t index, const int32_t* until) noexcept nogil:
    cdef const Panel* panel = job.panels + index
    cdef const Route* route = job.routes.of_panel + index
    cdef Cursor begin = route_begin(route)
    if panel.width == 1 and route.listed == route[1].listed:
        factor_leaf(job, panel)
        return FINISHED
    if w.update < 0:
        load_panel(job, w, panel)
        w.update, w.windows, w.added = route.listed, NULL, first_slice(job, index)
    if job.slice_count:
        if add_slices(job, w, index) == PAUSED:
            return PAUSED
        if w.added and job.slices[w.added - 1].panel == index:
            begin = job.slices[w.added - 1].end
    cdef Outcome outcome = take_updates(job, w, index, begin, route_end(route), job.values + panel.values, until)
    if outcome == FINISHED:
        factor_columns(job, w, panel, 0, panel.width)
    return outcome


cdef inline Outcome compute(Job* job, Worker* w, int32_t index, const int32_t* until) noexcept nogil:
    """A panel or a slice. Pauses for one that is not done, or once the flag `until` is set, to be called again."""
    cdef Outcome outcome
    if index < job.panel_count:
        outcome = compute_panel(job, w, index, until)
    else:
        outcome = compute_slice(job, w, index - job.panel_count, until)
    if outcome == FINISHED:
        store_flag(job.done + index, True)
        w.update = -1
    return outcome


cdef Outcome advance(Job* job, Worker* w, const int32_t* until) noexcept nogil:
    cdef Outcome outcome
    while w.next < w.end:
        outcome = compute(job, w, w.next if job.order == NULL else job.order[w.next], until)
        if outcome != FINISHED:
            return outcome
        w.next += 1
    return FINISHED


cdef bint has_task(Job* job, Worker* w) noexcept nogil:
    """An idle worker draws the next one."""
    cdef int32_t task
    if w.next == w.end and load_flag(&job.ticket) < job.tasks and not steps_aside():
        task = take_ticket(&job.ticket)
        if task < job.tasks:
            w.next, w.end = job.task_start[task], job.task_start[task + 1]
    return w.next < w.end


cdef void run_tasks(void* context, int part, int parts) noexcept nogil:
    """`w` has the earlier of the thread's tasks and goes first, so the earliest of all is never held up.

    A task needs none that is drawn after it, so every wait is for a panel that some running thread holds.
    """
    cdef Job* job = <Job*>context
    cdef Worker* w = job.workers + 2 * part
    cdef Worker* spare = w + 1
    cdef Outcome outcome
    cdef int32_t source
    w.next = w.end = spare.next = spare.end = 0
    w.update = spare.update = -1
    if job.order == NULL:
        w.end = job.panel_count
        advance(job, w, NULL)
        return
    while has_task(job, w):
        outcome = advance(job, w, NULL)
        if outcome == STOPPED:
            return
        if outcome == FINISHED:
            w, spare = spare, w
            continue
        source = w.awaited
        if source < job.panel_count and <int64_t>job.panels[source].width * job.panels[source].height >= LONG_WAIT:
            if has_task(job, spare) and advance(job, spare, job.done + source) == STOPPED:
                return
        if not (<Watch>job.watch).awaits(job.done + source, True):
            return


cdef class Ldl(Triangular):
    """`signs` has +1 or -1 for each column of the factor.

    `tasks` is None for one thread. Otherwise it is (order, starts, sliced): task k computes the panels
    order[starts[k]:starts[k + 1]], and needs none from a later task. Numbers past the last panel stand for slices,
    whose panels `sliced` lists. A slice needs only the panels before the consecutive sliced ones that its own is among.
    """

    cdef Job factoring
    cdef int threads

    def __init__(self, Symbolic symbolic, signs, Watch watch, int threads=1, tasks=None, solve_plan=None):
        Triangular.__init__(self, symbolic, watch, solve_plan)
        self.owner += [signs, tasks]
        self.threads = 1 if tasks is None else threads
        cdef Job* job = &self.factoring
        job.panels, job.rows, job.panel_count = symbolic.panels, symbolic.rows, symbolic.panel_count
        job.routes = find_routes(symbolic, self.threads, self.owner)
        job.lower = links_of(symbolic.lower)
        job.signs = f64(signs, self.size)
        job.values, job.reciprocal = self.job.L.values, self.job.L.reciprocal
        job.far = self.job.L.far
        job.pivots = work_f64(self.owner, self.size)
        job.slice_count = 0 if tasks is None else len(tasks[2])
        job.done = work_i32(self.owner, job.panel_count + job.slice_count)
        if tasks is not None:
            job.slices = find_slices(job.panels, &job.routes, tasks[2], threads, self.owner)
            job.order, job.task_start, job.tasks = i32(tasks[0], job.panel_count), i32(tasks[1], 1), len(tasks[1]) - 1
        job.workers = <Worker*>work_f64(self.owner, 2 * self.threads * (sizeof(Worker) // sizeof(double) + 1))
        cdef int64_t width = symbolic.max_width, height = symbolic.max_height
        cdef Worker* w
        cdef int k
        for k in range(1 if tasks is None else 2 * threads):
            w = job.workers + k
            w.relative = work_i32(self.owner, 3 * height + 1)
            w.wide_windows = w.relative + height + 1
            w.mass = work_f64(self.owner, width + width * width + min(width * height, <int64_t>PRODUCT_SPACE) + 8)
            w.scaled = w.mass + width
            w.product = w.scaled + width * width

    def factorize(self, values, bint any_sign=False):
        """Factor the matrix with these values on `symbolic.lower`. Returns the number of pivots repaired.

        With `any_sign`, only pivots that are too small are repaired.
        Raises FloatingPointError when the factor overflows.
        """
        cdef Job* job = &self.factoring
        job.matrix = f64(values, job.lower.start[self.size])
        job.watch, job.any_sign = <void*>self.watch, any_sign
        job.ticket = job.repaired = job.broken = 0
        with nogil:
            leave_python()
            memset(job.done, 0, (job.panel_count + job.slice_count) * sizeof(int32_t))
            self.watch.run_parts(run_tasks, job, self.threads)
            rejoin_python()
        self.watch.check()
        if job.broken:
            raise FloatingPointError("the factor is not finite")
        return job.repaired

    def panel_seconds(self, values):
        """For benchmarks: factor once more, with these values, on one thread. Returns each panel's and slice's time."""
        cdef Job* job = &self.factoring
        result = new_f64(job.panel_count + job.slice_count)
        cdef double* seconds = f64(result, 0)
        cdef double last = now()
        cdef int32_t k, index
        job.matrix, job.watch = f64(values, job.lower.start[self.size]), <void*>self.watch
        for k in range(job.panel_count + job.slice_count):
            job.workers.update, index = -1, k if job.order == NULL else job.order[k]
            compute(job, job.workers, index, NULL)
            seconds[index] = now() - last
            last += seconds[index]
        return result

    def slice_ends(self):
        """For benchmarks: where each slice ends in `Symbolic.update_pairs`."""
        result = new_i64(self.factoring.slice_count)
        cdef int32_t k
        for k in range(self.factoring.slice_count):
            result[k] = self.factoring.slices[k].end.update
        return result

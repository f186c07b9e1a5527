"""Left-looking supernodal L D L' with given pivot signs and no pivoting.

Threads draw tasks in an order that respects the tree: first whole subtrees, then the panels above them one by one.
A thread that needs an unfinished panel waits for it, so successive panels of a large supernode overlap like a
pipeline. Where a wait may be long, it starts on another task meanwhile, so a slow core does not set the pace. Each
panel takes its updates in a fixed order, and so the bits do not depend on the number of threads.
"""

cimport numpy as cnp
from libc.math cimport fabs, isfinite
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm

from ..base.arrays cimport Links, f64, i32, links_of, work_f64, work_i32
from ..base.dense cimport scale_columns, scale_into, subtract_product
from .symbolic cimport Panel, Symbolic, Update
from ..base.team cimport load_flag, steps_aside, store_flag, take_ticket
from .triangular cimport Triangular
from ..base.watch cimport Watch, leave_python, rejoin_python

cnp.import_array()

cdef extern from "scatter.h" nogil:
    bint has_wide_scatter()
    void scatter_block(int32_t rows, int32_t columns, const double* P, const int32_t* row_at, const int32_t* column_at,
                       double* T, int64_t ld, int32_t* windows)

cdef extern from "windows.h" nogil:
    bint has_windows()
    int32_t find_windows(int32_t rows, const int32_t* row_at, int32_t ld, int32_t* windows)
    void update_windows(int32_t rows, int32_t columns, int32_t width, const double* L, int64_t ldl, const double* W,
                        const int32_t* row_at, int32_t count, const int32_t* windows, double* T, int64_t ld)

cdef enum:
    SHORT_LOOP = 16  # entries below which a loop does not repay a call for vector instructions
    LEAF_COLUMNS = 8  # the recursion within a panel stops here
    TINY_UPDATE = 32  # multiplications below which finding windows costs more than it saves
    SMALL_UPDATE = 200  # the same for calling dgemm
    BLAS_SIDE = 56  # a product this wide and this deep repays dgemm's packing; with AVX-512, half as large a one
    PRODUCT_SPACE = 32768  # doubles: a product stays in the L2 cache until it is scattered
    POLL_WORK = 2000000  # multiplications between looks at the watch
    LONG_WAIT = 100000  # entries of a panel from which waiting for it repays starting another task

cdef enum Outcome:
    FINISHED
    PAUSED
    STOPPED  # by the watch

# A pivot below this share of the terms that were summed into it is round-off.
cdef double LOST_PIVOT = 1e-15
# Its replacement, as a share of the same sum: large enough that the column below it does no harm.
cdef double REPAIRED_PIVOT = 1e-13


cdef struct Job:
    const Panel* panels
    const int32_t* rows
    const int64_t* update_start
    const Update* updates
    Links lower
    const double* matrix
    const double* signs
    double* values
    double* pivots
    double* reciprocal
    int32_t* done
    const int32_t* order
    const int32_t* task_start
    int32_t panel_count, tasks, ticket, repaired, broken
    bint any_sign
    Worker* workers
    void* watch


cdef struct Worker:  # a task in progress; each thread has two
    int32_t next, end  # its panels that are left, as places in `order`
    int64_t update  # the next update of the current panel, or -1 before the panel is loaded
    int32_t* position  # of each row in the current panel
    int32_t* relative  # position of each row of the current update
    int32_t* windows
    double* mass  # for each pivot of the panel, the sum of the sizes of its terms
    double* scaled  # rows of L times D
    double* product
    double sign  # of all the pivots of the panel, or 0 if they differ
    int64_t work
    char[64] apart  # keeps workers on separate cache lines


cdef inline void multiply(int rows, int columns, int inner, double alpha, const double* L, int ld, const double* W,
                          double beta, double* C, int ldc) noexcept nogil:
    # C = beta * C + alpha * L[:rows, :inner] @ W[:columns, :inner].T
    dgemm("N", "T", &rows, &columns, &inner, &alpha, <double*>L, &ld, <double*>W, &columns, &beta, C, &ldc)


cdef inline void update_by_columns(Worker* w, const double* L, int64_t ld, int32_t width, const double* pivots,
                                   int32_t count, int32_t height, double* T, int64_t ldt) noexcept nogil:
    """Subtract a small product from the target as it is computed, taking two source columns at a time."""
    cdef const int32_t* relative = w.relative
    cdef const double* a
    cdef const double* b
    cdef double* column
    cdef double s, t
    cdef int32_t i, j, k = 0
    while k < width:
        a = L + k * ld
        b = a + ld
        for j in range(count):
            column = T + relative[j] * ldt
            s = a[j] * pivots[k]
            if k + 1 < width:
                t = b[j] * pivots[k + 1]
                w.mass[relative[j]] += fabs(s * a[j]) + fabs(t * b[j])
                for i in range(j, height):
                    column[relative[i]] -= a[i] * s + b[i] * t
            else:
                w.mass[relative[j]] += fabs(s * a[j])
                for i in range(j, height):
                    column[relative[i]] -= a[i] * s
        k += 2


cdef void update_by_product(Worker* w, const double* L, int64_t ld, int32_t width, const double* pivots,
                            int32_t count, int32_t height, double* T, int64_t ldt) noexcept nogil:
    cdef const int32_t* relative = w.relative
    cdef int32_t j, begin = 0, rows, windows
    # Terms of a pivot's own sign only take back what the others put in, so they need not be counted.
    scale_columns(count, width, L, ld, pivots, w.sign, w.scaled, w.product)
    for j in range(count):
        w.mass[relative[j]] += w.product[j]
    if has_windows() and height >= 4 and min(width, count) < BLAS_SIDE >> has_wide_scatter():
        windows = find_windows(height, relative, ldt, w.windows)
        update_windows(height, count, width, L, ld, w.scaled, relative, windows, w.windows, T, ldt)
        return
    if relative[height - 1] - relative[0] == height - 1:
        multiply(height, count, width, -1, L, ld, w.scaled, 1, T + relative[0] * (ldt + 1), ldt)
        return
    while begin < height:
        rows = min(height - begin, PRODUCT_SPACE // count // 8 * 8)
        multiply(rows, count, width, 1, L + begin, ld, w.scaled, 0, w.product, rows)
        scatter_block(rows, count, w.product, relative + begin, relative, T, ldt, w.windows)
        begin += rows


cdef inline void take_pivot(Job* job, int32_t column, double pivot, double mass) noexcept nogil:
    cdef double sign = job.signs[column]
    if not (fabs(pivot) if job.any_sign else sign * pivot) > LOST_PIVOT * mass:
        take_ticket(&job.repaired)
        pivot = sign * (max(fabs(pivot), REPAIRED_PIVOT * mass) if mass > 0 else 1)
        if not isfinite(mass):
            store_flag(&job.broken, True)
    job.pivots[column] = pivot
    job.reciprocal[column] = 1 / pivot


cdef void factor_columns(Job* job, Worker* w, const Panel* panel, int32_t begin, int32_t end) noexcept nogil:
    """Factor columns begin .. end of a panel that has all its updates from the columns before them."""
    cdef double* T = job.values + panel.values
    cdef const double* pivots = job.pivots + panel.first
    cdef int64_t ld = panel.height
    cdef int32_t i, j, k, middle
    cdef double* column
    cdef double mass, t
    if end - begin > LEAF_COLUMNS:
        middle = begin + (end - begin + LEAF_COLUMNS) // (2 * LEAF_COLUMNS) * LEAF_COLUMNS
        factor_columns(job, w, panel, begin, middle)
        column = T + begin * ld + middle
        scale_columns(end - middle, middle - begin, column, ld, pivots + begin, 0, w.scaled, w.product)
        multiply(ld - middle, end - middle, middle - begin, -1, column, ld, w.scaled, 1, T + middle * (ld + 1), ld)
        factor_columns(job, w, panel, middle, end)
        return
    for j in range(begin, end):
        column = T + j * ld
        if j > begin:
            for k in range(begin, j):
                w.scaled[k - begin] = T[k * ld + j] * pivots[k]
            subtract_product(ld - j, j - begin, T + begin * ld + j, ld, w.scaled, column + j)
        take_pivot(job, panel.first + j, column[j], w.mass[j])
        t = job.reciprocal[panel.first + j]
        for i in range(j + 1, panel.width):
            mass = column[i] * column[i] * t
            w.mass[i] += fabs(mass)
        if ld - j > SHORT_LOOP:
            scale_into(ld - j - 1, t, column + j + 1, column + j + 1)
        else:
            for i in range(j + 1, ld):
                column[i] *= t


cdef inline bint must_stop(Job* job, Worker* w) noexcept nogil:
    w.work = 0
    return (<Watch>job.watch).poll()


cdef inline void load_panel(Job* job, Worker* w, const Panel* panel) noexcept nogil:
    cdef const int32_t* rows = job.rows + panel.rows
    cdef double* T = job.values + panel.values
    cdef int64_t ld = panel.height, p
    cdef int32_t i, j
    for i in range(ld):
        w.position[rows[i]] = i
    memset(T, 0, ld * panel.width * sizeof(double))
    w.sign = job.signs[panel.first]
    for j in range(panel.width):
        if job.signs[panel.first + j] != w.sign:
            w.sign = 0
        for p in range(job.lower.start[panel.first + j], job.lower.start[panel.first + j + 1]):
            T[j * ld + w.position[job.lower.index[p]]] = job.matrix[p]
        w.mass[j] = fabs(T[j * ld + j])


cdef inline Outcome compute_panel(Job* job, Worker* w, int32_t index, const int32_t* until) noexcept nogil:
    """Pauses at an update whose source is not done, or once the flag `until` is set. It can then be called again."""
    cdef const Panel* panel = job.panels + index
    cdef const Panel* source
    cdef const int32_t* rows
    cdef double* T = job.values + panel.values
    cdef int64_t ld = panel.height, p, work
    cdef int32_t i, height
    cdef Update update
    if w.update < 0:
        load_panel(job, w, panel)
        w.update = job.update_start[index]
    for p in range(w.update, job.update_start[index + 1]):
        update = job.updates[p]
        if not load_flag(job.done + update.source) or (until != NULL and load_flag(until)):
            w.update = p
            return PAUSED
        source = job.panels + update.source
        rows = job.rows + source.rows + update.begin
        height = source.height - update.begin
        for i in range(height):
            w.relative[i] = w.position[rows[i]]
        work = <int64_t>height * update.count * source.width
        if work < TINY_UPDATE or (not has_windows() and (work < SMALL_UPDATE or source.width <= 2)):
            update_by_columns(w, job.values + source.values + update.begin, source.height, source.width,
                              job.pivots + source.first, update.count, height, T, ld)
        else:
            update_by_product(w, job.values + source.values + update.begin, source.height, source.width,
                              job.pivots + source.first, update.count, height, T, ld)
        w.work += work
        if w.work > POLL_WORK and must_stop(job, w):
            return STOPPED
    factor_columns(job, w, panel, 0, panel.width)
    store_flag(job.done + index, True)
    w.update = -1
    return FINISHED


cdef Outcome advance(Job* job, Worker* w, const int32_t* until) noexcept nogil:
    cdef Outcome outcome
    while w.next < w.end:
        outcome = compute_panel(job, w, w.next if job.order == NULL else job.order[w.next], until)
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
        source = job.updates[w.update].source
        if <int64_t>job.panels[source].width * job.panels[source].height >= LONG_WAIT and has_task(job, spare):
            if advance(job, spare, job.done + source) == STOPPED:
                return
        if not (<Watch>job.watch).awaits(job.done + source, True):
            return


cdef class Ldl(Triangular):
    """`signs` has +1 or -1 for each column of the factor.

    `tasks` is None for one thread. Otherwise it is (order, starts): task k computes the panels
    order[starts[k]:starts[k + 1]], and needs none from a later task.
    """

    cdef Job factoring
    cdef int threads

    def __init__(self, Symbolic symbolic, signs, Watch watch, int threads=1, tasks=None, solve_plan=None):
        Triangular.__init__(self, symbolic, watch, solve_plan)
        self.owner += [signs, tasks]
        self.threads = 1 if tasks is None else threads
        cdef Job* job = &self.factoring
        job.panels, job.rows, job.panel_count = symbolic.panels, symbolic.rows, symbolic.panel_count
        job.update_start, job.updates = symbolic.update_start, symbolic.updates
        job.lower = links_of(symbolic.lower)
        job.signs = f64(signs, self.size)
        job.values, job.reciprocal = self.job.values, self.job.reciprocal
        job.pivots = work_f64(self.owner, self.size)
        job.done = work_i32(self.owner, job.panel_count)
        if tasks is not None:
            job.order, job.task_start, job.tasks = i32(tasks[0], job.panel_count), i32(tasks[1], 1), len(tasks[1]) - 1
        job.workers = <Worker*>work_f64(self.owner, 2 * self.threads * (sizeof(Worker) // sizeof(double) + 1))
        cdef int64_t width = symbolic.max_width, height = symbolic.max_height
        cdef Worker* w
        cdef int k
        for k in range(1 if tasks is None else 2 * threads):
            w = job.workers + k
            w.position = work_i32(self.owner, self.size + 3 * height)
            w.relative = w.position + self.size
            w.windows = w.relative + height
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
            memset(job.done, 0, job.panel_count * sizeof(int32_t))
            self.watch.run_parts(run_tasks, job, self.threads)
            rejoin_python()
        self.watch.check()
        if job.broken:
            raise FloatingPointError("the factor is not finite")
        return job.repaired

"""The Newton system, condensed onto its core. newton/condensation.py gives the words.

With u = (dx, -dy) it reads [H A'; A -delta*I] u = (-r1, r2). Vectors over the nodes are in the order of elimination:
leaves, lines, core. A part of a pass takes some lines with their leaves, and some links, and has sums of its own for
the core. The caller takes the leaves that hang on the core.
"""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, new_f64, work_f64, work_i32
from ..base.dense cimport axpby, dot_and_subtract, scale_into, subtract_dots, subtract_product
from ..base.team cimport part_function, run_parts
from ..base.watch cimport leave_python, rejoin_python
from ..krylov.reduced cimport Reduced
from .lines cimport Lines, Links

cnp.import_array()

cdef enum:
    GROUP_ENTRIES = 2048  # of the lines that are read twice in turn, so that they stay in the L1 cache
    # Work is counted in entries of the block.
    SPARSE_WORK = 4
    NODE_WORK = 16
    THREAD_WORK = 80000  # repays one more thread


cdef struct Cut:  # where a part begins
    int32_t leaf, line, link


cdef struct Pass:
    int32_t n, leaves, core, nodes, size, core_columns, dense, width, span_start
    const int32_t* node
    const int32_t* parent
    double* edge  # from each leaf to its parent
    const double* block
    const int32_t* start
    const int32_t* index
    const double* value
    const int64_t* link_start
    const double* link
    Cut* cuts
    const double* h
    double delta
    double* pivot  # inverted, but for those of the core
    double* b  # the right-hand side, as elimination leaves it
    double* u
    double* sums  # for each part: one vector over the core, and one more for the product with Q
    const double* x
    const double* y
    double* dx
    double* dy
    bint fresh  # the right-hand side counts, and dx and dy are written without being read


cdef inline double* cleared_sums(const Pass* job, int part) noexcept nogil:
    return <double*>memset(job.sums + 2 * <int64_t>part * job.size, 0, 2 * <int64_t>job.size * sizeof(double))


cdef inline void gather(const Pass* job, int32_t begin, int32_t end, double sign, double* out) noexcept nogil:
    """Of (sign * x, y)."""
    cdef int32_t k
    for k in range(begin, end):
        out[k] = sign * job.x[job.node[k]] if job.node[k] < job.n else job.y[job.node[k] - job.n]


cdef inline void deliver(const Pass* job, int32_t begin, int32_t end, double sign, const double* u) noexcept nogil:
    """To (dx, sign * dy)."""
    cdef int32_t k, node
    for k in range(begin, end):
        node = job.node[k]
        if node < job.n:
            job.dx[node] = u[k] if job.fresh else job.dx[node] + u[k]
        else:
            job.dy[node - job.n] = sign * u[k] if job.fresh else job.dy[node - job.n] + sign * u[k]


cdef inline void weigh(const Pass* job, int32_t leaf, int32_t leaf_end, int32_t begin, int32_t end) noexcept nogil:
    cdef int32_t k
    for k in range(begin, end):
        job.pivot[k] = job.h[job.node[k]] if job.node[k] < job.n else -job.delta
    for k in range(leaf, leaf_end):
        job.pivot[k] = job.h[job.node[k]] if job.node[k] < job.n else -job.delta
    for k in range(leaf, leaf_end):
        job.pivot[k] = 1 / job.pivot[k]
        job.pivot[job.parent[k]] -= job.edge[k] * job.edge[k] * job.pivot[k]


cdef inline void forward(const Pass* job, int32_t leaf, int32_t leaf_end, int32_t begin, int32_t end) noexcept nogil:
    cdef int32_t k
    gather(job, leaf, leaf_end, -1, job.b)
    gather(job, begin, end, -1, job.b)
    for k in range(leaf, leaf_end):
        job.b[job.parent[k]] -= job.edge[k] * job.pivot[k] * job.b[k]


cdef inline void backward(const Pass* job, int32_t leaf, int32_t leaf_end, int32_t begin, int32_t end) noexcept nogil:
    cdef int32_t k
    for k in reversed(range(leaf, leaf_end)):
        job.u[k] = job.pivot[k] * ((job.b[k] if job.fresh else 0) - job.edge[k] * job.u[job.parent[k]])
    deliver(job, leaf, leaf_end, -1, job.u)
    deliver(job, begin, end, -1, job.u)


cdef inline void multiply_leaves(const Pass* job, int32_t leaf, int32_t leaf_end) noexcept nogil:
    cdef int32_t k
    gather(job, leaf, leaf_end, 1, job.u)
    memset(job.b + leaf, 0, (leaf_end - leaf) * sizeof(double))
    for k in range(leaf, leaf_end):
        job.b[k] += job.edge[k] * job.u[job.parent[k]]
        job.b[job.parent[k]] += job.edge[k] * job.u[k]


cdef void sweep_lines(const Pass* job, int part, double* dots, const double* scale, double* sums) noexcept nogil:
    """With L for the part's lines: dots -= L @ u[span], u[lines] = scale * dots, and sums[span] -= L.T @ u[lines].

    If `scale` is NULL, u stays as it is.
    """
    cdef int32_t first = job.cuts[part].line, end = job.cuts[part + 1].line, begin, k, p
    cdef int32_t group = max(GROUP_ENTRIES // (4 * job.width + 1), 1) * 4
    cdef const double* v = job.u + job.core + job.span_start
    cdef const double* block
    cdef double* u = job.u + job.leaves
    cdef double t
    sums += job.span_start
    while end > first:  # backwards, as subtract_dots reads ahead
        begin = max(end - group, first) if end <= job.dense else max(job.dense, first)
        block = job.block + <int64_t>begin * job.width
        if end <= job.dense:
            subtract_dots(job.width, end - begin, block, job.width, v, dots + begin)
        for k in range(begin, end):
            t = dots[k]
            for p in range(job.start[k], job.start[k + 1]):
                t -= job.value[p] * v[job.index[p]]
            dots[k] = t
            t = u[k] = u[k] if scale == NULL else scale[k] * t
            for p in range(job.start[k], job.start[k + 1]):
                sums[job.index[p]] -= job.value[p] * t
        if end <= job.dense:
            subtract_product(job.width, end - begin, block, job.width, u + begin, sums)
        end = begin


cdef void sweep_links(const Pass* job, int part, double* of_Q, double* of_A) noexcept nogil:
    """Subtracts the products with u[core]."""
    cdef const double* v = job.u + job.core
    cdef double* sums
    cdef int32_t e
    cdef int64_t start
    for e in range(job.cuts[part].link, job.cuts[part + 1].link):
        sums = of_Q if e < job.core_columns else of_A
        start = job.link_start[e]
        sums[e] -= dot_and_subtract(job.link_start[e + 1] - start, job.link + start, v, v[e], sums)


cdef void weigh_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef Cut a = job.cuts[part], b = job.cuts[part + 1]
    cdef int32_t k
    weigh(&job, a.leaf, b.leaf, job.leaves + a.line, job.leaves + b.line)
    for k in range(job.leaves + a.line, job.leaves + b.line):
        job.pivot[k] = 1 / job.pivot[k]


cdef void reduce_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef Cut a = job.cuts[part], b = job.cuts[part + 1]
    cdef double* sums = cleared_sums(&job, part) + job.span_start
    cdef double* u = job.u + job.leaves
    cdef int32_t k, p
    forward(&job, a.leaf, b.leaf, job.leaves + a.line, job.leaves + b.line)
    for k in range(a.line, b.line):
        u[k] = job.pivot[job.leaves + k] * job.b[job.leaves + k]
        for p in range(job.start[k], job.start[k + 1]):
            sums[job.index[p]] -= job.value[p] * u[k]
    if a.line < job.dense:
        k = min(b.line, job.dense) - a.line
        subtract_product(job.width, k, job.block + <int64_t>a.line * job.width, job.width, u + a.line, sums)


cdef void correct_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef Cut a = job.cuts[part], b = job.cuts[part + 1]
    cdef double* sums = cleared_sums(&job, part)
    cdef int32_t begin = job.leaves + a.line, end = job.leaves + b.line
    if job.fresh:
        memcpy(job.u + begin, job.b + begin, (end - begin) * sizeof(double))
    else:
        memset(job.u + begin, 0, (end - begin) * sizeof(double))
    sweep_lines(&job, part, job.u + job.leaves, job.pivot + job.leaves, sums)
    sweep_links(&job, part, sums, sums)
    if job.dx != NULL:
        backward(&job, a.leaf, b.leaf, begin, end)


cdef void products_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef Cut a = job.cuts[part], b = job.cuts[part + 1]
    cdef double* sums = cleared_sums(&job, part)
    cdef int32_t begin = job.leaves + a.line, end = job.leaves + b.line
    gather(&job, begin, end, 1, job.u)
    memset(job.b + begin, 0, (end - begin) * sizeof(double))
    sweep_lines(&job, part, job.b + job.leaves, NULL, sums)
    sweep_links(&job, part, sums + job.size, sums)
    scale_into(end - begin, -1, job.b + begin, job.b + begin)
    multiply_leaves(&job, a.leaf, b.leaf)
    deliver(&job, a.leaf, b.leaf, 1, job.b)
    deliver(&job, begin, end, 1, job.b)


cdef inline int64_t work_before(const Pass* job, int32_t line, int32_t leaf) noexcept nogil:
    cdef int64_t dense = <int64_t>min(line, job.dense) * job.width
    return dense + SPARSE_WORK * <int64_t>job.start[line] + NODE_WORK * (<int64_t>line + leaf)


cdef int cut_work(Pass* job, const int32_t* root, int threads, list owner) except -1:
    """Returns the number of parts. Each takes its share of the lines, and of the links."""
    cdef int32_t lines = job.core - job.leaves, leaves = 0
    while leaves < job.leaves and root[leaves] < job.core:
        leaves += 1
    cdef int64_t on_lines = work_before(job, lines, leaves), on_links = job.link_start[job.size]
    cdef int part, parts = <int>max(1, min(threads, (on_lines + on_links) // (THREAD_WORK + 4 * <int64_t>job.size)))
    cdef Cut cut = Cut(0, 0, 0)
    job.cuts = <Cut*>work_i32(owner, 3 * (parts + 1))
    for part in range(1, parts):
        while work_before(job, cut.line, cut.leaf) * parts < on_lines * part:
            cut.line += 1
            while cut.leaf < leaves and root[cut.leaf] < job.leaves + cut.line:
                cut.leaf += 1
        while job.link_start[cut.link] * parts < on_links * part:
            cut.link += 1
        job.cuts[part] = cut
    job.cuts[parts] = Cut(leaves, lines, job.size)
    return parts


@cython.final
cdef class Condensed(Reduced):
    """A reduced vector is u on the core. R is positive definite on its columns, and negative definite on its rows.

    After `update`, R is the links, plus `diagonal`, less the sum over the lines of line' line / pivot.
    """

    cdef list owner
    cdef Pass job
    cdef readonly Lines lines
    cdef readonly Links links
    cdef readonly object reciprocals  # of the lines' pivots
    cdef readonly object diagonal

    def __init__(self, A, Q, plan, int threads):
        cdef Pass* job = &self.job
        cdef Columns matrix = columns_of(A)
        cdef int32_t k
        self.lines, self.links = Lines(A, plan, threads), Links(A, Q, plan, threads)
        self.rows, self.columns, self.size, self.leading = matrix.rows, matrix.count, plan.size, plan.core_columns
        job.n, job.leaves, job.size, job.core_columns = self.columns, plan.leaves, self.size, self.leading
        job.core, job.nodes = job.leaves + self.lines.count, self.rows + self.columns
        job.dense, job.width, job.block = self.lines.dense, self.lines.width, self.lines.block
        job.start, job.index, job.value = self.lines.start, self.lines.index, self.lines.value
        job.span_start = 0 if plan.lines_are_rows else self.leading
        job.link_start, job.link = self.links.start, self.links.value
        pivots = new_f64(job.nodes + 1)  # each vector ends with a place for the parent of those that have none
        self.owner = [plan.nodes, plan.parents, pivots]
        self.reciprocals, self.diagonal = pivots[job.leaves:job.core], pivots[job.core:job.nodes]
        job.node, job.parent, job.pivot = i32(plan.nodes, job.nodes), i32(plan.parents, job.leaves), f64(pivots, 0)
        job.b, job.u = work_f64(self.owner, job.nodes + 1), work_f64(self.owner, job.nodes + 1)
        job.edge = work_f64(self.owner, job.leaves)
        cdef const int32_t* entry = i32(plan.entries, job.leaves)
        for k in range(job.leaves):
            job.edge[k] = matrix.value[entry[k]] if entry[k] >= 0 else 0
        self.parts = cut_work(job, i32(plan.roots, job.leaves), threads, self.owner)
        job.sums = work_f64(self.owner, 2 * <int64_t>self.parts * self.size)

    cdef void run(self, part_function function) noexcept nogil:
        """The sums end up in those of the first part."""
        cdef int part
        cdef int64_t size = 2 * self.size
        run_parts(function, &self.job, self.parts)
        for part in range(1, self.parts):
            axpby(size, 1, self.job.sums + part * size, 1, self.job.sums)

    def update(self, h, double delta):
        """Eliminate with H = Q + diag(h)."""
        cdef Pass* job = &self.job
        job.h, job.delta = f64(h, self.columns), delta
        with nogil:
            run_parts(weigh_part, job, self.parts)
            weigh(job, job.cuts[self.parts].leaf, job.leaves, job.core, job.nodes)

    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* dy, double* out) noexcept nogil:
        cdef Pass* job = &self.job
        cdef int32_t e
        job.x, job.y = r1, r2
        forward(job, job.cuts[self.parts].leaf, job.leaves, job.core, job.nodes)
        self.run(reduce_part)
        if dx == NULL:
            for e in range(self.size):
                out[e] = job.b[job.core + e] + job.sums[e]
        else:
            self.correct(<double*>memset(out, 0, self.size * sizeof(double)), r1, dx, dy, out)

    cdef void correct(self, const double* v, const double* r1, double* dx, double* dy, double* residual) noexcept nogil:
        cdef Pass* job = &self.job
        cdef double* u = <double*>memcpy(job.u + job.core, v, self.size * sizeof(double))
        cdef const double* before = residual if r1 == NULL else job.b + job.core
        cdef int32_t e
        job.dx, job.dy, job.fresh = dx, dy, r1 != NULL
        self.run(correct_part)
        for e in range(self.size):
            residual[e] = before[e] + job.sums[e] - job.pivot[job.core + e] * u[e]
        backward(job, job.cuts[self.parts].leaf, job.leaves, job.core, job.nodes)

    cdef void apply(self, const double* v, double* out) noexcept nogil:
        cdef Pass* job = &self.job
        cdef int32_t e
        memcpy(job.u + job.core, v, self.size * sizeof(double))
        job.dx, job.fresh = NULL, False
        self.run(correct_part)
        for e in range(self.size):
            out[e] = job.pivot[job.core + e] * v[e] - job.sums[e]

    cdef void pick(self, const double* dx, const double* dy, double* v) noexcept nogil:
        cdef const int32_t* node = self.job.node + self.job.core
        cdef int32_t e
        for e in range(self.size):
            v[e] = dx[node[e]] if e < self.leading else -dy[node[e] - self.columns]

    def products(self, x, y, Ax, Aty, Qx):
        """Ax = A @ x and Aty = A.T @ y. Qx = Q @ x is written only for the columns that Q couples."""
        cdef Pass* job = &self.job
        cdef double* of_Q = f64(Qx, self.columns)
        cdef int32_t e, leaf = job.cuts[self.parts].leaf
        job.x, job.y, job.fresh = f64(x, self.columns), f64(y, self.rows), True
        job.dx, job.dy = f64(Aty, self.columns), f64(Ax, self.rows)
        with nogil:
            leave_python()
            gather(job, job.core, job.nodes, 1, job.u)
            self.run(products_part)
            for e in range(self.size):
                job.b[job.core + e] = -job.sums[e]
            for e in range(self.leading if job.link_start[self.leading] else 0):
                of_Q[job.node[job.core + e]] = -job.sums[self.size + e]
            multiply_leaves(job, leaf, job.leaves)
            deliver(job, leaf, job.leaves, 1, job.b)
            deliver(job, job.core, job.nodes, 1, job.b)
            rejoin_python()

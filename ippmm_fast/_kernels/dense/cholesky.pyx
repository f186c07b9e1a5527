"""The factor U' diag(I, -I) U of a dense quasi-definite matrix [P B; B' -N], in place, without pivoting.

The upper triangle is stored by columns, with N in place of -N, and is cut into tiles. Threads draw the tiles row by
row, and one waits only for tiles that were drawn before it. Each tile takes its updates in a fixed order, and so the
bits do not depend on which thread computes it.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs, isfinite, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport f64, i32, new_f64, work_f64, work_i32
from ..base.blas cimport dgemm, dsyrk, dtrsm
from ..base.dense cimport axpby, dot, subtract_dots, subtract_product
from ..base.parts cimport parts_for
from ..base.team cimport run_parts, share, store_flag, take_ticket
from ..base.watch cimport Watch
from ..factor.inverse cimport Inverse
from ..factor.repair cimport is_lost, repaired_pivot
from .lines cimport Links

cnp.import_array()

cdef enum:
    TILES = 8  # on a side, unless they would then be outside these sizes
    SMALLEST_TILE = 64
    LARGEST_TILE = 256
    LEAF = 24  # the recursion within a tile stops here
    SOLVE_PANEL = 256  # columns that a solve takes in one parallel step


cdef struct Factoring:
    double* U
    int ld, positive, tiles
    const int32_t* edge  # where each row or column of tiles begins
    int32_t* done  # for each column of tiles, how many of them are finished
    double* mass  # the diagonal, before anything is subtracted from it
    int32_t ticket, repaired, broken
    void* watch


cdef inline double* entry(const Factoring* job, int64_t i, int64_t j) noexcept nogil:
    return job.U + i + j * job.ld


cdef void update(Factoring* job, double sign, int top, int bottom, int i, int i_end, int j, int j_end) noexcept nogil:
    # U[i:i_end, j:j_end] += sign * U[top:bottom, i:i_end].T @ U[top:bottom, j:j_end]
    cdef double one = 1
    cdef int rows = i_end - i, columns = j_end - j, depth = bottom - top, ld = job.ld
    if depth > 0 and i == j:
        dsyrk("U", "T", &rows, &depth, &sign, entry(job, top, i), &ld, &one, entry(job, i, i), &ld)
    elif depth > 0:
        dgemm("T", "N", &rows, &columns, &depth, &sign, entry(job, top, i), &ld, entry(job, top, j), &ld, &one,
              entry(job, i, j), &ld)


cdef void divide(Factoring* job, int i, int i_end, int j, int j_end) noexcept nogil:
    # U[i:i_end, j:j_end] = solve(U[i:i_end, i:i_end].T, U[i:i_end, j:j_end])
    cdef double one = 1
    cdef int rows = i_end - i, columns = j_end - j, ld = job.ld, middle = i + (rows + 8) // 16 * 8
    if rows <= 2 * LEAF:  # dgemm is the faster of the two
        dtrsm("L", "U", "T", "N", &rows, &columns, &one, entry(job, i, i), &ld, entry(job, i, j), &ld)
        return
    divide(job, i, middle, j, j_end)
    update(job, -1, i, middle, middle, i_end, j, j_end)
    divide(job, middle, i_end, j, j_end)


cdef void factor_corner(Factoring* job, int begin, int end) noexcept nogil:
    cdef int i, j, k, middle = begin + (end - begin + 8) // 16 * 8
    cdef double pivot
    cdef double[LEAF] row
    cdef double* column
    if end - begin > LEAF:
        factor_corner(job, begin, middle)
        divide(job, begin, middle, middle, end)
        update(job, -1, begin, middle, middle, end, middle, end)
        factor_corner(job, middle, end)
        return
    for k in range(begin, end):
        pivot = entry(job, k, k)[0]
        if is_lost(pivot, job.mass[k]):
            take_ticket(&job.repaired)
            pivot = repaired_pivot(pivot, job.mass[k])
        if not isfinite(pivot):
            store_flag(&job.broken, True)
        entry(job, k, k)[0] = pivot = sqrt(pivot)
        pivot = 1 / pivot
        for j in range(k + 1, end):
            column = entry(job, begin, j)
            column[k - begin] = row[j - begin] = column[k - begin] * pivot
            for i in range(k + 1 - begin, j + 1 - begin):
                column[i] -= row[i] * row[j - begin]


cdef bint finish_tile(Factoring* job, int row, int column) noexcept nogil:
    """False if the watch has stopped."""
    cdef int i = job.edge[row], i_end = job.edge[row + 1], j = job.edge[column], j_end = job.edge[column + 1], k
    cdef int top = job.positive if i >= job.positive else 0
    if not ((<Watch>job.watch).awaits(job.done + row, row) and (<Watch>job.watch).awaits(job.done + column, row)):
        return False
    update(job, 1, 0, top, i, i_end, j, j_end)
    for k in range(i, i_end if row == column else 0):
        job.mass[k] = 2 * fabs(entry(job, k, k)[0])
    update(job, -1, top, i, i, i_end, j, j_end)
    if row == column:
        factor_corner(job, i, i_end)
    elif (<Watch>job.watch).awaits(job.done + row, row + 1):
        divide(job, i, i_end, j, j_end)
    store_flag(job.done + column, row + 1)
    return not (<Watch>job.watch).poll()


cdef void draw_tiles(void* context, int part, int parts) noexcept nogil:
    cdef Factoring* job = <Factoring*>context
    cdef int row = 0, passed = 0, ticket  # the tiles above that row
    while True:
        ticket = take_ticket(&job.ticket)
        while row < job.tiles and ticket >= passed + job.tiles - row:
            passed += job.tiles - row
            row += 1
        if row == job.tiles or not finish_tile(job, row, row + ticket - passed):
            return


cdef int cut_tiles(int32_t* edge, int tiles, int begin, int end, int side) noexcept nogil:
    while begin < end:
        begin = end if end - begin < side + side // 2 else begin + side
        tiles += 1
        edge[tiles] = begin
    return tiles


cdef struct Panel:  # columns begin .. end of U, above their corner
    const double* U
    int64_t ld
    int begin, end
    double* x


cdef void forward_panel(void* context, int part, int parts) noexcept nogil:
    cdef Panel job = (<Panel*>context)[0]
    cdef int first = job.begin + share(job.end - job.begin, part, parts)
    cdef int end = job.begin + share(job.end - job.begin, part + 1, parts)
    subtract_dots(job.begin, end - first, job.U + first * job.ld, job.ld, job.x, job.x + first)


cdef void backward_panel(void* context, int part, int parts) noexcept nogil:
    cdef Panel job = (<Panel*>context)[0]
    cdef int64_t first = share(job.begin, part, parts), end = share(job.begin, part + 1, parts)
    subtract_product(end - first, job.end - job.begin, job.U + first + job.begin * job.ld, job.ld, job.x + job.begin,
                     job.x + first)


cdef struct Filling:
    double* U
    int order, kept  # of the columns
    const int32_t* node
    const int64_t* start
    const double* link
    const double* diagonal


cdef void fill_part(void* context, int part, int parts) noexcept nogil:
    cdef Filling job = (<Filling*>context)[0]
    cdef int32_t e = part, i, node, linked
    cdef const double* link
    cdef double* column
    while e < job.order:
        node, column = job.node[e], job.U + <int64_t>e * job.order
        link, linked = job.link + job.start[node], min(e, job.kept) if job.start[node + 1] > job.start[node] else 0
        if linked and job.node[linked - 1] == linked - 1:
            memcpy(column, link, linked * sizeof(double))
        else:
            for i in range(linked):
                column[i] = link[job.node[i]]
        memset(column + linked, 0, (e - linked) * sizeof(double))
        column[e] = job.diagonal[node] if e < job.kept else -job.diagonal[node]
        e += parts


@cython.final
cdef class Cholesky(Inverse):
    """Of the first `order` of `size` unknowns. The others are taken to have their diagonal entry alone."""

    cdef readonly object matrix  # order * order entries, from its start
    cdef readonly int order, positive
    cdef object rest
    cdef double* U
    cdef double* reciprocal
    cdef int threads
    cdef Watch watch

    def __init__(self, int32_t size, int threads, Watch watch):
        self.size, self.order, self.threads, self.watch = size, size, threads, watch
        self.matrix, self.rest = new_f64(<int64_t>size * size), new_f64(size)
        self.U, self.reciprocal = f64(self.matrix, 0), f64(self.rest, 0)

    def fill(self, Links links, diagonal, nodes, int order):
        """With the links and the `diagonal`, for these `nodes`: some columns in order, all rows, and the rest."""
        cdef Filling job = Filling(self.U, order, order - (links.size - links.columns), i32(nodes, self.size),
                                   links.start, links.value, f64(diagonal, self.size))
        cdef int32_t k
        if not (links.size == self.size >= order and job.kept >= 0):
            raise ValueError("the links do not fit this factor")
        self.order = order
        with nogil:
            run_parts(fill_part, &job, parts_for(<int64_t>order * order // 2, self.threads))
            for k in range(order, self.size):
                self.reciprocal[k] = 1 / job.diagonal[job.node[k]]

    def factorize(self, int positive, double enlargement=0):
        """P has `positive` columns. Returns the number of pivots that were repaired, or raises FloatingPointError."""
        cdef int n = self.order, k, side = min(max(n // TILES & ~15, <int>SMALLEST_TILE), <int>LARGEST_TILE)
        cdef list scratch = []
        cdef int32_t* edge = work_i32(scratch, n // side + 3)
        cdef int tiles = cut_tiles(edge, cut_tiles(edge, 0, 0, positive, side), positive, n, side)
        cdef Factoring job = Factoring(self.U, n, positive, tiles, edge, work_i32(scratch, tiles), work_f64(scratch, n),
                                       0, 0, False, <void*>self.watch)
        self.positive = positive
        with nogil:
            for k in range(n):
                entry(&job, k, k)[0] *= 1 + enlargement
            self.watch.run_parts(draw_tiles, &job, max(1, min(self.threads, tiles - 2, tiles * tiles // 8)))
            for k in range(n):
                self.reciprocal[k] = 1 / entry(&job, k, k)[0]
        self.watch.check()
        if job.broken:
            raise FloatingPointError("the factor is not finite")
        return job.repaired

    cdef void apply(self, double* x) noexcept nogil:
        cdef Panel job = Panel(self.U, self.order, 0, 0, x)
        cdef int k
        while job.end < self.order:
            job.begin, job.end = job.end, min(job.end + SOLVE_PANEL, self.order)
            run_parts(forward_panel, &job, self.panel_parts(&job))
            for k in range(job.begin, job.end):
                x[k] = (x[k] - dot(k - job.begin, self.U + job.begin + k * job.ld, x + job.begin)) * self.reciprocal[k]
        for k in range(self.positive, self.order):
            x[k] = -x[k]
        while job.end > 0:
            job.begin = (job.end - 1) // SOLVE_PANEL * SOLVE_PANEL
            for k in reversed(range(job.begin, job.end)):
                x[k] *= self.reciprocal[k]
                axpby(k - job.begin, -x[k], self.U + job.begin + k * job.ld, 1, x + job.begin)
            run_parts(backward_panel, &job, self.panel_parts(&job))
            job.end = job.begin
        for k in range(self.order, self.size):
            x[k] *= self.reciprocal[k]

    cdef inline int panel_parts(self, const Panel* job) noexcept nogil:
        return parts_for(2 * <int64_t>job.begin * (job.end - job.begin), self.threads)

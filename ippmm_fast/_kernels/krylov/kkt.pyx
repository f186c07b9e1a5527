"""Products with the Newton matrix [-H A'; A delta*I], each in one pass over the columns of A.

H is diag(h) plus Q, which holds off-diagonal entries only, and g = 1/h. Columns that are not retained are
eliminated. That leaves the reduced matrix R over the rows and the retained columns (see assembly.pyx): the normal
equations when none is retained, the augmented system when all are.
"""

cimport numpy as cnp
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, work_flags, work_i32
from ..base.dense cimport axpby, scale_into
from ..base.pages cimport sparse_work
from ..base.spread cimport spread_axpby, spread_parts
from ..base.team cimport part_function, run_parts, share
from ..base.watch cimport leave_python, rejoin_python
from .reduced cimport Reduced

cnp.import_array()

cdef extern from "columns.h" nogil:
    ctypedef void (*column_visitor)(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil
    const int SHORT_COLUMN
    void each_column(column_visitor visit, const void* context, const int32_t* start, int64_t begin, int64_t end)

cdef enum:
    COLUMN_WORK = 3  # what visiting a column costs, in entries
    THREAD_WORK = 22000  # entries that repay one more thread
    THREAD_ROWS = 8000  # rows that repay adding up the threads' sums in parallel
    # An entry of a long column shares no cache line with its neighbours, and takes this much more if rows are many.
    LONG_COLUMN = 64
    MISS_WORK = 4
    CACHED_ROWS = 50000
    BLOCK = 512  # rows: a thread's sums are added up only in the blocks that its columns reach


cdef inline double gather(const Columns* A, int64_t p, int64_t length, const double* v) noexcept nogil:
    cdef const int32_t* index = A.index + p
    cdef const double* value = A.value + p
    if length < 2:
        return value[0] * v[index[0]] if length else 0
    cdef double even = value[0] * v[index[0]], odd = value[1] * v[index[1]]
    cdef int64_t k
    for k in range(2, length - 1, 2):
        even += value[k] * v[index[k]]
        odd += value[k + 1] * v[index[k + 1]]
    if length & 1:
        even += value[length - 1] * v[index[length - 1]]
    return even + odd


cdef inline void scatter(const Columns* A, int64_t p, int64_t length, double t, double* out) noexcept nogil:
    cdef const int32_t* index = A.index + p
    cdef const double* value = A.value + p
    cdef int64_t k
    for k in range(0, length - 1, 2):
        out[index[k]] += t * value[k]
        out[index[k + 1]] += t * value[k + 1]
    if length & 1:
        out[index[length - 1]] += t * value[length - 1]


cdef inline Pass own_copy(void* context, int part) noexcept nogil:
    """A local copy stays in registers, and the tests on a field that is set to a constant leave the loops."""
    cdef Pass job = (<Pass*>context)[0]
    job.sums = job.private + <int64_t>(part - 1) * job.A.rows if part else job.out
    return job


cdef inline void visit_part(column_visitor visit, void* context, int part) noexcept nogil:
    cdef Pass job = own_copy(context, part)
    each_column(visit, &job, job.A.start, job.cuts[part], job.cuts[part + 1])


cdef inline int64_t block_count(const Pass* job) noexcept nogil:
    return (<int64_t>job.A.rows + BLOCK - 1) // BLOCK


cdef void add_sums(void* context, int part, int parts) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef int64_t m = job.A.rows, block, other, count
    cdef double* sums
    for block in range(block_count(job) * part // parts, block_count(job) * (part + 1) // parts):
        count = min(m - block * BLOCK, <int64_t>BLOCK)
        for other in range(job.others):
            if job.reached[block * job.others + other]:
                sums = job.private + other * m + block * BLOCK
                axpby(count, 1, sums, 1, job.out + block * BLOCK)
                memset(sums, 0, count * sizeof(double))


cdef void fill_rows(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef int64_t i
    for i in range(share(job.A.rows, part, parts), share(job.A.rows, part + 1, parts)):
        job.out[i] = job.delta


cdef inline bint is_retained(const Pass* job, int64_t j, int64_t length) noexcept nogil:
    return length >= job.shortest and job.role != NULL and job.role[j] >= 0


cdef inline double retained_product(const Pass* job, int64_t j, double total) noexcept nogil:
    """A retained column's entry of R v, where `total` is its entry of A'v."""
    cdef int32_t k
    if job.quadratic:
        for k in range(job.Q.start[j], job.Q.start[j + 1]):
            total -= job.Q.value[k] * job.v[job.role[job.Q.index[k]]]
    return total - job.h[j] * job.v[job.role[j]]


cdef inline void products_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    job.dx[j] = gather(&job.A, p, length, job.v)
    scatter(&job.A, p, length, job.x[j], job.sums)


cdef void products_part(void* context, int part, int parts) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef int32_t j
    visit_part(products_column, context, part)
    if job.quadratic:
        for j in range(job.cuts[part], job.cuts[part + 1]):
            job.Qx[j] = gather(&job.Q, job.Q.start[j], job.Q.start[j + 1] - job.Q.start[j], job.x)


cdef inline void reduce_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t = 0
    if is_retained(job, j, length):
        job.out[job.role[j]] = job.x[j]
    else:
        t = job.g[j] * job.x[j]
        scatter(&job.A, p, length, t, job.sums)
    if job.dx != NULL:
        job.dx[j] = -t


cdef void reduce_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = own_copy(context, part)
    if job.shortest <= SHORT_COLUMN or job.dx != NULL:
        visit_part(reduce_column, context, part)
        return
    job.shortest, job.dx = SHORT_COLUMN + 1, NULL
    each_column(reduce_column, &job, job.A.start, job.cuts[part], job.cuts[part + 1])


cdef void correct_rows(void* context, int part, int parts) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef int64_t count, begin = share(job.A.rows, part, parts), end = share(job.A.rows, part + 1, parts)
    while begin < end:
        count = min(end - begin, <int64_t>(4 * BLOCK))  # v stays in cache for its second use
        axpby(count, -job.delta, job.v + begin, 1, job.out + begin)
        if job.fresh:
            scale_into(count, 1, job.v + begin, job.dy + begin)
        else:
            axpby(count, 1, job.v + begin, 1, job.dy + begin)
        begin += count


cdef inline void correct_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t, before, total = gather(&job.A, p, length, job.v)
    if is_retained(job, j, length):
        job.out[job.role[j]] -= retained_product(job, j, total)
        t, before = job.v[job.role[j]], 0 if job.fresh else job.dx[j]
    else:
        t, before = job.g[j] * total, -(job.g[j] * job.x[j]) if job.fresh else job.dx[j]
    scatter(&job.A, p, length, -t, job.sums)
    job.dx[j] = before + t


cdef void correct_part(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = own_copy(context, part)
    if job.shortest <= SHORT_COLUMN or not job.fresh:
        visit_part(correct_column, context, part)
        return
    job.shortest, job.fresh = SHORT_COLUMN + 1, True
    each_column(correct_column, &job, job.A.start, job.cuts[part], job.cuts[part + 1])


cdef inline void normal_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    scatter(&job.A, p, length, job.g[j] * gather(&job.A, p, length, job.v), job.sums)


cdef void normal_part(void* context, int part, int parts) noexcept nogil:
    visit_part(normal_column, context, part)


cdef inline void bordered_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t, total = gather(&job.A, p, length, job.v)
    if is_retained(job, j, length):
        t = job.v[job.role[j]]
        job.out[job.role[j]] = retained_product(job, j, total)
    else:
        t = job.g[j] * total
    scatter(&job.A, p, length, t, job.sums)


cdef void bordered_part(void* context, int part, int parts) noexcept nogil:
    visit_part(bordered_column, context, part)


cdef inline void diagonal_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t = job.x[j]
    cdef int64_t k
    if is_retained(job, j, length):
        job.out[job.role[j]] = -job.h[j]
        return
    for k in range(length):
        job.sums[job.A.index[p + k]] += t * job.A.value[p + k] * job.A.value[p + k]


cdef void diagonal_part(void* context, int part, int parts) noexcept nogil:
    visit_part(diagonal_column, context, part)


cdef void mark_reached(void* context, int part, int parts) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]
    cdef int32_t p
    cdef int64_t flag
    for p in range(job.A.start[job.cuts[part]], job.A.start[job.cuts[part + 1]] if part else 0):
        flag = <int64_t>(job.A.index[p] // BLOCK) * job.others + part - 1
        if not job.reached[flag]:  # parts share its cache line
            job.reached[flag] = True


cdef int64_t cut_columns(Pass* job, int parts, list owner) except -1:
    """Returns how many rows the parts but the first reach, in all."""
    cdef int64_t total = work_before(job, job.A.count), k, blocks = 0, misses = 0
    cdef int32_t j = 0
    cdef int part
    job.others, job.cuts = parts - 1, work_i32(owner, parts + 1)
    job.reached = work_flags(owner, job.others * block_count(job))
    for k in range(job.A.count if parts > 1 else 0):
        total += miss_work(job, <int32_t>k)
    for part in range(1, parts):
        while (work_before(job, j) + misses) * parts < total * part:
            misses += miss_work(job, j)
            j += 1
        job.cuts[part] = j
    job.cuts[parts] = job.A.count
    with nogil:
        run_parts(mark_reached, job, parts)
    for k in range(job.others * block_count(job)):
        blocks += job.reached[k]
    return blocks * BLOCK


cdef class Kkt(Reduced):
    """Reads the arrays g and h whenever it is used. A reduced vector has the rows first."""

    def __init__(self, A, Q, g, h, int threads):
        cdef Pass* job = &self.job
        self.owner = [A, Q, g, h]
        job.A = columns_of(A)
        job.quadratic = Q is not None
        job.Q = columns_of(Q)
        self.rows = self.size = self.leading = job.A.rows
        self.rows_lead = True
        self.columns = job.A.count
        job.g, job.h = f64(g, self.columns), f64(h, self.columns)
        cdef int64_t total = work_before(job, self.columns)
        # Each thread also clears and adds a vector over the rows that it reaches, which may be all of them.
        cdef int sure = <int>max(1, min(threads, total // (THREAD_WORK + self.rows // 2)))
        self.parts = 1 if sure == 1 else <int>min(threads, total // THREAD_WORK)
        if cut_columns(job, self.parts, self.owner) // 2 + <int64_t>self.parts * THREAD_WORK > total:
            if self.parts > sure:
                self.parts = sure
                cut_columns(job, sure, self.owner)
        job.shortest = INT32_MAX
        job.private = <double*>sparse_work(self.owner, <int64_t>job.others * self.rows * sizeof(double))

    def retain(self, roles, int32_t size):
        """Choose the reduced matrix. `size` counts the rows and the retained columns."""
        self.roles, self.size = roles, size
        self.job.role = i32(roles, self.columns) if size > self.rows else NULL
        self.job.shortest = shortest_retained(&self.job)

    cdef int row_parts(self) noexcept nogil:
        return spread_parts(self.rows, self.parts)

    cdef void run(self, part_function function) noexcept nogil:
        run_parts(function, &self.job, self.parts)
        if self.parts > 1:
            run_parts(add_sums, &self.job, self.parts if self.rows > THREAD_ROWS else 1)

    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* dy, double* out) noexcept nogil:
        spread_axpby(self.parts, self.rows, 1, r2, 0, out)
        self.job.x, self.job.dx, self.job.out = r1, dx, out
        self.run(reduce_part)
        if dx != NULL:
            memset(dy, 0, self.rows * sizeof(double))

    cdef void correct(self, const double* v, const double* r1, double* dx, double* dy, double* residual) noexcept nogil:
        cdef Pass* job = &self.job
        job.v, job.x, job.dx, job.dy, job.out, job.delta = v, r1, dx, dy, residual, self.delta
        job.fresh = r1 != NULL
        run_parts(correct_rows, job, self.row_parts())
        self.run(correct_part)

    cdef void apply(self, const double* v, double* out) noexcept nogil:
        spread_axpby(self.parts, self.rows, self.delta, v, 0, out)
        self.job.v, self.job.out = v, out
        if self.job.role == NULL:
            self.run(normal_part)
        else:
            self.run(bordered_part)

    cdef void pick(self, const double* dx, const double* dy, double* v) noexcept nogil:
        cdef const int32_t* role = self.job.role
        cdef int32_t j
        memcpy(v, dy, self.rows * sizeof(double))
        if role != NULL:
            for j in range(self.columns):
                if role[j] >= 0:
                    v[role[j]] = dx[j]

    cdef void apply_normal(self, const double* v, double* out) noexcept nogil:
        spread_axpby(self.parts, self.rows, self.delta, v, 0, out)
        self.job.v, self.job.out = v, out
        self.run(normal_part)

    def normal(self, v, out):
        """out = (A diag(g) A' + delta I) v, whatever is retained."""
        cdef const double* vector = f64(v, self.rows)
        cdef double* result = f64(out, self.rows)
        with nogil:
            self.apply_normal(vector, result)

    def products(self, x, y, Ax, Aty, Qx):
        """Ax = A @ x, Aty = A.T @ y and, if there is a Q, Qx = Q @ x."""
        cdef Pass* job = &self.job
        job.x, job.v, job.out = f64(x, self.columns), f64(y, self.rows), f64(Ax, self.rows)
        job.dx, job.Qx = f64(Aty, self.columns), f64(Qx, self.columns)
        with nogil:
            leave_python()
            job.delta = 0
            run_parts(fill_rows, job, self.row_parts())
            self.run(products_part)
            rejoin_python()

    def diagonal(self, weights, roles, out, double factor=1):
        """`factor` times the reduced matrix's diagonal for these `roles` (None retains nothing), with g = `weights`."""
        cdef Pass* job = &self.job
        cdef const int32_t* own_role = job.role
        cdef int32_t own_shortest = job.shortest
        cdef Py_ssize_t size = len(out)
        job.x, job.out, job.delta = f64(weights, self.columns), f64(out, self.rows), self.delta
        if roles is not self.roles:
            job.role = NULL if roles is None else i32(roles, self.columns)
            job.shortest = INT32_MAX if roles is None else 0
        with nogil:
            leave_python()
            run_parts(fill_rows, job, self.row_parts())
            self.run(diagonal_part)
            spread_axpby(self.parts, size, factor, job.out, 0, job.out)
            rejoin_python()
        job.role, job.shortest = own_role, own_shortest


cdef int32_t shortest_retained(const Pass* job) noexcept nogil:
    cdef int32_t j, shortest = INT32_MAX
    if job.role != NULL:
        for j in range(job.A.count):
            if job.role[j] >= 0:
                shortest = min(shortest, job.A.start[j + 1] - job.A.start[j])
    return shortest


cdef inline int64_t miss_work(const Pass* job, int32_t j) noexcept nogil:
    cdef int64_t length = job.A.start[j + 1] - job.A.start[j]
    return MISS_WORK * length if length > LONG_COLUMN and job.A.rows > CACHED_ROWS else 0


cdef inline int64_t work_before(const Pass* job, int32_t j) noexcept nogil:
    return <int64_t>COLUMN_WORK * j + job.A.start[j] + (job.Q.start[j] // 2 if job.quadratic else 0)

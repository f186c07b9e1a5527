"""Products with the Newton matrix [-H A'; A delta*I], each in one pass over the columns of A.

H is diag(h) plus Q, which holds off-diagonal entries only, and g = 1/h. Columns that are not retained are
eliminated. That leaves the reduced matrix R over the rows and the retained columns (see assembly.pyx): the normal
equations when none is retained, the augmented system when all are.
"""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, work_f64, work_i32
from ..base.dense cimport axpby
from ..base.spread cimport spread_axpby
from ..base.team cimport part_function, run_parts, share
from ..base.watch cimport leave_python, rejoin_python

cnp.import_array()

cdef extern from "columns.h" nogil:
    ctypedef void (*column_visitor)(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil
    void each_column(column_visitor visit, const void* context, const int32_t* start, int64_t begin, int64_t end)

cdef enum:
    COLUMN_WORK = 3  # what visiting a column costs, in entries
    THREAD_WORK = 22000  # entries that repay one more thread
    THREAD_ROWS = 8000  # rows that repay adding up the threads' sums in parallel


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


cdef inline void visit_part(column_visitor visit, void* context, int part) noexcept nogil:
    cdef Pass job = (<Pass*>context)[0]  # a local copy stays in registers
    job.sums = job.out
    if part:
        job.sums = <double*>memset(job.private + <int64_t>(part - 1) * job.A.rows, 0, job.A.rows * sizeof(double))
    each_column(visit, &job, job.A.start, job.cuts[part], job.cuts[part + 1])


cdef void add_sums(void* context, int part, int parts) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef int64_t m = job.A.rows, begin = share(m, part, parts), other = 1
    while job.cuts[other + 1] >= 0:
        axpby(share(m, part + 1, parts) - begin, 1, job.private + (other - 1) * m + begin, 1, job.out + begin)
        other += 1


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
    cdef double t
    if job.role != NULL and job.role[j] >= 0:
        job.dx[j] = 0
        job.out[job.role[j]] = job.x[j]
    else:
        t = job.g[j] * job.x[j]
        job.dx[j] = -t
        scatter(&job.A, p, length, t, job.sums)


cdef void reduce_part(void* context, int part, int parts) noexcept nogil:
    visit_part(reduce_column, context, part)


cdef inline void normal_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t = job.g[j] * gather(&job.A, p, length, job.v)
    scatter(&job.A, p, length, t, job.sums)
    if job.dx != NULL:
        job.dx[j] += t


cdef void normal_part(void* context, int part, int parts) noexcept nogil:
    visit_part(normal_column, context, part)


cdef inline void bordered_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t, total = gather(&job.A, p, length, job.v)
    cdef int32_t k
    if job.role[j] < 0:
        t = job.g[j] * total
    else:
        t = job.v[job.role[j]]
        if job.quadratic:
            for k in range(job.Q.start[j], job.Q.start[j + 1]):
                total -= job.Q.value[k] * job.v[job.role[job.Q.index[k]]]
        job.out[job.role[j]] = total - job.h[j] * t
    scatter(&job.A, p, length, t, job.sums)
    if job.dx != NULL:
        job.dx[j] += t


cdef void bordered_part(void* context, int part, int parts) noexcept nogil:
    visit_part(bordered_column, context, part)


cdef inline void diagonal_column(const void* context, int64_t j, int64_t p, int64_t length) noexcept nogil:
    cdef const Pass* job = <Pass*>context
    cdef double t = job.x[j]
    cdef int64_t k
    if job.role != NULL and job.role[j] >= 0:
        job.out[job.role[j]] = -job.h[j]
        return
    for k in range(length):
        job.sums[job.A.index[p + k]] += t * job.A.value[p + k] * job.A.value[p + k]


cdef void diagonal_part(void* context, int part, int parts) noexcept nogil:
    visit_part(diagonal_column, context, part)


cdef class Kkt:
    """Reads the arrays g and h whenever it is used. A reduced vector has the rows first."""

    def __init__(self, A, Q, g, h, int threads):
        cdef Pass* job = &self.job
        self.owner = [A, Q, g, h]
        job.A = columns_of(A)
        job.quadratic = Q is not None
        job.Q = columns_of(Q)
        self.rows = self.size = job.A.rows
        self.columns = job.A.count
        job.g, job.h = f64(g, self.columns), f64(h, self.columns)
        cdef int64_t total = work_before(job, self.columns)
        # Each thread also clears and adds a vector over the rows.
        self.parts = <int>max(1, min(threads, total // (THREAD_WORK + self.rows // 2)))
        job.private = work_f64(self.owner, <int64_t>(self.parts - 1) * self.rows)
        job.cuts = work_i32(self.owner, self.parts + 2)
        cdef int32_t j = 0
        cdef int part
        for part in range(1, self.parts):
            while work_before(job, j) * self.parts < total * part:
                j += 1
            job.cuts[part] = j
        job.cuts[self.parts], job.cuts[self.parts + 1] = self.columns, -1

    def retain(self, roles, int32_t size):
        """Choose the reduced matrix. `size` counts the rows and the retained columns."""
        self.roles, self.size = roles, size
        self.job.role = i32(roles, self.columns) if size > self.rows else NULL

    cdef void run(self, part_function function) noexcept nogil:
        run_parts(function, &self.job, self.parts)
        if self.parts > 1:
            run_parts(add_sums, &self.job, self.parts if self.rows > THREAD_ROWS else 1)

    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* out) noexcept nogil:
        """The reduced right-hand side, and the dx that goes with a reduced solution of zero."""
        memcpy(out, r2, self.rows * sizeof(double))
        self.job.x, self.job.dx, self.job.out = r1, dx, out
        self.run(reduce_part)

    cdef void apply(self, const double* v, double* out, double* dx) noexcept nogil:
        """out = R v. Unless dx is NULL, it gains the change in x that v stands for."""
        spread_axpby(self.parts, self.rows, self.delta, v, 0, out)
        self.job.v, self.job.dx, self.job.out = v, dx, out
        if self.job.role == NULL:
            self.run(normal_part)
        else:
            self.run(bordered_part)

    cdef void apply_normal(self, const double* v, double* out) noexcept nogil:
        spread_axpby(self.parts, self.rows, self.delta, v, 0, out)
        self.job.v, self.job.dx, self.job.out = v, NULL, out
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
            memset(job.out, 0, self.rows * sizeof(double))
            self.run(products_part)
            rejoin_python()

    def diagonal(self, weights, roles, out, double factor=1):
        """`factor` times the reduced matrix's diagonal for these `roles` (None retains nothing), with g = `weights`."""
        cdef Pass* job = &self.job
        cdef const int32_t* own_role = job.role
        cdef Py_ssize_t i, size = len(out)
        job.x, job.out = f64(weights, self.columns), f64(out, self.rows)
        job.role = NULL if roles is None else i32(roles, self.columns)
        with nogil:
            leave_python()
            for i in range(self.rows):
                job.out[i] = self.delta
            self.run(diagonal_part)
            for i in range(size):
                job.out[i] *= factor
            rejoin_python()
        job.role = own_role


cdef inline int64_t work_before(const Pass* job, int32_t j) noexcept nogil:
    return <int64_t>COLUMN_WORK * j + job.A.start[j] + (job.Q.start[j] // 2 if job.quadratic else 0)

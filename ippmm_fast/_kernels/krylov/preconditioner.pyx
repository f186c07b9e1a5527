"""Applying inv(P_NE), and Algorithm LRU-1 on top of it."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport f64, i32, work_f64, work_i32
from ..base.dense cimport dot, subtract_dots, subtract_product
from ..factor.inverse cimport Inverse
from ..base.spread cimport spread_multiply, spread_parts
from ..base.team cimport run_parts, share

cnp.import_array()


cdef struct Gather:
    int32_t count, size
    const int32_t* index
    const double* source
    double* out


cdef void gather_part(void* context, int part, int parts) noexcept nogil:
    # out = source[index], with zeros for what lies beyond `size`
    cdef Gather job = (<Gather*>context)[0]
    cdef int64_t k
    for k in range(share(job.count, part, parts), share(job.count, part + 1, parts)):
        job.out[k] = job.source[job.index[k]] if job.index[k] < job.size else 0


cdef class Preconditioner:
    """Acts on vectors of `size` entries, by a factor whose column k is entry order[k], or by a diagonal's reciprocals.

    A factor may be larger than `size`. Its other nodes get a right-hand side of zero, so that the preconditioner is
    their Schur complement: this is how P_NE holds dense columns without filling in.
    """

    def __init__(self, int32_t size, int threads, Inverse factor=None, order=None, reciprocals=None):
        self.owner, self.size, self.threads, self.factor = [order, reciprocals], size, threads, factor
        if factor is None:
            self.reciprocals = f64(reciprocals, size)
            return
        self.order = i32(order, factor.size)
        self.place, self.work = work_i32(self.owner, factor.size), work_f64(self.owner, factor.size + factor.spare)
        cdef int32_t k
        for k in range(factor.size):
            self.place[self.order[k]] = k

    def set_low_rank(self, V, Z, Pi, double nu):
        """The rows of V are the vectors, Z = V @ M and Pi = inv(V @ Z.T)."""
        self.rank, self.nu = 0, nu
        self.low_rank_owner = [V, Z, Pi]
        self.V, self.Z, self.Pi = f64(V, len(V) * self.size), f64(Z, V.size), f64(Pi, len(V) ** 2)
        self.small = work_f64(self.low_rank_owner, 3 * len(V))
        self.rank = len(V)

    def clear_low_rank(self):
        self.rank, self.low_rank_owner = 0, None

    cdef void apply_base(self, const double* r, double* out) noexcept nogil:
        if self.order == NULL:
            spread_multiply(self.threads, self.size, self.reciprocals, r, out)
            return
        cdef int parts = spread_parts(self.size, self.threads)
        cdef Gather job = Gather(self.factor.size, self.size, self.order, r, self.work)
        run_parts(gather_part, &job, parts)
        self.factor.apply(self.work)
        job = Gather(self.size, self.factor.size, self.place, self.work, out)
        run_parts(gather_part, &job, parts)

    cdef void project(self, const double* basis, const double* r, double* out) noexcept nogil:
        # out = Pi @ (basis @ r)
        cdef double* products = self.small + 2 * self.rank
        cdef int k
        memset(products, 0, self.rank * sizeof(double))
        subtract_dots(self.size, self.rank, basis, self.size, r, products)
        for k in range(self.rank):
            out[k] = -dot(self.rank, self.Pi + k * self.rank, products)

    cdef void apply(self, const double* r, double* out) noexcept nogil:
        if self.rank == 0:
            self.apply_base(r, out)
            return
        cdef double* w = self.small
        cdef double* u = w + self.rank
        cdef int k
        self.project(self.V, r, w)
        memcpy(out, r, self.size * sizeof(double))
        subtract_product(self.size, self.rank, self.Z, self.size, w, out)
        self.apply_base(out, out)
        self.project(self.Z, out, u)
        for k in range(self.rank):
            u[k] -= self.nu * w[k]
        subtract_product(self.size, self.rank, self.V, self.size, u, out)

    def solve(self, r, out):
        """out = inv(P) @ r, for two different arrays."""
        cdef const double* residual = f64(r, self.size)
        cdef double* result = f64(out, self.size)
        with nogil:
            self.apply(residual, result)

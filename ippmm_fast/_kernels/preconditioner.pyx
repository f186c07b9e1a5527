"""Applying inv(P_NE), and Algorithm LRU-1 on top of it."""

cimport numpy as cnp
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from .arrays cimport f64, i32, work_f64
from .dense cimport dot, subtract_dots, subtract_product
from .inverse cimport Inverse

cnp.import_array()


cdef class Preconditioner:
    """Acts on vectors of `size` entries, by a factor whose column k is entry order[k], or else by a diagonal.

    A factor may be larger than `size`. Its other nodes get a right-hand side of zero, so that the preconditioner is
    their Schur complement: this is how P_NE holds dense columns without filling in.
    """

    def __init__(self, int32_t size, Inverse factor=None, order=None, diagonal=None):
        self.owner, self.size, self.factor = [order, diagonal], size, factor
        if factor is None:
            self.diagonal = f64(diagonal, size)
        else:
            self.order = i32(order, factor.size)
            self.work = work_f64(self.owner, factor.size)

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
        cdef int32_t k, size = self.size
        cdef const int32_t* order = self.order
        cdef double* work = self.work
        if order == NULL:
            for k in range(size):
                out[k] = r[k] / self.diagonal[k]
            return
        for k in range(self.factor.size):
            work[k] = r[order[k]] if order[k] < size else 0
        self.factor.apply(work)
        for k in range(self.factor.size):
            if order[k] < size:
                out[order[k]] = work[k]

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

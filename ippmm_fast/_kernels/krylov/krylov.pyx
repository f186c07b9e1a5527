"""Solves [-H A'; A delta*I] [dx; dy] = [r1; r2] through its reduced system R v = residual.

Every method hands its v to `correct`, which adds to dx and dy and takes the residual from that very change. So the
reported residual is the true one, and a second round refines dx as well as dy. Nothing here allocates in a loop.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, hypot, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport f64, new_f64
from .kkt cimport Kkt
from .preconditioner cimport Preconditioner
from .reduced cimport Reduced
from ..base.spread cimport spread_axpby, spread_dot, spread_multiply
from ..base.watch cimport Watch, leave_python, rejoin_python

cnp.import_array()

cdef enum:
    BY_REFINEMENT
    BY_PCG
    BY_MINRES

REFINE, PCG, MINRES = BY_REFINEMENT, BY_PCG, BY_MINRES

cdef enum:
    ROUNDS = 3  # restarts from the true residual, which recurrences drift away from
    GCR_STEPS = 10  # an exact factor is spoilt in few directions
    POLL_STEPS = 4

cdef double FAST_REFINEMENT = 0.05  # plain refinement goes on while it shrinks the residual by this factor
cdef double GCR_PROGRESS = 0.8  # GCR gives up after three steps in a row that leave more than this of the square


@cython.final
cdef class Krylov:
    """Workspace for one method on one reduced system.

    PCG needs R to be definite, MINRES the whole augmented system with P_NE as its preconditioner's second
    block, and REFINE a preconditioner that is a factor of R itself.
    """

    cdef readonly object workspace  # each solve writes what it reads of this
    cdef Reduced kkt
    cdef Preconditioner preconditioner
    cdef Watch watch
    cdef int method
    cdef int64_t size, leading
    cdef double[2] weights  # of the squared residual in the two parts of a reduced vector; 1 for that in the rows
    cdef double norm, primal_tol  # the squared residual that the last solve left, and the root of what it asked
    cdef double* residual
    cdef double* v
    cdef double* work
    cdef double* dx
    cdef double* dy
    cdef const double* unwritten  # r1, for as long as dx and dy are left for the first correction to write

    def __init__(self, Reduced kkt, int method, Watch watch):
        if method == BY_MINRES and not isinstance(kkt, Kkt):
            raise TypeError("MINRES needs the augmented system")
        self.kkt, self.method, self.watch = kkt, method, watch
        self.size, self.leading = kkt.size, kkt.leading
        vectors = 1 + 2 * GCR_STEPS if method == BY_REFINEMENT else 4 if method == BY_PCG else 8
        self.workspace = new_f64((2 + vectors) * self.size)
        self.residual = f64(self.workspace, 0)
        self.v = self.residual + self.size
        self.work = self.v + self.size

    cdef inline double dot(self, int64_t n, const double* x, const double* y) noexcept nogil:
        return spread_dot(self.kkt.parts, n, x, y)

    cdef inline void axpby(self, int64_t n, double a, const double* x, double b, double* y) noexcept nogil:
        spread_axpby(self.kkt.parts, n, a, x, b, y)

    cdef inline double inner(self, const double* a, const double* b) noexcept nogil:
        cdef int64_t n = self.leading
        return self.weights[0] * self.dot(n, a, b) + self.weights[1] * self.dot(self.size - n, a + n, b + n)

    cdef double correct(self) noexcept nogil:
        """Add v to the solution. Returns the squared norm of the new residual."""
        self.kkt.correct(self.v, self.unwritten, self.dx, self.dy, self.residual)
        self.unwritten = NULL
        return self.inner(self.residual, self.residual)

    cdef inline bint stopped(self, int steps) noexcept nogil:
        return (steps % POLL_STEPS == 0 or self.size > 10000) and self.watch.poll()

    cdef int pcg(self, double target, int limit) noexcept nogil:
        cdef int64_t n = self.size
        cdef double* r = self.work
        cdef double* z = r + n
        cdef double* p = z + n
        cdef double* q = p + n
        cdef double rz = 0, previous, curvature
        cdef int steps = 0
        memcpy(r, self.residual, n * sizeof(double))
        while steps < limit:
            steps += 1
            self.preconditioner.apply(r, z)
            previous, rz = rz, self.dot(n, r, z)
            self.axpby(n, 1, z, rz / previous if steps > 1 else 0, p)
            self.kkt.apply(p, q)
            curvature = self.dot(n, p, q)
            if not 0 < rz / curvature < INFINITY:
                break
            self.axpby(n, rz / curvature, p, 1, self.v)
            self.axpby(n, -rz / curvature, q, 1, r)
            if self.inner(r, r) <= target or self.stopped(steps):
                break
        return steps

    cdef inline double precondition_blocks(self, const double* r, double* z) noexcept nogil:
        """z = inv(P_AS) r. Returns the norm of r in that inverse."""
        self.preconditioner.apply(r, z)
        cdef int64_t m = self.leading
        spread_multiply(self.kkt.parts, self.size - m, (<Kkt>self.kkt).job.g, r + m, z + m)
        return sqrt(self.dot(self.size, r, z))

    cdef int minres(self, double target, int limit) noexcept nogil:
        """Lanczos vectors u (z = inv(P) u), a Givens QR of their tridiagonal matrix, and search directions w.

        MINRES only knows its residual in the preconditioner's norm, so the plain residual r has its own recurrence.
        """
        cdef int64_t n = self.size
        cdef double* r = self.work
        cdef double* u = r + n
        cdef double* u_old = u + n
        cdef double* z = u_old + n
        cdef double* z_new = z + n
        cdef double* w = z_new + n
        cdef double* w_old = w + n
        cdef double* product = w_old + n
        cdef double alpha, beta, beta_new, beta_old = 1, phi, diagonal, above, far, pivot
        cdef double cosine = 1, sine = 0, cosine_old = 1, sine_old = 0
        cdef int steps = 0
        memset(self.work, 0, 7 * n * sizeof(double))
        memcpy(r, self.residual, n * sizeof(double))
        memcpy(u, r, n * sizeof(double))
        phi = beta = self.precondition_blocks(u, z)
        while steps < limit:
            steps += 1
            if not beta > 0:
                break
            self.axpby(n, 1 / beta, z, 0, z)
            self.kkt.apply(z, product)
            self.axpby(n, 1, product, -beta / beta_old, u_old)
            alpha = self.dot(n, z, u_old)
            self.axpby(n, -alpha / beta, u, 1, u_old)
            u, u_old = u_old, u
            beta_new = self.precondition_blocks(u, z_new)
            if not beta_new > 0:
                beta_new = 0
            diagonal = cosine * alpha - cosine_old * sine * beta
            above = sine * alpha + cosine_old * cosine * beta
            far = sine_old * beta
            pivot = hypot(diagonal, beta_new)
            if not pivot > 0:
                break
            cosine_old, sine_old, cosine, sine = cosine, sine, diagonal / pivot, beta_new / pivot
            self.axpby(n, -above / pivot, w, -far / pivot, w_old)
            self.axpby(n, 1 / pivot, z, 1, w_old)
            w, w_old = w_old, w
            self.axpby(n, cosine * phi, w, 1, self.v)
            self.axpby(n, -phi * cosine / pivot, u, sine * sine, r)
            phi *= -sine
            z, z_new = z_new, z
            beta_old, beta = beta, beta_new
            if self.inner(r, r) <= target or self.stopped(steps):
                break
        return steps

    cdef int gcr(self, double target, int limit) noexcept nogil:
        """Minimize the residual over the preconditioned directions. Unlike PCG, it takes an indefinite R."""
        cdef int64_t n = self.size
        cdef double* r = self.work
        cdef double* z
        cdef double* q
        cdef double t, before, norm = self.inner(self.residual, self.residual)
        cdef int steps = 0, slow = 0, k
        memcpy(r, self.residual, n * sizeof(double))
        while steps < min(limit, <int>GCR_STEPS):
            z = r + (1 + 2 * steps) * n
            q = z + n
            self.preconditioner.apply(r, z)
            self.kkt.apply(z, q)
            for k in range(steps):
                t = self.inner(q, r + (2 + 2 * k) * n)
                self.axpby(2 * n, -t, r + (1 + 2 * k) * n, 1, z)
            steps += 1
            t = self.inner(q, q)
            if not 0 < t < INFINITY:
                break
            self.axpby(2 * n, 1 / sqrt(t), z, 0, z)
            t = self.inner(r, q)
            self.axpby(n, t, z, 1, self.v)
            self.axpby(n, -t, q, 1, r)
            before, norm = norm, self.inner(r, r)
            slow = slow + 1 if norm > GCR_PROGRESS * before else 0
            if norm <= target or slow == 3 or self.stopped(steps):
                break
        return steps

    cdef int iterate(self, double* norm, double target, int limit) noexcept nogil:
        cdef int steps = 0, _round
        cdef double before
        while self.method == BY_REFINEMENT and steps < limit:
            self.preconditioner.apply(self.residual, self.v)
            before, norm[0] = norm[0], self.correct()
            steps += 1
            if not target < norm[0] < FAST_REFINEMENT * FAST_REFINEMENT * before:
                break
        for _round in range(ROUNDS):
            # A Krylov method takes at least one step: a small residual may still hide most of the direction.
            if steps >= limit or not norm[0] > (target if steps else 0) or self.watch.poll():
                break
            memset(self.v, 0, self.size * sizeof(double))
            if self.method == BY_PCG:
                steps += self.pcg(target, limit - steps)
            elif self.method == BY_MINRES:
                steps += self.minres(target, limit - steps)
            else:
                steps += self.gcr(target, limit - steps)
            before, norm[0] = norm[0], self.correct()
            if not norm[0] < FAST_REFINEMENT * before:
                break
        return steps

    def solve(self, Preconditioner preconditioner, r1, r2, dx, dy, double primal_tol, double dual_tol, int limit,
              guess=None):
        """Aim for 2-norms of the residual within `primal_tol` in the rows and `dual_tol` in the columns.

        Starts from `guess`, a pair (dx, dy), or from zero. Returns the number of preconditioned steps, and the
        residual as a multiple of what was asked. r1 and r2 may be dx and dy themselves.
        """
        cdef int32_t columns = self.kkt.columns, rows = self.kkt.rows
        cdef const double* first = f64(r1, columns)
        cdef const double* second = f64(r2, rows)
        cdef bint warm = guess is not None
        cdef int steps
        self.take(preconditioner)
        self.dx, self.dy, self.primal_tol = f64(dx, columns), f64(dy, rows), primal_tol
        self.weights[not self.kkt.rows_lead], self.weights[self.kkt.rows_lead] = 1, (primal_tol / dual_tol) ** 2
        if warm:
            self.kkt.pick(f64(guess[0], columns), f64(guess[1], rows), self.v)
        with nogil:
            leave_python()
            self.unwritten = first if warm or (self.method == BY_REFINEMENT and limit > 0) else NULL
            self.kkt.reduce(first, second, self.dx if self.unwritten == NULL else NULL, self.dy, self.residual)
            self.norm = self.correct() if warm else self.inner(self.residual, self.residual)
            steps = self.iterate(&self.norm, primal_tol * primal_tol, limit)
            rejoin_python()
        return self.outcome(steps)

    def resume(self, Preconditioner preconditioner, int limit):
        """Go on with the last solve, whose dx and dy must still be there, by a better preconditioner."""
        cdef int steps
        self.take(preconditioner)
        with nogil:
            steps = self.iterate(&self.norm, self.primal_tol * self.primal_tol, limit)
        return self.outcome(steps)

    cdef int take(self, Preconditioner preconditioner) except -1:
        if preconditioner.size != (self.leading if self.method == BY_MINRES else self.size):
            raise ValueError("the preconditioner does not fit this method")
        self.preconditioner = preconditioner
        return 0

    cdef tuple outcome(self, int steps):
        self.preconditioner = None  # a factor that is being replaced must not stay in memory
        self.watch.check()
        return steps, sqrt(self.norm) / self.primal_tol

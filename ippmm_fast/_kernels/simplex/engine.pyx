"""A basis of one matrix, with the loops that change it. Python picks the phases; see ippmm_fast/simplex.

Arrays go in and come out in the user's units, with the columns before the rows. A loop pauses once `work` passes its
limit. After an exception only its statuses are of use, unless it `is_sound`.
"""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, M_SQRT2, copysign, fabs, ldexp, sqrt
from libc.stdint cimport INT32_MAX, INT64_MAX, int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, _data, _zeros, columns_of, f64, i32, new_f64, work_f64, work_flags, work_i32
from ..base.sums cimport Sum, add_product, value_of
from ..base.watch cimport Watch
from .bits cimport lowest_bit, new_bits, next_word, set_bit, words_for, words_read
from .lu cimport (
    NO_FAULT,
    Lu,
    Packed,
    Vector,
    close_lu,
    factorize,
    open_lu,
    raise_fault,
    replace,
    solve,
    solve_sparse_transposed,
    solve_transposed,
    solve_unit_transposed,
    solve_upper,
    take_spike,
)

from .lu import FactorTooLarge

cnp.import_array()

include "shortlist.pxi"
include "state.pxi"
include "loading.pxi"
include "basis.pxi"
include "values.pxi"
include "dual_ratio.pxi"
include "dual.pxi"
include "primal.pxi"
include "pushes.pxi"
include "tableau.pxi"
include "ranging.pxi"


cdef class Engine:
    cdef State s
    cdef list owner
    cdef Watch watch
    cdef public bint has_basis

    def __cinit__(self, model, Watch watch not None, double factor_bytes, more_bytes):
        """There is no basis until `set_basis` or `choose_basis`. `more_bytes()` is asked if the factors run short."""
        self.owner, self.watch, self.s.lu.more_bytes = [more_bytes], watch, <void*>more_bytes
        self.s.lu.watch, self.s.lu.bytes_left = <void*>watch, factor_bytes
        self.s.last_pivot, self.s.cutoff = INT64_MAX, INFINITY
        load_matrix(&self.s, model.A, self.owner)
        self.check()
        self.load(model)

    def __dealloc__(self):
        close_lu(&self.s.lu)

    @property
    def work(self):
        return self.s.lu.work

    @property
    def pivots(self):
        return self.s.pivots

    @property
    def objective(self):
        """c'x, with the shifts."""
        return working_objective(&self.s) / (self.s.cost_scale * self.s.bound_scale)

    @property
    def is_sound(self):
        return self.s.lu.fault == NO_FAULT

    @property
    def has_pivots_left(self):
        return self.s.pivots < self.s.last_pivot

    def allow_pivots(self, double count):
        self.s.last_pivot = self.s.pivots + <int64_t>count if count < 2.0 ** 62 else INT64_MAX

    def set_cutoff(self, double cutoff):
        """On c'x, for the dual method."""
        self.s.cutoff, self.s.headroom = cutoff * self.s.cost_scale * self.s.bound_scale, -1
        self.s.cutoff_pivot = 0

    def postpone_cutoff(self, int64_t pivots):
        self.s.cutoff_pivot = pivots

    def shifted(self):
        """The working costs and bounds, which lie together."""
        saved = new_f64(3 * <int64_t>self.s.total)
        memcpy(f64(saved, 0), self.s.cost, 3 * <int64_t>self.s.total * sizeof(double))
        return saved

    def shift_to(self, saved):
        memcpy(self.s.cost, f64(saved, 3 * <int64_t>self.s.total), 3 * <int64_t>self.s.total * sizeof(double))

    cdef void check(self) except *:
        raise_fault(&self.s.lu)
        self.watch.check()

    def load(self, model):
        """Take the costs and bounds of a model with the same matrix."""
        load_vectors(&self.s, model)
        self.s.threshold = FIRST_THRESHOLD
        self.reset_costs()
        self.reset_bounds()

    def set_tolerance(self, double tolerance, double perturbation):
        self.s.primal_tolerance = self.s.dual_tolerance = tolerance
        self.s.perturbation = perturbation

    cpdef reset_costs(self):
        memcpy(self.s.cost, self.s.model_cost, self.s.total * sizeof(double))

    cpdef reset_bounds(self):
        memcpy(self.s.lower, self.s.model_lower, self.s.total * sizeof(double))
        memcpy(self.s.upper, self.s.model_upper, self.s.total * sizeof(double))

    def box_bounds(self):
        box_for_phase_one(&self.s)

    def perturb_costs(self):
        perturb_costs(&self.s)

    def set_basis(self, statuses):
        """Any statuses will do: logicals make up for basic variables that are dependent or missing."""
        cdef State* s = &self.s
        cdef const int8_t* status = <int8_t*>_data(statuses, cnp.NPY_INT8, s.total)
        cdef int32_t count = 0, j
        cdef bint only_logicals = True
        with nogil:
            for j in range(s.total):
                s.x[j] = 0
                set_status(s, j, status[j])
                if status[j] == BASIC:
                    only_logicals &= j >= s.n
                    s.offered[count], s.kept_weight[j] = j, 1 if only_logicals else -1
                    count += 1
            self.has_basis = factor_offered(s, count, SINGULAR)
        self.check()

    def statuses(self):
        statuses = _zeros(self.s.total, cnp.NPY_INT8)
        memcpy(_data(statuses, cnp.NPY_INT8, 0), self.s.status, self.s.total)
        return statuses

    def renew(self, bint refine):
        """Compute the basis's point for the working costs and bounds. Every other use of the point needs this first."""
        with nogil:
            renew(&self.s, refine)
        self.check()

    def infeasibilities(self):
        """The numbers of basic variables out of bounds, of wrong reduced costs, and of those that no flip mends; then
        the largest excess over a bound."""
        cdef State* s = &self.s
        cdef int32_t primal = 0, dual = 0, unboxed = 0, k
        cdef double worst = 0
        for k in range(s.lu.size):
            if s.lu.column[k] >= 0 and not primal_excess(s, k) <= s.primal_tolerance:
                primal += 1
                worst = max(worst, primal_excess(s, k))
        for k in range(s.total):
            if dual_excess(s, k) > s.dual_tolerance:
                dual += 1
                unboxed += not is_boxed(s, k)
        return primal, dual, unboxed, worst

    def begin_dual(self, bint afresh=True):
        begin_dual(&self.s)
        self.s.stalls *= not afresh

    def dual(self, double limit):
        cdef Outcome outcome
        with nogil:
            outcome = run_dual(&self.s, limit)
        self.check()
        return <int>outcome

    def begin_primal(self, bint afresh=True):
        if afresh:
            reset_framework(&self.s)
        begin_primal(&self.s)
        self.s.stalls *= not afresh

    def primal(self, double limit):
        cdef Outcome outcome
        with nogil:
            outcome = run_primal(&self.s, limit)
        self.check()
        return <int>outcome

    def farkas(self):
        """After INFEASIBLE."""
        cdef State* s = &self.s
        result = new_f64(s.m)
        cdef double* y = f64(result, 0)
        cdef int32_t i
        for i in range(s.m):
            y[i] = s.blocked_sign * s.rho.value[i] / s.unit[s.n + i]
        return result

    def forgive(self, double most):
        """After INFEASIBLE: widen the tolerance to let that bound pass, unless it is broken by more than `most`."""
        cdef State* s = &self.s
        cdef double excess = primal_excess(s, s.blocked)
        if not excess <= most:
            return False
        s.primal_tolerance = 2 * excess
        begin_dual(s)
        return True

    def ray(self):
        """After UNBOUNDED."""
        cdef State* s = &self.s
        result = new_f64(s.n)
        cdef double* direction = f64(result, 0)
        cdef int32_t j
        for j in range(s.n):
            if s.status[j] == BASIC:
                direction[j] = -s.blocked_sign * s.column.value[s.slot_of[j]] * s.unit[j]
            elif j == s.blocked:
                direction[j] = s.blocked_sign * s.unit[j]
        return result

    def vertex(self):
        """x, y, z and the statuses."""
        cdef State* s = &self.s
        x, y, z, statuses = new_f64(s.n), new_f64(s.m), new_f64(s.n), _zeros(s.total, cnp.NPY_INT8)
        export_point(s, f64(x, 0), f64(y, 0), f64(z, 0), <int8_t*>_data(statuses, cnp.NPY_INT8, 0))
        return x, y, z, statuses

    def place(self, x, y, z):
        """Begin crossover at this point. Returns the freedom of each variable: positive if it is off its bounds."""
        cdef State* s = &self.s
        freedom = new_f64(s.total)
        import_point(s, f64(x, s.n), f64(y, s.m), f64(z, s.n))
        make_complementary(s, f64(freedom, 0))
        return freedom

    def choose_basis(self, candidates, double least_pivot, double largest_inverse):
        """After `place`: a well-conditioned basis with as many of these variables as it can take."""
        cdef State* s = &self.s
        cdef int32_t count = len(candidates), k
        cdef const int32_t* candidate = i32(candidates, count)
        with nogil:
            for k in range(count):
                s.offered[k], s.kept_weight[candidate[k]] = candidate[k], -1
                set_status(s, candidate[k], BASIC)
            self.has_basis = factor_offered(s, count, least_pivot)
            if self.has_basis:
                # The logicals that completed it came last, so their rows fill L. New factors take them first.
                s.stale = s.lu.active.rank < s.m and s.lu.L.used > s.m
                repair_conditioning(s, largest_inverse)
        self.check()

    def push(self, bint dual, order, double limit):
        """Push these variables in turn, where they need it. Returns how many are done with."""
        cdef int32_t count = len(order), done
        cdef const int32_t* variables = i32(order, count)
        with nogil:
            done = run_pushes(&self.s, dual, variables, count, limit)
        self.check()
        return done

    def ranging(self):
        """Of an optimal basis: the ends of the intervals of the costs, then of the rows' bounds."""
        cdef State* s = &self.s
        ends = new_f64(s.n), new_f64(s.n), new_f64(s.m), new_f64(s.m)
        cdef list owner = []
        cdef Equations equations = new_equations(s, owner)
        cdef double* end[4]
        end[:] = [f64(ends[0], 0), f64(ends[1], 0), f64(ends[2], 0), f64(ends[3], 0)]
        with nogil:
            range_all(s, &equations, end[0], end[1], end[2], end[3])
        self.check()
        return ends

    def column_ranging(self):
        cdef State* s = &self.s
        ends = new_f64(s.n), new_f64(s.n)
        cdef list owner = []
        cdef Equations equations = new_equations(s, owner)
        cdef double* lower = f64(ends[0], 0)
        cdef double* upper = f64(ends[1], 0)
        with nogil:
            range_columns(s, &equations, lower, upper)
        self.check()
        return ends

    def solve_with_basis(self, b, bint transposed):
        """The basic variables are in rising order."""
        result = new_f64(self.s.m)
        solve_unscaled(&self.s, f64(b, self.s.m), f64(result, 0), transposed)
        self.check()
        return result

    def tableau_row(self, int32_t variable):
        """Of a basic variable, over all variables."""
        cdef State* s = &self.s
        result = new_f64(s.total)
        cdef double* row = f64(result, 0)
        cdef list owner = []
        cdef Equations equations = new_equations(s, owner)
        cdef int32_t j
        magnified_row(s, &equations, s.slot_of[variable])
        for j in range(s.total):
            if s.status[j] != BASIC:
                row[j] = dot_column(s, j, s.rho.value) / MAGNIFIED * s.unit[variable] / s.unit[j] + 0.0
        row[variable] = 1
        self.check()
        return result

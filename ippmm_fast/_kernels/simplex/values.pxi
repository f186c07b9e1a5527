# The point that belongs to the basis, computed from the working costs and bounds.

cdef double CANCELLED = 1e-3  # of its correction: a value that refinement makes so small was the round-off of a zero
cdef double FREE_REACH = 1000  # so that free variables enter the basis early, and stay


cdef void solve_primal(State* s) noexcept nogil:
    cdef double* activity = s.rhs.value
    cdef int32_t i, j, p, slot
    for slot in range(s.lu.size):
        j = s.lu.column[slot]
        if j >= 0:
            s.x[j] = 0
            fill_slot(s, slot, j)
    for j in range(s.total):
        if s.x[j] != 0:
            for p in range(s.A.start[j], s.A.start[j + 1]):
                activity[s.A.index[p]] += s.x[j] * s.A.value[p]
    for i in range(s.m):
        s.rhs.index[s.rhs.count] = i
        s.rhs.count += activity[i] != 0
    solve_and_clear_rhs(s)
    step_basics(s, &s.tau, 1)
    s.lu.work += 4.0 * s.total


cdef void solve_dual(State* s) noexcept nogil:
    """Leaves y in the reduced costs of the logicals."""
    cdef int32_t slot
    for slot in range(s.lu.size):
        s.by_slot[slot] = 0 if s.lu.column[slot] < 0 else s.cost[s.lu.column[slot]]
    solve_transposed(&s.lu, s.by_slot, &s.rho)
    memcpy(s.d + s.n, s.rho.value, s.m * sizeof(double))


cdef inline double corrected(double value, double correction) noexcept nogil:
    return 0 if fabs(value + correction) < max(CANCELLED * fabs(correction), DBL_EPSILON) else value + correction


cdef double refine_primal(State* s) noexcept nogil:
    """Returns the residual beside the largest value. It is summed in extended precision, and solved for at size 1."""
    cdef int32_t i, k, p, slot
    cdef double worst = 0, largest = 1
    cdef Sum residual
    for slot in range(s.lu.size):
        if s.lu.column[slot] >= 0:
            s.x[s.lu.column[slot]] = s.basic_x[slot]
            largest = max(largest, fabs(s.basic_x[slot]))
    for i in range(s.m):
        residual = Sum(s.x[s.n + i], 0)
        for p in range(s.row_start[i], s.row_start[i + 1]):
            add_product(&residual, -s.row_value[p], s.x[s.row_index[p]])
        s.rhs.index[s.rhs.count], s.rhs.value[i] = i, value_of(residual)
        s.rhs.count += s.rhs.value[i] != 0
        worst = max(worst, fabs(s.rhs.value[i]))
    for k in range(s.rhs.count):
        s.rhs.value[s.rhs.index[k]] /= worst
    solve_and_clear_rhs(s)
    for k in range(s.tau.count):
        slot = s.tau.index[k]
        s.basic_x[slot] = corrected(s.basic_x[slot], worst * s.tau.value[slot])
    s.lu.work += s.A.start[s.n]
    return worst / largest


cdef double refine_dual(State* s) noexcept nogil:
    """Likewise, after `solve_dual`."""
    cdef double* y = s.d + s.n
    cdef int32_t i, j, k, p, slot
    cdef double worst = 0, largest = 1
    cdef Sum residual
    for slot in range(s.lu.size):
        j = s.lu.column[slot]
        if j >= 0:
            residual = Sum(s.cost[j], 0)
            for p in range(s.A.start[j], s.A.start[j + 1]):
                add_product(&residual, -s.A.value[p], y[s.A.index[p]])
            s.by_slot[slot] = value_of(residual)
            worst = max(worst, fabs(s.by_slot[slot]))
    if worst > 0:
        for slot in range(s.lu.size):
            s.by_slot[slot] /= worst
        solve_transposed(&s.lu, s.by_slot, &s.rho)
        for k in range(s.rho.count):
            i = s.rho.index[k]
            y[i] = corrected(y[i], worst * s.rho.value[i])
            largest = max(largest, fabs(y[i]))
    return worst / largest


cdef double compute_point(State* s, bint refine) noexcept nogil:
    """Returns the relative residual that refinement met, which measures the error of the factors."""
    cdef int32_t j
    rest_nonbasics(s)
    solve_primal(s)
    solve_dual(s)
    cdef double error = max(refine_primal(s), refine_dual(s)) if refine else 0
    for j in range(s.n):
        s.d[j] = 0 if s.status[j] == BASIC else s.cost[j] - dot_column(s, j, s.d + s.n)
    for j in range(s.n, s.total):
        s.d[j] = 0 if s.status[j] == BASIC else s.cost[j] + s.d[j]
    s.lu.work += s.A.start[s.n] + 4.0 * s.total
    return error


cdef bint renew(State* s, bint refine) noexcept nogil:
    """The point anew, from new factors if those at hand are stale or prove inaccurate.

    The loops refine it: beside large values, plain round-off exceeds the tolerance, and they would pivot on it.
    """
    while True:
        if s.lu.fault or (s.stale and not refactor(s)):
            return False
        if compute_point(s, refine) < UPDATE_ERROR or not distrust_factors(s):
            return True


cdef double working_objective(const State* s) noexcept nogil:
    cdef double objective = 0
    cdef int32_t j
    for j in range(s.total):
        objective += s.cost[j] * (s.basic_x[s.slot_of[j]] if s.status[j] == BASIC else s.x[j])
    return objective


cdef inline double primal_excess(const State* s, int32_t slot) noexcept nogil:
    return max(s.basic_lower[slot] - s.basic_x[slot], s.basic_x[slot] - s.basic_upper[slot])


cdef inline double dual_excess(const State* s, int32_t j) noexcept nogil:
    return fabs(s.d[j]) if s.move[j] == EITHER_WAY else -s.move[j] * s.d[j]


cdef inline bint is_boxed(const State* s, int32_t j) noexcept nogil:
    return s.upper[j] - s.lower[j] < INFINITY


cdef void box_for_phase_one(State* s) noexcept nogil:
    """Bounds under which every basis is dual feasible, and an optimal one has the least dual infeasibility."""
    cdef int32_t j
    cdef double reach
    for j in range(s.total):
        reach = FREE_REACH if s.model_lower[j] == -INFINITY and s.model_upper[j] == INFINITY else 1
        s.lower[j] = -reach if s.model_lower[j] == -INFINITY else 0
        s.upper[j] = reach if s.model_upper[j] == INFINITY else 0


cdef void export_point(State* s, double* x, double* y, double* z, int8_t* status) noexcept nogil:
    """In the user's units, with x within its bounds. A fixed variable is at the bound that its multiplier presses."""
    cdef int32_t j
    cdef double v, multiplier
    for j in range(s.total):
        status[j], multiplier = s.status[j], s.d[j] / (s.unit[j] * s.cost_scale) + 0.0
        if status[j] != BASIC and s.move[j] == STILL:
            status[j] = LOWER if multiplier >= 0 else UPPER
        elif dual_excess(s, j) > 0:
            multiplier = 0
        if j < s.n:
            v = s.basic_x[s.slot_of[j]] if status[j] == BASIC else s.x[j]
            x[j] = min(max(v, s.model_lower[j]), s.model_upper[j]) * s.unit[j] / s.bound_scale + 0.0
            z[j] = multiplier
        else:
            y[j - s.n] = multiplier

# The point that belongs to the basis, computed from the working costs and bounds.

cdef double ROUND_OFF = 1e-13  # a residual no larger is not worth a step of refinement
cdef double FREE_REACH = 1000  # so that free variables enter the basis early, and stay


cdef double correct_primal(State* s, bint from_zero) noexcept nogil:
    """Solve for the basic variables' share of the residual. Returns its size beside the largest value."""
    cdef double* residual = s.rhs.value
    cdef int32_t i, j, p, slot
    cdef double worst = 0, largest = 1, v
    for slot in range(s.lu.size):
        j = s.lu.column[slot]
        if j >= 0:
            s.x[j] = 0 if from_zero else s.basic_x[slot]
            fill_slot(s, slot, j)
    for j in range(s.total):
        v = s.x[j]
        if v != 0:
            largest = max(largest, fabs(v))
            for p in range(s.A.start[j], s.A.start[j + 1]):
                residual[s.A.index[p]] += v * s.A.value[p]
    for i in range(s.m):
        s.rhs.index[s.rhs.count] = i
        s.rhs.count += residual[i] != 0
        worst = max(worst, fabs(residual[i]))
    if from_zero or worst > ROUND_OFF:
        solve(&s.lu, &s.rhs, &s.tau)
        step_basics(s, &s.tau, 1)
    memset(residual, 0, s.m * sizeof(double))
    s.rhs.count = 0
    s.lu.work += 4.0 * s.total
    return worst / largest


cdef double correct_dual(State* s, bint from_zero) noexcept nogil:
    """Likewise for y, which is left in the reduced costs of the logicals. Those of the columns are not touched."""
    cdef double* y = s.d + s.n
    cdef int32_t i, j, k, slot
    cdef double worst = 0, largest = 1
    if from_zero:
        memset(y, 0, s.m * sizeof(double))
    for slot in range(s.lu.size):
        j = s.lu.column[slot]
        s.by_slot[slot] = 0 if j < 0 else s.cost[j] if from_zero else s.cost[j] - dot_column(s, j, y)
        worst = max(worst, fabs(s.by_slot[slot]))
    if from_zero or worst > ROUND_OFF:
        solve_transposed(&s.lu, s.by_slot, &s.rho)
        for k in range(s.rho.count):
            i = s.rho.index[k]
            y[i] += s.rho.value[i]
            largest = max(largest, fabs(y[i]))
    return worst / largest


cdef double compute_point(State* s, bint refine) noexcept nogil:
    """Returns the relative residual that refinement met, which measures the error of the factors."""
    cdef double error = 0
    cdef int32_t j
    rest_nonbasics(s)
    correct_primal(s, True)
    correct_dual(s, True)
    if refine:
        error = max(correct_primal(s, False), correct_dual(s, False))
    for j in range(s.n):
        s.d[j] = 0 if s.status[j] == BASIC else s.cost[j] - dot_column(s, j, s.d + s.n)
    for j in range(s.n, s.total):
        s.d[j] = 0 if s.status[j] == BASIC else s.cost[j] + s.d[j]
    s.lu.work += s.A.start[s.n] + 4.0 * s.total
    return error


cdef bint renew(State* s, bint refine) noexcept nogil:
    """The point anew, from new factors if those at hand are stale or prove inaccurate."""
    while True:
        if s.lu.fault or (s.stale and not refactor(s)):
            return False
        if compute_point(s, refine) < UPDATE_ERROR or not distrust_factors(s):
            return True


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

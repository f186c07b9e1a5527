# The dual simplex method. The basis stays dual feasible for the working costs, which are shifted wherever needed.
#
# The weights are those of steepest edge. A negative one is an estimate, which grows as Devex's do and becomes exact
# when its row is first chosen, so that a start from any basis costs no solves.

cdef double LEAST_WEIGHT = 1e-4
cdef double UNDERRATED = 4  # a row whose weight turns out this many times larger gives way to another
cdef int MOST_RETRIES = 3  # of the choice of a row, in one iteration
cdef double LEAST_PIVOT = 1e-9, LEAST_UPDATED_PIVOT = 1e-7  # with fresh factors, and after updates
cdef double PIVOT_ERROR = 1e-7, HOPELESS_ERROR = 1e-3  # between a pivot from its row and from its column
cdef double WORTH_A_FLIP = 1e3  # tolerances. A reduced cost that is less wrong is shifted, and x stays where it is
cdef int32_t MOST_STALLS = 40  # steps of length zero in a row, before a perturbation


cdef inline void rate_row(State* s, int32_t slot) noexcept nogil:
    cdef double excess = primal_excess(s, slot)
    set_gain(&s.rows, slot, excess * excess if excess > s.primal_tolerance else 0)


cdef inline void shift_cost(State* s, int32_t j, double change) noexcept nogil:
    s.cost[j] += change
    s.d[j] += change


cdef void perturb_costs(State* s) noexcept nogil:
    """Each nonbasic reduced cost moves away from its wrong side by a random amount, which ends ties."""
    cdef int32_t j
    cdef double way
    for j in range(s.total):
        if s.move[j] == 1 or s.move[j] == -1:
            way = copysign(1, s.d[j]) if is_boxed(s, j) and s.d[j] != 0 else s.move[j]
            shift_cost(s, j, way * s.perturbation * (1 + fabs(s.cost[j])) * (1 + uniform(s)))
    s.stalls = 0
    s.lu.work += 3.0 * s.total


cdef void begin_dual(State* s) noexcept nogil:
    cdef int32_t j, slot
    cdef bint flipped = False
    for j in range(s.total):
        if dual_excess(s, j) > s.dual_tolerance:
            if is_boxed(s, j) and fabs(s.d[j]) > WORTH_A_FLIP * s.dual_tolerance:
                rest_on(s, j, LOWER if s.d[j] > 0 else UPPER)
                flipped = True
            elif s.move[j] == EITHER_WAY:
                shift_cost(s, j, -s.d[j])
            else:
                shift_cost(s, j, s.move[j] * s.dual_tolerance * (1 + uniform(s)) - s.d[j])
    if flipped:
        solve_primal(s)
    forget(&s.rows)
    for slot in range(s.lu.size):
        s.rows.gain[slot] = 0
        if s.lu.column[slot] >= 0:
            rate_row(s, slot)
    s.passed_over, s.headroom = 0, -1


cdef bint is_cut_off(State* s) noexcept nogil:
    s.headroom = s.cutoff - working_objective(s) if s.cutoff < INFINITY else INFINITY
    return s.headroom < 0


cdef int32_t choose_leaving(State* s) noexcept nogil:
    """A slot with its exact weight, and its row of the inverse in `rho`; or -1."""
    cdef int32_t slot, k
    cdef int retries = 0
    cdef double weight, believed
    while True:
        slot = choose(&s.rows, s.lu.size, &s.lu.work)
        if slot < 0:
            return slot
        solve_unit_transposed(&s.lu, slot, &s.rho)
        weight, believed = 0, fabs(s.rows.weight[slot])
        for k in range(s.rho.count):
            weight += s.rho.value[s.rho.index[k]] * s.rho.value[s.rho.index[k]]
        s.rows.weight[slot] = max(weight, LEAST_WEIGHT)
        if weight <= UNDERRATED * believed or retries == MOST_RETRIES:
            return slot
        retries += 1


cdef void flip_bounds(State* s, int32_t flips) noexcept nogil:
    cdef double* change = s.rhs.value
    cdef int32_t i, j, k, p
    cdef double step
    for k in range(flips):
        j = s.row.index[s.breakpoints[k].entry]
        step = s.move[j] * (s.upper[j] - s.lower[j])
        rest_on(s, j, UPPER if step > 0 else LOWER)
        for p in range(s.A.start[j], s.A.start[j + 1]):
            i = s.A.index[p]
            s.rhs.index[s.rhs.count] = i
            s.rhs.count += change[i] == 0
            change[i] += step * s.A.value[p]
            if change[i] == 0:
                change[i] = DBL_MIN  # it is listed
    solve_and_clear_rhs(s)
    step_basics(s, &s.tau, 1)
    for k in range(s.tau.count):
        rate_row(s, s.tau.index[k])


cdef void step_and_reweigh(State* s, int32_t slot, double step) noexcept nogil:
    cdef double pivot = s.column.value[slot], leaving = s.rows.weight[slot], ratio, weight
    cdef int32_t i, k
    solve(&s.lu, &s.rho, &s.tau)
    for k in range(s.column.count):
        i = s.column.index[k]
        s.basic_x[i] -= step * s.column.value[i]
        ratio, weight = s.column.value[i] / pivot, s.rows.weight[i]
        if weight > 0:
            s.rows.weight[i] = max(weight + ratio * (ratio * leaving - 2 * s.tau.value[i]), LEAST_WEIGHT)
        else:
            s.rows.weight[i] = min(weight, -ratio * ratio * leaving)
        rate_row(s, i)
    s.lu.work += 5 * s.column.count


cdef inline bint pivot_holds(State* s, double from_column, double from_row) noexcept nogil:
    """If not, either `stale` is set or this pivot cannot be had."""
    cdef double error = fabs(from_column - from_row) / min(fabs(from_column), fabs(from_row))
    return error < PIVOT_ERROR or (not distrust_factors(s) and error < HOPELESS_ERROR)


cdef Outcome run_dual(State* s, double limit) noexcept nogil:
    cdef int32_t slot, entry, entering, leaving, flips = 0
    cdef double sign, bound, pivot, step, weight
    while not must_pause(s, limit):
        if s.stale:
            if not renew(s, True):
                break
            begin_dual(s)
        elif s.stalls > MOST_STALLS:
            perturb_costs(s)
        slot = choose_leaving(s)
        if slot < 0:
            return STUCK if s.passed_over else DONE
        if s.headroom < 0 and s.pivots >= s.cutoff_pivot and is_cut_off(s):
            return CUT_OFF
        if s.pivots >= s.last_pivot:
            return LIMITED
        sign = 1 if s.basic_x[slot] > s.basic_upper[slot] else -1
        price(s)
        entry = choose_entering(
            s, sign, primal_excess(s, slot), LEAST_PIVOT if is_fresh(s) else LEAST_UPDATED_PIVOT, &flips
        )
        if is_cut_short(s, s.row.count):
            break
        if entry < 0:
            if is_fresh(s):
                s.blocked, s.blocked_sign = slot, sign
                return INFEASIBLE
            s.stale = True
            continue
        entering, leaving = s.row.index[entry], s.lu.column[slot]
        solve_column(s, entering)
        pivot = s.column.value[slot]
        if not pivot_holds(s, pivot, s.row.value[entry]):
            s.rows.gain[slot] = 0
            s.passed_over += 1
            continue

        step = s.d[entering] / s.row.value[entry]
        s.stalls = s.stalls + 1 if fabs(s.d[entering]) <= s.dual_tolerance / 100 or step * sign < 0 else 0
        if step * sign > 0:
            s.headroom -= step * sign * primal_excess(s, slot)  # flips can only lessen the gain
            step_duals(s, step)
            s.d[leaving] = -step
            if flips:
                flip_bounds(s, flips)
        else:
            shift_cost(s, entering, -s.d[entering])

        bound = s.basic_upper[slot] if sign > 0 else s.basic_lower[slot]
        step, weight = (s.basic_x[slot] - bound) / pivot, s.rows.weight[slot] / (pivot * pivot)
        step_and_reweigh(s, slot, step)
        s.x[entering] += step
        s.x[leaving] = bound
        slot = exchange(s, slot, entering, pivot)
        s.rows.weight[slot] = max(weight, LEAST_WEIGHT)
        rate_row(s, slot)
    return PAUSED

# The primal simplex method, with Devex weights. The basis stays feasible for the working bounds, which are shifted
# wherever needed.

cdef double POOR_WEIGHT = 9  # an estimate this many times the true weight counts against the framework
cdef int32_t MOST_POOR_WEIGHTS = 25


cdef inline void rate_column(State* s, int32_t j) noexcept nogil:
    cdef double excess = dual_excess(s, j)
    set_gain(&s.columns, j, excess * excess if excess > s.dual_tolerance else 0)


cdef inline void shift_bounds(State* s, int32_t slot, double lower, double upper) noexcept nogil:
    s.basic_lower[slot] = s.lower[s.lu.column[slot]] = lower
    s.basic_upper[slot] = s.upper[s.lu.column[slot]] = upper


cdef void perturb_bounds(State* s) noexcept nogil:
    """The bounds of the basic variables widen by random amounts, which ends ties. Fixed ones are left to leave."""
    cdef int32_t slot
    cdef double lower, upper, size
    for slot in range(s.lu.size):
        lower, upper = s.basic_lower[slot], s.basic_upper[slot]
        if s.lu.column[slot] >= 0 and lower < upper:
            size = s.perturbation * (1 + uniform(s))
            shift_bounds(s, slot, lower - size * (1 + fabs(lower)), upper + size * (1 + fabs(upper)))
    s.stalls = 0
    s.lu.work += 5.0 * s.m


cdef void reset_framework(State* s) noexcept nogil:
    cdef int32_t j
    for j in range(s.total):
        s.reference[j], s.columns.weight[j] = s.status[j] != BASIC, 1
    forget(&s.columns)
    s.poor_weights = 0


cdef void begin_primal(State* s) noexcept nogil:
    cdef int32_t j, slot
    cdef double v, room
    for slot in range(s.lu.size):
        if s.lu.column[slot] >= 0 and primal_excess(s, slot) > s.primal_tolerance:
            v, room = s.basic_x[slot], s.primal_tolerance * (1 + uniform(s))
            if v < s.basic_lower[slot]:
                shift_bounds(s, slot, v - room, s.basic_upper[slot])
            else:
                shift_bounds(s, slot, s.basic_lower[slot], v + room)
    forget(&s.columns)
    for j in range(s.total):
        rate_column(s, j)
    s.passed_over = 0


cdef inline double room_of(const State* s, int32_t slot, double fall) noexcept nogil:
    return s.basic_x[slot] - s.basic_lower[slot] if fall > 0 else s.basic_upper[slot] - s.basic_x[slot]


cdef int32_t choose_blocking(State* s, double sign, double reach, double least) noexcept nogil:
    """Harris's test for basic_x -= sign * t * column. The slot that blocks before t = reach, or -1."""
    cdef Breakpoint* points = s.breakpoints
    cdef const double* bounds[2]
    cdef int32_t best = -1, count = 0, slot, k
    cdef double bound = reach, largest = 0, fall, size, room
    bounds[0], bounds[1] = s.basic_upper, s.basic_lower  # a branch on the sign would be mispredicted half the time
    for k in range(s.column.count):
        slot = s.column.index[k]
        fall = sign * s.column.value[slot]
        size, room = fabs(fall), copysign(1, fall) * (s.basic_x[slot] - bounds[fall > 0][slot])
        if room <= bound * size and size > least:
            bound = min(bound, max(room + s.primal_tolerance, 0) / size)
            points[count] = Breakpoint(slot, size, room)
            count += 1
    s.lu.work += 3 * s.column.count
    for k in range(count if bound < reach else 0):
        if points[k].size > largest and points[k].slack <= bound * points[k].size * (1 + 4 * DBL_EPSILON):
            best, largest = points[k].entry, points[k].size
    return best


cdef double framework_weight(State* s, int32_t entering) noexcept nogil:
    """The entering column's true weight. Its pivot makes estimates of the dual method's weights that it touches."""
    cdef double weight = s.reference[entering]
    cdef int32_t slot, k
    for k in range(s.column.count):
        slot = s.column.index[k]
        weight += s.reference[s.lu.column[slot]] * s.column.value[slot] * s.column.value[slot]
        s.rows.weight[slot] = -fabs(s.rows.weight[slot])
    s.poor_weights += s.columns.weight[entering] > POOR_WEIGHT * max(weight, 1)
    return max(weight, 1)


cdef Outcome run_primal(State* s, double limit) noexcept nogil:
    cdef int32_t slot, entering, leaving, j, k
    cdef double sign, reach, pivot, step, weight, from_row, room
    while not must_pause(s, limit):
        if s.stale:
            if not renew(s, True):
                break
            begin_primal(s)
        elif s.stalls > MOST_STALLS:
            perturb_bounds(s)
        if s.poor_weights > MOST_POOR_WEIGHTS:
            reset_framework(s)
        entering = choose(&s.columns, s.total, &s.lu.work)
        if entering < 0:
            return STUCK if s.passed_over else DONE
        if s.pivots >= s.last_pivot:
            return LIMITED
        sign, reach = 1 if s.d[entering] < 0 else -1, s.upper[entering] - s.lower[entering]
        solve_column(s, entering)
        slot = choose_blocking(s, sign, reach, LEAST_PIVOT if is_fresh(s) else LEAST_UPDATED_PIVOT)
        if slot < 0:
            if reach < INFINITY:
                step_basics(s, &s.column, sign * reach)
                rest_on(s, entering, UPPER if sign > 0 else LOWER)
                rate_column(s, entering)
            elif is_fresh(s):
                s.blocked, s.blocked_sign = entering, sign
                return UNBOUNDED
            else:
                s.stale = True
            continue
        leaving, pivot = s.lu.column[slot], s.column.value[slot]
        solve_unit_transposed(&s.lu, slot, &s.rho)
        from_row = dot_column(s, entering, s.rho.value)
        if not pivot_holds(s, pivot, from_row):
            s.columns.gain[entering] = 0
            s.passed_over += 1
            continue

        room = room_of(s, slot, sign * pivot)
        s.stalls = s.stalls + 1 if room <= s.primal_tolerance / 100 else 0
        if room < 0:
            if s.basic_lower[slot] == s.basic_upper[slot]:
                shift_bounds(s, slot, s.basic_x[slot], s.basic_x[slot])
            else:
                shift_bounds(s, slot, min(s.basic_lower[slot], s.basic_x[slot]),
                             max(s.basic_upper[slot], s.basic_x[slot]))
        step = sign * max(room, 0) / fabs(pivot)
        step_basics(s, &s.column, step)
        s.x[entering] += step
        s.x[leaving] = s.basic_lower[slot] if sign * pivot > 0 else s.basic_upper[slot]

        price(s)
        step, weight = s.d[entering] / pivot, framework_weight(s, entering) / (pivot * pivot)
        for k in range(s.row.count):
            j = s.row.index[k]
            s.d[j] -= step * s.row.value[k]
            s.columns.weight[j] = max(s.columns.weight[j], weight * s.row.value[k] * s.row.value[k])
            rate_column(s, j)
        exchange(s, slot, entering, pivot)
        s.d[leaving], s.columns.weight[leaving], s.columns.gain[entering] = -step, max(weight, 1), 0
        rate_column(s, leaving)
    return PAUSED

# Crossover: Megiddo's pushes, in the form of Schork and Gondzio.
#
# The point stays exactly complementary and within its bounds; the residuals that this costs are left to the simplex
# method. A dual push ends with a basic variable's reduced cost at zero, and a primal push with a nonbasic variable on
# a bound. Either may get there by an exchange.
#
# A point that is only near the optimal face loses small distances and multipliers in that rounding, and a long push can
# make such a loss large. So each push looks at the slope of the true objective, and turns round where it would worsen.

# An entry below PUSH_PIVOT does not block a push, unless the step is so long that it would move by PUSH_ERROR.
cdef double PUSH_PIVOT = 1e-5, PUSH_ERROR = 1e-5
cdef double SAFE_PIVOT = 1e-3  # a smaller one is computed in two ways
cdef double WORTH_A_TURN = 1e-7  # a smaller slope may be the residual of the point
cdef int MOST_REPAIRS = 200
cdef double ROUND_OFF = 1e-12  # a distance, or a multiplier, that is the round-off of a vertex


cdef void import_point(State* s, const double* x, const double* y, const double* z) noexcept nogil:
    cdef int32_t j, p
    memset(s.x + s.n, 0, s.m * sizeof(double))
    for j in range(s.total):
        if j < s.n:
            s.x[j] = x[j] * s.bound_scale / s.unit[j]
            for p in range(s.A.start[j], s.A.start[j + 1]):
                s.x[s.n + s.A.index[p]] += s.A.value[p] * s.x[j]
        s.x[j] = min(max(s.x[j], s.lower[j]), s.upper[j])
        s.d[j] = (z[j] if j < s.n else y[j - s.n]) * s.unit[j] * s.cost_scale


cdef inline double distance_pressed(const State* s, int32_t j) noexcept nogil:
    return s.x[j] - s.lower[j] if s.d[j] > 0 else s.upper[j] - s.x[j]


cdef double balance_of(const State* s) noexcept nogil:
    """A typical distance from a bound that is not active, over a typical multiplier of one that is."""
    cdef double distances = 0, multipliers = 0, inside = 1, pressed = 1, distance
    cdef int32_t j
    for j in range(s.total):
        distance = distance_pressed(s, j)
        if s.lower[j] < s.upper[j] and s.d[j] != 0 and distance < INFINITY:
            if distance > fabs(s.d[j]):
                distances += exponent_of(distance)
                inside += 1
            else:
                multipliers += exponent_of(s.d[j])
                pressed += 1
    return ldexp(1, <int>(distances / inside - multipliers / pressed))


cdef void make_complementary(State* s, double* freedom) noexcept nogil:
    """`freedom` becomes the distance from the bounds, or else minus the size of the multiplier. Nothing is basic."""
    cdef double balance = balance_of(s)
    cdef int32_t j
    cdef int8_t side
    for j in range(s.total):
        s.rounding[j] = s.x[j]
        if s.lower[j] == s.upper[j]:
            freedom[j] = -INFINITY
        elif fabs(s.d[j]) > ROUND_OFF and distance_pressed(s, j) <= balance * fabs(s.d[j]):
            s.x[j], freedom[j] = s.lower[j] if s.d[j] > 0 else s.upper[j], -fabs(s.d[j])
        else:
            s.d[j], freedom[j] = 0, min(s.x[j] - s.lower[j], s.upper[j] - s.x[j])
            if freedom[j] <= ROUND_OFF * (1 + fabs(s.x[j])):
                side = nearer_bound(s, j)
                s.x[j], freedom[j] = s.lower[j] if side == LOWER else s.upper[j], 0
        s.rounding[j] -= s.x[j]
        leave_in_place(s, j)


cdef inline int32_t place_of_largest(const Vector* v) noexcept nogil:
    cdef int32_t best = v.index[0], k
    for k in range(v.count):
        if fabs(v.value[v.index[k]]) > fabs(v.value[best]):
            best = v.index[k]
    return best


cdef void repair_conditioning(State* s, double largest) noexcept nogil:
    """Fair pivots can still multiply up to a huge inverse. Two solves find a large entry of it, if there is one,
    and a logical takes that column's place."""
    cdef int32_t i, slot, _repair
    cdef double d
    for _repair in range(MOST_REPAIRS if s.m else 0):
        if must_pause(s, INFINITY) or (s.stale and not refactor(s)):
            return
        for i in range(s.m):
            s.rhs.index[i], s.rhs.value[i] = i, uniform(s) - 0.5
        s.rhs.count = s.m
        solve_and_clear_rhs(s)
        if s.tau.count == 0:
            return
        slot = place_of_largest(&s.tau)
        solve_unit_transposed(&s.lu, slot, &s.rho)
        i = place_of_largest(&s.rho)
        if not largest < fabs(s.rho.value[i]) < INFINITY or s.status[s.n + i] == BASIC:
            return
        solve_column(s, s.n + i)
        if s.column.value[slot] == 0:
            return
        d = s.d[s.n + i]
        exchange(s, slot, s.n + i, s.column.value[slot])
        s.d[s.n + i] = d


cdef inline double least_blocking(double step) noexcept nogil:
    return max(PUSH_ERROR / max(fabs(step), PUSH_ERROR / PUSH_PIVOT), LEAST_PIVOT)


cdef inline int32_t dual_blocker(State* s, double sign, double length) noexcept nogil:
    """The entry of `row` that ends the step d -= sign * t * row before t = length, or -1."""
    cdef double reach = length, slope = 0
    cdef int32_t count = list_breakpoints(s, sign, least_blocking(length), &reach)
    if not reach < length:
        return -1
    return s.breakpoints[largest_of(s.breakpoints, 0, gather(s, 0, count, reach, &slope))].entry


cdef inline double room_after_rounding(State* s, int32_t j) noexcept nogil:
    """From the bound that basic j presses, once the nonbasic variables are truly on theirs. `row` must be j's."""
    cdef double offset = s.rounding[j]
    cdef int32_t k
    for k in range(s.row.count):
        offset += s.row.value[k] * s.rounding[s.row.index[k]]
    return offset if s.d[j] > 0 else -offset


cdef bint push_dual(State* s, int32_t j) noexcept nogil:
    """False if it must be tried again with new factors."""
    cdef int32_t slot = s.slot_of[j], entering = -1, other, k = -1
    cdef double sign = copysign(1, s.d[j]), step = s.d[j], pivot = 0
    solve_unit_transposed(&s.lu, slot, &s.rho)
    price(s)
    if room_after_rounding(s, j) < -WORTH_A_TURN:
        k = dual_blocker(s, -sign, INFINITY)
    if k < 0 or fabs(s.row.value[k]) < SAFE_PIVOT:
        k = dual_blocker(s, sign, fabs(step))
    if k >= 0:
        entering, pivot = s.row.index[k], s.row.value[k]
        ready_column(s, entering)
        if fabs(pivot) < SAFE_PIVOT:
            solve_upper(&s.lu, &s.column)
            if not pivot_holds(s, s.column.value[slot], pivot):
                return not s.stale
        step = s.d[entering] / pivot
    if step != 0:
        for k in range(s.row.count):
            other = s.row.index[k]
            s.d[other] -= step * s.row.value[k]
            if dual_excess(s, other) > 0:
                s.d[other] = 0
        s.d[j] -= step
    if entering >= 0:
        exchange(s, slot, entering, pivot)
    return True


cdef inline double true_reduced_cost(State* s, int32_t j) noexcept nogil:
    """With the multipliers that crossover set to zero. `column` must be j's."""
    cdef double total = s.cost[j]
    cdef int32_t k
    for k in range(s.column.count):
        total -= s.column.value[s.column.index[k]] * s.cost[s.lu.column[s.column.index[k]]]
    s.lu.work += 2 * s.column.count
    return total


cdef inline double step_to(const State* s, int32_t j, int8_t side) noexcept nogil:
    return (s.lower[j] if side == LOWER else s.upper[j] if side == UPPER else 0) - s.x[j]


cdef bint push_primal(State* s, int32_t j) noexcept nogil:
    """False if it must be tried again with new factors."""
    cdef int8_t side = nearer_bound(s, j)
    cdef double step = step_to(s, j, side), sign = copysign(1, step), pivot = 0
    cdef int8_t far = UPPER if sign < 0 else LOWER
    cdef double back = fabs(step_to(s, j, far))
    cdef int32_t slot = -1, other, k
    cdef bint turns = False
    solve_column(s, j)
    if sign * true_reduced_cost(s, j) > WORTH_A_TURN:
        slot = choose_blocking(s, -sign, back, least_blocking(back))
        turns = back < INFINITY if slot < 0 else fabs(s.column.value[slot]) >= SAFE_PIVOT
    if turns:
        side, step, sign = far, step_to(s, j, far), -sign
    else:
        slot = choose_blocking(s, sign, fabs(step), least_blocking(step))
    if slot >= 0:
        pivot = s.column.value[slot]
        if fabs(pivot) < SAFE_PIVOT and not is_fresh(s):
            solve_unit_transposed(&s.lu, slot, &s.rho)
            if not pivot_holds(s, pivot, dot_column(s, j, s.rho.value)):
                return False
        step = sign * room_of(s, slot, sign * pivot) / fabs(pivot)
    if step != 0:
        for k in range(s.column.count):
            other = s.column.index[k]
            s.basic_x[other] = min(
                max(s.basic_x[other] - step * s.column.value[other], s.basic_lower[other]), s.basic_upper[other]
            )
    if slot < 0:
        rest_on(s, j, side)
    else:
        s.x[j] += step
        s.x[s.lu.column[slot]] = s.basic_lower[slot] if sign * pivot > 0 else s.basic_upper[slot]
        exchange(s, slot, j, pivot)
    return True


cdef inline bint needs_push(const State* s, int32_t j, bint dual) noexcept nogil:
    if dual:
        return s.status[j] == BASIC and s.d[j] != 0
    return s.status[j] == ZERO and (s.x[j] != 0 or nearer_bound(s, j) != ZERO)


cdef int32_t run_pushes(State* s, bint dual, const int32_t* order, int32_t count, double limit) noexcept nogil:
    """Returns how many of the variables in `order` are done with."""
    cdef int32_t done = 0, j
    while done < count and not must_pause(s, limit):
        if s.stale and not refactor(s):
            break
        j = order[done]
        if s.pivots >= s.last_pivot and needs_push(s, j, dual):
            break
        done += not needs_push(s, j, dual) or (push_dual(s, j) if dual else push_primal(s, j))
    return done

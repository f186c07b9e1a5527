# The dual ratio tests. They read `row`, and choose among the variables whose reduced cost a step would make wrong.

cdef double FAIR_PIVOT = 0.1  # of the largest within reach: a shorter step is taken for the sake of such a pivot
cdef int32_t SCANNED_GROUPS = 16  # each takes a pass over the breakpoints, and bisection takes about as many in all
cdef int32_t POLLED_BREAKPOINTS = 100000  # a pass over them takes about a millisecond


cdef inline int32_t list_breakpoints(State* s, double sign, double least, double* reach) noexcept nogil:
    """For the step d -= sign * t * row. Lowers `reach` to Harris's bound on t, and returns their number."""
    cdef int32_t count = 0, j, k
    cdef double way, size, slack, bound = reach[0]
    for k in range(s.row.count):
        j = s.row.index[k]
        way = copysign(1, sign * s.row.value[k]) if s.move[j] == EITHER_WAY else s.move[j]
        size, slack = sign * way * s.row.value[k], way * s.d[j]
        s.breakpoints[count] = Breakpoint(k, size, slack)
        count += size > least
    for k in range(count):
        if s.breakpoints[k].slack + s.dual_tolerance < bound * s.breakpoints[k].size:
            bound = (s.breakpoints[k].slack + s.dual_tolerance) / s.breakpoints[k].size
    reach[0] = min(max(bound, 0) * (1 + 4 * DBL_EPSILON), reach[0])
    return count


cdef inline int32_t gather(State* s, int32_t first, int32_t end, double reach, double* slope) noexcept nogil:
    """Move the breakpoints within reach to the front of first..end, and take their flips off the slope."""
    cdef Breakpoint* points = s.breakpoints
    cdef int32_t j, k
    s.lu.work += end - first
    for k in range(first, end):
        if points[k].slack <= reach * points[k].size:
            j = s.row.index[points[k].entry]
            slope[0] -= points[k].size * (s.upper[j] - s.lower[j])
            points[first], points[k] = points[k], points[first]
            first += 1
    return first


cdef inline int32_t largest_of(const Breakpoint* points, int32_t first, int32_t end) noexcept nogil:
    cdef int32_t best = first, k
    for k in range(first + 1, end):
        if points[k].size > points[best].size:
            best = k
    return best


cdef inline bint is_cut_short(State* s, int32_t breakpoints) noexcept nogil:
    return breakpoints > POLLED_BREAKPOINTS and must_pause(s, INFINITY)


cdef int32_t pass_by_bisection(State* s, int32_t first, int32_t end, double* slope) noexcept nogil:
    """Gather those before the one that turns the slope, or before the last. Their slacks must be positive."""
    cdef Breakpoint point
    cdef int32_t below, through
    cdef double left
    while not is_cut_short(s, end - first):
        point, left = s.breakpoints[first + <int32_t>(uniform(s) * (end - first))], slope[0]
        below = gather(s, first, end, (1 - 4 * DBL_EPSILON) * point.slack / point.size, &left)
        if below == end:
            break
        if not left > 0:
            end = below
            continue
        first, slope[0] = below, left
        through = gather(s, first, end, (1 + 4 * DBL_EPSILON) * point.slack / point.size, &left)
        if not (left > 0 and first < through < end):
            break
        first, slope[0] = through, left
    return first


cdef int32_t stop_at_last_fair(State* s, int32_t first, int32_t end, double fair, int32_t* flips) noexcept nogil:
    """The entry of the farthest breakpoint with at least this size. Those before it are gathered, to be flipped."""
    cdef Breakpoint* points = s.breakpoints
    cdef Breakpoint last = Breakpoint(-1, 1, -1)
    cdef int32_t k
    cdef double slope = 0
    for k in range(first, end):
        if points[k].size >= fair and points[k].slack * last.size > last.slack * points[k].size:
            last = points[k]
    flips[0] = gather(s, first, end, (1 - 4 * DBL_EPSILON) * last.slack / last.size, &slope)
    return last.entry


cdef int32_t choose_entering(State* s, double sign, double excess, double least, int32_t* flips) noexcept nogil:
    """The entry of `row` to pivot on, or -1. The first `flips` breakpoints are passed, and change their bound.

    Groups of breakpoints are passed, each as far as Harris's bound, while the leaving variable stays infeasible.
    Group number SCANNED_GROUPS is all that bisection passes, so it alone may span more than Harris's bound.
    The answer means nothing once the watch has stopped.
    """
    cdef Breakpoint* points = s.breakpoints
    cdef int32_t* group_start = s.offered
    cdef double reach = INFINITY, slope = excess, wide, largest = 0, fair
    cdef int32_t count = list_breakpoints(s, sign, least, &reach), near = 0, passed = 0, groups = 0, best = 0, k
    flips[0] = 0
    if count == 0:
        return -1
    wide = reach + s.dual_tolerance
    while slope > 0 and near < count and wide < INFINITY and not is_cut_short(s, count):
        near = gather(s, near, count, wide, &slope)
        wide *= 8
    slope = excess
    while slope > 0 and passed < near and not is_cut_short(s, near - passed):
        group_start[groups] = passed
        if groups == SCANNED_GROUPS:
            passed = pass_by_bisection(s, passed, near, &slope)
        else:
            passed = gather(s, passed, near, reach, &slope)
            if passed == group_start[groups]:
                break
        for k in range(group_start[groups], passed):
            largest = max(largest, points[k].size)
        groups += 1
        reach = INFINITY
        for k in range(passed, near):
            reach = min(reach, (1 + 4 * DBL_EPSILON) * (points[k].slack + s.dual_tolerance) / points[k].size)
    fair = min(FAIR_PIVOT * largest, 1)
    while groups:
        groups -= 1
        best = largest_of(points, group_start[groups], passed)
        if passed > group_start[groups] and points[best].size >= fair:
            if groups == SCANNED_GROUPS:
                return stop_at_last_fair(s, group_start[groups], passed, fair, flips)
            flips[0] = group_start[groups]
            break
        passed = group_start[groups]
    return points[best].entry

# The dual ratio tests. They read `row`, and choose among the variables whose reduced cost a step would make wrong.

cdef double FAIR_PIVOT = 0.1  # of the largest within reach: a shorter step is taken for the sake of such a pivot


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


cdef int32_t choose_entering(State* s, double sign, double excess, double least, int32_t* flips) noexcept nogil:
    """The entry of `row` to pivot on, or -1. The first `flips` breakpoints are passed, and change their bound.

    Groups of breakpoints are passed, each as far as Harris's bound, while the leaving variable stays infeasible.
    """
    cdef Breakpoint* points = s.breakpoints
    cdef int32_t* group_start = s.offered
    cdef double reach = INFINITY, slope = excess, wide, largest = 0
    cdef int32_t count = list_breakpoints(s, sign, least, &reach), near = 0, passed = 0, groups = 0, best = 0, k
    flips[0] = 0
    if count == 0:
        return -1
    wide = reach + s.dual_tolerance
    while slope > 0 and near < count and wide < INFINITY:
        near = gather(s, near, count, wide, &slope)
        wide *= 8
    slope = excess
    while slope > 0 and passed < near:
        group_start[groups] = passed
        passed = gather(s, passed, near, reach, &slope)
        if passed == group_start[groups]:
            break
        largest = max(largest, points[largest_of(points, group_start[groups], passed)].size)
        groups += 1
        reach = INFINITY
        for k in range(passed, near):
            reach = min(reach, (1 + 4 * DBL_EPSILON) * (points[k].slack + s.dual_tolerance) / points[k].size)
    while groups:
        groups -= 1
        best = largest_of(points, group_start[groups], passed)
        flips[0] = passed = group_start[groups]
        if points[best].size >= min(FAIR_PIVOT * largest, 1):
            break
    return points[best].entry

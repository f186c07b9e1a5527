# From the user's model to the scaled one. Every factor is a power of two, so a bound comes back with the same bits.

cdef int GEOMETRIC_PASSES = 3
cdef double EVEN_ENOUGH = 16  # a matrix whose entries differ by no more is only equilibrated
cdef double NEGLIGIBLE = 1e-8  # of a line's largest entry: a smaller one would blow the line up
cdef int COST_OCTAVES = 20  # the typical cost is taken to be at most this far below the largest


cdef inline double power_of_two(double value) noexcept nogil:
    """The nearest, kept far from overflow."""
    cdef uint64_t bits = <uint64_t>(min(max(exponent_of(value * M_SQRT2), -200), 200) + 1023) << 52
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline double reciprocal_mean(double low, double high) noexcept nogil:
    return 1 / (sqrt(max(low, NEGLIGIBLE * high)) * sqrt(high)) if high > 0 else 1


cdef void choose_units(const Columns* A, double* column, double* row, double* low, double* high) noexcept nogil:
    """Geometric means of the rows and the columns in turn, then a largest entry of 1 in each column."""
    cdef int32_t i, j, p
    cdef int passes, k
    cdef double least = INFINITY, most = 0, size
    for p in range(A.start[A.count]):
        least, most = min(least, fabs(A.value[p])), max(most, fabs(A.value[p]))
    passes = GEOMETRIC_PASSES if most > EVEN_ENOUGH * least else 0
    for i in range(A.rows):
        row[i] = 1
    for k in range(passes):
        for i in range(A.rows):
            low[i], high[i] = INFINITY, 0
        for j in range(A.count):
            least, most = INFINITY, 0
            for p in range(A.start[j], A.start[j + 1] if k else 0):
                size = fabs(A.value[p]) * row[A.index[p]]
                least, most = min(least, size), max(most, size)
            column[j] = reciprocal_mean(least, most)
            for p in range(A.start[j], A.start[j + 1]):
                i, size = A.index[p], fabs(A.value[p]) * column[j]
                low[i], high[i] = min(low[i], size), max(high[i], size)
        for i in range(A.rows):
            row[i] = power_of_two(reciprocal_mean(low[i], high[i]))
    for j in range(A.count):
        most = 0
        for p in range(A.start[j], A.start[j + 1]):
            most = max(most, fabs(A.value[p]) * row[A.index[p]])
        column[j] = power_of_two(1 / most) if most > 0 else 1


cdef void load_matrix(State* s, object matrix, list owner) except *:
    cdef Columns A = columns_of(matrix)
    cdef int32_t entries = A.start[A.count], i, j, p
    if <int64_t>max(entries, A.count) + 2 * <int64_t>A.rows >= INT32_MAX:
        raise FactorTooLarge("the model is too large for the simplex method's indices")
    s.m, s.n, s.total = A.rows, A.count, A.rows + A.count
    cdef int32_t* start = work_i32(owner, s.total + 1)
    cdef int32_t* index = work_i32(owner, entries + s.m)
    cdef double* value = work_f64(owner, entries + s.m)
    memcpy(start, A.start, (s.n + 1) * sizeof(int32_t))
    memcpy(index, A.index, entries * sizeof(int32_t))
    s.A, s.unit = Columns(s.m, s.total, start, index, value), work_f64(owner, s.total)
    open_state(s, owner)
    cdef double* row = s.unit + s.n
    with nogil:
        choose_units(&A, s.unit, row, s.basic_lower, s.basic_upper)
        for j in range(s.n):
            for p in range(start[j], start[j + 1]):
                value[p] = A.value[p] * row[index[p]] * s.unit[j]
                s.row_start[index[p] + 1] += 1
        for i in range(s.m):
            start[s.n + i + 1], index[entries + i], value[entries + i] = entries + i + 1, i, -1
            row[i], s.status[s.n + i] = 1 / row[i], BASIC
            s.row_start[i + 1] += s.row_start[i]
            s.row_split[i] = s.row_start[i]
        for j in range(s.n):
            for p in range(start[j], start[j + 1]):
                i = s.row_split[index[p]]
                s.row_index[i], s.row_value[i], s.twin_in_column[i], s.twin_in_row[p] = j, value[p], p, i
                s.row_split[index[p]] += 1


cdef void load_costs(State* s, const double* c) noexcept nogil:
    """The geometric mean becomes 1, so that a few huge penalties do not push the rest below the tolerance."""
    cdef int32_t count = 0, j
    cdef int64_t octaves = 0
    cdef double largest = 0
    for j in range(s.n):
        s.model_cost[j] = c[j] * s.unit[j]
        largest = max(largest, fabs(s.model_cost[j]))
        if c[j] != 0:
            octaves += exponent_of(s.model_cost[j])
            count += 1
    s.cost_scale = 1
    if count:
        s.cost_scale = power_of_two(ldexp(1, -max(<int>(octaves // count), exponent_of(largest) - COST_OCTAVES)))
    for j in range(s.n):
        s.model_cost[j] *= s.cost_scale


cdef double load_bounds(State* s, int32_t first, int32_t count, const double* lower, const double* upper) noexcept nogil:
    """Returns the size of the largest finite one."""
    cdef double largest = 0, low, high
    cdef int32_t k
    for k in range(count):
        s.model_lower[first + k] = low = lower[k] / s.unit[first + k]
        s.model_upper[first + k] = high = upper[k] / s.unit[first + k]
        largest = max(largest, fabs(low) if low > -INFINITY else 0, fabs(high) if high < INFINITY else 0)
    return largest


cdef void load_vectors(State* s, object model) except *:
    """A model whose bounds are all small is magnified, so that the tolerance does not swallow it."""
    cdef int32_t j
    load_costs(s, f64(model.c, s.n))
    cdef double largest = max(
        load_bounds(s, 0, s.n, f64(model.lower, s.n), f64(model.upper, s.n)),
        load_bounds(s, s.n, s.m, f64(model.row_lower, s.m), f64(model.row_upper, s.m)),
    )
    s.bound_scale = power_of_two(1 / largest) if 0 < largest < 1 else 1
    if s.bound_scale != 1:
        for j in range(s.total):
            s.model_lower[j] *= s.bound_scale
            s.model_upper[j] *= s.bound_scale

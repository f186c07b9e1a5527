# From the user's model to the scaled one. Every factor is a power of two, so a bound comes back with the same bits.

cdef int GEOMETRIC_PASSES = 3, WILD_PASSES = 12
cdef double WILD = 1e10  # entries that differ by more come from arbitrary units, which take more passes to undo
cdef double EVEN_ENOUGH = 16  # a matrix whose entries differ by no more is only equilibrated
cdef double NEGLIGIBLE = 1e-9  # of a line's largest entry. A smaller one, such as the round-off in a cut, has no say
cdef int MOST_OCTAVES = 20  # a typical cost or bound is taken to be at most this far below the largest
cdef double SMALL_BOUND = 1e-2

cdef struct Sizes:
    int64_t octaves, count
    double largest


cdef inline double power_of_two(double value) noexcept nogil:
    """The nearest, kept far from overflow."""
    cdef uint64_t bits = <uint64_t>(min(max(exponent_of(value * M_SQRT2), -200), 200) + 1023) << 52
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline double reciprocal_mean(double low, double high) noexcept nogil:
    return 1 / (sqrt(low) * sqrt(high)) if high > 0 else 1


cdef inline double column_factor(const Columns* A, int32_t j, const double* row) noexcept nogil:
    cdef double least = INFINITY, most = 0, size
    cdef int32_t p
    for p in range(A.start[j], A.start[j + 1]):
        most = max(most, fabs(A.value[p]) * row[A.index[p]])
    for p in range(A.start[j], A.start[j + 1]):
        size = fabs(A.value[p]) * row[A.index[p]]
        least = min(least, size if size >= NEGLIGIBLE * most else INFINITY)
    return reciprocal_mean(least, most)


cdef void choose_units(State* s, const Columns* A, double* column, double* row) noexcept nogil:
    """Geometric means of the rows and the columns in turn, then a largest entry of 1 in each column."""
    cdef double* low = s.basic_lower
    cdef double* high = s.basic_upper
    cdef int32_t i, j, p
    cdef int passes, k
    cdef double least = INFINITY, most = 0, size
    for p in range(A.start[A.count]):
        least, most = min(least, fabs(A.value[p])), max(most, fabs(A.value[p]))
    passes = WILD_PASSES if most > WILD * least else GEOMETRIC_PASSES if most > EVEN_ENOUGH * least else 0
    for i in range(A.rows):
        row[i] = 1
    for k in range(passes):
        if must_pause(s, INFINITY):
            break
        for i in range(A.rows):
            low[i], high[i] = INFINITY, 0
        for j in range(A.count):
            column[j] = column_factor(A, j, row) if k else 1
            for p in range(A.start[j], A.start[j + 1]):
                high[A.index[p]] = max(high[A.index[p]], fabs(A.value[p]) * column[j])
        for j in range(A.count):
            for p in range(A.start[j], A.start[j + 1]):
                i, size = A.index[p], fabs(A.value[p]) * column[j]
                low[i] = min(low[i], size if size >= NEGLIGIBLE * high[i] else INFINITY)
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
        choose_units(s, &A, s.unit, row)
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


cdef inline void include_size(Sizes* sizes, double value) noexcept nogil:
    if value != 0 and fabs(value) < INFINITY:
        sizes.octaves += exponent_of(value)
        sizes.largest = max(sizes.largest, fabs(value))
        sizes.count += 1


cdef double typical_size(const Sizes* sizes) noexcept nogil:
    """The geometric mean, so that a few huge numbers do not push the rest below the tolerance."""
    if sizes.count == 0:
        return 1
    return power_of_two(ldexp(1, max(<int>(sizes.octaves // sizes.count), exponent_of(sizes.largest) - MOST_OCTAVES)))


cdef void load_costs(State* s, const double* c) noexcept nogil:
    cdef Sizes sizes = Sizes(0, 0, 0)
    cdef int32_t j
    for j in range(s.n):
        s.model_cost[j] = c[j] * s.unit[j]
        include_size(&sizes, s.model_cost[j])
    s.cost_scale = 1 / typical_size(&sizes)
    for j in range(s.n):
        s.model_cost[j] *= s.cost_scale


cdef void load_bounds(State* s, const double** columns, const double** rows) noexcept nogil:
    """Small ones are magnified. Large ones are left, since they often stand for none."""
    cdef Sizes sizes = Sizes(0, 0, 0)
    cdef int32_t j
    for j in range(s.total):
        s.model_lower[j] = (columns[0][j] if j < s.n else rows[0][j - s.n]) / s.unit[j]
        s.model_upper[j] = (columns[1][j] if j < s.n else rows[1][j - s.n]) / s.unit[j]
        include_size(&sizes, s.model_lower[j])
        include_size(&sizes, s.model_upper[j])
    s.bound_scale = 1 / typical_size(&sizes) if typical_size(&sizes) < SMALL_BOUND else 1
    if s.bound_scale != 1:
        for j in range(s.total):
            s.model_lower[j] *= s.bound_scale
            s.model_upper[j] *= s.bound_scale


cdef void load_vectors(State* s, object model) except *:
    cdef const double* bounds[4]
    bounds[:] = [f64(model.lower, s.n), f64(model.upper, s.n), f64(model.row_lower, s.m), f64(model.row_upper, s.m)]
    load_costs(s, f64(model.c, s.n))
    load_bounds(s, bounds, bounds + 2)

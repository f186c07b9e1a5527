"""Builds the scaled standard form of a model in one go; prepare/standard.py describes it."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Columns, columns_of, f64, flags, i32, new_f64, new_i32, work_f64, work_i32
from ..base.parts cimport first_column, parts_for
from ..base.team cimport run_parts

from ..base.records import Csc

cnp.import_array()

cdef enum:
    BOXED
    ONE_SIDED
    FREE
    FIXED
    KINDS

cdef enum:
    LENGTHS = 24  # columns are grouped by length up to this, so that the processor predicts where their loops end


cdef inline int kind_of(double lower, double upper) noexcept nogil:
    if lower == upper:
        return FIXED
    return FREE - (lower > -INFINITY) - (upper < INFINITY)


def arrange_columns(model):
    """(source, boxed, bounded): the model's column behind each standard one, with n + i for row i's slack.

    The first `boxed` have two bounds, and the first `bounded` at least one. Fixed columns are left out.
    """
    cdef Columns A = columns_of(model.A)
    cdef int32_t n = A.count, m = A.rows, j
    cdef const double* lower = f64(model.lower, n)
    cdef const double* upper = f64(model.upper, n)
    cdef const double* row_lower = f64(model.row_lower, m)
    cdef const double* row_upper = f64(model.row_upper, m)
    cdef list scratch = []
    cdef int32_t* start = work_i32(scratch, KINDS * LENGTHS + 1 + <int64_t>n + m)
    cdef int32_t* group = start + KINDS * LENGTHS + 1
    for j in range(n + m):
        if j < n:
            group[j] = kind_of(lower[j], upper[j]) * LENGTHS + min(A.start[j + 1] - A.start[j], LENGTHS - 1)
        else:
            group[j] = kind_of(row_lower[j - n], row_upper[j - n]) * LENGTHS + 1
        start[group[j] + 1] += 1
    for j in range(KINDS * LENGTHS):
        start[j + 1] += start[j]
    boxed, bounded = start[ONE_SIDED * LENGTHS], start[FREE * LENGTHS]
    sources = new_i32(start[FIXED * LENGTHS])
    cdef int32_t* source = i32(sources, 0)
    for j in range(n + m):
        if group[j] < FIXED * LENGTHS:
            source[start[group[j]]] = j
            start[group[j]] += 1
    return sources, boxed, bounded


cdef inline double anchor(double lower, double upper) noexcept nogil:
    """The bound that becomes a row's right-hand side: the smaller in size, or 0 for a free row."""
    cdef double bound = lower if fabs(lower) <= fabs(upper) else upper
    return bound if fabs(bound) < INFINITY else 0


cdef struct Linear:
    Columns A
    int32_t count, boxed
    double cost_scale
    const int32_t* source
    const double* row
    const double* column
    const double* cost
    const double* lower
    const double* upper
    const double* row_lower
    const double* row_upper
    int32_t* start
    int32_t* index
    double* value
    double* c
    double* new_lower
    double* new_upper
    double* unit


cdef void build_columns(void* context, int part, int parts) noexcept nogil:
    cdef Linear s = (<Linear*>context)[0]
    cdef Columns A = s.A
    cdef int32_t i = 0, j, k, p, used
    cdef double low, high, unit, side
    for k in range(first_column(s.start, s.count, part, parts), first_column(s.start, s.count, part + 1, parts)):
        j, used = s.source[k], s.start[k]
        if j < A.count:
            low, high, unit = s.lower[j], s.upper[j], s.column[j]
        else:
            i = j - A.count
            side = anchor(s.row_lower[i], s.row_upper[i])
            low, high, unit = s.row_lower[i] - side, s.row_upper[i] - side, 1 / s.row[i]
        if high < INFINITY and fabs(high) < fabs(low):  # the nearer bound becomes the lower one
            low, high, unit = high, low, -unit
        s.new_lower[k], s.unit[k] = low / unit + 0.0, unit  # unlike 0.0, -0.0 would take memory
        if k < s.boxed:
            s.new_upper[k] = high / unit
        if j < A.count:
            s.c[k] = s.cost[j] * unit * s.cost_scale + 0.0
            for p in range(A.start[j], A.start[j + 1] if s.index != NULL else 0):
                s.index[used], s.value[used] = A.index[p], A.value[p] * s.row[A.index[p]] * unit
                used += 1
        elif s.index != NULL:
            s.index[used], s.value[used] = i, -1 if unit > 0 else 1


def build_linear(model, sources, int32_t boxed, row_scale, column_scale, double cost_scale, int threads=1,
                 bint with_matrix=True):
    """(A, b, c, lower, upper, unit): x of the model is unit * x of the standard form. `upper` is of the boxed."""
    cdef Columns A = columns_of(model.A)
    cdef int32_t n = A.count, m = A.rows, count = len(sources), i, j, k, p
    cdef Linear s
    s.A, s.count, s.boxed, s.cost_scale, s.source = A, count, boxed, cost_scale, i32(sources, count)
    s.row, s.column, s.cost = f64(row_scale, m), f64(column_scale, n), f64(model.c, n)
    s.lower, s.upper = f64(model.lower, n), f64(model.upper, n)
    s.row_lower, s.row_upper = f64(model.row_lower, m), f64(model.row_upper, m)
    starts = new_i32(count + 1)
    s.start = i32(starts, 0)
    cdef int64_t entries = 0
    for k in range(count):
        entries += A.start[s.source[k] + 1] - A.start[s.source[k]] if s.source[k] < n else 1
        s.start[k + 1] = <int32_t>entries
    if entries >= 2**31:
        raise OverflowError("the model has 2**31 or more nonzeros once its rows have slacks")
    matrix = Csc(starts, new_i32(entries), new_f64(entries), m) if with_matrix else None
    result = matrix, new_f64(m), new_f64(count), new_f64(count), new_f64(boxed), new_f64(count)
    s.index, s.value, s.c = NULL, NULL, f64(result[2], 0)
    if with_matrix:
        s.index, s.value = i32(matrix[1], 0), f64(matrix[2], 0)
    s.new_lower, s.new_upper, s.unit = f64(result[3], 0), f64(result[4], 0), f64(result[5], 0)
    cdef double* b = f64(result[1], 0)
    with nogil:
        run_parts(build_columns, &s, parts_for(entries, threads))
        for i in range(m):
            b[i] = anchor(s.row_lower[i], s.row_upper[i])
        for j in range(n):
            if s.lower[j] == s.upper[j]:
                for p in range(A.start[j], A.start[j + 1]):
                    b[A.index[p]] -= A.value[p] * s.lower[j]
        for i in range(m):
            b[i] *= s.row[i]
    return result


def build_quadratic(model, sources, units, double cost_scale, costs):
    """(Q without its diagonal or None, the diagonal). Fixed columns' share of the gradient is added to `costs`.

    Rows within a column of the result are not sorted.
    """
    cdef Columns Q = columns_of(model.Q)
    cdef int32_t n = Q.count, count = len(sources), i, j, k, p, used = 0
    cdef const int32_t* source = i32(sources, count)
    cdef const double* unit = f64(units, count)
    cdef const double* lower = f64(model.lower, n)
    cdef double* c = f64(costs, count)
    cdef list scratch = []
    cdef int32_t* place = work_i32(scratch, n)  # one more than the standard column, so 0 means fixed
    starts, indices, values = new_i32(count + 1), new_i32(Q.start[n]), new_f64(Q.start[n])
    diagonals = new_f64(count)
    cdef int32_t* start = i32(starts, 0)
    cdef int32_t* index = i32(indices, 0)
    cdef double* value = f64(values, 0)
    cdef double* diagonal = f64(diagonals, 0)
    cdef double entry
    with nogil:
        for k in range(count):
            if source[k] < n:
                place[source[k]] = k + 1
        for k in range(count):
            j = source[k]
            if j < n:
                for p in range(Q.start[j], Q.start[j + 1]):
                    i, entry = place[Q.index[p]] - 1, Q.value[p] * unit[k] * cost_scale
                    if i < 0:
                        c[k] += entry * lower[Q.index[p]]
                    elif i == k:
                        diagonal[k] = entry * unit[k]
                    else:
                        index[used], value[used] = i, entry * unit[i]
                        used += 1
            start[k + 1] = used
    return Csc(starts, indices[:used], values[:used], count) if used else None, diagonals


def restore(int32_t n, sources, units, row_scale, double cost_scale, point, z_lower, z_upper):
    """(x, y, z) of the model from the standard form's point (x, y) and bound multipliers. Fixed columns get zeros."""
    cdef int32_t m = len(row_scale), count = len(sources), bounded = len(z_lower), boxed = len(z_upper)
    cdef const int32_t* source = i32(sources, count)
    cdef const double* unit = f64(units, count)
    cdef const double* row = f64(row_scale, m)
    cdef const double* standard_x = f64(point[0], count)
    cdef const double* standard_y = f64(point[1], m)
    cdef const double* below = f64(z_lower, 0)
    cdef const double* above = f64(z_upper, 0)
    result = new_f64(n), new_f64(m), new_f64(n)
    cdef double* x = f64(result[0], 0)
    cdef double* y = f64(result[1], 0)
    cdef double* z = f64(result[2], 0)
    cdef int32_t j, k
    with nogil:
        for k in range(m):
            y[k] = standard_y[k] * row[k] / cost_scale
        for k in range(count):
            j = source[k]
            if j < n:
                x[j] = standard_x[k] * unit[k]
                z[j] = ((below[k] if k < bounded else 0) - (above[k] if k < boxed else 0)) / unit[k] / cost_scale
    return result


def restore_fixed(model, solution):
    """Fill in x and z of the fixed columns."""
    cdef Columns A = columns_of(model.A), Q = columns_of(model.Q)
    cdef int32_t n = A.count, j, p
    cdef const double* cost = f64(model.c, n)
    cdef const double* lower = f64(model.lower, n)
    cdef const double* upper = f64(model.upper, n)
    cdef double* x = f64(solution[0], n)
    cdef const double* y = f64(solution[1], A.rows)
    cdef double* z = f64(solution[2], n)
    with nogil:
        for j in range(n):
            if lower[j] == upper[j]:
                x[j] = lower[j]
        for j in range(n):
            if lower[j] == upper[j]:
                z[j] = cost[j]
                for p in range(A.start[j], A.start[j + 1]):
                    z[j] -= A.value[p] * y[A.index[p]]
                if Q.count:
                    for p in range(Q.start[j], Q.start[j + 1]):
                        z[j] += Q.value[p] * x[Q.index[p]]


def recover_matrix(matrix, int32_t n, sources, units, row_scale):
    """The model's A from the standard form's, if no column was fixed."""
    cdef Columns A = columns_of(matrix)
    cdef const int32_t* source = i32(sources, A.count)
    cdef const double* unit = f64(units, A.count)
    cdef const double* row = f64(row_scale, A.rows)
    cdef int32_t entries = A.start[A.count] - (A.count - n), j, k, p, shift
    result = Csc(new_i32(n + 1), new_i32(entries), new_f64(entries), A.rows)
    cdef int32_t* start = i32(result[0], 0)
    cdef int32_t* index = i32(result[1], 0)
    cdef double* value = f64(result[2], 0)
    with nogil:
        for k in range(A.count):
            if source[k] < n:
                start[source[k] + 1] = A.start[k + 1] - A.start[k]
        for j in range(n):
            start[j + 1] += start[j]
        for k in range(A.count):
            if source[k] < n:
                shift = start[source[k]] - A.start[k]
                for p in range(A.start[k], A.start[k + 1]):
                    index[p + shift], value[p + shift] = A.index[p], A.value[p] / unit[k] / row[A.index[p]]
    return result


def weigh_direction(matrix, int32_t n, sources, c, lower, upper, has_lower, has_upper, direction, double round_off):
    """(descent, excess) of check.certificates.examine_ray, for a direction of the standard form, but not normalized.

    The slacks' entries are ignored, and so is Q, which could only add to the excess. The flags are of the rows.
    """
    cdef Columns A = columns_of(matrix)
    cdef const int32_t* source = i32(sources, A.count)
    cdef const double* cost = f64(c, A.count)
    cdef const double* d = f64(direction, A.count)
    cdef const double* low = f64(lower, A.count)
    cdef const double* high = f64(upper, 0)
    cdef const uint8_t* floored = flags(has_lower, A.rows)
    cdef const uint8_t* capped = flags(has_upper, A.rows)
    cdef list scratch = []
    cdef double* sums = work_f64(scratch, 2 * <int64_t>A.rows)
    cdef double* terms = sums + A.rows
    cdef double descent = 0, excess = 0
    cdef int32_t i, k, p, boxed = len(upper)
    with nogil:
        for k in range(A.count):
            if source[k] < n and (k >= boxed or high[k] == INFINITY if d[k] > 0 else low[k] == -INFINITY):
                descent -= cost[k] * d[k]
                for p in range(A.start[k], A.start[k + 1]):
                    sums[A.index[p]] += A.value[p] * d[k]
                    terms[A.index[p]] += fabs(A.value[p] * d[k])
        for i in range(A.rows):
            if (capped[i] if sums[i] > 0 else floored[i]) and fabs(sums[i]) > round_off * terms[i]:
                excess += fabs(sums[i])
    return descent, excess

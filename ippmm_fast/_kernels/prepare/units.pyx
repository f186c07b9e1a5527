"""Finds the units that a model was written in: Curtis and Reid's least-squares fit of the binary exponents.

The fit covers A, and also the costs, the diagonal of Q, the right-hand sides and the bounds, each kind around a level
of its own. So it undoes any scaling of rows and columns, even between blocks of A that share nothing.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, exp2, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32, work_f64, work_i32

from ..base.records import Csc

cnp.import_array()

cdef enum:
    COST
    CURVATURE
    SIDE
    KINDS

cdef enum:
    SAMPLE = 12  # entries that tell the unit of a row or column of a dense block about as well as all of them
    THINNED = 2 * SAMPLE
    THINNED_ENTRIES = 50000
    DENSE_SWEEPS = 4  # every line of a dense block is a neighbour of every other, so its fit settles at once

cdef double ABSENT = 1e300
cdef double NOISE = 40  # binary digits below the largest of its kind: such a datum is what round-off left of a zero
cdef int PROBE_SWEEPS = 2  # an optional fit is given up if it still has PROBE_GAIN of the misfit after these
cdef double PROBE_GAIN = 0.65
cdef double OUTLIER = 6  # once the fit has settled, a datum pulls no harder than one this many binary digits off


cdef struct Fit:
    Columns A
    double* row  # logarithms of the scale factors
    double* column
    double* row_side  # exponents of the data beside A, or ABSENT
    double* column_data  # KINDS for each column
    double[KINDS] level
    double* pull
    double* count


cdef inline double exponent(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    return <int64_t>(bits >> 52 & 0x7ff) - 1023


cdef inline double exponent_of_nearer(double a, double b) noexcept nogil:
    cdef double size = min(fabs(a) if a != 0 else INFINITY, fabs(b) if b != 0 else INFINITY)
    return exponent(size) if size < INFINITY else ABSENT


cdef inline double clip(double value, double limit) noexcept nogil:
    return min(max(value, -limit), limit)


cdef void ignore_noise(double* data, int stride, const double* scale, int32_t size) noexcept nogil:
    cdef double top = -INFINITY
    cdef int64_t k
    for k in range(size):
        if data[stride * k] != ABSENT:
            top = max(top, data[stride * k] + scale[k])
    for k in range(size):
        if data[stride * k] + scale[k] < top - NOISE:
            data[stride * k] = ABSENT


cdef double sweep(Fit* fit, double limit, double rate, bint levels_only=False) noexcept nogil:
    """Move each column, row and level by `rate` times the mean misfit of its data. Returns the mean misfit's size."""
    cdef Columns A = fit.A
    cdef double[KINDS] level_pull = [0, 0, 0], level_count = [0, 0, 0]
    cdef double total = 0, terms = 0, pull, count, misfit, sign, weight
    cdef int32_t i, j, p, kind
    memset(fit.pull, 0, A.rows * sizeof(double))
    for j in range(A.count):
        pull, count = 0, A.start[j + 1] - A.start[j]
        for p in range(A.start[j], A.start[j] if levels_only else A.start[j + 1]):
            misfit = exponent(A.value[p]) + fit.row[A.index[p]] + fit.column[j]
            pull += clip(misfit, limit)
            total += fabs(misfit)
        for kind in range(KINDS):
            if fit.column_data[KINDS * j + kind] != ABSENT:
                sign = -1 if kind == SIDE else 1
                misfit = fit.column_data[KINDS * j + kind] + sign * fit.column[j] + fit.level[kind]
                # A diagonal entry of Q is the surest sign of a column's unit, and outvotes its entries in A.
                weight = 1 + 2 * (A.start[j + 1] - A.start[j]) if kind == CURVATURE else 1
                pull += weight * sign * clip(misfit, limit)
                level_pull[kind] += clip(misfit, limit)
                level_count[kind] += 1
                count += weight
                total += weight * fabs(misfit)
        terms += count
        if rate == 0:
            continue
        fit.column[j] -= rate * pull / max(count, 1.0)
        for p in range(A.start[j], A.start[j + 1]):
            fit.pull[A.index[p]] += clip(exponent(A.value[p]) + fit.row[A.index[p]] + fit.column[j], limit)
    for i in range(A.rows):
        if fit.row_side[i] != ABSENT:
            misfit = fit.row_side[i] + fit.row[i] + fit.level[SIDE]
            fit.pull[i] += clip(misfit, limit)
            level_pull[SIDE] += clip(misfit, limit)
            level_count[SIDE] += 1
            total += fabs(misfit)
            terms += 1
        fit.row[i] -= rate * fit.pull[i] / max(fit.count[i], 1.0)
    for kind in range(KINDS):
        fit.level[kind] -= level_pull[kind] / max(level_count[kind], 1.0)
    return total / max(terms, 1.0)


def thinned(matrix):
    """A seeded sample of the entries whose row and column are both long, and all the others."""
    cdef Columns A = columns_of(matrix)
    cdef int32_t j, p, used, length, shorter
    cdef int64_t entries = 0
    for j in range(A.count):
        entries += A.start[j + 1] - A.start[j] if A.start[j + 1] - A.start[j] >= THINNED else 0
    if entries < max(<int64_t>THINNED_ENTRIES, A.start[A.count] // 2):
        return matrix
    cdef list scratch = []
    cdef int32_t* count = work_i32(scratch, A.rows)
    result = Csc(new_i32(A.count + 1), new_i32(A.start[A.count]), new_f64(A.start[A.count]), A.rows)
    cdef int32_t* start = i32(result[0], 0)
    cdef int32_t* index = i32(result[1], 0)
    cdef double* value = f64(result[2], 0)
    cdef uint64_t draw
    with nogil:
        for p in range(A.start[A.count]):
            count[A.index[p]] += 1
        for j in range(A.count):
            used, length = start[j], A.start[j + 1] - A.start[j]
            for p in range(A.start[j], A.start[j + 1]):
                shorter, draw = min(length, count[A.index[p]]), <uint64_t>p * 0x9E3779B97F4A7C15ULL
                draw = (draw ^ draw >> 32) * 0x9E3779B97F4A7C15ULL >> 32
                index[used], value[used] = A.index[p], A.value[p]
                used += (shorter < THINNED) | (draw * shorter >> 32 < SAMPLE)
            start[j + 1] = used
    return result._replace(indices=result[1][:start[A.count]], data=result[2][:start[A.count]])


def fit_units(model, row_scale, column_scale, double tolerable, int sweeps):
    """Improve the scale factors in place, unless the data's mean misfit under them is already `tolerable`.

    Returns that misfit before and after, in binary digits.
    """
    cdef Fit fit
    cdef Columns A = columns_of(model.A), Q = columns_of(model.Q)
    cdef int32_t m = A.rows, n = A.count, i, j, p
    cdef double* rows = f64(row_scale, m)
    cdef double* columns = f64(column_scale, n)
    cdef const double* c = f64(model.c, n)
    cdef const double* lower = f64(model.lower, n)
    cdef const double* upper = f64(model.upper, n)
    cdef const double* row_lower = f64(model.row_lower, m)
    cdef const double* row_upper = f64(model.row_upper, m)
    cdef list scratch = []
    cdef double before, after
    cdef int k
    sample = thinned(model.A)
    sweeps = sweeps if sample is model.A else min(sweeps, <int>DENSE_SWEEPS)
    fit.A, fit.level = columns_of(sample), [0, 0, 0]
    fit.row = work_f64(scratch, 4 * <int64_t>m + (1 + KINDS) * <int64_t>n)
    fit.row_side, fit.pull, fit.count, fit.column = fit.row + m, fit.row + 2 * m, fit.row + 3 * m, fit.row + 4 * m
    fit.column_data = fit.column + n
    with nogil:
        for i in range(m):
            fit.row[i], fit.row_side[i] = exponent(rows[i]), exponent_of_nearer(row_lower[i], row_upper[i])
            fit.count[i] = fit.row_side[i] != ABSENT
        for j in range(n):
            fit.column[j] = exponent(columns[j])
            fit.column_data[KINDS * j + COST] = exponent(c[j]) if c[j] != 0 else ABSENT
            fit.column_data[KINDS * j + CURVATURE] = ABSENT
            fit.column_data[KINDS * j + SIDE] = exponent_of_nearer(lower[j], upper[j])
        for j in range(Q.count):
            for p in range(Q.start[j], Q.start[j + 1]):
                if Q.index[p] == j:
                    fit.column_data[KINDS * j + CURVATURE] = exponent(Q.value[p]) / 2
        ignore_noise(fit.row_side, 1, fit.row, m)
        ignore_noise(fit.column_data + COST, KINDS, fit.column, n)
        sweep(&fit, INFINITY, 0, True)
        before = after = sweep(&fit, INFINITY, 0)
        if before > tolerable:
            for p in range(fit.A.start[n]):
                fit.count[fit.A.index[p]] += 1
            for k in range(sweeps):
                after = sweep(&fit, INFINITY if 2 * k < sweeps else OUTLIER, 1)
                if k == PROBE_SWEEPS and tolerable > 0 and after > PROBE_GAIN * before:
                    break
            # A row may hold entries that are truly negligible, so its largest sets its scale.
            memset(rows, 0, m * sizeof(double))
            for j in range(n):
                columns[j] = exp2(fit.column[j])
                for p in range(A.start[j], A.start[j + 1]):
                    rows[A.index[p]] = max(rows[A.index[p]], fabs(A.value[p]) * columns[j])
            for i in range(m):
                rows[i] = 1 / rows[i] if rows[i] > 0 else exp2(fit.row[i])
    return before, after

"""The errors of a point on a model, as docs/statuses.md defines them."""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, isfinite
from libc.stdint cimport int32_t

from ..base.arrays cimport Columns, columns_of, f64, work_f64
from ..base.sums cimport Sum, add_product, value_of

cnp.import_array()

cdef double TERMS = 1e-4  # the share of a sum's terms that counts as its size, to let round-off through
cdef double ROUND_OFF = 1e-15  # of a column's terms, as far as its coefficients make them large
cdef double ROW_ROUND_OFF = 5e-15  # of a row's terms: half of what is promised, for another order of summing
cdef double CONSTANT = 1e-14  # of the objective's constant, which the gap forgives
cdef double CANCELLED = 1e-11  # a reduced cost this small beside its terms has no sign

cdef struct Sides:
    const double* lower
    const double* upper

cdef struct Primal:
    double error, own, bare, scaled
    double size  # of x, or of the sides and bounds where they are larger; 0 if those are all zero

cdef struct Dual:
    double error, own, bare, scaled, doubt
    double wrong_sign  # the largest reduced cost that asks for an infinite bound, for each unit of its column
    double least_gain  # the smallest cost that does


cdef inline double finite_size(double side) noexcept nogil:
    return fabs(side) if fabs(side) < INFINITY else 0


cdef inline bint is_open(Sides bounds, int32_t j, double cost) noexcept nogil:
    """Whether this cost pulls the column to a side that has no bound."""
    return fabs(bounds.lower[j] if cost > 0 else bounds.upper[j]) == INFINITY


cdef inline double admit(double w, double lower, double upper, Sum* slack) noexcept nogil:
    """An infinite bound has no multiplier. One that is kept takes its bound's value from `slack`."""
    cdef double bound = lower if w > 0 else upper
    if fabs(bound) == INFINITY:
        return 0
    add_product(slack, -w, bound)
    return w


cdef Primal primal_errors(const Columns* A, Sides rows, Sides bounds, const double* x, double* scratch) noexcept nogil:
    """`scratch` holds three zeros for each row."""
    cdef Primal found = Primal(0, 0, 0, 0, 0)
    cdef double worst = 0, largest = 0, x_size = 0, miss, side, term
    cdef double* row
    cdef int32_t i, j, p
    for j in range(A.count):
        for p in range(A.start[j], A.start[j + 1]):
            row, term = scratch + 3 * <Py_ssize_t>A.index[p], A.value[p] * x[j]
            row[0], row[1], row[2] = row[0] + term, row[1] + fabs(term), max(row[2], fabs(A.value[p]))
        side = min(max(x[j], bounds.lower[j]), bounds.upper[j])
        if side != x[j]:
            worst, found.own = max(worst, fabs(x[j] - side)), max(found.own, fabs(x[j] - side) / (1 + fabs(side)))
        x_size = max(x_size, fabs(x[j]))
        found.size = max(found.size, finite_size(bounds.lower[j]), finite_size(bounds.upper[j]))
    found.error, worst = worst / (1 + x_size), 0
    for i in range(A.rows):
        row = scratch + 3 * <Py_ssize_t>i
        side, largest = min(max(row[0], rows.lower[i]), rows.upper[i]), max(largest, fabs(row[0]))
        miss, term = fabs(row[0] - side), max(finite_size(rows.lower[i]), finite_size(rows.upper[i]))
        if miss != 0:
            worst, found.own = max(worst, miss), max(found.own, miss / (1 + fabs(side) + TERMS * row[1]))
            found.bare = max(found.bare, (miss - ROW_ROUND_OFF * row[1]) / (1 + fabs(side)))
        if row[2] > 0 and (miss > found.scaled * row[2] or term > found.size * row[2]):
            found.scaled, found.size = max(found.scaled, miss / row[2]), max(found.size, term / row[2])
    found.error = max(found.error, worst / (1 + largest))
    found.size = max(found.size, x_size) if found.size > 0 else 0
    found.scaled = found.scaled / found.size if found.size > 0 else 0
    return found


cdef inline void weigh_column(
    Dual* found, double c, double Qx, double miss, double terms, double noise, double gradient
) noexcept nogil:
    cdef double own = 1 + fabs(c) + fabs(Qx)
    found.own = max(found.own, miss / (own + TERMS * terms))
    if miss > noise:
        found.error, found.bare = max(found.error, miss - noise), max(found.bare, (miss - noise) / own)
        found.scaled = max(found.scaled, miss / (gradient + terms) if gradient > 0 else 0)


def measure(model, point):
    """The fields of check.measures.Measures. A point that is not finite has infinite errors."""
    cdef Columns A = columns_of(model.A), Q = columns_of(model.Q)
    cdef bint quadratic = model.Q is not None
    cdef int32_t n = A.count, m = A.rows, i, j, p
    cdef Sides bounds = Sides(f64(model.lower, n), f64(model.upper, n))
    cdef Sides rows = Sides(f64(model.row_lower, m), f64(model.row_upper, m))
    cdef const double* c = f64(model.c, n)
    cdef const double* x = f64(point[0], n)
    cdef const double* given_y = f64(point[1], m)
    cdef const double* z = f64(point[2], n)
    cdef list scratch = []
    cdef double* y = work_f64(scratch, 3 * <Py_ssize_t>m + 2 * <Py_ssize_t>n * quadratic)
    cdef double* curved = y + 3 * <Py_ssize_t>m  # Qx and its terms
    cdef double offset = model.offset, gradient = 0, scale = 0, total = 0
    cdef double Qx = 0, Aty, terms, noise, norm, reduced, miss, size
    cdef Sum value = Sum(0, 0), slack = value  # the objective without its constant, and its lead on the dual one
    cdef Primal primal
    cdef Dual dual = Dual(0, 0, 0, 0, 0, 0, INFINITY)
    with nogil:
        primal = primal_errors(&A, rows, bounds, x, y)
        for i in range(m):  # y takes the place of the rows' sums
            total += given_y[i] + y[3 * <Py_ssize_t>i]
            y[i] = admit(given_y[i], rows.lower[i], rows.upper[i], &slack)
        for j in range(n):
            if quadratic:
                Qx = terms = 0
                for p in range(Q.start[j], Q.start[j + 1]):
                    Qx, terms = Qx + Q.value[p] * x[Q.index[p]], terms + fabs(Q.value[p] * x[Q.index[p]])
                    scale = max(scale, fabs(Q.value[p]) * primal.size)
                curved[j], curved[n + j] = Qx, terms
            gradient = max(gradient, fabs(c[j]), fabs(Qx))
            scale = max(scale, fabs(c[j]))
            add_product(&value, c[j], x[j])
            add_product(&value, Qx / 2, x[j])
            add_product(&slack, Qx / 2, x[j])
        size = 1 + gradient
        for j in range(n):
            Aty = noise = norm = 0
            Qx, terms = (curved[j], curved[n + j]) if quadratic else (0.0, 0.0)
            for p in range(A.start[j], A.start[j + 1]):
                Aty, terms = Aty + A.value[p] * y[A.index[p]], terms + fabs(A.value[p] * y[A.index[p]])
                noise, norm = noise + fabs(A.value[p]) * min(fabs(y[A.index[p]]), size), max(norm, fabs(A.value[p]))
            reduced, noise, total = Qx + c[j] - Aty, ROUND_OFF * noise, total + x[j] + z[j] + Aty
            miss = fabs(reduced - admit(z[j], bounds.lower[j], bounds.upper[j], &slack))
            weigh_column(&dual, c[j], Qx, miss, terms, noise, scale)
            if A.start[j + 1] - A.start[j] > 2:  # two terms have one sum in any order
                dual.doubt = max(dual.doubt, DBL_EPSILON / 2 * terms - noise)
            if quadratic and Q.start[j + 1] - Q.start[j] == 1:  # its own curvature keeps it out of any ray
                continue
            norm = norm if norm > 0 else 1
            if c[j] != 0 and is_open(bounds, j, c[j]):
                dual.least_gain = min(dual.least_gain, fabs(c[j]) / norm)
            if is_open(bounds, j, reduced) and fabs(reduced) > CANCELLED * terms:
                dual.wrong_sign = max(dual.wrong_sign, fabs(reduced) / norm)
    add_product(&slack, 1, value.high)
    cdef double lead = value_of(slack) + value.low, own_size = 2 * fabs(value.high) + scale * primal.size
    add_product(&value, 1, offset)
    cdef double objective = value_of(value) if isfinite(value.high) else value.high
    if not isfinite(total + objective + lead):
        return (objective,)
    lead = copysign(max(fabs(lead) - CONSTANT * fabs(offset), 0), lead)
    cdef double gap = lead / (1 + fabs(objective) + fabs(objective - lead))
    cdef double scaled = max(primal.scaled, dual.scaled, fabs(lead) / own_size if scale * primal.size > 0 else 0)
    if dual.least_gain == INFINITY:  # y = 0 shows that there is no ray
        dual.bare = 0
    return (
        objective, primal.error, dual.error / size, fabs(gap), primal.own, dual.own, gap, dual.doubt / size,
        primal.bare, dual.bare, dual.wrong_sign / dual.least_gain, primal.scaled, scaled,
    )


def first_crossing(lower, upper):
    """The first index at which lower > upper, or -1."""
    cdef Py_ssize_t size = len(lower), k
    cdef const double* low = f64(lower, size)
    cdef const double* high = f64(upper, size)
    for k in range(size):
        if low[k] > high[k]:
            return k
    return -1

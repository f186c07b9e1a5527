"""The errors of a point on a model, as docs/statuses.md defines them."""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, isfinite
from libc.stdint cimport int32_t

from ..base.arrays cimport Columns, columns_of, f64, work_f64, work_flags
from ..base.parts cimport first_column, parts_for
from ..base.sums cimport Sum, add_product, value_of
from ..base.team cimport run_parts, share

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
    double own, bare, scaled
    double bound_miss, row_miss, x_size, row_size  # the largest
    double size  # of the sides and bounds

cdef struct Dual:
    double error, own, bare, scaled, doubt
    double wrong_sign  # the largest reduced cost that asks for an infinite bound, for each unit of its column
    double least_gain  # the smallest cost that does

cdef struct Findings:  # of one part
    Primal primal
    Dual dual
    Sum value, slack  # the objective without its constant, and its lead on the dual one
    double gradient, cost, curvature  # the largest entries of c and Qx, of c, and of Q
    double total  # of all that must be finite

cdef struct Job:
    Columns A, Q
    Sides rows, bounds
    const double* c
    const double* x
    const double* given_y
    const double* z
    double* sums  # three zeros for each row. Then y takes their place
    double* curved  # Qx and its terms
    double gradient, scale
    Findings* found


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


cdef void weigh_rows(const Job* job, Findings* found, int32_t first, int32_t last) noexcept nogil:
    cdef Columns A = job.A
    cdef Sides rows = job.rows
    cdef Primal primal = found.primal
    cdef double miss, side, term, total = 0
    cdef double* row
    cdef int32_t i, j, p
    for j in range(A.count):
        for p in range(A.start[j], A.start[j + 1]):
            if first <= A.index[p] < last:
                row, term = job.sums + 3 * <Py_ssize_t>A.index[p], A.value[p] * job.x[j]
                row[0], row[1], row[2] = row[0] + term, row[1] + fabs(term), max(row[2], fabs(A.value[p]))
    for i in range(first, last):
        row = job.sums + 3 * <Py_ssize_t>i
        side, primal.row_size = min(max(row[0], rows.lower[i]), rows.upper[i]), max(primal.row_size, fabs(row[0]))
        miss, term = fabs(row[0] - side), max(finite_size(rows.lower[i]), finite_size(rows.upper[i]))
        total += job.given_y[i] + row[0]
        if miss != 0:
            primal.row_miss = max(primal.row_miss, miss)
            primal.own = max(primal.own, miss / (1 + fabs(side) + TERMS * row[1]))
            primal.bare = max(primal.bare, (miss - ROW_ROUND_OFF * row[1]) / (1 + fabs(side)))
        if row[2] > 0 and (miss > primal.scaled * row[2] or term > primal.size * row[2]):
            primal.scaled, primal.size = max(primal.scaled, miss / row[2]), max(primal.size, term / row[2])
    found.primal, found.total = primal, total


cdef void weigh_x(const Job* job, Findings* found, int32_t first, int32_t last) noexcept nogil:
    cdef Columns Q = job.Q
    cdef Sides bounds = job.bounds
    cdef const double* x = job.x
    cdef Findings own = found[0]
    cdef double side, terms, Qx = 0
    cdef int32_t j, p
    for j in range(first, last):
        side = min(max(x[j], bounds.lower[j]), bounds.upper[j])
        if side != x[j]:
            own.primal.bound_miss = max(own.primal.bound_miss, fabs(x[j] - side))
            own.primal.own = max(own.primal.own, fabs(x[j] - side) / (1 + fabs(side)))
        own.primal.x_size = max(own.primal.x_size, fabs(x[j]))
        own.primal.size = max(own.primal.size, finite_size(bounds.lower[j]), finite_size(bounds.upper[j]))
        add_product(&own.value, job.c[j], x[j])
        if Q.count:
            Qx = terms = 0
            for p in range(Q.start[j], Q.start[j + 1]):
                Qx, terms = Qx + Q.value[p] * x[Q.index[p]], terms + fabs(Q.value[p] * x[Q.index[p]])
                own.curvature = max(own.curvature, fabs(Q.value[p]))
            job.curved[j], job.curved[Q.count + j] = Qx, terms
            add_product(&own.value, Qx / 2, x[j])
            add_product(&own.slack, Qx / 2, x[j])
        own.gradient, own.cost = max(own.gradient, fabs(job.c[j]), fabs(Qx)), max(own.cost, fabs(job.c[j]))
    found[0] = own


cdef void weigh_primal(void* context, int part, int parts) noexcept nogil:
    cdef const Job* job = <Job*>context
    weigh_rows(job, job.found + part, share(job.A.rows, part, parts), share(job.A.rows, part + 1, parts))
    weigh_x(job, job.found + part, share(job.A.count, part, parts), share(job.A.count, part + 1, parts))


cdef void admit_y(void* context, int part, int parts) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef Sum slack = job.found[part].slack
    cdef Py_ssize_t i
    for i in range(share(job.A.rows, part, parts), share(job.A.rows, part + 1, parts)):
        job.sums[i] = admit(job.given_y[i], job.rows.lower[i], job.rows.upper[i], &slack)
    job.found[part].slack = slack


cdef inline void weigh_column(
    Dual* found, double c, double Qx, double miss, double terms, double noise, double gradient
) noexcept nogil:
    cdef double own = 1 + fabs(c) + fabs(Qx)
    found.own = max(found.own, miss / (own + TERMS * terms))
    if miss > noise:
        found.error, found.bare = max(found.error, miss - noise), max(found.bare, (miss - noise) / own)
        found.scaled = max(found.scaled, miss / (gradient + terms) if gradient > 0 else 0)


cdef void weigh_dual(void* context, int part, int parts) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef Columns A = job.A, Q = job.Q
    cdef Sides bounds = job.bounds
    cdef const double* c = job.c
    cdef const double* y = job.sums
    cdef Sum slack = job.found[part].slack
    cdef Dual dual = Dual(0, 0, 0, 0, 0, 0, INFINITY)
    cdef double Qx, Aty, terms, noise, norm, reduced, miss, size = 1 + job.gradient, total = 0
    cdef int32_t j, p
    for j in range(first_column(A.start, A.count, part, parts), first_column(A.start, A.count, part + 1, parts)):
        Aty = noise = norm = 0
        Qx, terms = (job.curved[j], job.curved[Q.count + j]) if Q.count else (0.0, 0.0)
        for p in range(A.start[j], A.start[j + 1]):
            Aty, terms = Aty + A.value[p] * y[A.index[p]], terms + fabs(A.value[p] * y[A.index[p]])
            noise, norm = noise + fabs(A.value[p]) * min(fabs(y[A.index[p]]), size), max(norm, fabs(A.value[p]))
        reduced, noise, total = Qx + c[j] - Aty, ROUND_OFF * noise, total + job.x[j] + job.z[j] + Aty
        miss = fabs(reduced - admit(job.z[j], bounds.lower[j], bounds.upper[j], &slack))
        weigh_column(&dual, c[j], Qx, miss, terms, noise, job.scale)
        if A.start[j + 1] - A.start[j] > 2:  # two terms have one sum in any order
            dual.doubt = max(dual.doubt, DBL_EPSILON / 2 * terms - noise)
        if Q.count and Q.start[j + 1] - Q.start[j] == 1:  # its own curvature keeps it out of any ray
            continue
        norm = norm if norm > 0 else 1
        if c[j] != 0 and is_open(bounds, j, c[j]):
            dual.least_gain = min(dual.least_gain, fabs(c[j]) / norm)
        if is_open(bounds, j, reduced) and fabs(reduced) > CANCELLED * terms:
            dual.wrong_sign = max(dual.wrong_sign, fabs(reduced) / norm)
    job.found[part].dual, job.found[part].slack = dual, slack
    job.found[part].total += total


cdef inline void add_sum(Sum* total, Sum other) noexcept nogil:
    add_product(total, 1, other.high)
    total.low += other.low


cdef Findings joined(const Findings* found, int parts) noexcept nogil:
    cdef Findings a = found[0], b
    cdef int part
    for part in range(1, parts):
        b = found[part]
        a.primal = Primal(
            max(a.primal.own, b.primal.own), max(a.primal.bare, b.primal.bare), max(a.primal.scaled, b.primal.scaled),
            max(a.primal.bound_miss, b.primal.bound_miss), max(a.primal.row_miss, b.primal.row_miss),
            max(a.primal.x_size, b.primal.x_size), max(a.primal.row_size, b.primal.row_size),
            max(a.primal.size, b.primal.size),
        )
        a.dual = Dual(
            max(a.dual.error, b.dual.error), max(a.dual.own, b.dual.own), max(a.dual.bare, b.dual.bare),
            max(a.dual.scaled, b.dual.scaled), max(a.dual.doubt, b.dual.doubt),
            max(a.dual.wrong_sign, b.dual.wrong_sign), min(a.dual.least_gain, b.dual.least_gain),
        )
        add_sum(&a.value, b.value)
        add_sum(&a.slack, b.slack)
        a.gradient, a.cost = max(a.gradient, b.gradient), max(a.cost, b.cost)
        a.curvature, a.total = max(a.curvature, b.curvature), a.total + b.total
    return a


def measure(model, point, int threads=1):
    """The fields of check.measures.Measures. A point that is not finite has infinite errors."""
    cdef Job job
    job.A, job.Q = columns_of(model.A), columns_of(model.Q)
    cdef int32_t n = job.A.count, m = job.A.rows
    cdef int parts = parts_for(job.A.start[n], threads)
    cdef list scratch = []
    job.bounds = Sides(f64(model.lower, n), f64(model.upper, n))
    job.rows = Sides(f64(model.row_lower, m), f64(model.row_upper, m))
    job.c, job.x, job.given_y, job.z = f64(model.c, n), f64(point[0], n), f64(point[1], m), f64(point[2], n)
    job.sums = work_f64(scratch, 3 * <Py_ssize_t>m + 2 * <Py_ssize_t>job.Q.count)
    job.curved, job.found = job.sums + 3 * <Py_ssize_t>m, <Findings*>work_flags(scratch, parts * sizeof(Findings))
    cdef Findings found
    cdef double offset = model.offset
    cdef double reach  # of x, or of the sides and bounds where they are larger; 0 if those are all zero
    with nogil:
        run_parts(weigh_primal, &job, parts)
        found = joined(job.found, parts)
        reach = max(found.primal.size, found.primal.x_size) if found.primal.size > 0 else 0
        job.gradient, job.scale = found.gradient, max(found.cost, found.curvature * reach)
        run_parts(admit_y, &job, parts)
        run_parts(weigh_dual, &job, parts)
        found = joined(job.found, parts)
    cdef Primal primal = found.primal
    cdef Dual dual = found.dual
    cdef Sum value = found.value, slack = found.slack
    cdef double size = 1 + job.gradient, scale = job.scale, total = found.total
    cdef double error = max(primal.bound_miss / (1 + primal.x_size), primal.row_miss / (1 + primal.row_size))
    primal.scaled = primal.scaled / reach if reach > 0 else 0
    add_product(&slack, 1, value.high)
    cdef double lead = value_of(slack) + value.low, own_size = 2 * fabs(value.high) + scale * reach
    add_product(&value, 1, offset)
    cdef double objective = value_of(value) if isfinite(value.high) else value.high
    if not isfinite(total + objective + lead):
        return (objective,)
    lead = copysign(max(fabs(lead) - CONSTANT * fabs(offset), 0), lead)
    cdef double gap = lead / (1 + fabs(objective) + fabs(objective - lead))
    cdef double scaled = max(primal.scaled, dual.scaled, fabs(lead) / own_size if scale * reach > 0 else 0)
    if dual.least_gain == INFINITY:  # y = 0 shows that there is no ray
        dual.bare = 0
    return (
        objective, error, dual.error / size, fabs(gap), primal.own, dual.own, gap, dual.doubt / size,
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

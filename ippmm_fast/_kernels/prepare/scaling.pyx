"""Row and column scale factors."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from ..base.arrays cimport Columns, columns_of, f64, new_f64
from ..base.parts cimport MOST_PARTS, first_column, parts_for, scattering_parts
from ..base.team cimport run_parts, share

cnp.import_array()

cdef double NEGLIGIBLE = 1e-10  # of a row's largest entry: a smaller one would blow the row up


def geometric_rows(matrix):
    """For each row, the reciprocal of the geometric mean of its largest and smallest entries."""
    cdef Columns A = columns_of(matrix)
    scales, lows = new_f64(A.rows), new_f64(A.rows)
    cdef double* high = f64(scales, 0)
    cdef double* low = f64(lows, 0)
    cdef int32_t i, p
    for p in range(A.start[A.count]):
        i = A.index[p]
        low[i] = min(low[i], fabs(A.value[p])) if high[i] > 0 else fabs(A.value[p])
        high[i] = max(high[i], fabs(A.value[p]))
    for i in range(A.rows):
        high[i] = 1 / (sqrt(max(low[i], NEGLIGIBLE * high[i])) * sqrt(high[i])) if high[i] > 0 else 1
    return scales


cdef struct Ruiz:
    Columns A, Q
    double hessian_scale
    double* row
    double* column
    double* column_size
    double* row_sizes  # a vector for each part
    int scattering
    double[MOST_PARTS] worst


cdef void measure_lines(void* context, int part, int parts) noexcept nogil:
    cdef const Ruiz* job = <Ruiz*>context
    cdef Columns A = job.A, Q = job.Q
    cdef const double* row = job.row
    cdef const double* column = job.column
    cdef double* row_size = job.row_sizes + <int64_t>part * A.rows
    cdef int32_t j, p
    cdef double size, high
    for j in range(first_column(A.start, A.count, part, parts), first_column(A.start, A.count, part + 1, parts)):
        high = 0
        for p in range(A.start[j], A.start[j + 1]):
            size = fabs(A.value[p]) * row[A.index[p]] * column[j]
            high = max(high, size)
            row_size[A.index[p]] = max(row_size[A.index[p]], size)
        if Q.count:
            for p in range(Q.start[j], Q.start[j + 1]):
                high = max(high, job.hessian_scale * fabs(Q.value[p]) * column[Q.index[p]] * column[j])
        job.column_size[j] = high


cdef void rescale_lines(void* context, int part, int parts) noexcept nogil:
    cdef Ruiz* job = <Ruiz*>context
    cdef int32_t m = job.A.rows, i, k
    cdef int32_t first = <int32_t>share(m, part, parts), last = <int32_t>share(m, part + 1, parts)
    cdef double* other
    for k in range(1, job.scattering):
        other = job.row_sizes + <int64_t>k * m
        for i in range(first, last):
            job.row_sizes[i], other[i] = max(job.row_sizes[i], other[i]), 0
    cdef double worst = rescale(job.row + first, job.row_sizes + first, last - first)
    first, last = <int32_t>share(job.A.count, part, parts), <int32_t>share(job.A.count, part + 1, parts)
    job.worst[part] = max(worst, rescale(job.column + first, job.column_size + first, last - first))


def ruiz_passes(matrix, hessian, double hessian_scale, row_scale, column_scale, int passes, int threads=1):
    """Bring the largest entry of each row and column of [hessian_scale * Q, A'; A, 0] near 1."""
    cdef Ruiz job
    job.A, job.Q, job.hessian_scale = columns_of(matrix), columns_of(hessian), hessian_scale
    job.row, job.column = f64(row_scale, job.A.rows), f64(column_scale, job.A.count)
    job.scattering = scattering_parts(&job.A, threads)
    sizes = new_f64(<int64_t>job.scattering * job.A.rows + job.A.count)
    job.column_size = f64(sizes, 0)
    job.row_sizes = job.column_size + job.A.count
    cdef int _pass, part, parts = parts_for(job.A.start[job.A.count], threads)
    with nogil:
        for _pass in range(passes):
            run_parts(measure_lines, &job, job.scattering)
            run_parts(rescale_lines, &job, parts)
            for part in range(1, parts):
                job.worst[0] = max(job.worst[0], job.worst[part])
            if job.worst[0] < 1.5:
                break


cdef double rescale(double* scale, double* size, int32_t count) noexcept nogil:
    """Divide by the roots of the sizes, and clear them. Returns how far from 1 the worst was."""
    cdef double low = 1, high = 1
    cdef int32_t k
    for k in range(count):
        if size[k] > 0:
            scale[k] /= sqrt(size[k])
            low, high = min(low, size[k]), max(high, size[k])
            size[k] = 0
    return max(high, 1 / low)


def round_to_powers_of_two(scales):
    """In place. Scaling by these loses no bits."""
    cdef double* scale = f64(scales, 0)
    cdef Py_ssize_t k
    cdef uint64_t bits
    cdef double value
    for k in range(len(scales)):
        value = scale[k] * sqrt(2.0)
        memcpy(&bits, &value, sizeof(double))
        bits = bits >> 52 << 52
        memcpy(scale + k, &bits, sizeof(double))


cdef struct Squares:  # their sum is largest^2 * relative, which may not fit in a double
    double largest, relative


cdef inline void add_square(Squares* squares, double size) noexcept nogil:
    cdef double ratio
    if size > squares.largest:
        ratio = squares.largest / size
        squares.largest, squares.relative = size, 1 + squares.relative * ratio * ratio
    elif size > 0:
        ratio = size / squares.largest if size < squares.largest else 1
        squares.relative += ratio * ratio


def objective_sizes(c, hessian, column_scale):
    """The root mean squares of the nonzeros of the scaled c, and of the scaled diagonal of Q."""
    cdef int32_t n = len(c), j, p, costs = 0, curvatures = 0
    cdef const double* cost = f64(c, n)
    cdef const double* column = f64(column_scale, n)
    cdef Squares linear = Squares(0, 0), quadratic = Squares(0, 0)
    cdef double size
    cdef Columns Q
    for j in range(n):
        size = fabs(cost[j] * column[j])
        add_square(&linear, size)
        costs += size != 0
    if hessian is not None:
        Q = columns_of(hessian)
        for j in range(n):
            for p in range(Q.start[j], Q.start[j + 1]):
                if Q.index[p] == j:
                    add_square(&quadratic, fabs(Q.value[p] * column[j] * column[j]))
                    curvatures += 1
    return (
        linear.largest * sqrt(linear.relative / max(costs, 1)),
        quadratic.largest * sqrt(quadratic.relative / max(curvatures, 1)),
    )

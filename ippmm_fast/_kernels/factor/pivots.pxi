# The dense factorization of a panel that has all its updates, and the repair of lost pivots.

cdef inline double take_pivot(Job* job, int32_t column, double* place, double mass) noexcept nogil:
    """Repairs it in its place if it is lost, and returns its reciprocal."""
    cdef double pivot = place[0], sign = job.signs[column]
    if is_lost(fabs(pivot) if job.any_sign else sign * pivot, mass):
        take_ticket(&job.repaired)
        place[0] = pivot = sign * repaired_pivot(pivot, mass)
        if not isfinite(mass):
            store_flag(&job.broken, True)
    job.pivots[column] = pivot
    job.reciprocal[column] = 1 / pivot
    return job.reciprocal[column]


cdef inline void factor_corner(Job* job, int32_t first, int32_t n, double* corner, int64_t ld, double* mass,
                               double* U) noexcept nogil:
    cdef int32_t i, j, k
    cdef double reciprocal, entry
    for k in range(n):
        reciprocal = take_pivot(job, first + k, corner + k * (ld + 1), mass[k])
        for i in range(k + 1, n):
            U[4 * k + i] = corner[k * ld + i]
            corner[k * ld + i] = entry = U[4 * k + i] * reciprocal
            mass[i] += fabs(entry * U[4 * k + i])
            for j in range(k + 1, i + 1):
                corner[j * ld + i] -= entry * U[4 * k + j]


cdef void factor_columns(Job* job, Worker* w, const Panel* panel, int32_t begin, int32_t end) noexcept nogil:
    """Factor columns begin .. end of a panel that has all its updates from the columns before them."""
    cdef double* T = job.values + panel.values
    cdef const double* pivots = job.pivots + panel.first + begin
    cdef int64_t ld = panel.height
    cdef int32_t i, j = begin, n
    cdef double* L
    cdef double[16] U
    if end - begin > LEAF_COLUMNS:
        j += (end - begin + 8) // 16 * 8
        factor_columns(job, w, panel, begin, j)
        L = T + begin * ld + j
        scale_columns(end - j, j - begin, L, ld, pivots, 0, w.scaled, w.product)
        for i in range(j, end):
            w.mass[i] += w.product[i - j]
        multiply(ld - j, end - j, j - begin, -1, L, ld, w.scaled, 1, T + j * (ld + 1), ld)
        factor_columns(job, w, panel, j, end)
        return
    while j < end:
        n, L = min(end - j, 4), T + begin * ld + j
        if j > begin:
            update_corner(n, j - begin, L, ld, pivots, w.scaled, w.mass + j, T + j * (ld + 1))
        factor_corner(job, panel.first + j, n, T + j * (ld + 1), ld, w.mass + j, U)
        finish_rows(n, ld - j, j - begin, L, ld, w.scaled, U, job.reciprocal + panel.first + j, T + j * (ld + 1))
        j += n

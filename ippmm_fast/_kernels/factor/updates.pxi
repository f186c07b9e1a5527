# Subtracts from a panel what one finished panel adds to it, by the kernel that suits their shapes.

cdef inline void multiply(int rows, int columns, int inner, double alpha, const double* L, int ld, const double* W,
                          double beta, double* C, int ldc) noexcept nogil:
    # C = beta * C + alpha * L[:rows, :inner] @ W[:columns, :inner].T
    dgemm("N", "T", &rows, &columns, &inner, &alpha, <double*>L, &ld, <double*>W, &columns, &beta, C, &ldc)


cdef inline void update_by_columns(Worker* w, const double* L, int64_t ld, int32_t width, const double* pivots,
                                   int32_t count, int32_t height, double* T, int64_t ldt) noexcept nogil:
    """Subtract a small product from the target as it is computed, taking two source columns at a time."""
    cdef const int32_t* relative = w.relative
    cdef const double* a
    cdef const double* b
    cdef double* column
    cdef double s, t
    cdef int32_t i, j, k = 0
    while k < width:
        a = L + k * ld
        b = a + ld
        for j in range(count):
            column = T + relative[j] * ldt
            s = a[j] * pivots[k]
            if k + 1 < width:
                t = b[j] * pivots[k + 1]
                w.mass[relative[j]] += fabs(s * a[j]) + fabs(t * b[j])
                for i in range(j, height):
                    column[relative[i]] -= a[i] * s + b[i] * t
            else:
                w.mass[relative[j]] += fabs(s * a[j])
                for i in range(j, height):
                    column[relative[i]] -= a[i] * s
        k += 2


cdef void update_by_product(Worker* w, const double* L, int64_t ld, int32_t width, const double* pivots,
                            int32_t count, int32_t height, double* T, int64_t ldt) noexcept nogil:
    """Needs `relative` for the first `count` rows."""
    cdef const int32_t* relative = w.relative
    cdef int32_t j, begin = 0, rows
    # Terms of a pivot's own sign only take back what the others put in, so they need not be counted.
    scale_columns(count, width, L, ld, pivots, w.sign, w.scaled, w.product)
    for j in range(count):
        w.mass[relative[j]] += w.product[j]
    if has_windows() and height >= 4 and min(width, count) < BLAS_SIDE >> has_wide_scatter():
        update_windows(height, count, width, L, ld, w.scaled, relative, w.windows[0], w.windows + 1, T, ldt)
        return
    list_rows(w.windows[0], w.windows + 1, w.relative)
    if relative[height - 1] - relative[0] == height - 1:
        multiply(height, count, width, -1, L, ld, w.scaled, 1, T + relative[0] * (ldt + 1), ldt)
        return
    while begin < height:
        rows = min(height - begin, PRODUCT_SPACE // count // 8 * 8)
        multiply(rows, count, width, 1, L + begin, ld, w.scaled, 0, w.product, rows)
        scatter_block(rows, count, w.product, relative + begin, relative, T, ldt, w.wide_windows)
        begin += rows


cdef inline void take_update(const Job* job, Worker* w, const Panel* panel, Update update, double* T) noexcept nogil:
    cdef const Panel* source = job.panels + update.source
    cdef const int32_t* rows = job.rows + source.rows + update.begin
    cdef const double* L = job.values + source.values + update.begin
    cdef const double* pivots = job.pivots + source.first
    cdef int32_t j, height = source.height - update.begin
    cdef int64_t work = <int64_t>height * update.count * source.width
    cdef bint windowed = has_windows() and height >= 4
    if windowed and source.width <= NARROW_SOURCE:
        update_narrow(height, update.count, source.width, L, source.height, pivots, rows, panel.first, w.windows[0],
                      w.windows + 1, w.mass, T, panel.height)
    elif not windowed and (work < SMALL_UPDATE or source.width <= 2):
        list_rows(w.windows[0], w.windows + 1, w.relative)
        update_by_columns(w, L, source.height, source.width, pivots, update.count, height, T, panel.height)
    else:
        for j in range(update.count):
            w.relative[j] = rows[j] - panel.first
        update_by_product(w, L, source.height, source.width, pivots, update.count, height, T, panel.height)
    w.windows += 1 + w.windows[0]
    w.work += work


cdef inline void prefetch_update(const Job* job, const Update* update) noexcept nogil:
    """Most sources of a panel high in the tree were finished long ago, and each lies somewhere else in memory."""
    cdef const Panel* source = job.panels + update.source
    cdef const double* L = job.values + source.values + update.begin
    cdef int64_t i, k, height = source.height - update.begin
    if height * source.width > FETCHED_UPDATE:
        return
    prefetch(job.rows + source.rows + update.begin)
    prefetch(job.pivots + source.first)
    for k in range(source.width):
        for i in range(0, height + 7, 8):
            prefetch(L + k * source.height + i)


cdef inline void take_terms(const Job* job, Worker* w, Cursor begin, Cursor end, double* T) noexcept nogil:
    cdef const Term* terms = job.routes.terms
    cdef const double* L
    cdef double size
    cdef int64_t p
    for p in range(begin.diagonal, end.diagonal):
        prefetch(job.values + terms[p + TERMS_AHEAD].pivot)
        L = job.values + terms[p].pivot
        size = L[0] * L[terms[p].i] * L[terms[p].i]
        T[terms[p].target] -= size
        w.mass[terms[p].j] += fabs(size)
    for p in range(begin.below, end.below):
        prefetch(job.values + terms[p + TERMS_AHEAD].pivot)
        L = job.values + terms[p].pivot
        T[terms[p].target] -= L[0] * L[terms[p].i] * L[terms[p].j]

# Elimination of a nucleus that has filled in: blocked LU with row pivoting, which passes over dependent columns.

cdef int PANEL = 48  # columns that are eliminated between two calls of dgemm
# From this share of nonzeros, BLAS does the rest sooner than the sparse loops, and adds little fill.
cdef double DENSE_SHARE = 0.35
cdef int32_t LEAST_DENSE = 24  # rows


cdef inline bint has_filled_in(Lu* lu) noexcept nogil:
    cdef double cells = <double>lu.active.rows_left * lu.active.columns_left
    return (
        min(lu.active.rows_left, lu.active.columns_left) >= LEAST_DENSE
        and lu.active.entries > DENSE_SHARE * cells
        and can_spend(lu, 2 * cells * sizeof(double))
    )


cdef bint finish_densely(Lu* lu) noexcept nogil:
    cdef Active* a = &lu.active
    cdef int height = 0, width = 0, i, j, p
    cdef int32_t* rows = a.by_row.after
    cdef int32_t* columns = a.stack
    for i in range(lu.m):
        if lu.slot_of_row[i] < 0 and a.row_length[i]:
            rows[height], a.mark[i] = i, height
            height += 1
    cdef double* D = <double*>calloc(<size_t>height * a.columns_left, sizeof(double))
    if D == NULL:
        lu.fault = NO_MEMORY
        return False
    for j in range(a.count):
        if a.slot_of_column[j] == WAITING:
            for p in range(a.columns.span[j].start, a.columns.span[j].end):
                D[<int64_t>width * height + a.mark[a.columns.index[p]]] = a.columns.value[p]
            columns[width], a.slot_of_column[j] = j, DROPPED
            width += 1
    cdef int rank = factor_block(lu, D, height, width, rows, columns)
    cdef bint done = lu.fault == NO_FAULT and store_block(lu, D, height, rank, rows, columns)
    free(D)
    a.columns_left = 0
    return done


cdef int factor_block(Lu* lu, double* D, int height, int width, int32_t* rows, int32_t* columns) noexcept nogil:
    """Returns the rank. The columns that were pivoted on end up first, and `rows` and `columns` follow the moves."""
    cdef int rank = 0, first, begin = 0, end, best, i, j, k, found, below, beside
    cdef int64_t ld = height
    cdef int32_t* swapped = lu.found
    cdef double one = 1, minus_one = -1
    cdef double* column
    while begin < width and rank < height:
        first, end = rank, min(begin + PANEL, width)
        for j in range(begin, end):
            column, best = D + j * ld, rank
            swap_rows(column, swapped, first, rank)
            for k in range(first, rank):
                if column[k] != 0:
                    axpby(height - k - 1, -column[k], D + k * ld + k + 1, 1, column + k + 1)
            for i in range(rank, height):
                if fabs(column[i]) > fabs(column[best]):
                    best = i
            if rank == height or not fabs(column[best]) >= lu.active.least:
                continue
            memmove(D + rank * ld, column, height * sizeof(double))
            column, columns[rank], swapped[rank] = D + rank * ld, columns[j], best
            rows[rank], rows[best] = rows[best], rows[rank]
            for k in range(first, rank + 1):
                swap_rows(D + k * ld, swapped, rank, rank + 1)
            for i in range(rank + 1, height):
                column[i] /= column[rank]
            rank += 1
        for j in range(width if rank > first else 0):
            if j < first or j >= end:
                swap_rows(D + j * ld, swapped, first, rank)
        found, below, beside, begin = rank - first, height - rank, width - end, end
        if found and beside:
            column = D + end * ld
            dtrsm("L", "L", "N", "U", &found, &beside, &one, D + first * ld + first, &height, column + first, &height)
            dgemm("N", "N", &below, &beside, &found, &minus_one, D + first * ld + rank, &height, column + first,
                  &height, &one, column + rank, &height)
        lu.work += found * (below + 1.0) * (0.07 * beside + 0.2 * PANEL)
        if (<Watch>lu.watch).poll():
            lu.fault = STOPPED
            break
    return rank


cdef inline void swap_rows(double* column, const int32_t* swapped, int first, int end) noexcept nogil:
    cdef int k
    for k in range(first, end):
        column[k], column[swapped[k]] = column[swapped[k]], column[k]


cdef bint store_block(
    Lu* lu, const double* D, int64_t height, int rank, const int32_t* rows, const int32_t* columns
) noexcept nogil:
    cdef Lines* upper = &lu.active.pivot_rows
    cdef int32_t first = lu.active.rank, slot, i, k
    if not (reserve(lu, &lu.L, rank * height - rank * (rank + <int64_t>1) // 2)
            and reserve(lu, upper, rank * (rank - <int64_t>1) // 2)):
        return False
    for k in range(rank):
        slot = take_slot(lu, rows[k], columns[k], D[k * height + k], height - k - 1)
        begin_line(upper, slot, rank - k - 1)
        for i in range(k):
            if fabs(D[k * height + i]) > TINY:
                append(upper, first + i, columns[k], D[k * height + i])
        for i in range(k + 1, height):
            if fabs(D[k * height + i]) > TINY:
                append(&lu.L, slot, rows[i], D[k * height + i])
        lu.L.used = lu.L.limit[slot] = lu.L.span[slot].end
    return True

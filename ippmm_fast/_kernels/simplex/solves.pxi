# Solves with the factors. Between two calls `bits` and `scratch` are zero.
#
# The slots are in pivot order, so a bitmap of the places that may be nonzero gives the order of a hypersparse solve
# without a search. A solve that has done as much work as there are slots left sweeps the rest without it.

cdef int32_t VISIT = 8  # the work of a nonzero of the solution, in entries of a factor

cdef struct Progress:
    int32_t* found  # the places of the nonzeros
    int32_t count
    int64_t entries, added


cdef inline void settle(
    const Lines* T, const double* inverse, double* x, uint64_t* bits, int32_t k, Progress* done
) noexcept nogil:
    """Finish x[k] and subtract its line. `inverse` and `bits` may be NULL."""
    cdef double v = x[k] if inverse == NULL else x[k] * inverse[k]
    if fabs(v) <= TINY:
        x[k] = 0
        return
    cdef const int32_t* index = T.index
    cdef const double* value = T.value
    cdef int32_t start = T.span[k].start, end = T.span[k].end, p
    x[k], done.found[done.count] = v, k
    done.count += 1
    done.entries += end - start + 2
    done.added += T.span[k].added
    for p in range(start, end):
        x[index[p]] -= v * value[p]
        if bits != NULL:
            set_bit(bits, index[p])


cdef inline int32_t charged(Lu* lu, const Progress* done) noexcept nogil:
    lu.work += done.entries + <double>VISIT * done.count + words_read(lu.size, done.count)
    lu.update_work += done.added
    return done.count


cdef inline int32_t ascend(Lu* lu, const Lines* T, const double* inverse, double* x, int32_t* found) noexcept nogil:
    """Forward substitution from the places in `bits`. Lists the nonzeros of x, and returns their number."""
    cdef uint64_t* bits = lu.bits
    cdef int32_t size = lu.size, words = words_for(size), w = next_word(bits, 0, words), k, first
    cdef Progress done = Progress(found, 0, 0, 0)
    while w < words:
        while bits[w]:
            k = (w << 6) + lowest_bit(bits[w])
            bits[w] &= bits[w] - 1
            settle(T, inverse, x, bits, k, &done)
        first = (w + 1) << 6
        if done.entries > 2 * <int64_t>(size - first):
            memset(bits + w, 0, (words - w) * sizeof(uint64_t))
            for k in range(first, size):
                if x[k] != 0:
                    settle(T, inverse, x, NULL, k, &done)
            break
        w = next_word(bits, w, words)
    return charged(lu, &done)


cdef inline int32_t descend(Lu* lu, const Lines* T, const double* inverse, double* x, int32_t* found) noexcept nogil:
    """Back substitution, likewise."""
    cdef uint64_t* bits = lu.bits
    cdef int32_t w = previous_word(bits, words_for(lu.size) - 1), k
    cdef Progress done = Progress(found, 0, 0, 0)
    while w >= 0:
        while bits[w]:
            k = 63 - leading_zeros(bits[w])
            bits[w] ^= (<uint64_t>1) << k
            settle(T, inverse, x, bits, (w << 6) + k, &done)
        if done.entries > <int64_t>w << 7:
            memset(bits, 0, w * sizeof(uint64_t))
            for k in range((w << 6) - 1, -1, -1):
                if x[k] != 0:
                    settle(T, inverse, x, NULL, k, &done)
            break
        w = previous_word(bits, w)
    return charged(lu, &done)


cdef inline void clear(Vector* v, int32_t size) noexcept nogil:
    cdef int32_t k
    if v.count > size // 8:
        memset(v.value, 0, size * sizeof(double))
    else:
        for k in range(v.count):
            v.value[v.index[k]] = 0
    v.count = 0


cdef void solve_lower(Lu* lu, Vector* out) noexcept nogil:
    out.count = ascend(lu, &lu.L, NULL, out.value, out.index)


cdef void solve_upper(Lu* lu, Vector* out) noexcept nogil:
    cdef int32_t k
    for k in range(out.count):
        set_bit(lu.bits, out.index[k])
    out.count = descend(lu, &lu.U, lu.inverse, out.value, out.index)


cdef void take_spike(Lu* lu, int32_t count, const int32_t* index, const double* value, Vector* out) noexcept nogil:
    """Let this column enter by the next `replace`. `solve_upper` would turn `out` into the inverse times it."""
    cdef int32_t kept = 0, k
    clear(out, lu.capacity)
    for k in range(count):
        out.value[lu.slot_of_row[index[k]]] = value[k]
        set_bit(lu.bits, lu.slot_of_row[index[k]])
    solve_lower(lu, out)
    for k in range(out.count):
        lu.spike.index[kept], lu.spike.value[kept] = out.index[k], out.value[out.index[k]]
        kept += lu.column[out.index[k]] >= 0
    lu.spike.count = kept


cdef void solve(Lu* lu, const Vector* rhs, Vector* out) noexcept nogil:
    """out, by slots, is the inverse times rhs, by rows."""
    cdef int32_t i, k
    clear(out, lu.capacity)
    for k in range(rhs.count):
        i = rhs.index[k]
        out.value[lu.slot_of_row[i]] = rhs.value[i]
        set_bit(lu.bits, lu.slot_of_row[i])
    solve_lower(lu, out)
    solve_upper(lu, out)


cdef int32_t solve_partially(Lu* lu, int32_t slot) noexcept nogil:
    """Leaves row `slot` of U's inverse in `scratch`, with its places in `found`, and a copy in `partial`."""
    lu.scratch[slot] = 1
    set_bit(lu.bits, slot)
    cdef int32_t count = ascend(lu, &lu.Ut, lu.inverse, lu.scratch, lu.found), k
    for k in range(count):
        lu.partial.index[k], lu.partial.value[k] = lu.found[k], lu.scratch[lu.found[k]]
    lu.partial.count, lu.partial_slot = count, slot
    return count


cdef void finish_transposed(Lu* lu, int32_t count, Vector* out) noexcept nogil:
    cdef double* x = lu.scratch
    cdef int32_t k, slot
    for k in range(count):
        set_bit(lu.bits, lu.found[k])
    clear(out, lu.m)
    count = 0
    for k in range(descend(lu, &lu.Lt, NULL, x, lu.found)):
        slot = lu.found[k]
        if slot < lu.m:
            out.index[count], out.value[lu.row[slot]] = lu.row[slot], x[slot]
            count += 1
        x[slot] = 0
    out.count = count


cdef void solve_unit_transposed(Lu* lu, int32_t slot, Vector* out) noexcept nogil:
    """out, by rows, is this slot's row of the inverse."""
    finish_transposed(lu, solve_partially(lu, slot), out)


cdef void solve_sparse_transposed(Lu* lu, const Vector* rhs, Vector* out) noexcept nogil:
    """out, by rows, is the transposed inverse times rhs, by slots."""
    cdef int32_t k
    for k in range(rhs.count):
        lu.scratch[rhs.index[k]] = rhs.value[rhs.index[k]]
        set_bit(lu.bits, rhs.index[k])
    finish_transposed(lu, ascend(lu, &lu.Ut, lu.inverse, lu.scratch, lu.found), out)


cdef void solve_transposed(Lu* lu, const double* rhs, Vector* out) noexcept nogil:
    """out, by rows, is the transposed inverse times rhs, which is dense and by slots."""
    cdef int32_t k
    for k in range(lu.size):
        if rhs[k] != 0:
            lu.scratch[k] = rhs[k]
            set_bit(lu.bits, k)
    finish_transposed(lu, ascend(lu, &lu.Ut, lu.inverse, lu.scratch, lu.found), out)

# Solves with the factors. Between two calls `bits` and `scratch` are zero.
#
# The slots are in pivot order, so a bitmap of the places that may be nonzero gives the order of a hypersparse solve
# without a search. A solve that has done as much work as there are slots left sweeps the rest without it.

cdef double VISIT = 6  # the work of a nonzero of the solution, in entries of a factor


cdef inline int32_t settle(
    const Lines* T, const double* inverse, double* x, uint64_t* bits, int32_t k, int32_t* found, int32_t* count
) noexcept nogil:
    """Finish x[k] and subtract its line. Returns the entries that took. `inverse` and `bits` may be NULL."""
    cdef double v = x[k] if inverse == NULL else x[k] * inverse[k]
    if fabs(v) <= TINY:
        x[k] = 0
        return 0
    cdef const int32_t* index = T.index
    cdef const double* value = T.value
    cdef int32_t start = T.span[k].start, end = T.span[k].end, p
    x[k], found[count[0]] = v, k
    count[0] += 1
    for p in range(start, end):
        x[index[p]] -= v * value[p]
        if bits != NULL:
            set_bit(bits, index[p])
    return end - start + 2


cdef inline int32_t ascend(
    Lu* lu, const Lines* T, const double* inverse, double* x, int32_t size, int32_t* found
) noexcept nogil:
    """Forward substitution from the places in `bits`. Lists the nonzeros of x, and returns their number."""
    cdef uint64_t* bits = lu.bits
    cdef int32_t words = words_for(size), count = 0, w, k, first
    cdef int64_t work = 0
    for w in range(words):
        while bits[w]:
            k = (w << 6) + lowest_bit(bits[w])
            bits[w] &= bits[w] - 1
            work += settle(T, inverse, x, bits, k, found, &count)
        first = (w + 1) << 6
        if work > 2 * <int64_t>(size - first):
            memset(bits + w, 0, (words - w) * sizeof(uint64_t))
            for k in range(first, size):
                if x[k] != 0:
                    work += settle(T, inverse, x, NULL, k, found, &count)
            break
    lu.work += work + VISIT * count + words
    return count


cdef inline int32_t descend(
    Lu* lu, const Lines* T, const double* inverse, double* x, int32_t size, int32_t* found
) noexcept nogil:
    """Back substitution, likewise."""
    cdef uint64_t* bits = lu.bits
    cdef int32_t words = words_for(size), count = 0, w, k
    cdef int64_t work = 0
    for w in range(words - 1, -1, -1):
        while bits[w]:
            k = 63 - leading_zeros(bits[w])
            bits[w] ^= (<uint64_t>1) << k
            work += settle(T, inverse, x, bits, (w << 6) + k, found, &count)
        if work > <int64_t>w << 7:
            memset(bits, 0, w * sizeof(uint64_t))
            for k in range((w << 6) - 1, -1, -1):
                if x[k] != 0:
                    work += settle(T, inverse, x, NULL, k, found, &count)
            break
    lu.work += work + VISIT * count + words
    return count


cdef inline void clear(Vector* v, int32_t size) noexcept nogil:
    cdef int32_t k
    if v.count > size // 8:
        memset(v.value, 0, size * sizeof(double))
    else:
        for k in range(v.count):
            v.value[v.index[k]] = 0
    v.count = 0


cdef inline void charge_updates(Lu* lu, double work_on_u) noexcept nogil:
    """A spike lengthens the solves in proportion to its entries."""
    lu.update_work += work_on_u * (1 - (lu.factor_entries + 1.0) / (lu.L.used + lu.U.used + lu.m + 1))


cdef void finish_solve(Lu* lu, Vector* out, bint keep) noexcept nogil:
    cdef double* x = out.value
    cdef int32_t count = ascend(lu, &lu.L, NULL, x, lu.m, out.index), k, p, slot
    cdef const int32_t* index = lu.etas.index
    cdef const double* value = lu.etas.value
    cdef double v
    for slot in range(lu.m, lu.size):
        v = x[lu.replaced[slot]]
        x[lu.replaced[slot]] = 0
        for p in range(lu.etas.span[slot].start, lu.etas.span[slot].end):
            v += value[p] * x[index[p]]
        if fabs(v) > TINY:
            x[slot], out.index[count] = v, slot
            count += 1
    v = 0.7 * lu.etas.used + 3 * (lu.size - lu.m)
    lu.work += v
    lu.update_work += v
    for k in range(count):
        set_bit(lu.bits, out.index[k])
    if keep:
        p = 0
        for k in range(count):
            lu.spike.index[p], lu.spike.value[p] = out.index[k], x[out.index[k]]
            p += x[out.index[k]] != 0
        lu.spike.count = p
    v = lu.work
    out.count = descend(lu, &lu.U, lu.inverse, x, lu.size, out.index)
    charge_updates(lu, lu.work - v)


cdef void solve_packed(
    Lu* lu, int32_t count, const int32_t* index, const double* value, Vector* out, bint keep
) noexcept nogil:
    """out, by slots, is the inverse times this column. `keep` lets the column enter by the next `replace`."""
    cdef int32_t k
    clear(out, lu.capacity)
    for k in range(count):
        out.value[lu.slot_of_row[index[k]]] = value[k]
        set_bit(lu.bits, lu.slot_of_row[index[k]])
    finish_solve(lu, out, keep)


cdef void solve(Lu* lu, const Vector* rhs, Vector* out) noexcept nogil:
    """out, by slots, is the inverse times rhs, by rows. A place may be listed twice in rhs."""
    cdef int32_t i, k
    clear(out, lu.capacity)
    for k in range(rhs.count):
        i = rhs.index[k]
        out.value[lu.slot_of_row[i]] = rhs.value[i]
        set_bit(lu.bits, lu.slot_of_row[i])
    finish_solve(lu, out, False)


cdef int32_t solve_partially(Lu* lu, int32_t slot) noexcept nogil:
    """Leaves row `slot` of U's inverse in `scratch`, with its places in `found`, and a copy in `partial`."""
    cdef double before = lu.work
    lu.scratch[slot] = 1
    set_bit(lu.bits, slot)
    cdef int32_t count = ascend(lu, &lu.Ut, lu.inverse, lu.scratch, lu.size, lu.found), k
    for k in range(count):
        lu.partial.index[k], lu.partial.value[k] = lu.found[k], lu.scratch[lu.found[k]]
    lu.partial.count, lu.partial_slot = count, slot
    charge_updates(lu, lu.work - before)
    return count


cdef void finish_transposed(Lu* lu, int32_t count, Vector* out) noexcept nogil:
    cdef double* x = lu.scratch
    cdef int32_t k, p, slot
    cdef int64_t work = lu.size - lu.m
    cdef double v
    for k in range(count):
        set_bit(lu.bits, lu.found[k])
    for slot in range(lu.size - 1, lu.m - 1, -1):
        v = x[slot]
        if v != 0:
            x[slot] = 0
            x[lu.replaced[slot]] = v
            set_bit(lu.bits, lu.replaced[slot])
            for p in range(lu.etas.span[slot].start, lu.etas.span[slot].end):
                x[lu.etas.index[p]] += v * lu.etas.value[p]
                set_bit(lu.bits, lu.etas.index[p])
            work += length(&lu.etas, slot)
    lu.work += work
    lu.update_work += work
    clear(out, lu.m)
    out.count = descend(lu, &lu.Lt, NULL, x, lu.size, lu.found)
    for k in range(out.count):
        slot = lu.found[k]
        out.index[k], out.value[lu.row[slot]] = lu.row[slot], x[slot]
        x[slot] = 0


cdef void solve_unit_transposed(Lu* lu, int32_t slot, Vector* out) noexcept nogil:
    """out, by rows, is this slot's row of the inverse."""
    finish_transposed(lu, solve_partially(lu, slot), out)


cdef void solve_transposed(Lu* lu, const double* rhs, Vector* out) noexcept nogil:
    """out, by rows, is the transposed inverse times rhs, which is dense and by slots."""
    cdef int32_t k
    for k in range(lu.size):
        if rhs[k] != 0:
            lu.scratch[k] = rhs[k]
            set_bit(lu.bits, k)
    finish_transposed(lu, ascend(lu, &lu.Ut, lu.inverse, lu.scratch, lu.size, lu.found), out)

# Modelling tools often write each bound as a row, so that most rows have one entry. In a large model these become
# bounds before the rows are loaded, and never take a Row's memory. Whatever needs a tolerance is left to the rules.

cdef enum:
    ABSORBED = -1  # in place of a row's count of entries


cdef inline bint absorb_bound_row(State* s, int32_t i, int32_t j, double value, Range sides) noexcept nogil:
    cdef Range implied = over(sides, value), own = s.columns[j].bounds
    cdef Range both = Range(larger(own.lower, implied.lower), smaller(own.upper, implied.upper))
    cdef Step* step
    if is_huge(implied) or not (is_point(both) and finite(both.lower)
                                or both.upper - both.lower >= CERTAIN * (fabs(both.lower) + fabs(both.upper))):
        return False
    if both.lower > own.lower or both.upper < own.upper:
        step = record(s, undo_credit, i, j, 0)
        if step == NULL:
            return False
        step.pivot, step.bounds = value, Range(both.lower > own.lower, both.upper < own.upper)
        s.columns[j].bounds = both
    return True


cdef inline int32_t absorb_bound_rows(
    State* s, Columns* A, int32_t j, int32_t* counts, const double* lower, const double* upper
) noexcept nogil:
    """Those of column j. Returns how many went."""
    cdef int32_t i, k, gone = 0
    for k in range(A.start[j], A.start[j + 1]):
        i = A.index[k]
        if counts[i] == 1 and absorb_bound_row(s, i, j, A.value[k], Range(lower[i], upper[i])):
            counts[i] = ABSORBED
            gone += 1
    return gone

# Rows and columns of the tableau in which a small entry can be told from round-off.
#
# The solves are magnified, so that they drop nothing, and refined once. An entry is then as good as the equations
# that gave it, each of which holds to the round-off of its own terms. A probe solves for random errors of that size,
# which shows how far they move every entry.

cdef double MAGNIFIED = 2.0 ** 300
cdef double OWN_ERROR = 3e-14  # of an equation's terms: a hundred times their round-off, since a probe may fall short
cdef double CORRECTION_ERROR = 1e-11  # of its largest entry. The factors spread this where no equation has terms

cdef struct Equations:  # of the last solve
    Vector rhs
    double* terms  # the sum of their sizes, and zero outside the places of `rhs`
    Vector error   # of the solution, by the last probe


cdef Equations new_equations(State* s, list owner) except *:
    cdef int32_t size = s.lu.capacity
    return Equations(new_vector(owner, size), work_f64(owner, size + 1), new_vector(owner, size))


cdef inline void add_term(Equations* e, int32_t k, double term) noexcept nogil:
    if term != 0:
        e.rhs.index[e.rhs.count] = k
        e.rhs.count += e.terms[k] == 0
        e.rhs.value[k] += term
        e.terms[k] += fabs(term)


cdef void clear_equations(Equations* e) noexcept nogil:
    cdef int32_t k
    for k in range(e.rhs.count):
        e.rhs.value[e.rhs.index[k]] = e.terms[e.rhs.index[k]] = 0
    e.rhs.count = 0


cdef inline void solve_equations(State* s, Equations* e, bint transposed, Vector* out) noexcept nogil:
    if transposed:
        solve_sparse_transposed(&s.lu, &e.rhs, out)
    else:
        solve(&s.lu, &e.rhs, out)


cdef inline double largest_size(const Vector* v) noexcept nogil:
    return fabs(v.value[place_of_largest(v)]) if v.count else 0


cdef void correct(State* s, Equations* e, bint transposed, Vector* solution) noexcept nogil:
    """For the residuals in `rhs` that are more than round-off."""
    cdef int32_t i, k
    cdef bint needed = False
    for k in range(e.rhs.count):
        i = e.rhs.index[k]
        if fabs(e.rhs.value[i]) <= 2 * DBL_EPSILON * e.terms[i]:
            e.rhs.value[i] = 0
        needed |= e.rhs.value[i] != 0
    if not needed:
        return
    solve_equations(s, e, transposed, &e.error)
    cdef double least = CORRECTION_ERROR * largest_size(&e.error)
    for k in range(e.error.count):
        i = e.error.index[k]
        solution.index[solution.count] = i
        solution.count += solution.value[i] == 0
        solution.value[i] += e.error.value[i]
    for k in range(solution.count):
        if fabs(solution.value[solution.index[k]]) < least:
            solution.value[solution.index[k]] = 0


cdef void magnified_row(State* s, Equations* e, int32_t slot) noexcept nogil:
    """Into `rho` and `row`."""
    cdef int32_t i, k, p
    clear_equations(e)
    add_term(e, slot, MAGNIFIED)
    solve_equations(s, e, True, &s.rho)
    for k in range(s.rho.count):
        i = s.rho.index[k]
        if s.status[s.n + i] == BASIC:
            add_term(e, s.slot_of[s.n + i], s.rho.value[i])
        for p in range(s.row_split[i], s.row_start[i + 1]):
            add_term(e, s.slot_of[s.row_index[p]], -s.rho.value[i] * s.row_value[p])
    correct(s, e, True, &s.rho)
    price(s)


cdef inline void add_column(State* s, Equations* e, int32_t j, double factor) noexcept nogil:
    cdef int32_t p
    for p in range(s.A.start[j], s.A.start[j + 1]):
        add_term(e, s.A.index[p], factor * s.A.value[p])


cdef void magnified_column(State* s, Equations* e, int32_t j) noexcept nogil:
    """Into `column`."""
    cdef int32_t k
    clear_equations(e)
    add_column(s, e, j, MAGNIFIED)
    solve_equations(s, e, False, &s.column)
    for k in range(s.column.count):
        add_column(s, e, s.lu.column[s.column.index[k]], -s.column.value[s.column.index[k]])
    correct(s, e, False, &s.column)


cdef void probe(State* s, Equations* e, bint transposed) noexcept nogil:
    cdef int32_t k
    cdef double share
    for k in range(e.rhs.count):
        share = 2 * uniform(s) - 1
        e.rhs.value[e.rhs.index[k]] = (share + copysign(1, share)) * OWN_ERROR * e.terms[e.rhs.index[k]]
    solve_equations(s, e, transposed, &e.error)


cdef inline double error_in_row(const State* s, const Equations* e, int32_t j) noexcept nogil:
    """Of variable j's entry, after a probe."""
    cdef double terms = 0
    cdef int32_t p
    for p in range(s.A.start[j], s.A.start[j + 1]):
        terms += fabs(s.A.value[p] * s.rho.value[s.A.index[p]])
    return fabs(dot_column(s, j, e.error.value)) + OWN_ERROR * terms


cdef void solve_unscaled(State* s, const double* b, double* out, bint transposed) noexcept nogil:
    """With the basis in the user's units, and its variables in rising order. b is magnified, so that nothing drops."""
    cdef int32_t i, j, k = 0
    cdef double factor = 0
    for i in range(s.m):
        factor = max(factor, fabs(b[i]))
    factor = MAGNIFIED / power_of_two(factor) if factor > 0 else 1
    if transposed:
        memset(s.by_slot, 0, s.lu.size * sizeof(double))
        for j in range(s.total):
            if s.status[j] == BASIC:
                s.by_slot[s.slot_of[j]] = b[k] * factor * s.unit[j]
                k += 1
        solve_transposed(&s.lu, s.by_slot, &s.rho)
        for i in range(s.m):
            out[i] = s.rho.value[i] / factor / s.unit[s.n + i]
        return
    for i in range(s.m):
        s.rhs.index[s.rhs.count], s.rhs.value[i] = i, b[i] * factor / s.unit[s.n + i]
        s.rhs.count += s.rhs.value[i] != 0
    solve_and_clear_rhs(s)
    for j in range(s.total):
        if s.status[j] == BASIC:
            out[k] = s.tau.value[s.slot_of[j]] / factor * s.unit[j]
            k += 1

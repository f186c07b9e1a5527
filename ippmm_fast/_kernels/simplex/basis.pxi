# The basis, which owns the LU: its statuses, its rows and columns of the tableau, and the exchange of one variable.
#
# `status`, `slot_of`, the LU's columns and the split of the rows always agree, unless `stale` asks for a factorization.

cdef double FIRST_THRESHOLD = 0.1, LAST_THRESHOLD = 0.9  # for pivots of the LU; raised when fresh factors prove poor
cdef double SINGULAR = 1e-10  # a column with no larger active entry is dependent
cdef double UPDATE_ERROR = 1e-8  # a pivot that comes out this differently in two ways asks for new factors
cdef double UPDATE_COST = 2.5  # of the entries that updates add, with the fill that they cause in a solve
cdef double ROWWISE_SHARE = 0.5  # of A's entries: beyond it, dot products with the columns are the faster pricing


cdef inline void set_status(State* s, int32_t j, int8_t status) noexcept nogil:
    """Moves the variable's entries across the split of their rows if it enters or leaves."""
    cdef int32_t p, here, there
    cdef bint enters = status == BASIC
    if j < s.n and enters != (s.status[j] == BASIC):
        for p in range(s.A.start[j], s.A.start[j + 1]):
            here, there = s.twin_in_row[p], s.row_split[s.A.index[p]] - enters
            s.row_split[s.A.index[p]] = there + 1 - enters
            s.row_index[here], s.row_value[here] = s.row_index[there], s.row_value[there]
            s.twin_in_column[here] = s.twin_in_column[there]
            s.twin_in_row[s.twin_in_column[here]] = here
            s.row_index[there], s.row_value[there] = j, s.A.value[p]
            s.twin_in_column[there], s.twin_in_row[p] = p, there
    s.status[j] = status
    if enters or s.lower[j] == s.upper[j]:
        s.move[j] = STILL
    else:
        s.move[j] = 1 if status == LOWER else -1 if status == UPPER else EITHER_WAY


cdef inline void rest_on(State* s, int32_t j, int8_t status) noexcept nogil:
    s.x[j] = s.lower[j] if status == LOWER else s.upper[j] if status == UPPER else 0
    set_status(s, j, status)


cdef inline int8_t nearer_bound(const State* s, int32_t j) noexcept nogil:
    if s.lower[j] == -INFINITY:
        return ZERO if s.upper[j] == INFINITY else UPPER
    return LOWER if s.x[j] - s.lower[j] <= s.upper[j] - s.x[j] else UPPER


cdef inline void leave_in_place(State* s, int32_t j) noexcept nogil:
    """Between its bounds a nonbasic variable has the status ZERO, until it is pushed or put to rest."""
    set_status(s, j, LOWER if s.x[j] <= s.lower[j] else UPPER if s.x[j] >= s.upper[j] else ZERO)


cdef void rest_nonbasics(State* s) noexcept nogil:
    """Put each on the bound that its status names, or on the nearer one if there is no such bound."""
    cdef int32_t j
    cdef int8_t status
    for j in range(s.total):
        status = s.status[j]
        if status == LOWER and s.lower[j] > -INFINITY:
            s.x[j], s.move[j] = s.lower[j], s.lower[j] < s.upper[j]
        elif status != BASIC:
            rest_on(s, j, UPPER if status == UPPER and s.upper[j] < INFINITY else nearer_bound(s, j))


cdef inline void fill_slot(State* s, int32_t slot, int32_t j) noexcept nogil:
    s.slot_of[j], s.basic_x[slot], s.basic_lower[slot], s.basic_upper[slot] = slot, s.x[j], s.lower[j], s.upper[j]


cdef bint factor_offered(State* s, int32_t count, double least) noexcept nogil:
    """Make a basis of the variables in `offered`, which have the status BASIC, and of logicals. Nothing moves."""
    cdef int32_t j, k
    if factorize(&s.lu, &s.A, s.offered, count, s.threshold, least) < 0:
        return False
    for k in range(count):
        s.slot_of[s.offered[k]] = -1
    for k in range(s.m):
        j = s.lu.column[k]
        if s.status[j] != BASIC:
            set_status(s, j, BASIC)
            s.kept_weight[j] = -1
        fill_slot(s, k, j)
        s.rows.weight[k] = s.kept_weight[j]
    for k in range(count):
        if s.slot_of[s.offered[k]] < 0:
            leave_in_place(s, s.offered[k])
    s.stale = False
    return True


cdef bint refactor(State* s) noexcept nogil:
    """A singular basis is repaired."""
    cdef int32_t count = 0, slot, j
    for slot in range(s.lu.size):
        j = s.lu.column[slot]
        if j >= 0:
            s.x[j], s.kept_weight[j], s.offered[count] = s.basic_x[slot], s.rows.weight[slot], j
            count += 1
    return factor_offered(s, count, SINGULAR)


cdef inline bint is_fresh(const State* s) noexcept nogil:
    return s.lu.size == s.m


cdef bint distrust_factors(State* s) noexcept nogil:
    """Ask for new factors, with stricter pivoting if these are fresh. False if there are no better to be had."""
    if is_fresh(s):
        if s.threshold >= LAST_THRESHOLD:
            return False
        s.threshold = min(3 * s.threshold, LAST_THRESHOLD)
    s.stale = True
    return True


cdef inline void ready_column(State* s, int32_t j) noexcept nogil:
    """As much of `solve_column` as an exchange needs."""
    cdef int32_t p = s.A.start[j]
    take_spike(&s.lu, s.A.start[j + 1] - p, s.A.index + p, s.A.value + p, &s.column)


cdef inline void solve_column(State* s, int32_t j) noexcept nogil:
    ready_column(s, j)
    solve_upper(&s.lu, &s.column)


cdef void solve_and_clear_rhs(State* s) noexcept nogil:
    """Into `tau`."""
    cdef int32_t k
    solve(&s.lu, &s.rhs, &s.tau)
    for k in range(s.rhs.count):
        s.rhs.value[s.rhs.index[k]] = 0
    s.rhs.count = 0


cdef inline double dot_column(const State* s, int32_t j, const double* y) noexcept nogil:
    cdef double total = 0
    cdef int32_t p
    for p in range(s.A.start[j], s.A.start[j + 1]):
        total += s.A.value[p] * y[s.A.index[p]]
    return total


cdef void price(State* s) noexcept nogil:
    """row = rho'[A -I] on the nonbasic variables that can move, and perhaps on some that cannot."""
    cdef int32_t count = 0, i, j, k, p
    cdef int64_t entries = 0
    cdef int32_t* index = s.row.index
    cdef double* value = s.row.value
    cdef double* sums = s.sums
    cdef uint64_t word
    cdef double v
    for k in range(s.rho.count):
        i = s.rho.index[k]
        entries += s.row_split[i] - s.row_start[i]
        index[count], value[count] = s.n + i, -s.rho.value[i]
        count += s.move[s.n + i] != STILL
    if entries > ROWWISE_SHARE * s.A.start[s.n] + 2.0 * s.n:
        for j in range(s.n):
            if s.move[j] != STILL:
                index[count], value[count] = j, dot_column(s, j, s.rho.value)
                count += fabs(value[count]) > TINY
        s.lu.work += 0.6 * s.A.start[s.n] + 3.0 * s.n
    elif entries > s.n // 3:
        for k in range(s.rho.count):
            i = s.rho.index[k]
            v = s.rho.value[i]
            for p in range(s.row_start[i], s.row_split[i]):
                sums[s.row_index[p]] += v * s.row_value[p]
        for j in range(s.n):
            index[count], value[count] = j, sums[j]
            count += fabs(sums[j]) > TINY
        memset(sums, 0, s.n * sizeof(double))
        s.lu.work += 0.8 * entries + 0.7 * s.n
    else:
        for k in range(s.rho.count):
            i = s.rho.index[k]
            v = s.rho.value[i]
            for p in range(s.row_start[i], s.row_split[i]):
                sums[s.row_index[p]] += v * s.row_value[p]
                set_bit(s.bits, s.row_index[p])
        k = next_word(s.bits, 0, words_for(s.n))
        while k < words_for(s.n):
            word, s.bits[k] = s.bits[k], 0
            while word:
                j = (k << 6) + lowest_bit(word)
                word &= word - 1
                index[count], value[count] = j, sums[j]
                count += fabs(sums[j]) > TINY
                sums[j] = 0
            k = next_word(s.bits, k, words_for(s.n))
        s.lu.work += 2 * entries + words_read(s.n, entries)
    s.row.count = count
    s.lu.work += 6 * s.rho.count + 4 * count


cdef inline void step_basics(State* s, const Vector* column, double step) noexcept nogil:
    cdef int32_t k
    for k in range(column.count):
        s.basic_x[column.index[k]] -= step * column.value[column.index[k]]
    s.lu.work += 3 * column.count


cdef inline void step_duals(State* s, double step) noexcept nogil:
    cdef int32_t k
    for k in range(s.row.count):
        s.d[s.row.index[k]] -= step * s.row.value[k]


cdef int32_t exchange(State* s, int32_t slot, int32_t entering, double pivot) noexcept nogil:
    """The entering column must be ready, and both variables must have their new x. Returns the new slot."""
    cdef int32_t leaving = s.lu.column[slot], new = s.lu.size
    cdef double error = replace(&s.lu, slot, entering, pivot)
    set_status(s, entering, BASIC)
    leave_in_place(s, leaving)
    fill_slot(s, new, entering)
    s.rows.weight[new] = -1
    s.rows.gain[slot] = s.rows.gain[new] = s.d[entering] = 0
    s.pivots += 1
    s.lu.work += 300
    # For a cost that grows evenly, the best time to start over is when the growth has cost as much as starting over.
    s.stale = (
        not error < UPDATE_ERROR
        or s.lu.size == s.lu.capacity
        or UPDATE_COST * s.lu.update_work > s.lu.factor_work + s.A.start[s.n] + 10.0 * s.total
    )
    return new

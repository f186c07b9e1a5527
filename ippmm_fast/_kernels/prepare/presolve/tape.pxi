# The record of the reductions. Played backwards, it turns a point of the reduced model into one of the original.
#
# Every undo keeps Qx + c - A'y - z and never lowers the dual objective. It reads signs of multipliers and never
# asks whether x is on a bound, so the point need not be a vertex. Rows and columns not yet restored hold zeros.

cdef struct Term:
    int32_t index
    double value

# `weight` multiplies costs and finite bounds: 1 for a solution, 0 for a Farkas vector or a ray.
cdef struct Point:
    double* x
    double* y
    double* z
    double weight

ctypedef void (*Undo)(const Step* step, const Term* terms, Point* point) noexcept nogil

# Its terms are `row_terms` entries indexed by column, then `column_terms` indexed by row.
cdef struct Step:
    Undo undo
    int32_t row
    int32_t column
    int32_t row_terms
    int32_t column_terms
    double pivot
    double cost
    Range bounds
    Range sides

cdef struct Tape:
    Step* steps
    Term* terms
    int64_t steps_used, steps_room, terms_used, terms_room

# Enough for a small model to allocate once.
cdef int64_t FIRST_ROOM = 256


cdef bint reserve(void** block, int64_t* room, int64_t needed, size_t size) noexcept nogil:
    if needed < room[0]:
        return True
    cdef void* grown = realloc(block[0], (2 * needed + FIRST_ROOM) * size)
    if grown == NULL:
        return False
    block[0], room[0] = grown, 2 * needed + FIRST_ROOM
    return True


cdef Step* record(State* s, Undo undo, int32_t i, int32_t j, int64_t terms) noexcept nogil:
    """Start a step with room for its terms. On NULL the caller returns, and presolve ends."""
    cdef Tape* tape = s.tape
    if not (reserve(<void**>&tape.steps, &tape.steps_room, tape.steps_used + 1, sizeof(Step))
            and reserve(<void**>&tape.terms, &tape.terms_room, tape.terms_used + terms, sizeof(Term))):
        s.status = OUT_OF_MEMORY
        return NULL
    cdef Step* step = &tape.steps[tape.steps_used]
    tape.steps_used += 1
    memset(step, 0, sizeof(Step))
    step.undo, step.row, step.column = undo, i, j
    return step


cdef inline void record_term(State* s, int32_t index, double value) noexcept nogil:
    s.tape.terms[s.tape.terms_used] = Term(index, value)
    s.tape.terms_used += 1


cdef Step* record_row(State* s, Undo undo, int32_t i, int32_t j, int64_t more_terms) noexcept nogil:
    """Start a step that holds row i: its sides, its entry in column j as the pivot, and the others as terms."""
    cdef Line* line = &s.rows[i].line
    cdef Step* step = record(s, undo, i, j, line.count + more_terms)
    cdef Entry* entry
    cdef int32_t k
    if step == NULL:
        return NULL
    step.sides = s.rows[i].sides
    for k in range(tidy(s, line)):
        entry = entry_at(s, line, k)
        if entry.column == j:
            step.pivot = entry.value
        else:
            record_term(s, entry.column, entry.value)
            step.row_terms += 1
    return step


cdef void record_column(State* s, Step* step) noexcept nogil:
    """Add the step's column: its cost, its bounds, and its entries outside the step's row."""
    cdef Column* column = &s.columns[step.column]
    cdef Entry* entry
    cdef int32_t k
    step.cost, step.bounds = column.cost, column.bounds
    for k in range(tidy(s, &column.line)):
        entry = entry_at(s, &column.line, k)
        if entry.row != step.row:
            record_term(s, entry.row, entry.value)
            step.column_terms += 1


cdef inline double dot(const Term* terms, int32_t count, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef int32_t k
    for k in range(count):
        total += terms[k].value * vector[terms[k].index]
    return total


cdef inline double reduced_cost(const Step* step, const Term* terms, Point* point) noexcept nogil:
    return point.weight * step.cost - dot(terms + step.row_terms, step.column_terms, point.y)


cdef inline void raise_multiplier(const Step* step, const Term* terms, Point* point, double amount) noexcept nogil:
    """Add to y of the step's row, at the expense of z of its terms."""
    cdef int32_t k
    point.y[step.row] += amount
    for k in range(step.row_terms):
        point.z[terms[k].index] -= amount * terms[k].value


cdef inline Range weighted(Range limits, Point* point) noexcept nogil:
    return Range(
        limits.lower * point.weight if finite(limits.lower) else limits.lower,
        limits.upper * point.weight if finite(limits.upper) else limits.upper,
    )


cdef inline Range allowed_by_row(const Step* step, const Term* terms, Point* point) noexcept nogil:
    """The values of the step's column that satisfy the step's row."""
    cdef double rest = dot(terms, step.row_terms, point.x)
    cdef Range sides = weighted(step.sides, point)
    return over(Range(sides.lower - rest, sides.upper - rest), step.pivot)


cdef void play_back(const Tape* tape, Point* point) noexcept nogil:
    cdef int64_t k, first = tape.terms_used
    cdef const Step* step
    for k in range(tape.steps_used - 1, -1, -1):
        step = &tape.steps[k]
        first -= <int64_t>step.row_terms + step.column_terms
        step.undo(step, tape.terms + first, point)

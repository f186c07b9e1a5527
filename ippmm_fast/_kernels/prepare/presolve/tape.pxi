# The record of the reductions. Played backwards, it turns a point of the reduced model into one of the original.
#
# Every undo keeps Qx + c - A'y - z and never lowers the dual objective. It reads signs of multipliers and never
# asks whether x is on a bound, so the point need not be a vertex. Rows and columns not yet restored hold zeros.

cdef packed struct Term:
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

# The tape outlives presolve, so a finished step is packed: those of its numbers that are not USUAL, then this.
cdef struct Packed:
    int32_t row
    int32_t column
    int32_t row_terms
    int32_t column_terms
    uint32_t codes  # the place of its undo in `kinds`, then CODE_BITS for each number: its place in USUAL, or 0

cdef enum:
    NUMBERS = 6  # of a Step, from `pivot` on
    CODE_BITS = 3
    CODES = 6
    MOST_KINDS = 16

cdef double[CODES] USUAL = [0, 0, 1, -1, INFINITY, -INFINITY]

cdef struct Tape:
    Step latest  # not yet packed, if it has an undo
    Undo[MOST_KINDS] kinds
    uint8_t* steps
    Term* terms
    int64_t bytes_used, bytes_room, terms_used, terms_room

# Enough for a small model to allocate once.
cdef int64_t FIRST_BYTES = 16384


cdef bint reserve(void** block, int64_t* room, int64_t needed, size_t size) noexcept nogil:
    if needed < room[0]:
        return True
    cdef void* grown = realloc(block[0], 2 * needed * size + FIRST_BYTES)
    if grown == NULL:
        return False
    block[0], room[0] = grown, 2 * needed + FIRST_BYTES // size
    return True


cdef inline uint32_t code_of(double number) noexcept nogil:
    cdef int k, code = 0
    for k in range(1, CODES):
        code += k * (number == USUAL[k])
    return code


cdef void pack_latest(State* s) noexcept nogil:
    """From here on the step names rows as the model given does."""
    cdef Tape* tape = s.tape
    cdef Step* step = &tape.latest
    cdef Packed head = Packed(step.row, step.column, step.row_terms, step.column_terms, 0)
    cdef const double* numbers = &step.pivot
    cdef uint32_t code
    cdef int64_t k
    if step.undo == NULL:
        return
    if s.origins != NULL:
        head.row = origin_of(s, step.row) if step.row >= 0 else -1
        for k in range(tape.terms_used - step.column_terms, tape.terms_used):
            tape.terms[k].index = origin_of(s, tape.terms[k].index)
    while tape.kinds[head.codes] != NULL and tape.kinds[head.codes] != step.undo:
        head.codes += 1
    tape.kinds[head.codes], step.undo = step.undo, NULL
    cdef uint8_t* place = tape.steps + tape.bytes_used
    cdef bint large = s.large
    for k in range(NUMBERS):
        code = code_of(numbers[k]) if large else 0
        head.codes = head.codes << CODE_BITS | code
        memcpy(place, &numbers[k], sizeof(double))
        place += sizeof(double) * (code == 0)
    memcpy(place, &head, sizeof(Packed))
    tape.bytes_used = place + sizeof(Packed) - tape.steps


cdef inline const uint8_t* unpack(const Tape* tape, const uint8_t* place, Step* step) noexcept nogil:
    """Read the step that ends at `place`, and return where it starts."""
    cdef Packed head
    cdef double* numbers = &step.pivot
    cdef uint32_t code
    cdef int k
    place -= sizeof(Packed)
    memcpy(&head, place, sizeof(Packed))
    for k in range(NUMBERS - 1, -1, -1):
        code, head.codes = head.codes & ((1 << CODE_BITS) - 1), head.codes >> CODE_BITS
        if code:
            numbers[k] = USUAL[code]
        else:
            place -= sizeof(double)
            memcpy(&numbers[k], place, sizeof(double))
    step.undo, step.row, step.column = tape.kinds[head.codes], head.row, head.column
    step.row_terms, step.column_terms = head.row_terms, head.column_terms
    return place


cdef Step* record(State* s, Undo undo, int32_t i, int32_t j, int64_t terms) noexcept nogil:
    """Start a step with room for its terms, and end the one before. On NULL the caller returns, and presolve ends."""
    cdef Tape* tape = s.tape
    pack_latest(s)
    if not (reserve(<void**>&tape.steps, &tape.bytes_room, tape.bytes_used + sizeof(Step), 1)
            and reserve(<void**>&tape.terms, &tape.terms_room, tape.terms_used + terms, sizeof(Term))):
        s.status = OUT_OF_MEMORY
        return NULL
    cdef Step* step = &tape.latest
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
    cdef int64_t first = tape.terms_used
    cdef const uint8_t* place = tape.steps + tape.bytes_used
    cdef Step step
    while place != tape.steps:
        place = unpack(tape, place, &step)
        first -= <int64_t>step.row_terms + step.column_terms
        step.undo(&step, tape.terms + first, point)

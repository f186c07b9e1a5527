# The model while it is being reduced, and the tolerances that all rules share.

# Each of these is relative to the sizes of the terms that a number was summed from.
cdef double ROUND_OFF = 1e-13  # a smaller difference is no difference: some hundred units in the last place
cdef double FORGIVEN = 1e-11  # a smaller violation comes from data printed with twelve digits
cdef double CERTAIN = 1e-7  # a larger violation is a proof; between the two, the solver decides
# The solver's errors turn absolute near zero, so it may accept a point with a violation below this.
cdef double NEGLIGIBLE = 1e-9

cdef extern from *:
    """
    #ifdef __GNUC__
    #define presolve_prefetch(address) __builtin_prefetch(address)
    #else
    #define presolve_prefetch(address) ((void)(address))
    #endif
    """
    void prefetch "presolve_prefetch"(const void* address) noexcept nogil

# How many items ahead a loop asks for memory: about the misses that a core can have in flight.
cdef enum:
    AHEAD = 12

cdef enum Status:
    RUNNING
    INFEASIBLE
    UNBOUNDED
    OUT_OF_MEMORY

cdef struct Range:
    double lower
    double upper

# A deleted entry has the value 0. Its id stays in its row and column until they are next read.
cdef struct Entry:
    int32_t row
    int32_t column
    double value

# A row or a column, as ids of entries: `count` live ones among `used`, with space for `room`.
cdef struct Line:
    int32_t* ids
    int32_t count
    int32_t used
    int32_t room
    int32_t changes  # since the rules last looked at it
    uint8_t alive
    uint8_t queued
    uint8_t stale  # of a row: its activity must be measured again
    uint8_t slacks  # of a row: the columns it has absorbed
    uint8_t candidate  # of a column: waiting for a try at substitution
    uint8_t curved  # of a column: its entries of Q in live columns, where 2 stands for more

# One end of a row's activity. The largest term is kept apart, so that leaving a column out of the sum never
# cancels a huge or infinite bound.
cdef struct Extreme:
    double top
    double rest
    double size  # the sum of the magnitudes in `rest`
    int32_t column  # the owner of `top`

# `noise` is the largest magnitude that has cancelled in a number: its round-off is in proportion to that.
# Presolve is bound by cache misses, so a Row fills two cache lines and a Column one.
cdef struct Row:
    Line line
    Range sides
    float noise
    double padding
    Extreme least
    Extreme most

cdef struct Column:
    Line line
    Range bounds
    double cost
    float noise
    float cost_noise

cdef struct Queue:
    int32_t* items
    int32_t count

# A Farkas vector or a ray of the current model. No rule needs more than two nonzeros.
cdef struct Proof:
    int32_t index[2]
    double weight[2]

cdef struct State:
    int32_t m, n, rows_left, columns_left
    Row* rows
    int32_t* origins  # each row's index in the model given, or NULL if all were loaded
    Column* columns
    Entry* entries
    int64_t entries_used, entries_room
    int32_t* spare_ids
    int64_t spare_room
    Columns Q
    double offset
    int32_t* partners  # for each column, its entries of Q in live columns
    Queue row_queue, column_queue, candidates
    double* scratch  # max(m, n) zeros between uses
    int32_t* picked  # room for max(m, n)
    Tape* tape
    int threads
    bint large  # too large for the cache
    Status status
    Proof proof
    int64_t work, work_limit, next_poll
    void* watch


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline bint finite(double a) noexcept nogil:
    return fabs(a) < INFINITY


cdef inline double clip(double value, Range limits) noexcept nogil:
    return smaller(larger(value, limits.lower), limits.upper)


cdef inline Range between(double a, double b) noexcept nogil:
    return Range(smaller(a, b), larger(a, b))


cdef inline Range times(Range limits, double factor) noexcept nogil:
    return between(limits.lower * factor, limits.upper * factor)


cdef inline Range over(Range limits, double divisor) noexcept nogil:
    return between(limits.lower / divisor, limits.upper / divisor)


cdef inline bint is_point(Range limits) noexcept nogil:
    return limits.lower == limits.upper


cdef inline bint is_free(Range limits) noexcept nogil:
    return limits.lower == -INFINITY and limits.upper == INFINITY


cdef inline double end(Range limits, double direction) noexcept nogil:
    return limits.upper if direction > 0 else limits.lower


cdef inline bint is_certain(double violation, double size) noexcept nogil:
    return violation > CERTAIN * size and violation > NEGLIGIBLE


cdef inline void raise_noise(float* noise, double size) noexcept nogil:
    noise[0] = <float>smaller(larger(noise[0], size), FLT_MAX)


cdef inline double add(double a, double b, float* noise) noexcept nogil:
    """a + b, which is exactly 0 when only round-off is left."""
    cdef double total = a + b, common = smaller(fabs(a), fabs(b))
    if not finite(total):
        return total
    raise_noise(noise, common)
    return 0.0 if fabs(total) <= ROUND_OFF * common else total


cdef inline Range add_ranges(Range a, Range b, float* noise) noexcept nogil:
    return between(add(a.lower, b.lower, noise), add(a.upper, b.upper, noise))


cdef inline void shift_row(Row* row, double amount, double noise) noexcept nogil:
    """Move a constant from the row's activity to its sides."""
    raise_noise(&row.noise, noise)
    if amount != 0:
        row.sides = add_ranges(row.sides, Range(-amount, -amount), &row.noise)


cdef inline void add_cost(Column* column, double amount, double noise) noexcept nogil:
    raise_noise(&column.cost_noise, noise)
    column.cost = add(column.cost, amount, &column.cost_noise)


cdef void prove(State* s, Status status, int32_t first, double weight, int32_t second, double other) noexcept nogil:
    s.status = status
    s.proof.index[0], s.proof.index[1] = first, second
    s.proof.weight[0], s.proof.weight[1] = weight, other


cdef inline int32_t origin_of(State* s, int32_t i) noexcept nogil:
    return i if s.origins == NULL else s.origins[i]


# Entries visited between looks at the clock: about a millisecond.
cdef int64_t POLL_INTERVAL = 100000


cdef inline bint proceeds(State* s) noexcept nogil:
    """Whether another rule may run. The model is valid between any two rules."""
    if s.work >= s.next_poll:
        s.next_poll = s.work + POLL_INTERVAL
        if (<Watch>s.watch).poll():
            s.work_limit = 0
    return s.status == RUNNING and s.work < s.work_limit

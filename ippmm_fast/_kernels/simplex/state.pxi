# The scaled model, min c'v with [A -I] v = 0 and bounds on v, and a point of it.
#
# Variable n + i is the activity of row i, so its reduced cost is that row's multiplier. The simplex methods shift the
# working costs and bounds, which begin as the model's. A basic variable's value and bounds are kept by slot.

cdef enum:  # statuses, as Basis has them
    LOWER, BASIC, UPPER, ZERO

cdef enum:  # how a variable can move, beside +1 and -1
    STILL = 0
    EITHER_WAY = 2

cdef enum Outcome:  # as simplex.phases has them
    DONE
    PAUSED      # by the limit on work; the same call goes on
    INFEASIBLE
    UNBOUNDED
    STUCK       # every pivot that is left is too doubtful
    LIMITED     # by `last_pivot`; the same call goes on
    CUT_OFF     # the working objective has passed `cutoff`; likewise

cdef struct Breakpoint:
    int32_t entry  # of the pivot row, or a slot of the pivot column
    double size    # of that entry
    double slack   # how far the reduced cost is from changing sign, or the value from its bound

cdef struct State:
    int32_t m, n, total
    Columns A
    double* unit  # of each variable, in the user's units
    double cost_scale, bound_scale
    double* model_cost
    double* model_lower
    double* model_upper
    double* cost
    double* lower
    double* upper

    # A by rows, without the logicals. The nonbasic entries of row i come first, and end at row_split[i].
    int32_t* row_start
    int32_t* row_split
    int32_t* row_index
    double* row_value
    int32_t* twin_in_row
    int32_t* twin_in_column

    int8_t* status
    int8_t* move
    int32_t* slot_of
    double* x
    double* d
    double* rounding  # what crossover took from x to put it on a bound
    double* basic_x
    double* basic_lower
    double* basic_upper
    Shortlist rows, columns  # the dual method's choice among slots, and the primal's among variables
    double* kept_weight      # by variable, while the slots are dealt anew
    uint8_t* reference       # Devex's framework

    Lu lu
    double threshold
    bint stale  # the basis must be factored before its next use
    Vector column, rho, tau, rhs
    Packed row  # rho'[A -I], on the nonbasic variables
    double* sums
    uint64_t* bits
    Breakpoint* breakpoints
    int32_t* offered
    double* by_slot

    double primal_tolerance, dual_tolerance, perturbation
    int32_t stalls, passed_over, poor_weights
    int32_t blocked  # the slot that proved infeasibility, or the variable that proved unboundedness
    double blocked_sign
    int64_t pivots, last_pivot, cutoff_pivot  # the cutoff counts from the latter on
    double cutoff, headroom  # the dual method's objective is at least this far below it
    uint64_t seed

cdef double TINY = 1e-14  # what cancellation leaves of numbers near 1


cdef inline double uniform(State* s) noexcept nogil:
    """In [0, 1), from Knuth's linear congruential generator."""
    s.seed = s.seed * 6364136223846793005ULL + 1442695040888963407ULL
    return (s.seed >> 11) / 9007199254740992.0


cdef inline int exponent_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    return <int>((bits >> 52) & 2047) - 1023


cdef inline bint must_pause(State* s, double limit) noexcept nogil:
    return s.lu.work > limit or s.lu.fault != NO_FAULT or (<Watch>s.lu.watch).poll()


cdef Vector new_vector(list owner, int32_t size) except *:
    return Vector(0, work_i32(owner, size + 1), work_f64(owner, size + 1))


cdef void open_state(State* s, list owner) except *:
    cdef Py_ssize_t total = s.total, slots, entries = s.A.start[s.n]
    open_lu(&s.lu, s.m, s.total, owner)
    slots = s.lu.capacity
    cdef double* block = work_f64(owner, 12 * total + 4 * slots)
    s.model_cost, s.model_lower, s.model_upper = block, block + total, block + 2 * total
    s.cost, s.lower, s.upper = block + 3 * total, block + 4 * total, block + 5 * total
    s.x, s.d, s.kept_weight = block + 6 * total, block + 7 * total, block + 8 * total
    s.sums, s.row.value, s.rounding = block + 9 * total, block + 10 * total, block + 11 * total
    block += 12 * total
    s.basic_x, s.basic_lower, s.basic_upper, s.by_slot = block, block + slots, block + 2 * slots, block + 3 * slots
    s.slot_of = work_i32(owner, 3 * total + 2 * s.m + 1)
    s.row.index, s.offered, s.row_split = s.slot_of + total, s.slot_of + 2 * total, s.slot_of + 3 * total
    s.row_start = s.row_split + s.m
    s.row_index, s.row_value = work_i32(owner, 3 * entries), work_f64(owner, entries)
    s.twin_in_row, s.twin_in_column = s.row_index + entries, s.row_index + 2 * entries
    s.status = <int8_t*>work_flags(owner, 3 * total)
    s.move, s.reference = s.status + total, <uint8_t*>s.status + 2 * total
    s.bits = new_bits(owner, s.total)
    s.breakpoints = <Breakpoint*>work_flags(owner, (total + 1) * sizeof(Breakpoint))
    s.column, s.tau = new_vector(owner, slots), new_vector(owner, slots)
    s.rho, s.rhs = new_vector(owner, s.m), new_vector(owner, s.m)
    open_shortlist(&s.rows, slots, owner)
    open_shortlist(&s.columns, total, owner)

# Where every number goes in a factorization. The pattern does not change, so this is worked out once.

cdef enum:
    LISTED_WORK = 24  # multiplications up to which an update is cheaper as a list of them than as loops
    LISTED_HEIGHT = 256  # of its source, and
    LISTED_TARGET = 65536  # entries of its target, so that a Term can hold the places
    TERMS_AHEAD = 16  # by which their sources are asked for early
    ROUTED_UPDATES = 50000  # repay one more thread in finding the routes


# T[target] -= L[0] * L[i] * L[j], where L is a source column from its pivot down. On T's diagonal, L[i] is both
# factors, and j is T's column.
cdef struct Term:
    uint32_t pivot
    uint16_t target
    uint8_t i, j


# A panel's updates and terms end where those of the next panel begin.
cdef struct Route:
    int64_t listed, looped  # the first of its updates that became terms, and the first of the others
    int64_t diagonal, below  # the first of its terms on the diagonal, and the first of the others
    int64_t windows  # those of its looped updates, each after their number


cdef struct Routes:
    Route* of_panel
    Update* updates  # the Symbolic's own, with those of each panel that became terms moved to its front
    Term* terms
    uint32_t* windows
    uint32_t* places  # of the matrix's entries, in their panels


cdef inline bint is_listed(const Panel* source, Update update, const Panel* target) noexcept nogil:
    return (term_count(source, update) <= LISTED_WORK and source.height <= LISTED_HEIGHT
            and <int64_t>target.width * target.height <= LISTED_TARGET
            and source.values + <int64_t>source.width * source.height <= UINT32_MAX)


cdef inline int64_t term_count(const Panel* source, Update update) noexcept nogil:
    return source.width * (update.count * (2 * <int64_t>(source.height - update.begin) - update.count + 1) // 2)


cdef int64_t count_routes(Symbolic symbolic, Route* routes) noexcept nogil:
    """Sets each as if its windows took the most room that they can, and returns that room for all."""
    cdef const Panel* source
    cdef Update update
    cdef int64_t p, terms = 0, room = 0
    cdef int32_t k
    for k in range(symbolic.panel_count + 1):
        routes[k].listed = routes[k].looped = symbolic.update_start[k]
        routes[k].diagonal = routes[k].below = terms
        routes[k].windows = room
        if k == symbolic.panel_count:
            break
        for p in range(symbolic.update_start[k], symbolic.update_start[k + 1]):
            update = symbolic.updates[p]
            source = symbolic.panels + update.source
            if is_listed(source, update, symbolic.panels + k):
                routes[k].looped += 1
                routes[k].below += source.width * update.count
                terms += term_count(source, update)
            else:
                room += 1 + min(source.height - update.begin, symbolic.panels[k].height // 4 + 1)
    return room


cdef inline void list_terms(const Panel* source, Update update, const int32_t* row_at, int32_t ld, Term** diagonal,
                            Term** below) noexcept nogil:
    cdef int32_t i, j, k, first, height = source.height - update.begin
    cdef uint32_t pivot
    cdef Term* term = below[0]
    for k in range(source.width):
        pivot, first = <uint32_t>(source.values + k * (source.height + 1)), update.begin - k
        for j in range(update.count):
            diagonal[0][j] = Term(pivot, row_at[j] * (ld + 1), first + j, row_at[j])
            for i in range(j + 1, height):
                term[0] = Term(pivot, row_at[j] * ld + row_at[i], first + i, first + j)
                term += 1
        diagonal[0] += update.count
    below[0] = term


cdef int64_t fill_route(Symbolic symbolic, Routes* routes, int32_t index, const int32_t* position,
                        int32_t* row_at, Update* looped) noexcept nogil:
    """Returns the end of its windows."""
    cdef const Panel* panel = symbolic.panels + index
    cdef const Panel* source
    cdef Route route = routes.of_panel[index]
    cdef Term* diagonal = routes.terms + route.diagonal
    cdef Term* below = routes.terms + route.below
    cdef uint32_t* windows = routes.windows + route.windows
    cdef Update update
    cdef int64_t p, count = 0
    cdef int32_t i
    for p in range(symbolic.update_start[index], symbolic.update_start[index + 1]):
        update = symbolic.updates[p]
        source = symbolic.panels + update.source
        for i in range(source.height - update.begin):
            row_at[i] = position[symbolic.rows[source.rows + update.begin + i]]
        if is_listed(source, update, panel):
            list_terms(source, update, row_at, panel.height, &diagonal, &below)
            routes.updates[route.listed] = update
            route.listed += 1
        else:
            windows[0] = find_windows(source.height - update.begin, row_at, panel.height, windows + 1)
            windows += 1 + windows[0]
            looped[count] = update
            count += 1
    memcpy(routes.updates + route.looped, looped, count * sizeof(Update))
    return windows - routes.windows


cdef struct Routing:
    void* symbolic
    Routes routes
    Links lower
    int32_t* cuts  # each part's first panel
    int32_t* positions  # for each part: a place for every row, then for those of one panel
    Update* looped  # for each part: room for those of any of its panels
    int64_t* looped_start


cdef void fill_routes(void* context, int part, int _parts) noexcept nogil:
    cdef Routing* job = <Routing*>context
    cdef Links lower = job.lower
    cdef int32_t* position = job.positions + part * (<int64_t>lower.size + (<Symbolic>job.symbolic).max_height)
    cdef const int32_t* rows = (<Symbolic>job.symbolic).rows
    cdef const Panel* panel
    cdef int32_t i, j, k
    cdef int64_t p, windows = 0
    for k in range(job.cuts[part], job.cuts[part + 1]):
        panel = (<Symbolic>job.symbolic).panels + k
        for i in range(panel.height):
            position[rows[panel.rows + i]] = i
        for j in range(panel.width):
            for p in range(lower.start[panel.first + j], lower.start[panel.first + j + 1]):
                job.routes.places[p] = <uint32_t>j * panel.height + position[lower.index[p]]
        if k > job.cuts[part]:
            job.routes.of_panel[k].windows = windows
        windows = fill_route(<Symbolic>job.symbolic, &job.routes, k, position, position + lower.size,
                             job.looped + job.looped_start[part])


cdef inline int64_t routing_before(const Routes* routes, int32_t k) noexcept nogil:
    cdef const Route* route = routes.of_panel + k
    return 4 * (k + route.listed) + route.diagonal + 2 * route.windows


cdef Routes find_routes(Symbolic symbolic, int threads, list owner) except *:
    cdef Routing job
    cdef Routes* routes = &job.routes
    cdef int32_t count = symbolic.panel_count, k = 0
    cdef int part, parts = <int>max(1, min(symbolic.update_start[count] // ROUTED_UPDATES, <int64_t>threads))
    cdef int64_t room, most
    cdef list scratch = []
    job.symbolic, job.lower = <void*>symbolic, links_of(symbolic.lower)
    routes.of_panel = <Route*>work_flags(owner, (count + 1) * sizeof(Route))
    with nogil:
        room = count_routes(symbolic, routes.of_panel)
    job.cuts, job.looped_start = work_i32(scratch, parts + 1), work_i64(scratch, parts + 1)
    for part in range(1, parts + 1):
        most = 0
        while k < count and routing_before(routes, k) * parts < routing_before(routes, count) * part:
            most = max(most, routes.of_panel[k + 1].listed - routes.of_panel[k].looped)
            k += 1
        job.cuts[part], job.looped_start[part] = k, job.looped_start[part - 1] + most
    job.looped = <Update*>work_flags(scratch, job.looped_start[parts] * sizeof(Update))
    job.positions = <int32_t*>sparse_work(scratch, 4 * parts * (<int64_t>symbolic.size + symbolic.max_height))
    routes.updates = symbolic.updates
    routes.terms = <Term*>work_flags(owner, (routes.of_panel[count].diagonal + TERMS_AHEAD) * sizeof(Term))
    routes.places = <uint32_t*>work_i32(owner, job.lower.start[symbolic.size] + room)
    routes.windows = routes.places + job.lower.start[symbolic.size]
    with nogil:
        run_parts(fill_routes, &job, parts)
    return job.routes

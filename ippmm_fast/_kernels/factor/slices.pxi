# A border's panels are small, and are updated from all over the tree. Their updates are cut into slices, each of which
# a task of its own sums into a blank copy of the panel.

cdef struct Cursor:  # a place among a panel's updates, and in each of the lists that they became
    int64_t update, diagonal, below, windows


cdef struct Slice:
    int32_t panel
    Cursor begin, end
    double* sums  # the panel's entries, then the masses of its pivots


cdef inline Cursor route_begin(const Route* route) noexcept nogil:
    return Cursor(route.listed, route.diagonal, route.below, route.windows)


cdef inline Cursor route_end(const Route* route) noexcept nogil:
    return Cursor(route[1].listed, route.below, route[1].diagonal, 0)


cdef inline int64_t update_weight(const Panel* source, Update update) noexcept nogil:
    """In scattered entries: a cache miss, then the product."""
    return 30 + <int64_t>(source.height - update.begin) * update.count * (12 + source.width) // 12


cdef void cut_slices(const Panel* panels, const Routes* routes, Slice* slices, int32_t count,
                     int32_t run) noexcept nogil:
    """Share among one panel's slices its updates up to the first from panel `run` or later."""
    cdef const Route* route = routes.of_panel + slices.panel
    cdef const Panel* source
    cdef Cursor at = route_begin(route)
    cdef Update update
    cdef int64_t end = at.update, total = 0, taken = 0
    cdef int32_t k
    while end < route[1].listed and routes.updates[end].source < run:
        total += update_weight(panels + routes.updates[end].source, routes.updates[end])
        end += 1
    for k in range(count):
        slices[k].begin = at
        while taken * count < total * (k + 1):
            update = routes.updates[at.update]
            source = panels + update.source
            if at.update < route.looped:
                at.diagonal += source.width * update.count
                at.below += term_count(source, update) - source.width * update.count
            else:
                at.windows += 1 + routes.windows[at.windows]
            taken += update_weight(source, update)
            at.update += 1
        slices[k].end = at


cdef struct Slicing:
    const Panel* panels
    const Routes* routes
    Slice* slices
    int32_t count


cdef void cut_some_slices(void* context, int part, int parts) noexcept nogil:
    """A slice takes nothing from the run of consecutive sliced panels that its own is in."""
    cdef const Slicing* job = <Slicing*>context
    cdef int32_t begin = 0, end = 0, run = 0, turn = 0, panel
    while end < job.count:
        begin, panel = end, job.slices[end].panel
        if begin == 0 or job.slices[begin - 1].panel != panel - 1:
            run = panel
        while end < job.count and job.slices[end].panel == panel:
            end += 1
        if turn % parts == part:
            cut_slices(job.panels, job.routes, job.slices + begin, end - begin, run)
        turn += 1


cdef Slice* find_slices(const Panel* panels, const Routes* routes, sliced, int threads, list owner) except NULL:
    """`sliced` has the panel of each slice, in rising order. A last slice, of no panel, ends the list."""
    cdef int32_t count = len(sliced), k
    cdef const int32_t* panel = i32(sliced, count)
    cdef Slice* slices = <Slice*>work_flags(owner, (count + 1) * sizeof(Slice))
    for k in range(count):
        slices[k].panel = panel[k]
        slices[k].sums = work_f64(owner, <int64_t>panels[panel[k]].width * (panels[panel[k]].height + 1))
    slices[count].panel = -1
    cdef Slicing job = Slicing(panels, routes, slices, count)
    with nogil:
        run_parts(cut_some_slices, &job, max(min(threads, count // 2), 1))
    return slices

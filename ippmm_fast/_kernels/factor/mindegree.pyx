"""Greedy fill-reducing ordering on a quotient graph.

Eliminated nodes become elements (cliques), nodes with equal neighbours merge, and degrees are the upper bounds of
Amestoy, Davis and Duff. The pivot has the least approximate fill over the root of its number of merged nodes
(Rothberg and Eisenstat).

A node with a long list would be read again for every small pivot beside it, though its own turn is far off. So it is
put off: it keeps its score and its stale entries until such pivots add up to a share of its list.
"""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ..base.arrays cimport Links, flags, i32, links_of, new_i32, work_i32, work_i64
from ..base.watch cimport Watch

cnp.import_array()

cdef enum:
    NONE = -1
    DEAD = 0  # the stamp of an absorbed element
    POLL_WORK = 200000  # list entries scanned between looks at the watch
    SPARE_BUCKETS = 64
    SHORT_LIST = 16  # entries that cost no more to read than to put off
    PATIENCE = 3  # quarters of its list that a node may fall behind; at four, the flops rise by over 1%
    STAMPING = 3  # members that can be read in the time of stamping one element


cdef struct Quotient:
    int32_t size, remaining, least, buckets
    const uint8_t* held  # nodes that wait in one more bucket until no others are left; NULL from then on
    bint halo  # the held nodes have neighbours outside the graph, and are never eliminated
    int32_t* lists  # a node's list holds its elements, then its neighbours; an element's holds its nodes
    int64_t used, capacity
    int64_t* start
    int32_t* length
    int32_t* elements  # how many at the head of a node's list are elements
    int32_t* weight  # nodes merged into this one; 0 once it is gone; negated while in the pivot's element
    int32_t* degree  # of a node; for an element, its total weight
    int64_t* stamp  # of an element, less `clock`: its weight outside the pivot's element
    int64_t clock, work
    int32_t* head  # buckets of nodes by score
    int32_t* after
    int32_t* before
    int32_t* bucket
    int32_t* twins  # buckets of nodes by a hash of their lists
    int32_t* member  # circular list of the nodes that are eliminated together
    int32_t* behind  # the sizes of the pivots' elements for which a node has been put off; 0 if it is up to date


cdef inline void enqueue(Quotient* q, int32_t i, int32_t clique) noexcept nogil:
    """`clique` is the weight of i's neighbours that are known to be joined already."""
    cdef double d = q.degree[i], c = clique, fill
    cdef int32_t score = q.buckets
    if q.held == NULL or not q.held[i]:
        fill = max(d * (d - 1) - c * (c - 1), 0.0)
        # The outer root keeps the score within the range of a degree.
        score = <int32_t>min(2 * sqrt(fill if q.weight[i] == 1 else fill / sqrt(q.weight[i])), q.buckets - 1)
    push(q, i, score)


cdef inline void push(Quotient* q, int32_t i, int32_t score) noexcept nogil:
    q.bucket[i] = score
    q.before[i] = NONE
    q.after[i] = q.head[score]
    if q.head[score] != NONE:
        q.before[q.head[score]] = i
    q.head[score] = i
    q.least = min(q.least, score)


cdef inline void dequeue(Quotient* q, int32_t i) noexcept nogil:
    if q.after[i] != NONE:
        q.before[q.after[i]] = q.before[i]
    if q.before[i] != NONE:
        q.after[q.before[i]] = q.after[i]
    else:
        q.head[q.bucket[i]] = q.after[i]


cdef inline void absorb(Quotient* q, int32_t keeper, int32_t i) noexcept nogil:
    q.member[keeper], q.member[i] = q.member[i], q.member[keeper]
    q.weight[i] = 0
    q.length[i] = 0


cdef void compact(Quotient* q) noexcept nogil:
    """Close the gaps between lists. A list's first entry is swapped for its owner, coded as a negative."""
    cdef int64_t source = 0, target = 0
    cdef int32_t i, k
    for i in range(q.size):
        if q.length[i] > 0:
            k = q.lists[q.start[i]]
            q.lists[q.start[i]] = -1 - i
            q.start[i] = k
    while source < q.used:
        if q.lists[source] >= 0:
            source += 1
            continue
        i = -1 - q.lists[source]
        q.lists[source] = <int32_t>q.start[i]
        q.start[i] = target
        for k in range(q.length[i]):
            q.lists[target + k] = q.lists[source + k]
        source += q.length[i]
        target += q.length[i]
    q.used = target


cdef inline int32_t collect(Quotient* q, int32_t owner, int64_t begin, int64_t end) noexcept nogil:
    """While a node is out of the queue, `before` holds the entry of its list that the pivot replaces."""
    cdef int32_t i, total = 0
    cdef int64_t p
    for p in range(begin, end):
        i = q.lists[p]
        if q.weight[i] > 0:
            total += q.weight[i]
            q.weight[i] = -q.weight[i]
            q.lists[q.used] = i
            q.used += 1
            dequeue(q, i)
            q.before[i] = owner
    return total


cdef void form_element(Quotient* q, int32_t pivot) noexcept nogil:
    """The pivot becomes the union of its neighbours and of its elements, which it absorbs."""
    if q.used + q.remaining > q.capacity:
        compact(q)
    cdef int64_t p, begin = q.start[pivot], first = q.used
    cdef int32_t e, total = 0
    for p in range(begin, begin + q.elements[pivot]):
        e = q.lists[p]
        total += collect(q, e, q.start[e], q.start[e] + q.length[e])
        q.stamp[e] = DEAD
        q.length[e] = 0
    total += collect(q, pivot, begin + q.elements[pivot], begin + q.length[pivot])
    q.start[pivot] = first
    q.length[pivot] = <int32_t>(q.used - first)
    q.degree[pivot] = total


cdef int64_t put_off(Quotient* q, int32_t pivot) noexcept nogil:
    """Returns the number of elements in the lists of the nodes that are put off."""
    cdef int64_t p, elements = 0
    cdef int32_t i
    for p in range(q.start[pivot], q.start[pivot] + q.length[pivot]):
        i = q.lists[p]
        if <int64_t>q.behind[i] + q.length[pivot] + SHORT_LIST < <int64_t>q.length[i] * PATIENCE // 4:
            q.behind[i] += q.length[pivot]
            elements += q.elements[i]
        else:
            q.behind[i] = 0
    return elements


cdef bint measure_by_members(Quotient* q, int32_t pivot, int64_t budget) noexcept nogil:
    """Stamps only the elements of the nodes that are not put off. False if that would read more than `budget`."""
    cdef int64_t p, r, k, first = q.start[pivot], end = first + q.length[pivot]
    cdef int32_t i, e, outside
    for p in range(first, end):
        i = q.lists[p]
        for r in range(q.start[i], q.start[i] + (0 if q.behind[i] else q.elements[i])):
            budget -= 1 + q.length[q.lists[r]]
        if budget <= 0:
            return False
    for p in range(first, end):
        i = q.lists[p]
        for r in range(q.start[i], q.start[i] + (0 if q.behind[i] else q.elements[i])):
            e, outside = q.lists[r], 0
            if DEAD != q.stamp[e] < q.clock:
                for k in range(q.start[e], q.start[e] + q.length[e]):
                    outside += max(q.weight[q.lists[k]], 0)
                q.stamp[e] = q.clock + outside
    return True


cdef inline void note_pivot(Quotient* q, int32_t pivot, int32_t i) noexcept nogil:
    """For a node that is put off: the pivot becomes one of its elements."""
    cdef int32_t* entries = q.lists + q.start[i]
    cdef int32_t k, place = 0, old = q.before[i], elements = q.elements[i]
    for k in range(elements if old == pivot else 0, q.length[i] if old == pivot else elements):
        place += k if entries[k] == old else 0  # without a break, the loop is vectorized
    if old == pivot:
        entries[place], place = entries[elements], elements
        q.elements[i] += 1
    entries[place] = pivot
    q.work += q.length[i]


cdef void measure_elements(Quotient* q, int32_t pivot) noexcept nogil:
    cdef int64_t p, r, stamp, clock = q.clock
    cdef int32_t i, e, weight
    for p in range(q.start[pivot], q.start[pivot] + q.length[pivot]):
        i = q.lists[p]
        weight = -q.weight[i]
        for r in range(q.start[i], q.start[i] + q.elements[i]):
            e = q.lists[r]
            stamp = q.stamp[e]
            if stamp >= clock:
                q.stamp[e] = stamp - weight
            elif stamp != DEAD:
                q.stamp[e] = clock + q.degree[e] - weight


cdef void update_node(Quotient* q, int32_t pivot, int32_t i) noexcept nogil:
    """Prune i's list, put the pivot at its head, and bound its degree outside the pivot's element."""
    cdef int32_t* entries = q.lists + q.start[i]
    cdef int32_t k, j, weight, kept = 0, elements
    cdef int64_t outside = 0, clock = q.clock
    cdef uint32_t digest = 0
    q.work += q.length[i]
    for k in range(q.elements[i]):
        j = entries[k]
        if q.stamp[j] > clock:
            outside += q.stamp[j] - clock
            digest += j
            entries[kept] = j
            kept += 1
        else:  # wholly inside the pivot's element
            q.stamp[j] = DEAD
            q.length[j] = 0
    elements = kept
    for k in range(q.elements[i], q.length[i]):
        j = entries[k]
        weight = max(q.weight[j], 0)
        outside += weight
        digest += j if weight else 0
        entries[kept] = j
        kept += weight > 0
    if kept == 0 and not (q.halo and q.held[i]):  # only the pivot is left: eliminating i with it adds no fill
        q.degree[pivot] += q.weight[i]
        q.remaining += q.weight[i]
        absorb(q, pivot, i)
        return
    q.degree[i] = <int32_t>min(outside, q.degree[i])
    entries[kept] = entries[elements]
    entries[elements] = entries[0]
    entries[0] = pivot
    q.elements[i] = elements + 1
    q.length[i] = kept + 1
    q.bucket[i] = <uint64_t><uint32_t>(digest * 0x9E3779B1U) * q.size >> 32
    q.after[i] = q.twins[q.bucket[i]]
    q.twins[q.bucket[i]] = i


cdef void merge_twins(Quotient* q, int32_t i) noexcept nogil:
    """Merge the nodes with equal lists in the hash chain that starts at i."""
    cdef int32_t j, previous
    cdef int64_t p, end
    cdef bint marked
    while i != NONE:
        marked = False
        previous = i
        j = q.after[i]
        while j != NONE:
            if (q.length[j] == q.length[i] and q.elements[j] == q.elements[i]
                    and (q.held == NULL or q.held[j] == q.held[i])):
                if not marked:
                    marked = True
                    q.clock += 1
                    for p in range(q.start[i] + 1, q.start[i] + q.length[i]):
                        q.stamp[q.lists[p]] = q.clock
                p = q.start[j] + 1
                end = q.start[j] + q.length[j]
                while p < end and q.stamp[q.lists[p]] == q.clock:
                    p += 1
                if p == end:
                    q.weight[i] += q.weight[j]
                    absorb(q, i, j)
                    q.after[previous] = q.after[j]
                    j = previous
            previous = j
            j = q.after[j]
        i = q.after[i]


cdef void eliminate(Quotient* q, int32_t pivot) noexcept nogil:
    cdef int64_t p, first, end
    cdef int32_t i, chain, clique
    dequeue(q, pivot)
    q.remaining -= q.weight[pivot]
    q.weight[pivot] = 0
    form_element(q, pivot)
    if not measure_by_members(q, pivot, STAMPING * put_off(q, pivot)):
        measure_elements(q, pivot)
    first = q.start[pivot]
    end = first + q.length[pivot]
    for p in range(first, end):
        if q.behind[q.lists[p]]:
            note_pivot(q, pivot, q.lists[p])
        else:
            update_node(q, pivot, q.lists[p])
    q.clock += q.size + 1
    for p in range(first, end):
        i = q.lists[p]
        if q.weight[i] < 0 and not q.behind[i]:
            chain = q.twins[q.bucket[i]]
            q.twins[q.bucket[i]] = NONE
            if chain != NONE and q.after[chain] != NONE:
                merge_twins(q, chain)
    q.clock += 1
    q.used = first
    for p in range(first, end):
        i = q.lists[p]
        if q.weight[i] < 0:
            q.weight[i] = -q.weight[i]
            clique = q.degree[pivot] - q.weight[i]
            q.degree[i] = min(q.degree[i] + clique, q.remaining - q.weight[i])
            if q.behind[i]:
                push(q, i, q.bucket[i])
            else:
                enqueue(q, i, clique)
            q.lists[q.used] = i
            q.used += 1
    q.length[pivot] = <int32_t>(q.used - first)


cdef int32_t load(Quotient* q, Links graph, int32_t* order) noexcept nogil:
    """Copy the graph. Very dense nodes, which every step would scan, go straight to the end of the order."""
    cdef int32_t i, last = q.size
    cdef int64_t p
    cdef double dense = max(10 * sqrt(q.size), 5.0 * graph.start[q.size] / q.size, 16.0)
    for i in range(q.buckets + 1):
        q.head[i] = NONE
    for i in range(q.size):
        q.twins[i] = NONE
        q.member[i] = i
        q.stamp[i] = 1
        q.weight[i] = graph.start[i + 1] - graph.start[i] <= dense
        if not q.weight[i]:
            last -= 1
            order[last] = i
    for i in range(q.size):
        if q.weight[i]:
            q.start[i] = q.used
            for p in range(graph.start[i], graph.start[i + 1]):
                q.lists[q.used] = graph.index[p]
                q.used += q.weight[graph.index[p]]
            q.length[i] = q.degree[i] = <int32_t>(q.used - q.start[i])
            enqueue(q, i, 0)
    return last


cdef void release_held(Quotient* q) noexcept nogil:
    cdef int32_t i, k, clique
    q.held = NULL
    while q.head[q.buckets] != NONE:
        i, clique = q.head[q.buckets], 0
        dequeue(q, i)
        for k in range(q.elements[i]):
            if q.stamp[q.lists[q.start[i] + k]] != DEAD:
                clique = max(clique, q.degree[q.lists[q.start[i] + k]] - q.weight[i])
        enqueue(q, i, min(clique, q.degree[i]))


cdef inline int64_t list_space(int64_t nodes, int64_t edges) noexcept nogil:
    return edges + edges // 5 + 3 * nodes


cdef Workspace new_workspace(list owner, int64_t nodes, int64_t edges) except *:
    return Workspace(work_i32(owner, list_space(nodes, edges)), work_i32(owner, 11 * nodes + SPARE_BUCKETS + 1),
                     work_i64(owner, 2 * nodes))


cdef int32_t order_nodes(Links graph, const uint8_t* held, bint halo, Workspace space, int32_t* order,
                         Watch watch) noexcept nogil:
    """Returns how many nodes it has put in `order`: all but some of a halo, unless the watch stops it."""
    cdef int32_t n = graph.size, pivot, i, last, placed = 0
    cdef Quotient q
    q.size, q.buckets, q.held, q.halo = n, n + SPARE_BUCKETS, held, halo
    q.least, q.used, q.clock, q.work = 0, 0, 2, 0
    q.lists, q.capacity = space.lists, list_space(n, graph.start[n])
    q.start = space.wide
    q.stamp = q.start + n
    q.length = space.narrow
    q.elements = q.length + n
    q.behind = q.elements + n
    q.weight = q.behind + n
    q.degree = q.weight + n
    q.after = q.degree + n
    q.before = q.after + n
    q.bucket = q.before + n
    q.twins = q.bucket + n
    q.member = q.twins + n
    q.head = q.member + n
    memset(q.length, 0, 3 * sizeof(int32_t) * n)
    q.remaining = last = load(&q, graph, order)
    while q.remaining > 0:
        while q.head[q.least] == NONE:
            q.least += 1
        if q.least == q.buckets:
            if halo:
                break
            release_held(&q)
            continue
        pivot = i = q.head[q.least]
        eliminate(&q, pivot)
        while True:
            order[placed] = i
            placed += 1
            i = q.member[i]
            if i == pivot:
                break
        if q.work > POLL_WORK:
            q.work = 0
            if watch.poll():
                break
    for i in range(last, n):
        order[placed] = order[i]
        placed += 1
    return placed


def greedy_order(graph, Watch watch, held=None):
    """The nodes in elimination order. `graph` is a symmetric Pattern with no diagonal.

    The nodes that `held` flags go after the others, unless eliminating one early adds no fill.
    """
    cdef Links links = links_of(graph)
    cdef int32_t n = links.size
    result = new_i32(n)
    if n == 0:
        return result
    cdef int32_t* order = i32(result, n)
    cdef const uint8_t* waiting = NULL if held is None else flags(held, n)
    cdef list owner = []
    cdef Workspace space = new_workspace(owner, n, links.start[n])
    with nogil:
        order_nodes(links, waiting, False, space, order, watch)
    watch.check()
    return result

"""Orders the domains that separators leave, each by itself and all at once.

A domain is copied out with its halo: the separators' nodes beside it, which count in the degrees and are never
eliminated (Pellegrini, Roman and Amestoy). The copy is small enough to stay in cache.
"""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Links, i32, links_of, new_i32, work_flags, work_i32, work_i64
from ..base.team cimport take_ticket
from ..base.watch cimport Watch
from .mindegree cimport Workspace, new_workspace, order_nodes

cnp.import_array()


cdef struct Copy:  # one thread's domain: its own nodes, then its halo
    int64_t* start
    int32_t* index
    int32_t* node  # of the graph
    int32_t* order
    uint8_t* in_halo
    int32_t* halo_place  # of each separator's node in the copy, or 0
    Workspace space


cdef struct Job:
    Links graph
    int32_t domains, ticket
    const int32_t* first  # of each group in `order`
    const int32_t* place  # in `order`, before the domains are ordered
    int32_t* order
    Copy* copies
    void* watch


cdef int32_t copy_domain(const Job* job, int32_t domain, Copy* copy) noexcept nogil:
    """Returns the number of nodes with the halo. Edges within the halo are left out."""
    cdef int32_t first = job.first[domain], own = job.first[domain + 1] - first, size = own, k, i, j
    cdef int32_t separators = job.first[job.domains]
    cdef int64_t p, used = 0
    cdef int64_t* start = copy.start
    for k in range(own):
        i = job.order[first + k]
        copy.node[k], copy.in_halo[k], start[k] = i, False, used
        for p in range(job.graph.start[i], job.graph.start[i + 1]):
            j = job.place[job.graph.index[p]]
            if j < separators:
                j -= first
            else:
                if not copy.halo_place[j - separators]:
                    copy.halo_place[j - separators] = size
                    copy.node[size], copy.in_halo[size], start[size + 1] = job.graph.index[p], True, 0
                    size += 1
                j = copy.halo_place[j - separators]
                start[j + 1] += 1
            copy.index[used] = j
            used += 1
    start[own] = used
    for j in range(own, size):  # each start goes one place up, so that filling moves it into its own
        start[j + 1], used = used, used + start[j + 1]
        copy.halo_place[job.place[copy.node[j]] - separators] = 0
    for k in range(own):
        for p in range(start[k], start[k + 1]):
            j = copy.index[p]
            if j >= own:
                copy.index[start[j + 1]] = k
                start[j + 1] += 1
    return size


cdef void order_drawn_domains(void* context, int part, int _parts) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Copy* copy = job.copies + part
    cdef int32_t domain = take_ticket(&job.ticket), size, placed, k
    while domain < job.domains and not (<Watch>job.watch).poll():
        size, placed = copy_domain(job, domain, copy), job.first[domain]
        if size:
            size = order_nodes(Links(size, copy.start, copy.index), copy.in_halo, True, copy.space, copy.order,
                               <Watch>job.watch)
        for k in range(size):
            if not copy.in_halo[copy.order[k]]:
                job.order[placed] = copy.node[copy.order[k]]
                placed += 1
        domain = take_ticket(&job.ticket)


def order_domains(graph, groups, int32_t domains, int32_t count, int threads, Watch watch):
    """The nodes in elimination order: by `groups`, which gives each a number below `count`.

    The first groups are the `domains`, which are ordered greedily. No edge may join two of them.
    """
    cdef Job job
    cdef Links links = links_of(graph)
    cdef int32_t n = links.size, i, k, most_nodes = 0
    cdef const int32_t* group = i32(groups, n)
    cdef list scratch = []
    cdef int32_t* first = work_i32(scratch, <int64_t>count + 2)
    cdef int32_t* place = work_i32(scratch, n)
    cdef int64_t* edges = work_i64(scratch, count)
    cdef int64_t most_edges = 0
    result = new_i32(n)
    job.order = i32(result, n)
    with nogil:
        for i in range(n):
            first[group[i] + 2] += 1
            edges[group[i]] += links.start[i + 1] - links.start[i]
        for k in range(domains):
            most_nodes, most_edges = max(most_nodes, first[k + 2]), max(most_edges, edges[k])
        for k in range(count):
            first[k + 2] += first[k + 1]
        for i in range(n):
            place[i] = first[group[i] + 1]
            job.order[place[i]] = i
            first[group[i] + 1] += 1
    # Every thread has room for the largest domain. More threads than this would only wait for that one.
    cdef int parts = max(min(threads, domains, (links.start[n] + n) // (most_edges + most_nodes + 1) + 1), 1)
    cdef int32_t separators = n - first[domains]
    cdef int64_t size = most_nodes + min(separators, most_edges)
    job.copies = <Copy*>work_flags(scratch, parts * sizeof(Copy))
    for k in range(parts):
        job.copies[k] = Copy(
            work_i64(scratch, size + 1), work_i32(scratch, 2 * most_edges), work_i32(scratch, size),
            work_i32(scratch, size), work_flags(scratch, size), work_i32(scratch, separators),
            new_workspace(scratch, size, 2 * most_edges),
        )
    job.graph, job.domains, job.ticket, job.first, job.place, job.watch = links, domains, 0, first, place, <void*>watch
    with nogil:
        watch.run_parts(order_drawn_domains, &job, parts)
    watch.check()
    return result

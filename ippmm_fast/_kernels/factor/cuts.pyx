"""The fewest nodes that separate the levels before a band from those after it.

By Menger's theorem they are as many as the most disjoint paths across the band. A node has an entrance and an exit,
and `feeder[i]` is the node whose exit leads to i's entrance: i itself if no path uses it. A round grows a
breadth-first tree from each free node of the first level, and each tree adds at most one path. A round that adds none
has reached the entrances of the cut's nodes, and not their exits.
"""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Links, i32, links_of, work_i32
from ..base.team cimport take_ticket
from ..base.watch cimport Watch

import numpy as np

cnp.import_array()

cdef enum:
    SOURCE = -1  # feeds the first node of a path
    ENTRANCE = 1
    EXIT = 2
    MOST_ROUNDS = 40  # keeps the time linear: a band that needs more is cut at its first level

# The marks that the last round leaves.
BEYOND, CUT, BEFORE = 0, ENTRANCE, ENTRANCE | EXIT


cdef struct Visit:  # of a node's entrance
    int32_t node, previous, root


cdef struct Job:
    Links graph
    const int32_t* level
    const int32_t* nodes
    const int32_t* start
    const int32_t* first
    const int32_t* end
    int32_t bands, ticket
    uint8_t* reached
    int32_t* feeder
    Visit* queue  # each band has the stretch that it has in `nodes`
    void* watch


cdef inline int32_t enter(Job* job, int32_t i, int32_t previous, int32_t root, int32_t queued) noexcept nogil:
    if job.reached[i] & ENTRANCE:
        return queued
    job.reached[i] |= ENTRANCE
    job.queue[queued] = Visit(i, previous, root)
    return queued + 1


cdef void reroute(Job* job, int32_t k) noexcept nogil:
    """Add the path that ends at the exit of visit k's feeder."""
    while job.queue[k].previous != SOURCE:
        job.feeder[job.queue[k].node] = job.feeder[job.queue[job.queue[k].previous].node]
        k = job.queue[k].previous
    job.feeder[job.queue[k].node] = SOURCE


cdef bint add_paths(Job* job, int32_t first, int32_t end) noexcept nogil:
    """One round. False if there is no path left to add."""
    cdef int32_t begin = job.start[first], queued = begin, k, at, i, root
    cdef int64_t p
    cdef bint added = False
    for k in range(begin, job.start[end]):
        job.reached[job.nodes[k]] = 0
    for k in range(begin, job.start[first + 1]):
        queued = enter(job, job.nodes[k], SOURCE, job.nodes[k], queued)
    k = begin - 1
    while k + 1 < queued:
        k += 1
        at, root = job.feeder[job.queue[k].node], job.queue[k].root
        if job.feeder[root] == SOURCE:
            continue
        job.reached[at] |= EXIT
        queued = enter(job, at, k, root, queued)
        for p in range(job.graph.start[at], job.graph.start[at + 1]):
            i = job.graph.index[p]
            if job.level[i] >= end:
                reroute(job, k)
                added = True
                break
            if job.level[i] >= first:
                queued = enter(job, i, k, root, queued)
    return added


cdef void cut_band(Job* job, int32_t band) noexcept nogil:
    cdef int32_t first = job.first[band], end = job.end[band], k
    for k in range(job.start[first], job.start[end]):
        job.feeder[job.nodes[k]] = job.nodes[k]
    for _ in range(MOST_ROUNDS):
        if (<Watch>job.watch).poll() or not add_paths(job, first, end):
            return
    for k in range(job.start[first], job.start[end]):
        job.reached[job.nodes[k]] = ENTRANCE if k < job.start[first + 1] else 0


cdef void cut_drawn_bands(void* context, int _part, int _parts) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef int32_t band = take_ticket(&job.ticket)
    while band < job.bands:
        cut_band(job, band)
        band = take_ticket(&job.ticket)


def cut_bands(levels, firsts, ends, int threads, Watch watch):
    """For each node in a band, whether it is BEFORE the band's cut, in the CUT, or BEYOND; BEYOND for all others.

    Band k has the levels from `firsts[k]` up to `ends[k]`. Bands do not overlap. Of equal cuts, the earliest is taken.
    """
    cdef Job job
    job.graph = links_of(levels.graph)
    cdef int32_t n = job.graph.size
    cdef list scratch = [levels.starts]
    sides = np.zeros(n, np.uint8)
    job.level, job.nodes, job.start = i32(levels.level, n), i32(levels.nodes, n), i32(scratch[0], 1)
    job.bands, job.ticket, job.watch = len(firsts), 0, <void*>watch
    job.first, job.end = i32(firsts, job.bands), i32(ends, job.bands)
    job.reached = <uint8_t*>cnp.PyArray_DATA(sides)
    job.feeder, job.queue = work_i32(scratch, n), <Visit*>work_i32(scratch, 3 * <int64_t>n)
    with nogil:
        watch.run_parts(cut_drawn_bands, &job, max(min(threads, job.bands), 1))
    watch.check()
    return sides

"""Breadth-first level structures of a graph without its border. An edge stays in a level, or goes to the next."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Links, flags, i32, links_of, new_i32

cnp.import_array()

cdef enum:
    BORDER = -1
    UNSEEN = -2


cdef class Levels:
    """`nodes[starts[k]:starts[k + 1]]` are level k, and `level` is each node's, or -1 in the border.

    Connected component c has the levels from `components[c]` up to `components[c + 1]`.
    """

    cdef readonly object graph, level, nodes
    cdef readonly bint complete
    cdef object _starts, _components
    cdef int32_t count, component_count

    def __init__(self, graph, int64_t degree, int64_t widest):
        """The border is the nodes of more than this degree. A level of over `widest` nodes ends the search, and
        leaves it not `complete`."""
        self.graph = graph
        cdef Links links = links_of(graph)
        cdef int32_t n = links.size, i
        self.level, self.nodes, self._starts, self._components = new_i32(n), new_i32(n), new_i32(n + 1), new_i32(n + 1)
        cdef int32_t* level = i32(self.level, n)
        cdef int32_t* nodes = i32(self.nodes, n)
        cdef int32_t* start = i32(self._starts, n + 1)
        cdef int32_t* component = i32(self._components, n + 1)
        self.complete = True
        with nogil:
            for i in range(n):
                level[i] = BORDER if links.start[i + 1] - links.start[i] > degree else UNSEEN
            for i in range(n):
                if level[i] == UNSEEN and self.complete:
                    level[i], nodes[start[self.count]] = self.count, i
                    self.complete = self.spread(links, level, nodes, start, start[self.count] + 1, widest)
                    self.component_count += 1
                    component[self.component_count] = self.count

    cdef bint spread(self, Links graph, int32_t* level, int32_t* nodes, int32_t* start, int32_t end,
                     int64_t widest) noexcept nogil:
        """Add a component, whose first level has been listed up to `end`."""
        cdef int32_t k, i, count = self.count
        cdef int64_t p
        while end > start[count]:
            count += 1
            start[count] = end
            for k in range(start[count - 1], start[count]):
                for p in range(graph.start[nodes[k]], graph.start[nodes[k] + 1]):
                    i = graph.index[p]
                    if level[i] == UNSEEN:
                        level[i], nodes[end] = count, i
                        end += 1
                if end - start[count] > widest:
                    return False
        self.count = count
        return True

    @property
    def starts(self):
        return self._starts[:self.count + 1]

    @property
    def components(self):
        return self._components[:self.component_count + 1]

    def restart_from(self, seeds):
        """In each component, make the nodes that `seeds` flags the first level. One that has none stays as it is."""
        cdef Links links = links_of(self.graph)
        cdef int32_t n = links.size, c, k, i, end, shift
        cdef const uint8_t* seed = flags(seeds, n)
        before = self.starts.copy(), self.components.copy()
        cdef const int32_t* old_start = i32(before[0], 1)
        cdef const int32_t* old_component = i32(before[1], 1)
        cdef int32_t* level = i32(self.level, n)
        cdef int32_t* nodes = i32(self.nodes, n)
        cdef int32_t* start = i32(self._starts, n + 1)
        cdef int32_t* component = i32(self._components, n + 1)
        self.count = 0
        with nogil:
            for c in range(self.component_count):
                end = start[self.count]
                for k in range(end, old_start[old_component[c + 1]]):
                    i = nodes[k]
                    level[i] = self.count if seed[i] else UNSEEN
                    if seed[i]:
                        nodes[end] = i
                        end += 1
                if end > start[self.count]:
                    self.spread(links, level, nodes, start, end, n)
                else:
                    shift = self.count - old_component[c]
                    for k in range(old_component[c], old_component[c + 1]):
                        for i in range(old_start[k], old_start[k + 1]):
                            level[nodes[i]] = k + shift
                        self.count += 1
                        start[self.count] = old_start[k + 1]
                component[c + 1] = self.count

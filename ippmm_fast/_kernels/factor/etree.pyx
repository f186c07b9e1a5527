"""The elimination tree of an ordered graph and the column counts of its factor, in nearly linear time."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t

from ..base.arrays cimport Links, i32, links_of, new_i32, work_i32, work_i64

cnp.import_array()

cdef enum:
    NONE = -1


cdef void find_parents(Links graph, const int32_t* order, const int32_t* place, int32_t* parent,
                       int32_t* ancestor) noexcept nogil:
    """Liu's algorithm: `ancestor` short-cuts the paths already walked."""
    cdef int32_t k, i, above
    cdef int64_t p
    for k in range(graph.size):
        parent[k] = ancestor[k] = NONE
        for p in range(graph.start[order[k]], graph.start[order[k] + 1]):
            i = place[graph.index[p]]
            while i < k:
                above = ancestor[i]
                ancestor[i] = k
                if above == NONE:
                    parent[i] = k
                    break
                i = above


cdef void postorder(int32_t n, const int32_t* parent, int32_t* rank, int32_t* size, int32_t* free) noexcept nogil:
    """rank[k] is k's place in a postorder. Parents follow children, so two sweeps replace a search."""
    cdef int32_t k, top = n
    for k in range(n):
        size[k] = 1
    for k in range(n):
        if parent[k] != NONE:
            size[parent[k]] += size[k]
    for k in range(n - 1, -1, -1):
        if parent[k] == NONE:
            rank[k] = top - 1
            top -= size[k]
        else:
            rank[k] = free[parent[k]] - 1
            free[parent[k]] -= size[k]
        free[k] = rank[k]


cdef void count_columns(Links graph, const int32_t* order, const int32_t* place, const int32_t* parent,
                        int32_t* count, int32_t* work) noexcept nogil:
    """Gilbert, Ng and Peyton: row i of L is a subtree. It adds 1 at each of its leaves and takes 1 back where
    successive leaves meet, so that a sum over the descendants of j counts the rows that hold j."""
    cdef int32_t n = graph.size, j, i, meet, step, above
    cdef int32_t* first = work  # first descendant
    cdef int32_t* seen = first + n  # row i's latest column
    cdef int32_t* leaf = seen + n  # row i's latest leaf
    cdef int32_t* root = leaf + n
    cdef int64_t p
    for j in range(n):
        first[j] = root[j] = j
        seen[j] = leaf[j] = NONE
    for j in range(n):
        count[j] = first[j] == j
        if parent[j] != NONE:
            first[parent[j]] = min(first[parent[j]], first[j])
    for j in range(n):
        for p in range(graph.start[order[j]], graph.start[order[j] + 1]):
            i = place[graph.index[p]]
            if i < j:
                continue
            if seen[i] < first[j]:
                count[j] += 1
                if leaf[i] != NONE:
                    meet = step = leaf[i]
                    while root[meet] != meet:
                        meet = root[meet]
                    while step != meet:
                        above = root[step]
                        root[step] = meet
                        step = above
                    count[meet] -= 1
                leaf[i] = j
            seen[i] = j
        if parent[j] != NONE:
            count[parent[j]] -= 1
            root[j] = parent[j]
    for j in range(n):
        if parent[j] != NONE:
            count[parent[j]] += count[j]


cdef class EliminationTree:
    """What eliminating the nodes of `graph` in `order` costs. `graph` is a symmetric Pattern with no diagonal."""

    def __init__(self, graph, order):
        self.owner = [graph]
        self.graph = links_of(graph)
        cdef int32_t n = self.graph.size, k
        cdef const int32_t* given = i32(order, n)
        self.order = work_i32(self.owner, 3 * <int64_t>n)
        self.parent = self.order + n
        self.count = self.parent + n
        cdef list scratch = []
        cdef int32_t* place = work_i32(scratch, 5 * <int64_t>n)
        cdef int32_t* parent = place + n
        cdef int32_t* rank = parent + n
        with nogil:
            for k in range(n):
                place[given[k]] = k
            find_parents(self.graph, given, place, parent, rank)
            postorder(n, parent, rank, rank + n, self.count)
            for k in range(n):
                self.order[rank[k]] = given[k]
                self.parent[rank[k]] = NONE if parent[k] == NONE else rank[parent[k]]
                place[given[k]] = rank[k]
            count_columns(self.graph, self.order, place, self.parent, self.count, parent)
            for k in range(n):
                self.nonzeros += self.count[k]
                self.flops += <double>self.count[k] * self.count[k]

    def longest_path(self, int32_t most):
        """The most entries on one path from a leaf to a root, counting only the columns of at most `most`."""
        cdef list scratch = []
        cdef int64_t* below = work_i64(scratch, self.graph.size)
        cdef int64_t longest = 0, path
        cdef int32_t k
        for k in range(self.graph.size):
            path = below[k] + (self.count[k] if self.count[k] <= most else 0)
            longest = max(longest, path)
            if self.parent[k] != NONE:
                below[self.parent[k]] = max(below[self.parent[k]], path)
        return longest

    def subtree_sizes(self):
        """For each node of the graph, the number of its descendants, itself included."""
        cdef int32_t n = self.graph.size, k
        result = new_i32(n)
        cdef int32_t* size = i32(result, n)
        for k in range(n):
            size[k] = 1
        for k in range(n):
            if self.parent[k] != NONE:
                size[self.order[self.parent[k]]] += size[self.order[k]]
        return result

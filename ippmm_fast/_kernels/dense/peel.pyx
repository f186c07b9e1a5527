"""The graph of the Newton matrix has a node for each column of A, and then one for each row. These kernels survey it.

A leaf has one neighbour left at most, so eliminating it changes only that parent's diagonal entry.
"""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Columns, columns_of, flags, i32, new_i32, work_i32

cnp.import_array()


cdef inline int32_t column_of(const Columns* A, int32_t p) noexcept nogil:
    cdef int32_t low = 0, high = A.count, middle
    while high - low > 1:
        middle = low + (high - low) // 2
        if A.start[middle] <= p:
            low = middle
        else:
            high = middle
    return low


def peel(matrix, coupled_columns, marks):
    """Remove leaves until there are none. A column that Q couples to another is no leaf.

    Returns the leaves in that order, and for each its parent, the node at the root of its tree, and the place in A of
    the entry that joins it to the parent. A tree may have no root; then those are the number of nodes, and -1. Last
    comes each node's number of neighbours in A, which is -1 for a leaf.

    Each of the boolean vectors `marks` becomes true at a node if it is anywhere in that node's tree.
    """
    cdef Columns A = columns_of(matrix)
    cdef int32_t n = A.count, nodes = n + A.rows, node, parent, p, k, done = 0, count = 0
    cdef const uint8_t* coupled = flags(coupled_columns, n)
    result = [new_i32(nodes) for _ in range(5)]
    cdef int32_t* leaves = i32(result[0], 0)
    cdef int32_t* parents = i32(result[1], 0)
    cdef int32_t* roots = i32(result[2], 0)
    cdef int32_t* entries = i32(result[3], 0)
    cdef int32_t* degree = i32(result[4], 0)
    cdef list scratch = []
    cdef int32_t* places = work_i32(scratch, A.rows)  # of a row's remaining entries, combined by exclusive or
    cdef int32_t* root = work_i32(scratch, <int64_t>nodes + 1)
    cdef uint8_t* mark
    with nogil:
        for node in range(n):
            degree[node] = A.start[node + 1] - A.start[node]
        for p in range(A.start[n]):
            degree[n + A.index[p]] += 1
            places[A.index[p]] ^= p
        for node in range(nodes):
            if degree[node] <= 1 and not (node < n and coupled[node]):
                leaves[count] = node
                count += 1
        while done < count:
            node, parent, p = leaves[done], nodes, -1
            if degree[node] and node >= n:
                p = places[node - n]
                parent = column_of(&A, p)
            elif degree[node]:
                p = A.start[node]
                while degree[n + A.index[p]] < 0:
                    p += 1
                parent = n + A.index[p]
                places[A.index[p]] ^= p
            parents[done], entries[done], degree[node] = parent, p, -1
            done += 1
            if parent < nodes:
                degree[parent] -= 1
                if degree[parent] == 1 and not (parent < n and coupled[parent]):
                    leaves[count] = parent
                    count += 1
        for node in range(nodes + 1):
            root[node] = node
        for k in reversed(range(count)):
            roots[k] = root[leaves[k]] = root[parents[k]]
    for vector in marks:
        mark = flags(vector, nodes)
        for k in range(count):
            if parents[k] < nodes:
                mark[parents[k]] |= mark[leaves[k]]
    return *[vector[:count] for vector in result[:4]], result[4]


def count_neighbours(matrix, chosen_nodes, bint among_rows):
    """For each node, how many of its neighbours in A are chosen. The chosen are all rows, or all columns."""
    cdef Columns A = columns_of(matrix)
    cdef int32_t n = A.count, j, p, total
    cdef const uint8_t* chosen = flags(chosen_nodes, n + A.rows)
    counts = new_i32(n + A.rows)
    cdef int32_t* count = i32(counts, 0)
    with nogil:
        for j in range(n):
            if among_rows:
                total = 0
                for p in range(A.start[j], A.start[j + 1]):
                    total += chosen[n + A.index[p]]
                count[j] = total
            elif chosen[j]:
                for p in range(A.start[j], A.start[j + 1]):
                    count[n + A.index[p]] += 1
    return counts

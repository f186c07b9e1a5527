from libc.stdint cimport int32_t, int64_t, uint8_t

from ..base.arrays cimport Links
from ..base.watch cimport Watch


cdef struct Workspace:  # serves any number of graphs, one after another
    int32_t* lists
    int32_t* narrow
    int64_t* wide


cdef Workspace new_workspace(list owner, int64_t nodes, int64_t edges) except *
cdef int32_t order_nodes(Links graph, const uint8_t* held, bint halo, Workspace space, int32_t* order,
                         Watch watch) noexcept nogil

"""Nested dissection by METIS."""

import numpy as np

from .._kernels.watch import Watch
from ..model import Ints, Pattern


def nested_dissection(graph: Pattern, watch: Watch) -> Ints:
    import pymetis

    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices.astype(np.int64)))
    watch.check()
    return np.array(order, dtype=np.int32)

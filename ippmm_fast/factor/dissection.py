"""Nested dissection by the METIS inside pymetis.

pymetis holds the GIL while METIS runs, which can be many seconds. Where its library exports METIS itself, that is
called on a thread of its own instead, so that the time limit and Ctrl-C can leave it behind.
"""

import ctypes
import os
import threading
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

import numpy as np

from .._kernels.base.watch import Watch
from ..model import Ints, Pattern

POLL_SECONDS = 0.05
QUICK_EDGES = 50_000  # a graph this small is done before anyone could notice
METIS_OK, METIS_ERROR_MEMORY = 1, -3
# METIS draws on the C library's one random generator, so runs that overlap would not repeat.
_turn = [threading.Lock()]
os.register_at_fork(after_in_child=lambda: _turn.__setitem__(0, threading.Lock()))


def nested_dissection(graph: Pattern, watch: Watch) -> Ints:
    """The nodes in elimination order."""
    if len(graph.indices) < QUICK_EDGES and not _turn[0].locked():
        return _dissect(graph)
    outcome: Future[Ints] = Future()

    def work() -> None:
        try:
            outcome.set_result(_dissect(graph))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, name="metis", daemon=True).start()
    while not wait([outcome], POLL_SECONDS).done:
        watch.check()
    return outcome.result()


@cache
def _exported_metis() -> Any:
    from pymetis import _internal

    return getattr(ctypes.CDLL(_internal.__file__), "METIS_NodeND", None)


def _dissect(graph: Pattern) -> Ints:
    import pymetis

    index = pymetis.zero_copy_dtype()
    starts, neighbours = graph.indptr.astype(index), graph.indices.astype(index)
    with _turn[0]:
        if (node_nd := _exported_metis()) is None:
            return np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(starts, neighbours))[0], np.int32)
        size = np.array([len(starts) - 1], index)
        order, inverse = np.empty((2, len(starts) - 1), index)
        code = node_nd(size.ctypes, starts.ctypes, neighbours.ctypes, None, None, order.ctypes, inverse.ctypes)
    if code != METIS_OK:
        raise MemoryError("METIS ran out of memory") if code == METIS_ERROR_MEMORY else RuntimeError("METIS failed")
    return order.astype(np.int32)

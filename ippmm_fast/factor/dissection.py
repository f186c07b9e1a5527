"""Nested dissection by the METIS inside pymetis, in a process of its own.

METIS replaces the handlers of SIGTERM and SIGABRT while it runs, and jumps out of them, which is fatal in a program
with threads. It also reseeds the C library's random numbers, and cannot be interrupted. A child may do all that.
"""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec

import numpy as np

from .._kernels.base.watch import Watch
from ..model import Flags, Ints, Pattern

POLL_SECONDS = 0.01
CHILD = os.path.join(os.path.dirname(__file__), "metis_child.py")


@cache
def metis_library() -> str | None:
    """The file of pymetis's extension. None without pymetis, or where no Python can be started."""
    interpreter = os.path.basename(sys.executable or "").lower()
    if getattr(sys, "frozen", False) or not interpreter.startswith(("python", "pypy")):
        return None  # in a program that embeds Python, this would start the program itself
    package = find_spec("pymetis")
    extension = package and PathFinder.find_spec("_internal", package.submodule_search_locations)
    return extension.origin if extension else None


def nested_dissection(graph: Pattern, watch: Watch, border: Flags | None = None) -> Ints | None:
    """The nodes in elimination order. None if the child could not start, or was killed: another ordering serves.

    The `border` goes last, and METIS does not see its edges, among which the separators would go astray.
    """
    if border is None:
        return _run_child(graph, watch)
    order = _run_child(_detached(graph, border), watch)
    return None if order is None else order[np.argsort(border[order], kind="stable")]


def _detached(graph: Pattern, nodes: Flags) -> Pattern:
    lost = nodes[graph.indices]
    lost |= np.repeat(nodes, np.diff(graph.indptr))
    return Pattern(graph.indptr - np.searchsorted(np.flatnonzero(lost), graph.indptr), graph.indices[~lost])


def _run_child(graph: Pattern, watch: Watch) -> Ints | None:
    import subprocess

    if (library := metis_library()) is None:
        return None
    size = len(graph.indptr) - 1
    command = [sys.executable, "-I", "-S", CHILD, library, str(size), str(len(graph.indices)), *sys.path]
    try:
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError:
        return None
    order = None
    with suppress(BrokenPipeError), child:
        try:
            assert child.stdin is not None
            child.stdin.write(graph.indptr.data)
            child.stdin.write(graph.indices.astype(np.int64).data)
            while order is None:
                watch.check()
                with suppress(subprocess.TimeoutExpired):
                    order = child.communicate(timeout=POLL_SECONDS)[0]
        finally:
            child.kill()
    return np.frombuffer(order, np.int64).astype(np.int32) if order and len(order) == 8 * size else None

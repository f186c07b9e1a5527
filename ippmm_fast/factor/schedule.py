"""Shares the panels of a factor among threads: whole subtrees where the tree is wide, single panels above them.

All that is assumed of the tree is that a parent comes after its children. It need not be in postorder: a child may hang
from any panel of a supernode that was cut into several. A panel reads or updates only its ancestors' columns, and:

- Every panel is in exactly one task and one part, and each of these lists rises.
- The top of the tree holds the parent of each of its panels.
- A panel below the top shares its task and its part with its parent, unless that is in the top. So different parts
  touch different columns below the top, and a task needs no panel of a later task.
"""

import heapq

import numpy as np

from .._kernels.factor.symbolic import Symbolic, subtree_roots, subtree_sums
from ..model import Flags, Floats, Ints
from . import costs

Plan = tuple[Ints, Ints]

SERIAL_ENTRIES = 100_000  # a factor this small stays in one core's cache, and threads would only move it about
NODE_ENTRIES = 5  # what a column takes of that cache besides its entries
WORTHWHILE = 0.85  # threads must promise to bring the time down to this share
CHUNKS_PER_THREAD = 12
LARGEST_SUBTREES = (1.1, 0.55, 0.25, 0.1)  # the cuts to try, as shares of one thread's work
FINE_SUBTREES, FINE_TOTAL = (0.03, 0.01), 1e8  # more cuts, for work so long that trying them costs nothing


def plan_threads(symbolic: Symbolic, threads: int) -> tuple[Plan | None, Plan | None]:
    """The `tasks` and the `solve_plan` of Ldl; None where one thread is as fast."""
    if threads == 1 or symbolic.entries + NODE_ENTRIES * symbolic.size < SERIAL_ENTRIES:
        return None, None
    parent, compute, solve = symbolic.panel_costs()
    return factor_tasks(parent, compute, threads), solve_parts(parent, solve, threads)


def factor_tasks(parent: Ints, cost: Floats, threads: int) -> Plan | None:
    top = _top_of_tree(parent, cost, threads, costs.SHARED_COMPUTE)
    if top is None:
        return None
    tasks = [panels for _, panels in _subtree_chunks(parent, cost, top, threads)]
    above = np.flatnonzero(top)
    # Cheap panels go in runs, since handing each to another core would cost more than computing it.
    starts = np.flatnonzero(np.diff(np.cumsum(cost[above]) // costs.SHARED_COMPUTE, prepend=-1))
    sizes = [len(task) for task in tasks] + np.diff(starts, append=len(above)).tolist()
    return np.concatenate([*tasks, above], dtype=np.int32), np.cumsum([0, *sizes], dtype=np.int32)


def solve_parts(parent: Ints, cost: Floats, threads: int) -> Plan | None:
    top = _top_of_tree(parent, cost, threads, costs.SHARED_SOLVE)
    if top is None:
        return None
    owner = np.full(len(parent), threads, np.int16)
    loads = [(0.0, part) for part in range(threads)]
    for weight, panels in _subtree_chunks(parent, cost, top, threads):
        load, part = loads[0]
        owner[panels] = part
        heapq.heapreplace(loads, (load + weight, part))
    order = np.argsort(owner, kind="stable")
    return order.astype(np.int32), np.searchsorted(owner[order], np.arange(threads + 1)).astype(np.int32)


def _top_of_tree(parent: Ints, cost: Floats, threads: int, shared: float) -> Flags | None:
    """The panels above the subtrees, for the cut with the best predicted time."""
    total = float(cost.sum())
    if total < 4 * costs.WAKING:
        return None
    subtree = subtree_sums(parent, cost)
    on_top = np.where(cost > shared, cost * costs.SHARING_LOSS / threads, cost)
    best, best_time = None, WORTHWHILE * total
    for largest in LARGEST_SUBTREES + (FINE_SUBTREES if total > FINE_TOTAL else ()):
        top = subtree > largest * total / threads
        below, biggest = total - cost @ top, subtree.max(where=~top, initial=0.0)
        time = costs.WAKING + on_top @ top + max(biggest, below / threads) + biggest / 4
        if time < best_time:
            best, best_time = top, time
    return best


def _subtree_chunks(parent: Ints, cost: Floats, top: Flags, threads: int) -> list[tuple[float, np.ndarray]]:
    """Groups of whole subtrees with their costs, the dearest first."""
    below = np.flatnonzero(~top)
    if len(below) == 0:
        return []
    roots = subtree_roots(parent, top)
    below = below[np.argsort(roots[below], kind="stable")]
    running = np.cumsum(cost[below])
    ends = np.flatnonzero(roots[below] == below)
    grain = running[-1] / (CHUNKS_PER_THREAD * threads)
    ends = ends[np.diff(running[ends] // grain, append=np.inf) > 0]
    weights = np.diff(running[ends], prepend=0.0).tolist()
    chunks = [np.sort(panels, kind="stable") for panels in np.split(below, ends[:-1] + 1)]
    return sorted(zip(weights, chunks, strict=True), key=lambda chunk: -chunk[0])

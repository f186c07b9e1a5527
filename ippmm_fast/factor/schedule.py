"""Shares the panels of a factor among threads: whole subtrees where the tree is wide, single panels above them.

All that is assumed of the tree is that a parent comes after its children. It need not be in postorder: a child may hang
from any panel of a supernode that was cut into several. A panel reads or updates only its ancestors' columns, and:

- Every panel is in exactly one task and one part. A task lists children before their parents, and a part rises.
- The top of the tree holds the parent of each of its panels.
- A panel below the top shares its task and its part with its parent, unless that is in the top. So different parts
  touch different columns below the top, and a task needs no panel of a later task.
- For many threads, a solve cuts the top once more in the same way: into branches, and a trunk above them.
- A small panel of the top with very many updates leaves them to slices. The slices of consecutive such panels come
  just before the first of those, and need only earlier panels.
"""

import heapq
from typing import NamedTuple

import numpy as np

from .._kernels.factor.symbolic import Symbolic, subtree_roots, subtree_sums
from ..model import Flags, Floats, Ints
from . import costs

Plan = tuple[Ints, Ints, Ints]

SERIAL_ENTRIES = 100_000  # a factor this small stays in one core's cache, and threads would only move it about
NODE_ENTRIES = 5  # what a column takes of that cache besides its entries
WORTHWHILE = 0.85  # threads must promise to bring the time down to this share
CHUNKS_PER_THREAD = 12
LARGEST_SUBTREES = (1.1, 0.55, 0.25, 0.1)  # the cuts to try, as shares of one thread's work
FINE_SUBTREES, FINE_TOTAL = (0.03, 0.01), 1e8  # more cuts, for work so long that trying them costs nothing
FEW_THREADS = 2  # have work enough along one path of the tree, which keeps their caches warm
BRANCHING_THREADS = 8  # from so many on, the top of a solve takes as long as a subtree
SLICES_PER_THREAD = 8  # if all the work were sliced
# Each slice has a copy of its panel. That must be small, by its cost in a solve, and repaid many times over.
LARGEST_SLICED, SLICE_TO_SOLVE = 15e3, 150


class Chunks(NamedTuple):
    """Groups of whole subtrees, the dearest first."""

    of_panel: np.ndarray  # the panels of the top have the number after the last
    costs: Floats


def plan_threads(symbolic: Symbolic, threads: int) -> tuple[Plan | None, Plan | None]:
    """The `tasks` and the `solve_plan` of Ldl; None where one thread is as fast."""
    if threads == 1 or symbolic.entries + NODE_ENTRIES * symbolic.size < SERIAL_ENTRIES:
        return None, None
    parent, compute, solve = symbolic.panel_costs()
    return factor_tasks(parent, compute, solve, threads), solve_parts(parent, solve, threads)


def factor_tasks(parent: Ints, cost: Floats, solve: Floats, threads: int) -> Plan | None:
    if (chunks := _chunks(parent, cost, threads, costs.SHARED_COMPUTE)) is None:
        return None
    order, starts = _grouped(chunks.of_panel, len(chunks.costs))
    below, above = order[: starts[-1]], order[starts[-1] :]
    grain = np.maximum(cost.sum() / (SLICES_PER_THREAD * threads), SLICE_TO_SOLVE * solve[above])
    counts = np.where((cost[above] > 2 * grain) & (solve[above] < LARGEST_SLICED), cost[above] // grain, 0).astype(int)
    sliced = np.repeat(above, counts).astype(np.int32)
    top = _with_slices(above, sliced, len(parent))
    if threads > FEW_THREADS:
        early = above[above < sliced.min(initial=len(parent))]
        top[: len(early)] = early[np.argsort(-_paths_to_root(parent, cost, above)[: len(early)], kind="stable")]
    # Cheap panels go in runs, since handing each to another core would cost more than computing it.
    dues = np.where(top < len(parent), cost.take(top, mode="clip"), 2 * costs.SHARED_COMPUTE)
    runs = np.flatnonzero(np.diff(np.cumsum(dues) // costs.SHARED_COMPUTE, prepend=-1))
    starts = np.concatenate([starts[:-1], len(below) + runs, [len(below) + len(top)]], dtype=np.int32)
    return np.concatenate([below, top], dtype=np.int32), starts, sliced


def _paths_to_root(parent: Ints, cost: Floats, above: Ints) -> Floats:
    """In rising order, most threads would hold panels of one supernode, and wait. So the longest paths go first."""
    paths = [*cost[above].tolist(), 0.0]  # the last is for the parent of a root
    parents = _parents_within(parent, above).tolist()
    for k in reversed(range(len(above))):
        paths[k] += paths[parents[k]]
    return np.array(paths)


def _parents_within(parent: Ints, above: Ints) -> Ints:
    return np.where(parent[above] < 0, -1, np.searchsorted(above, parent[above])).astype(np.int32)


def _with_slices(above: np.ndarray, sliced: Ints, panels: int) -> np.ndarray:
    """The last slices of each panel have the latest sources, so the panels of a run take turns."""
    if not len(sliced):
        return above
    run = np.maximum.accumulate(np.where(np.diff(sliced, prepend=-2) > 1, sliced, 0))
    first, end = np.searchsorted(sliced, sliced), np.searchsorted(sliced, sliced, "right")
    turns = np.lexsort(((np.arange(len(sliced)) + 1 - first) / (end - first), run))
    return np.insert(above, np.searchsorted(above, run), panels + turns)


def solve_parts(parent: Ints, cost: Floats, threads: int) -> Plan | None:
    if (chunks := _chunks(parent, cost, threads, costs.SHARED_SOLVE)) is None:
        return None
    order, starts = _dealt(chunks, threads)
    above, branch_starts = order[starts[-1] :], starts[-1:]
    if threads >= BRANCHING_THREADS and (branches := _branches(_parents_within(parent, above), cost[above], threads)):
        places, counts = _dealt(branches, min(threads, len(branches.costs)))
        above[:], branch_starts = above[places], starts[-1] + counts
    return order, starts, branch_starts


def _branches(parent: Ints, cost: Floats, threads: int) -> Chunks | None:
    """Of the top of the tree, if they beat its pipeline."""
    subtree, total = subtree_sums(parent, cost), cost.sum()
    pipelined = np.where(cost > costs.SHARED_SOLVE, cost * costs.SHARING_LOSS / threads, cost)
    best, best_time = None, WORTHWHILE * pipelined.sum()
    for halvings in range(1, threads.bit_length()):
        trunk = subtree > total / 2**halvings
        longest = max(subtree.max(where=~trunk, initial=0.0), cost @ ~trunk / threads)
        if (time := 2 * costs.WAKING + pipelined @ trunk + longest) < best_time:
            best, best_time = trunk, time
    return None if best is None else _chunks_below(parent, subtree, best, threads)


def _dealt(chunks: Chunks, parts: int) -> tuple[Ints, Ints]:
    """Each chunk goes to the part that has least."""
    owner = np.full(len(chunks.costs) + 1, parts, np.int16)
    loads = [(0.0, part) for part in range(parts)]
    for chunk, weight in enumerate(chunks.costs.tolist()):
        load, part = loads[0]
        owner[chunk] = part
        heapq.heapreplace(loads, (load + weight, part))
    return _grouped(owner.take(chunks.of_panel), parts)


def _grouped(labels: np.ndarray, count: int) -> tuple[Ints, Ints]:
    """The panels by their labels, and where each label up to `count` starts."""
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels, np.arange(count + 1, dtype=labels.dtype), sorter=order)
    return order.astype(np.int32), starts.astype(np.int32)


def _top_of_tree(cost: Floats, subtree: Floats, threads: int, shared: float) -> Flags | None:
    """The panels above the subtrees, for the cut with the best predicted time."""
    total = float(cost.sum())
    cuts = [share * total / threads for share in LARGEST_SUBTREES + (FINE_SUBTREES if total > FINE_TOTAL else ())]
    high = subtree > cuts[-1]
    low, own, sums = subtree.max(where=~high, initial=0.0), cost[high], subtree[high]
    on_top = np.where(own > shared, own * costs.SHARING_LOSS / threads, own)
    best, best_time = None, WORTHWHILE * total
    for cut in cuts:
        top = sums > cut
        below, biggest = total - own @ top, sums.max(where=~top, initial=low)
        time = costs.WAKING + on_top @ top + max(biggest, below / threads) + biggest / 4
        if time < best_time:
            best, best_time = cut, time
    return None if best is None else subtree > best


def _chunks(parent: Ints, cost: Floats, threads: int, shared: float) -> Chunks | None:
    if cost.sum() < 4 * costs.WAKING:
        return None
    subtree = subtree_sums(parent, cost)
    top = _top_of_tree(cost, subtree, threads, shared)
    return None if top is None else _chunks_below(parent, subtree, top, threads)


def _chunks_below(parent: Ints, subtree: Floats, top: Flags, threads: int) -> Chunks:
    root_of = subtree_roots(parent, top)
    roots = np.flatnonzero((root_of == np.arange(len(parent), dtype=np.int32)) & ~top)
    running = np.cumsum(subtree[roots])
    grain = running.max(initial=1.0) / (CHUNKS_PER_THREAD * threads)
    ends = np.flatnonzero(np.diff(running // grain, append=np.inf) > 0)
    weights = np.diff(running[ends], prepend=0.0)
    dearest = np.argsort(-weights, kind="stable")
    chunk = np.full(len(parent), len(ends), np.int16)
    chunk[roots] = np.repeat(np.argsort(dearest), np.diff(ends, prepend=-1))
    return Chunks(chunk.take(root_of), weights[dearest])

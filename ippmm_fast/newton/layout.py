"""Chooses between the normal equations, the augmented system, and the forms between, by predicted cost."""

import numpy as np

from ..context import Context
from ..model import Csc, Flags, Ints
from .reduced import NODE, PRODUCT_TERM, Layout, assign_roles, lay_out

ENTRY = 12.0  # the least that an entry of the matrix costs in an iteration, in the nanoseconds of Layout.cost
ANALYSIS_ENTRY = 60.0  # and what it costs to order it
ITERATIONS = 20
NO_LIMIT = 2**40


def choose_layout(
    A: Csc, Q: Csc | None, context: Context, augmented: bool = False, limit: int = NO_LIMIT
) -> Layout | None:
    """The cheapest layout of an exact factor; None when each has more than `limit` entries."""
    lengths = A.indptr[1:] - A.indptr[:-1]
    coupled = np.zeros(len(lengths), bool) if Q is None else Q.indptr[1:] > Q.indptr[:-1]
    best = None
    for floor, longest, terms, entries in sorted(_candidates(A, Q, lengths, coupled, augmented)):
        # No factor is cheaper than its matrix, and ordering a rival must be able to repay itself.
        if best is not None and best.cost < 1.3 * floor + ANALYSIS_ENTRY * entries / ITERATIONS:
            continue
        most = limit if best is None else min(limit, 2 * best.ordering.tree.nonzeros)
        layout = lay_out(A, Q, *assign_roles(A.rows, coupled | (lengths > longest)), terms, most, context)
        if layout is not None and (best is None or layout.cost < best.cost):
            best = layout
    return best


def _candidates(
    A: Csc, Q: Csc | None, lengths: Ints, coupled: Flags, augmented: bool
) -> list[tuple[float, int, float, float]]:
    """(a guess at the least cost, the longest eliminated column, terms of A E A', entries of the matrix)."""
    counts = np.bincount(lengths if Q is None else lengths[~coupled])
    present = np.flatnonzero(counts)
    histogram = list(zip(present.tolist(), counts[present].tolist(), strict=True))
    top = histogram[-1][0] if histogram else 0
    typical = len(A.indices) / max(len(lengths), 1)
    cuts = (
        {1}
        if augmented
        else {top} | {cut for cut in (2, int(max(3 * typical, 10)), int(max(10 * typical, 40))) if cut < top}
    )
    candidates = []
    for longest in cuts:
        terms = widest = 0.0
        retained, border = len(lengths), len(A.indices) + (0 if Q is None else len(Q.indices) / 2)
        for length, count in histogram:
            if length <= longest:
                terms += count * length * (length - 1) / 2
                retained, border, widest = retained - count, border - count * length, length
        entries = border + min(terms / 2, A.rows**2 / 2)
        floor = PRODUCT_TERM * terms + ENTRY * max(entries, border + widest**2 / 2) + NODE * (A.rows + retained)
        candidates.append((floor, longest, terms, entries))
    return candidates

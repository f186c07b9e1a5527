"""Chooses a fill-reducing ordering: a greedy one first, and others only when the predicted flops would repay them."""

import math
from typing import NamedTuple

from .._kernels.factor.etree import EliminationTree
from .._kernels.factor.mindegree import greedy_order
from ..context import Context
from ..model import Pattern
from .dissection import nested_dissection

# Rough nanoseconds on one core. They are compared only with one another, so that runs repeat.
FLOP = 0.04
FACTOR_ENTRY = 25.0  # scattering updates into it, and reading it in every solve
GREEDY_EDGE = 250.0
DISSECTION_EDGE = 40.0  # this and the next are for each level of the dissection
DISSECTION_NODE = 300.0
DISSECTION_START = 15e6  # of its process
# Another ordering is tried when it would pay for itself by saving this share of the factorizations' time.
DISSECTION_SAVING = 0.15
GREEDY_SAVING = 0.02
DISSECTION_BYTES = 60  # for each edge


class Ordering(NamedTuple):
    name: str
    tree: EliminationTree

    @property
    def cost(self) -> float:
        """Of one factorization and its solves."""
        return FLOP * self.tree.flops + FACTOR_ENTRY * self.tree.nonzeros


def order_greedily(graph: Pattern, context: Context) -> Ordering:
    return Ordering("minimum fill", EliminationTree(graph, greedy_order(graph, True, context.watch)))


def improve_ordering(graph: Pattern, best: Ordering, factorizations: float, context: Context) -> Ordering:
    """Try the other orderings that are likely to pay over this many factorizations."""
    nodes, edges = len(graph.indptr) - 1, len(graph.indices)
    unavoidable = FACTOR_ENTRY * (edges + 4 * nodes)
    price = DISSECTION_START + (DISSECTION_EDGE * edges + DISSECTION_NODE * nodes) * math.log2(nodes + 2)
    greedy = best
    if (
        DISSECTION_SAVING * factorizations * (best.cost - unavoidable) > price
        and context.budget.fits(DISSECTION_BYTES * edges)
        and (order := nested_dissection(graph, context.watch)) is not None
    ):
        dissected = Ordering("nested dissection", EliminationTree(graph, order))
        best = min(best, dissected, key=lambda ordering: ordering.cost)
    # The two greedy rules seldom differ by much, so a clear win for dissection settles the matter.
    if (
        GREEDY_SAVING * factorizations * (best.cost - unavoidable) > GREEDY_EDGE * edges
        and greedy.cost < 1.5 * best.cost
    ):
        by_degree = Ordering("minimum degree", EliminationTree(graph, greedy_order(graph, False, context.watch)))
        best = min(best, by_degree, key=lambda ordering: ordering.cost)
    return best

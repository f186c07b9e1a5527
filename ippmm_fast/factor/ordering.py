"""Chooses a fill-reducing ordering: a greedy one first, and others only when the predicted flops would repay them."""

import math
from typing import NamedTuple

from .._kernels.etree import EliminationTree
from .._kernels.mindegree import greedy_order
from .._kernels.watch import Watch
from ..model import Pattern
from .dissection import nested_dissection

# Rough nanoseconds on one core. They are compared only with one another, so that runs repeat.
FLOP = 0.035
FACTOR_ENTRY = 8.0  # scattering updates into it, and reading it in every solve
DISSECTION_EDGE = 14.0  # for each level of the dissection
DISSECTION_NODE = 300.0
# Another ordering is tried when it would pay for itself by saving this share of the factorizations' time.
EXPECTED_SAVING = 0.3


class Ordering(NamedTuple):
    name: str
    tree: EliminationTree

    @property
    def cost(self) -> float:
        """Of one factorization and its solves."""
        return FLOP * self.tree.flops + FACTOR_ENTRY * self.tree.nonzeros


def order_greedily(graph: Pattern, watch: Watch) -> Ordering:
    return Ordering("minimum fill", EliminationTree(graph, greedy_order(graph, True, watch)))


def improve_ordering(graph: Pattern, ordering: Ordering, factorizations: float, watch: Watch) -> Ordering:
    """Try nested dissection if it is likely to pay over this many factorizations."""
    nodes, edges = len(graph.indptr) - 1, len(graph.indices)
    price = (DISSECTION_EDGE * edges + DISSECTION_NODE * nodes) * math.log2(nodes + 2)
    avoidable = FLOP * ordering.tree.flops + FACTOR_ENTRY * (ordering.tree.nonzeros - edges / 2 - nodes)
    if EXPECTED_SAVING * factorizations * avoidable <= price:
        return ordering
    dissected = Ordering("nested dissection", EliminationTree(graph, nested_dissection(graph, watch)))
    return dissected if dissected.cost < ordering.cost else ordering

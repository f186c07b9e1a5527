"""Chooses a fill-reducing ordering: a greedy one first, and others only when the predicted flops would repay them."""

import math
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from .._kernels.factor.etree import EliminationTree
from .._kernels.factor.mindegree import greedy_order
from ..context import Context
from ..errand import Errand
from ..model import Flags, Pattern
from .dissection import nested_dissection

# Rough nanoseconds on one core. They are compared only with one another, so that runs repeat.
FLOP = 0.04
FACTOR_ENTRY = 25.0  # scattering updates into it, and reading it in every solve
GREEDY_EDGE = 250.0
DISSECTION_EDGE = 40.0  # this and the next are for each level of the dissection
DISSECTION_NODE = 300.0
DISSECTION_START = 15e6  # of its process
# Another ordering is tried when it would pay for itself by saving this share of the factorizations' time.
DISSECTION_SAVING = 0.18
MULTISECTIONS = ((40, 0.08), (200, 0.05), (4, 0.025))  # about how many pieces the separators leave, and that share
DISSECTION_BYTES = 60  # for each edge


class Ordering(NamedTuple):
    name: str
    tree: EliminationTree

    @property
    def cost(self) -> float:
        """Of one factorization and its solves."""
        return FLOP * self.tree.flops + FACTOR_ENTRY * self.tree.nonzeros


def order_greedily(graph: Pattern, context: Context) -> Ordering:
    return Ordering("minimum fill", EliminationTree(graph, greedy_order(graph, context.watch)))


def improve_ordering(graph: Pattern, greedy: Ordering, factorizations: float, context: Context) -> Ordering:
    """Try the other orderings that are likely to pay over this many factorizations."""
    if not is_worth_dissecting(graph, greedy, factorizations, context):
        return greedy
    return best_with_separators(graph, greedy, dissect(graph, context), factorizations, context)


def is_worth_dissecting(graph: Pattern, greedy: Ordering, factorizations: float, context: Context) -> bool:
    nodes, edges = len(graph.indptr) - 1, len(graph.indices)
    price = DISSECTION_START + (DISSECTION_EDGE * edges + DISSECTION_NODE * nodes) * math.log2(nodes + 2)
    saving = DISSECTION_SAVING * factorizations * _avoidable(graph, greedy)
    return saving > price and context.budget.fits(DISSECTION_BYTES * edges)


def dissect(graph: Pattern, context: Context) -> Ordering | None:
    order = nested_dissection(graph, context.watch)
    return None if order is None else Ordering("nested dissection", EliminationTree(graph, order))


def best_with_separators(
    graph: Pattern, greedy: Ordering, dissected: Ordering | None, factorizations: float, context: Context
) -> Ordering:
    """The best of these two and of multisections (Ashcraft and Liu), which are greedy but keep separators for last."""
    if dissected is None:
        return greedy
    orderings, sizes = [greedy, dissected], dissected.tree.subtree_sizes()
    at_stake = factorizations * min(_avoidable(graph, ordering) for ordering in orderings)
    counts = [count for count, saving in MULTISECTIONS if saving * at_stake > GREEDY_EDGE * len(graph.indices)]
    with ExitStack() as stack:
        errands = [
            stack.enter_context(
                Errand(partial(_multisect, graph, sizes > len(sizes) / count), context, 0 < k < context.threads)
            )
            for k, count in enumerate(counts)
        ]
        orderings += [errand.outcome() for errand in errands]
    return min(orderings, key=lambda ordering: ordering.cost)


def _multisect(graph: Pattern, separators: Flags, context: Context) -> Ordering:
    return Ordering("multisection", EliminationTree(graph, greedy_order(graph, context.watch, separators)))


def _avoidable(graph: Pattern, ordering: Ordering) -> float:
    return ordering.cost - FACTOR_ENTRY * (len(graph.indices) + 4 * len(graph.indptr))

"""Chooses a fill-reducing ordering: a greedy one first, and others only when the predicted flops would repay them."""

from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from .._kernels.factor.etree import EliminationTree
from .._kernels.factor.mindegree import greedy_order
from ..model import Flags, Pattern
from ..runtime.background import BackgroundTask
from ..runtime.context import Context
from . import costs
from .dissection import nested_dissection

# Another ordering is tried when it would pay for itself by saving this share of the factorizations' time.
DISSECTION_SAVING = 0.18
MULTISECTIONS = ((40, 0.08), (200, 0.05), (4, 0.025))  # about how many pieces the separators leave, and that share


class Ordering(NamedTuple):
    name: str
    tree: EliminationTree

    @property
    def cost(self) -> float:
        """Of one factorization and its solves."""
        return costs.elimination(self.tree.flops, self.tree.nonzeros)


def order_greedily(graph: Pattern, context: Context) -> Ordering:
    return Ordering("minimum fill", EliminationTree(graph, greedy_order(graph, context.watch)))


def improve_ordering(graph: Pattern, greedy: Ordering, factorizations: float, context: Context) -> Ordering:
    """Try the other orderings that are likely to pay over this many factorizations."""
    if not is_worth_dissecting(graph, greedy, factorizations, context):
        return greedy
    return best_with_separators(graph, greedy, dissect(graph, context), factorizations, context)


def is_worth_dissecting(graph: Pattern, greedy: Ordering, factorizations: float, context: Context) -> bool:
    nodes, edges = len(graph.indptr) - 1, len(graph.indices)
    saving = DISSECTION_SAVING * factorizations * _avoidable(graph, greedy)
    return saving > costs.dissection(nodes, edges) and context.budget.fits(costs.ORDERING_BYTES * edges)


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
    counts = [count for count, saving in MULTISECTIONS if saving * at_stake > costs.GREEDY_EDGE * len(graph.indices)]
    with ExitStack() as stack:
        tasks = [
            stack.enter_context(
                BackgroundTask(partial(_multisect, graph, sizes > len(sizes) / count), context, 0 < k < context.threads)
            )
            for k, count in enumerate(counts)
        ]
        orderings += [task.outcome() for task in tasks]
    return min(orderings, key=lambda ordering: ordering.cost)


def _multisect(graph: Pattern, separators: Flags, context: Context) -> Ordering:
    return Ordering("multisection", EliminationTree(graph, greedy_order(graph, context.watch, separators)))


def _avoidable(graph: Pattern, ordering: Ordering) -> float:
    return ordering.cost - costs.FACTOR_ENTRY * (len(graph.indices) + 4 * len(graph.indptr))

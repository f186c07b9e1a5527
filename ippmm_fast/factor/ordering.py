"""Chooses a fill-reducing ordering: a cheap one first, and others only when the predicted flops would repay them."""

from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from .._kernels.factor.etree import EliminationTree
from .._kernels.factor.mindegree import greedy_order
from ..model import Flags, Pattern
from ..runtime.background import BackgroundTask
from ..runtime.context import Context
from . import costs
from .blocks import Blocks, border_above_gap
from .chains import long_components, order_chains, order_components
from .dissection import nested_dissection

# Another ordering is tried when it would pay for itself by saving this share of the factorizations' time.
DISSECTION_SAVING = 0.18
BLOCK_SAVING, IDLE_SAVING = 0.05, 0.5  # the second is of the time that threads wait for a long path of the tree
SETTLED_SAVING = 0.04  # of any other ordering or formulation, after a SettledOrdering
MULTISECTIONS = ((40, 0.08), (200, 0.05), (4, 0.025))  # about how many pieces the separators leave, and that share

DEAR_BORDER = 0.15  # at this share of the cost, the border may be better placed by a greedy ordering of the whole
DECISIVE = 0.5  # cuts that bring the cost down to this share have found the model's structure


class Ordering(NamedTuple):
    name: str
    tree: EliminationTree

    @property
    def cost(self) -> float:
        """Of one factorization and its solves."""
        return costs.elimination(self.tree.flops, self.tree.nonzeros)

    def elapsed(self, threads: int) -> float:
        """With threads, which must take the narrow columns of one path of the tree in turn."""
        path = 0 if threads == 1 else costs.elimination(0.0, self.tree.longest_path(costs.SHARED_COLUMN))
        return max(self.cost / threads, path)


class SettledOrdering(Ordering):
    """It cuts the chain that the model is made of. Other orderings and formulations would find much the same cuts."""


def order_greedily(graph: Pattern, context: Context) -> Ordering:
    return Ordering("minimum fill", EliminationTree(graph, greedy_order(graph, context.watch)))


def first_ordering(graph: Pattern, blocks: Blocks | None, factorizations: float, context: Context) -> Ordering:
    """By blocks or greedily, whichever is likelier to be good, and then the other way if that may pay."""
    if blocks is None:
        return order_greedily(graph, context)
    faster = partial(min, key=lambda ordering: ordering.elapsed(context.threads))
    has_chains = len(long_components(blocks.levels)) > 0
    if blocks.is_clear:
        cut = has_chains and blocks.is_tied
        first = _order_blocks(blocks, cut, context)
        if costs.dense_elimination(blocks.border) > DEAR_BORDER * first.cost:
            return faster(first, order_greedily(graph, context))
        if cut:
            return SettledOrdering(*first)
        if not has_chains:
            return first
    else:
        first = order_greedily(graph, context)
    idle = first.elapsed(context.threads) - first.cost / context.threads
    saving = factorizations * (BLOCK_SAVING * _avoidable(graph, first) + IDLE_SAVING * idle)
    if saving < costs.blocks(len(graph.indices), context.threads) or (has_chains and not blocks.is_narrow):
        return first
    second = _order_blocks(blocks, has_chains, context)
    return SettledOrdering(*second) if has_chains and second.cost < DECISIVE * first.cost else faster(first, second)


def _order_blocks(blocks: Blocks, cut: bool, context: Context) -> Ordering:
    order = (order_chains if cut else order_components)(blocks.levels, context)
    return Ordering("chain dissection" if cut else "minimum fill", EliminationTree(blocks.levels.graph, order))


def improve_ordering(graph: Pattern, first: Ordering, factorizations: float, context: Context) -> Ordering:
    """Try the other orderings that are likely to pay over this many factorizations."""
    if not is_worth_dissecting(graph, first, factorizations, context):
        return first
    return best_with_separators(graph, first, dissect(graph, context), factorizations, context)


def is_worth_dissecting(graph: Pattern, first: Ordering, factorizations: float, context: Context) -> bool:
    nodes, edges = len(graph.indptr) - 1, len(graph.indices)
    saving = SETTLED_SAVING if isinstance(first, SettledOrdering) else DISSECTION_SAVING
    saving *= factorizations * _avoidable(graph, first)
    return saving > costs.dissection(nodes, edges) and context.budget.fits(costs.ORDERING_BYTES * edges)


def dissect(graph: Pattern, context: Context) -> Ordering | None:
    order = nested_dissection(graph, context.watch, border_above_gap(graph))
    return None if order is None else Ordering("nested dissection", EliminationTree(graph, order))


def best_with_separators(
    graph: Pattern, first: Ordering, dissected: Ordering | None, factorizations: float, context: Context
) -> Ordering:
    """The best of these two and of multisections (Ashcraft and Liu), which are greedy but keep separators for last."""
    if dissected is None:
        return first
    orderings, sizes = [first, dissected], dissected.tree.subtree_sizes()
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

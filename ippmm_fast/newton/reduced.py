"""The matrix that is factored: its layout, its ordering and its factor. _kernels/factor/assembly.pyx describes it."""

from typing import NamedTuple

import numpy as np

from .._kernels.base.shortcuts import signs_below
from .._kernels.factor.assembly import Assembler, adjacency
from .._kernels.factor.symbolic import Symbolic
from .._kernels.krylov.kkt import Kkt
from .._kernels.krylov.preconditioner import Preconditioner
from ..context import Context
from ..factor import make_factor
from ..factor.ordering import Ordering, best_with_separators, improve_ordering, order_greedily
from ..model import Csc, Floats, Ints, Pattern

# Rough nanoseconds, as in factor/ordering.py.
PRODUCT_TERM = 4.0  # one term of A E A'
NODE = 300.0  # a row of the factor, however sparse
SOLVE_ENTRY = 2.2  # an entry of the factor, in one solve
SOLVE_NODE = 40.0
# Bytes.
FACTOR_ENTRY_BYTES = 9.5  # with the zeros that panels store
EDGE_BYTES = 14  # the graph, its copy in the ordering, and the assembled matrix
ROUTE_BYTES = 10  # for each edge: the lists by which the matrix is assembled and factored
NODE_BYTES = 250
PRODUCT_BYTES = 20  # for each entry of A
# Relative shifts of the diagonal, which keep the pivots of dependent rows from being noise. Refinement has to undo
# the shift of an exact factor, so that one is as small as can be.
EXACT_ENLARGEMENT, DROPPED_ENLARGEMENT = 1e-15, 1e-14


class Layout(NamedTuple):
    """Which columns of A are eliminated into A E A', retained beside it, or dropped; and what that costs."""

    roles: Ints
    size: int
    graph: Pattern
    ordering: Ordering
    terms: float  # of A E A'

    @property
    def cost(self) -> float:
        """Of an iteration with an exact factor."""
        return self.ordering.cost + PRODUCT_TERM * self.terms + NODE * self.size

    @property
    def solve_cost(self) -> float:
        return SOLVE_ENTRY * self.ordering.tree.nonzeros + SOLVE_NODE * self.size

    def bytes(self, A: Csc) -> float:
        matrix = (EDGE_BYTES + ROUTE_BYTES) * len(self.graph.indices) + PRODUCT_BYTES * min(len(A.data), 2 * self.terms)
        return FACTOR_ENTRY_BYTES * self.ordering.tree.nonzeros + NODE_BYTES * self.size + matrix

    def improved(self, factorizations: float, context: Context) -> "Layout":
        phase = context.enter("analysis")
        ordering = improve_ordering(self.graph, self.ordering, factorizations, context)
        context.enter(phase)
        return self if ordering is self.ordering else self._replace(ordering=ordering)

    def with_separators(self, dissected: Ordering | None, factorizations: float, context: Context) -> "Layout":
        phase = context.enter("analysis")
        ordering = best_with_separators(self.graph, self.ordering, dissected, factorizations, context)
        context.enter(phase)
        return self._replace(ordering=ordering)


def lay_out(
    A: Csc, Q: Csc | None, roles: Ints, size: int, terms: float, edges: float, context: Context
) -> Layout | None:
    """None when the matrix has more than `edges` entries off its diagonal, or more than memory allows."""
    phase = context.enter("analysis")
    edges = min(edges, 2 * (terms + len(A.data)) + (0 if Q is None else len(Q.data)), size * size)
    graph = adjacency(A, Q, roles, size, round(context.budget.room(EDGE_BYTES * edges) / EDGE_BYTES), context.watch)
    layout = None if graph is None else Layout(roles, size, graph, order_greedily(graph, context), terms)
    context.enter(phase)
    return layout


class ReducedFactor:
    """Assembles and factors one layout, as often as its values change."""

    def __init__(
        self, A: Csc, Q: Csc | None, layout: Layout, acts_on: int, context: Context, precise: bool = False
    ) -> None:
        """`preconditioner` takes vectors of `acts_on` entries: every node, or the rows alone."""
        phase = context.enter("analysis")
        self._symbolic = symbolic = Symbolic(layout.ordering.tree, context.threads)
        self.roles, self.size, self.nonzeros = layout.roles, layout.size, layout.ordering.tree.nonzeros
        self.cost, self.solve_cost = layout.cost, layout.solve_cost
        self._context = context
        self.load(A, Q)
        self._values, self._diagonal = np.empty(len(symbolic.lower.indices)), np.empty(layout.size)
        signs = signs_below(symbolic.order, A.rows)
        backend = "precise" if precise else context.options.factorization
        self._factor = make_factor(backend, symbolic, signs, context.threads, context.watch)
        self.preconditioner = self.inverse(acts_on)
        context.enter(phase)

    def inverse(self, acts_on: int) -> Preconditioner:
        return Preconditioner(acts_on, self._context.threads, self._factor.inverse, self._symbolic.order)

    def load(self, A: Csc, Q: Csc | None) -> None:
        """Take matrices with the pattern that was laid out."""
        symbolic = self._symbolic
        self._assembler = Assembler(A, Q, self.roles, symbolic.order, symbolic.lower, self._context.threads)

    def factorize(self, kkt: Kkt, weights: Floats, diagonal_weights: Floats, enlargement: float) -> None:
        """`weights` is E. The diagonal of A E A' has weights of its own."""
        phase = self._context.enter("factorization")
        try:
            kkt.diagonal(diagonal_weights, self.roles, self._diagonal, 1 + enlargement)
            self._assembler.assemble(weights, self._diagonal, self._values, self._context.watch)
            self._factor.factorize(self._values, self._context.nearly_convex)
        finally:
            self._context.enter(phase)

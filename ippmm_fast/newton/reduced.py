"""The matrix that is factored: its formulation, ordering and factor. _kernels/factor/assembly.pyx describes it."""

from typing import NamedTuple

import numpy as np

from .._kernels.base.shortcuts import carve, signs_below
from .._kernels.factor.assembly import Assembler, adjacency
from .._kernels.factor.ldl import Ldl
from .._kernels.factor.symbolic import Symbolic
from .._kernels.krylov.kkt import Kkt
from .._kernels.krylov.preconditioner import Preconditioner
from ..factor import costs, make_factor
from ..factor.blocks import find_blocks
from ..factor.ordering import Ordering, best_with_separators, first_ordering, improve_ordering
from ..model import Csc, Floats, Ints, Pattern
from ..runtime.context import Context

# Relative shifts of the diagonal, which keep the pivots of dependent rows from being noise. Refinement has to undo
# the shift of an exact factor, so that one is as small as can be.
EXACT_ENLARGEMENT, DROPPED_ENLARGEMENT = 1e-15, 1e-14


class Formulation(NamedTuple):
    """Which columns of A are eliminated into A E A', retained beside it, or dropped; and what that costs."""

    roles: Ints
    size: int
    graph: Pattern
    ordering: Ordering
    terms: float  # of A E A'
    threads: int

    @property
    def cost(self) -> float:
        """Of an iteration with an exact factor."""
        return costs.iteration(self.ordering.tree.flops, self.ordering.tree.nonzeros, self.terms, self.size)

    @property
    def solve_cost(self) -> float:
        return costs.solve(self.ordering.tree.nonzeros, self.size)

    def bytes(self, A: Csc) -> float:
        entries, edges = self.ordering.tree.nonzeros, len(self.graph.indices)
        return costs.factor_bytes(A, entries, self.terms, self.size, edges, self.threads)

    def improved(self, factorizations: float, context: Context) -> "Formulation":
        phase = context.enter("analysis")
        ordering = improve_ordering(self.graph, self.ordering, factorizations, context)
        context.enter(phase)
        return self if ordering is self.ordering else self._replace(ordering=ordering)

    def with_separators(self, dissected: Ordering | None, factorizations: float, context: Context) -> "Formulation":
        ordering = best_with_separators(self.graph, self.ordering, dissected, factorizations, context)
        return self._replace(ordering=ordering)


def matrix_graph(
    A: Csc, Q: Csc | None, roles: Ints, size: int, terms: float, edges: float, context: Context
) -> Pattern | None:
    """None when the matrix has more than `edges` entries off its diagonal, or more than memory allows."""
    edges = min(edges, 2 * (terms + len(A.data)) + (0 if Q is None else len(Q.data)), size * size)
    room = round(context.budget.room(costs.EDGE_BYTES * edges) / costs.EDGE_BYTES)
    return adjacency(A, Q, roles, size, room, context.watch)


def formulate(
    A: Csc, Q: Csc | None, roles: Ints, size: int, terms: float, edges: float, context: Context
) -> Formulation | None:
    """Ordered as for one factorization. None when there is no `matrix_graph`."""
    phase, formulation = context.enter("analysis"), None
    if (graph := matrix_graph(A, Q, roles, size, terms, edges, context)) is not None:
        ordering = first_ordering(graph, find_blocks(graph), 1, context)
        formulation = Formulation(roles, size, graph, ordering, terms, context.threads)
    context.enter(phase)
    return formulation


class ReducedFactor:
    """Assembles and factors one formulation, as often as its values change."""

    def __init__(
        self, A: Csc, Q: Csc | None, formulation: Formulation, acts_on: int, context: Context, precise: bool = False
    ) -> None:
        """`preconditioner` takes vectors of `acts_on` entries: every node, or the rows alone."""
        phase = context.enter("analysis")
        self._symbolic = symbolic = Symbolic(formulation.ordering.tree, context.threads)
        self.roles, self.size, self.nonzeros = formulation.roles, formulation.size, formulation.ordering.tree.nonzeros
        self.cost, self.solve_cost = formulation.cost, formulation.solve_cost
        self._context = context
        self.load(A, Q)
        self._sizes = len(symbolic.lower.indices), formulation.size  # of the matrix's values and of its diagonal
        self._own_scratch: Floats | None = None
        signs = signs_below(symbolic.order, A.rows)
        backend = "precise" if precise else context.options.factorization
        self._factor = make_factor(backend, symbolic, signs, context.threads, context.watch)
        self.preconditioner = self.inverse(acts_on)
        context.enter(phase)

    def inverse(self, acts_on: int) -> Preconditioner:
        return Preconditioner(acts_on, self._context.threads, self._factor.inverse, self._symbolic.order)

    def seal(self) -> None:
        """Free what only `load` needs."""
        if isinstance(self._factor.inverse, Ldl) and not self._assembler.reads_indices:
            self._symbolic.drop_indices()

    def load(self, A: Csc, Q: Csc | None) -> None:
        """Take matrices with the pattern that was formulated."""
        symbolic = self._symbolic
        self._assembler = Assembler(A, Q, self.roles, symbolic.order, symbolic.lower, self._context.threads)

    def factorize(
        self, kkt: Kkt, weights: Floats, diagonal_weights: Floats, enlargement: float, scratch: Floats | None = None
    ) -> None:
        """`weights` is E. The diagonal of A E A' has weights of its own. `scratch` holds the matrix, if that fits."""
        if scratch is not None and len(scratch) >= sum(self._sizes):
            self._own_scratch = None
        elif (scratch := self._own_scratch) is None:
            scratch = self._own_scratch = np.empty(sum(self._sizes))
        values, diagonal = carve(scratch, self._sizes)
        phase = self._context.enter("factorization")
        try:
            kkt.diagonal(diagonal_weights, self.roles, diagonal, 1 + enlargement)
            self._assembler.assemble(weights, diagonal, values, self._context.watch)
            self._factor.factorize(values, self._context.nearly_convex)
        finally:
            self._context.enter(phase)

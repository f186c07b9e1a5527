"""The matrix that is factored: its layout, its ordering and its factor. _kernels/assembly.pyx describes it."""

import time
from typing import NamedTuple

import numpy as np

from .._kernels.assembly import ELIMINATED, Assembler, adjacency
from .._kernels.preconditioner import Preconditioner
from .._kernels.symbolic import Symbolic
from ..context import Context
from ..factor import make_factor
from ..factor.ordering import Ordering, improve_ordering, order_greedily
from ..model import Csc, Flags, Floats, Ints, Pattern

# Rough nanoseconds, as in factor/ordering.py.
PRODUCT_TERM = 1.2  # one term of A E A'
NODE = 60.0  # a row of the factor, however sparse


class Layout(NamedTuple):
    """Which columns of A are eliminated into A E A', retained beside it, or dropped; and what that costs."""

    roles: Ints
    size: int
    graph: Pattern
    ordering: Ordering
    terms: float  # of A E A'

    @property
    def cost(self) -> float:
        return self.ordering.cost + PRODUCT_TERM * self.terms + NODE * self.size

    def improved(self, factorizations: float, context: Context) -> "Layout":
        return self._replace(ordering=improve_ordering(self.graph, self.ordering, factorizations, context.watch))


def assign_roles(rows: int, retained: Flags) -> tuple[Ints, int]:
    """The roles, and the number of nodes."""
    roles = np.empty(len(retained), np.int32)
    roles.fill(ELIMINATED)
    size = rows + np.count_nonzero(retained)
    if size > rows:
        roles[retained] = np.arange(rows, size)
    return roles, int(size)


def lay_out(A: Csc, Q: Csc | None, roles: Ints, size: int, terms: float, limit: int, context: Context) -> Layout | None:
    """None when the matrix has more than `limit` entries."""
    graph = adjacency(A, Q, roles, size, limit, context.watch)
    return None if graph is None else Layout(roles, size, graph, order_greedily(graph, context.watch), terms)


class ReducedFactor:
    """Assembles and factors one layout, as often as its values change."""

    def __init__(self, A: Csc, Q: Csc | None, layout: Layout, acts_on: int, context: Context) -> None:
        """`preconditioner` takes vectors of `acts_on` entries: every node, or the rows alone."""
        symbolic = Symbolic(layout.ordering.tree)
        self.roles, self.size, self.cost = layout.roles, layout.size, layout.cost
        self.nonzeros, self.flops = layout.ordering.tree.nonzeros, layout.ordering.tree.flops
        self._context = context
        self._assembler = Assembler(A, Q, layout.roles, symbolic.order, symbolic.lower, context.threads)
        self._values = np.empty(len(symbolic.lower.indices))
        self.diagonal = np.empty(layout.size)
        signs = np.where(symbolic.order < A.rows, 1.0, -1.0)
        self._factor = make_factor(context.options.factorization, symbolic, signs, context.threads, context.watch)
        self.preconditioner = Preconditioner(acts_on, self._factor.inverse, symbolic.order)

    def factorize(self, weights: Floats) -> None:
        """`weights` is E. The caller has filled `diagonal`."""
        began = time.perf_counter()
        self._assembler.assemble(weights, self.diagonal, self._values, self._context.watch)
        self.repairs = self._factor.factorize(self._values)
        self._context.timings["factorization"] += time.perf_counter() - began

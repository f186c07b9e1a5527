"""The exact factor of a condensation: the Gram matrix of its lines by the BLAS, and a dense Cholesky factor."""

import numpy as np

from .._kernels.dense.cholesky import Cholesky
from .._kernels.dense.condensed import Condensed
from .._kernels.dense.gram import add_gram
from .._kernels.krylov.preconditioner import Preconditioner
from ..factor import costs
from ..model import Floats
from ..runtime.context import Context
from .base import System
from .condensation import Condensation
from .reduced import EXACT_ENLARGEMENT

# The steady lines' Gram matrix is kept while their weights are in proportion to within this. The factor's relative
# error is then no larger, whatever its condition.
STEADY = 1e-4
SETTLED = 0.005  # a column of Q is dropped when its own curvature is a smaller share than this of its diagonal entry
LEAST_SETTLED = 100  # columns that are worth dropping


class DenseFactor:
    name = "dense"

    def __init__(self, system: System, plan: Condensation, context: Context) -> None:
        self._plan, self._context, self._system = plan, context, system
        self.nonzeros, self.flops = plan.size * (plan.size + 1) // 2, plan.flops
        self.cost, self.product_cost, self.solve_cost = plan.cost, plan.product_cost, costs.dense_solve(plan.size)
        self._cholesky = Cholesky(plan.size, context.threads, context.watch)
        self.share, self._drops = 1.0, True
        self.preconditioner: Preconditioner
        self._condense()

    def _condense(self) -> None:
        phase = self._context.enter("analysis")
        self.reduced = Condensed(self._system.A, self._system.Q, self._plan, self._context.threads)
        self.products = self.reduced.products
        self._steady: tuple[Floats, Floats] | None = None  # their weights, and the Gram matrix with those
        self._context.enter(phase)

    def load(self, system: System) -> None:
        same = system.A is self._system.A and system.Q is self._system.Q
        self._system, self._drops = system, True
        if not same:
            del self.reduced, self.products
            self._condense()

    def keep_all(self) -> bool:
        """Drop no columns from the next factor on. False if the last had them all."""
        self._drops = self._drops and self.share == 1
        return self.share < 1

    def factorize(self, scratch: Floats | None) -> None:
        plan, context, system, cholesky = self._plan, self._context, self._system, self._cholesky
        assert system.h is not None
        phase = context.enter("factorization")
        try:
            self.reduced.update(system.h, system.kkt.delta)
            dropped = self._settled_columns()
            nodes = np.argsort(dropped, kind="stable").astype(np.int32)
            order = plan.size - int(np.count_nonzero(dropped))
            columns = plan.core_columns - plan.size + order
            self.share, self.nonzeros = order / plan.size, order * (order + 1) // 2
            cholesky.fill(self.reduced.links, self.reduced.diagonal, nodes, order)
            self._add_lines(0 if plan.lines_are_rows else columns, order)
            cholesky.factorize(columns, EXACT_ENLARGEMENT)
            self.preconditioner = Preconditioner(plan.size, context.threads, cholesky, nodes)
        finally:
            context.enter(phase)

    def _settled_columns(self) -> np.ndarray:
        """Of the core: those so near a bound that their diagonal entry all but decouples them."""
        plan, q = self._plan, self._system.q
        dropped = np.zeros(plan.size, bool)
        if self._drops and q is not None and not plan.lines_are_rows:
            columns = plan.nodes[plan.leaves + plan.lines :][: plan.core_columns]
            dropped[: len(columns)] = (q[columns] > 0) & (q[columns] < SETTLED * self.reduced.diagonal[: len(columns)])
        return dropped if np.count_nonzero(dropped) >= LEAST_SETTLED else np.zeros(plan.size, bool)

    def _add_lines(self, corner: int, order: int) -> None:
        plan, context, matrix = self._plan, self._context, self._cholesky.matrix
        weights = np.abs(self.reduced.reciprocals)
        if 2 * np.count_nonzero(plan.steady) > plan.lines:
            factor, gram = self._steady_gram(weights)
            matrix[: order**2].reshape(order, order)[corner:, corner:][: plan.span, : plan.span] += factor * gram
            weights[plan.steady] = 0.0
        add_gram(self.reduced.lines, weights, matrix, corner, order, context.threads, context.watch)

    def _steady_gram(self, weights: Floats) -> tuple[float, Floats]:
        """As a multiple of a matrix that is kept."""
        steady, span, context = self._plan.steady, self._plan.span, self._context
        if self._steady is not None:
            ratios = weights[steady] / self._steady[0]
            if ratios.max() <= (1 + STEADY) * ratios.min():
                return float(ratios.mean()), self._steady[1]
        self._steady, gram = None, np.zeros((span, span))
        add_gram(self.reduced.lines, weights * steady, gram, 0, span, context.threads, context.watch)
        self._steady = weights[steady], gram
        return 1.0, gram

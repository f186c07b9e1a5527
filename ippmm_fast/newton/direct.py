"""An exact factor in every iteration, with refinement."""

import math

import numpy as np

from .._kernels.krylov.krylov import REFINE, Krylov
from ..factor import costs
from ..model import Csc, Floats
from ..runtime.context import Context
from ..runtime.memory import MEGABYTE
from .base import Accuracy, Guess, Newton, System
from .condensation import Condensation
from .dense import DenseFactor
from .formulation import FormulationSearch
from .reduced import Formulation
from .sparse import SparseFactor

MOST_STEPS = 20  # of refinement: past them, more regularization is the cheaper cure
STRAINED_STEPS = 5
DENSE_CORRECTORS = 2  # at least, however cheap the factor: with so many bounds to a line, one nearly always blocks
PRECISE_FLOPS = 3e7  # the precise factor is serial and slow: about a twentieth of a second for this many


class DirectNewton(Newton):
    predictor_slack = 100.0

    def __init__(self, system: System, plan: Formulation | Condensation, context: Context) -> None:
        self._system, self._context = system, context
        self._precise, self._may_sharpen = False, True
        if context.output.is_on:
            context.output.say(_prediction(system.A, plan))
        self._take(
            DenseFactor(system, plan, context)
            if isinstance(plan, Condensation)
            else SparseFactor(system, plan, context)
        )

    def _take(self, factor: DenseFactor | SparseFactor) -> None:
        self._factor, self._krylov = factor, Krylov(factor.reduced, REFINE, self._context.watch)
        self.name, self.factor_nonzeros, self.products = factor.name, factor.nonzeros, factor.products
        self.workspace, self.is_dense = self._krylov.workspace, isinstance(factor, DenseFactor)
        # Gondzio's rule: one more corrector for each doubling of a factor's cost against a solve's.
        ratio = (factor.cost + costs.ITERATION_CALLS) / (
            factor.solve_cost + 3 * factor.product_cost + costs.CORRECTOR_CALLS
        )
        self.correctors = max(DENSE_CORRECTORS * self.is_dense, round(math.log2(ratio)))

    def sharpen(self) -> bool:
        """Factor the augmented system, whose entries are the data themselves, in twice the digits."""
        may, self._may_sharpen = self._may_sharpen, False
        if not may or self._factor.flops > PRECISE_FLOPS:
            return False
        A, context = self._system.A, self._context
        formulation = FormulationSearch(A, self._system.Q, context, augmented=True).finish()
        if formulation is None or formulation.ordering.tree.flops > 3 * PRECISE_FLOPS:
            return False
        if not context.budget.fits(
            formulation.bytes(A) + costs.FACTOR_ENTRY_BYTES * formulation.ordering.tree.nonzeros
        ):
            return False
        del self._factor
        self._precise = True
        self._take(SparseFactor(self._system, formulation, context, precise=True))
        return True

    def reuse_for(self, system: System) -> bool:
        """Keep the ordering, the analysis and the factor's storage for a system with the same pattern."""
        if self._precise or self._system.is_last:
            return False
        if not (_same_pattern(system.A, self._system.A) and _same_pattern(system.Q, self._system.Q)):
            return False
        self._system, self._may_sharpen = system, True
        self._factor.load(system)
        self._take(self._factor)
        return True

    def prepare_start(self) -> None:
        self.update(0.0)

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, 1.0, 1.0, 1)

    def update(self, mu: float) -> None:
        self.factorize(self._system.scratch)

    def factorize(self, scratch: Floats | None) -> None:
        self.strained = False
        self._factor.factorize(scratch)
        self.columns_kept, self.factor_nonzeros = self._factor.share, self._factor.nonzeros

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        steps, error = self.refine(r1, r2, dx, dy, *accuracy, MOST_STEPS)
        if steps > STRAINED_STEPS and self.columns_kept == 1:
            self.strained = True
        return error

    def refine(
        self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, primal: float, dual: float, most: int
    ) -> tuple[int, float]:
        """Solve in at most this many steps of the whole factor. Returns their number, and the error as `solve` does."""
        limit = most if self.columns_kept == 1 else MOST_STEPS
        steps, error = self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, primal, dual, limit)
        if not error <= 1 and self._factor.keep_all():
            self.steps += steps
            self.factorize(None)
            steps, error = self._krylov.resume(self._factor.preconditioner, most)
        self.steps += steps
        return steps, error


def _prediction(A: Csc, plan: Formulation | Condensation) -> str:
    if isinstance(plan, Condensation):
        nonzeros, flops, size = plan.size * (plan.size + 1) // 2, plan.flops, plan.bytes()
    else:
        nonzeros, flops, size = plan.ordering.tree.nonzeros, plan.ordering.tree.flops, plan.bytes(A)
    return f"factor: {nonzeros} nonzeros, {flops:.1e} flops, about {math.ceil(size / MEGABYTE)} MB"


def _same_pattern(a: Csc | None, b: Csc | None) -> bool:
    if a is None or b is None or a is b:
        return a is b
    return a.rows == b.rows and np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices)

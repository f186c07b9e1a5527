"""An exact factor in every iteration, with refinement."""

import math

import numpy as np

from .._kernels.krylov.krylov import REFINE, Krylov
from ..factor import costs
from ..model import Csc, Floats
from ..runtime.context import Context
from .base import Accuracy, Guess, Newton, System
from .formulation import FormulationSearch
from .reduced import EXACT_ENLARGEMENT, Formulation, ReducedFactor

MOST_STEPS = 20  # of refinement: past them, more regularization is the cheaper cure
STRAINED_STEPS = 5
PRECISE_FLOPS = 3e7  # the precise factor is serial and slow: about a twentieth of a second for this many


class DirectNewton(Newton):
    predictor_slack = 100.0

    def __init__(self, system: System, formulation: Formulation, context: Context) -> None:
        self._system, self._context, self._flops = system, context, formulation.ordering.tree.flops
        self._precise, self._may_sharpen = False, True
        self._take(formulation)

    def _take(self, formulation: Formulation) -> None:
        system = self._system
        self._factor = factor = ReducedFactor(
            system.A, system.Q, formulation, formulation.size, self._context, self._precise
        )
        self._attach(system)
        self.name = "normal" if formulation.size == system.A.rows else "augmented"
        self.factor_nonzeros = factor.nonzeros
        # Gondzio's rule: one more corrector for each doubling of a factor's cost against a solve's.
        ratio = (factor.cost + costs.ITERATION_CALLS) / (
            factor.solve_cost + 3 * system.product_cost + costs.CORRECTOR_CALLS
        )
        self.correctors = max(0, round(math.log2(ratio)))

    def sharpen(self) -> bool:
        """Factor the augmented system, whose entries are the data themselves, in twice the digits."""
        may, self._may_sharpen = self._may_sharpen, False
        if not may or self._flops > PRECISE_FLOPS:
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
        self._take(formulation)
        return True

    def reuse_for(self, system: System) -> bool:
        """Keep the ordering, the analysis and the factor's storage for a system with the same pattern."""
        if self._precise or self._system.is_last:
            return False
        if not (_same_pattern(system.A, self._system.A) and _same_pattern(system.Q, self._system.Q)):
            return False
        self._factor.load(system.A, system.Q)
        self._may_sharpen = True
        self._attach(system)
        return True

    def _attach(self, system: System) -> None:
        self._system = system
        if system.is_last:
            self._factor.seal()
        system.kkt.retain(self._factor.roles, self._factor.size)
        self._krylov = Krylov(system.kkt, REFINE, self._context.watch)
        self.workspace = self._krylov.workspace

    def prepare_start(self) -> None:
        self.update(0.0)

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, 1.0, 1.0, 1)

    def update(self, mu: float) -> None:
        self.factorize(self._system.scratch)

    def factorize(self, scratch: Floats | None) -> None:
        self.strained = False
        enlargement = 0.0 if self._precise else EXACT_ENLARGEMENT
        self._factor.factorize(self._system.kkt, self._system.g, self._system.g, enlargement, scratch)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        primal, dual = accuracy
        steps, error = self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, primal, dual, MOST_STEPS)
        self.steps += steps
        if steps > STRAINED_STEPS:
            self.strained = True
        return error

    def refine(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, primal: float, dual: float, most: int) -> None:
        """Solve in at most this many steps, however large the residuals then are."""
        self.steps += self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, primal, dual, most)[0]


def _same_pattern(a: Csc | None, b: Csc | None) -> bool:
    if a is None or b is None:
        return a is b
    return a.rows == b.rows and np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices)

"""PCG on the core of a condensation, with its diagonal for a preconditioner, for as long as that beats a factor.

Least squares in well-conditioned features keep it to the end: bounds only add to the diagonal.
"""

from collections.abc import Callable

import numpy as np

from .._kernels.dense.condensed import Condensed
from .._kernels.dense.gram import gram_diagonal
from .._kernels.krylov.krylov import PCG, Krylov
from .._kernels.krylov.preconditioner import Preconditioner
from ..model import Floats
from ..runtime.context import Context
from .adaptive import AdaptiveNewton
from .base import Accuracy, Guess, Newton, System
from .condensation import Condensation

LEAST_STEPS = 60  # that a factor must cost
MOST_STEPS = 1000  # in an iteration. A core that is far too large to factor as dense may have a cheap sparse factor


def is_worth_iterating(plan: Condensation) -> bool:
    is_definite = plan.core_columns in (0, plan.size)
    return is_definite and plan.cost > LEAST_STEPS * plan.product_cost


class CoreJacobi(Newton):
    name = "pcg-core"
    forcing, gap_share = AdaptiveNewton.forcing, AdaptiveNewton.gap_share
    predictor_slack = AdaptiveNewton.predictor_slack
    columns_kept = 0.0

    def __init__(self, system: System, plan: Condensation, successor: Callable[[], Newton], context: Context) -> None:
        self._system, self._context, self._make_successor = system, context, successor
        self._successor: Newton | None = None
        self._reduced = Condensed(system.A, system.Q, plan, context.threads)
        self._krylov = Krylov(self._reduced, PCG, context.watch)
        self.workspace, self.factor_nonzeros = self._krylov.workspace, plan.size
        self._sides = np.empty(len(system.g)), np.empty(system.A.rows)
        self._span = slice(plan.span) if plan.lines_are_rows else slice(plan.core_columns, None)
        self._sign = 1.0 if plan.lines_are_rows else -1.0
        self._allowance = self._left = int(min(plan.cost / plan.product_cost, MOST_STEPS))
        self._mu = 0.0

    @property
    def active(self) -> Newton:
        return self if self._successor is None else self._successor.active

    def products(self, x: Floats, y: Floats, Ax: Floats, Aty: Floats, Qx: Floats) -> None:
        (self._successor or self._reduced).products(x, y, Ax, Aty, Qx)

    def take_steps(self) -> int:
        return super().take_steps() + (0 if self._successor is None else self._successor.take_steps())

    def sharpen(self) -> bool:
        return self._successor is not None and self._successor.sharpen()

    def prepare_start(self) -> None:
        if self._successor is None:
            self.update(0.0)
        else:
            self._successor.prepare_start()

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        if self._successor is not None:
            self._successor.solve_start(r1, r2, dx, dy, tolerance)
            return
        accuracy = (tolerance or 1.0,) * 2
        self.steps += self._krylov.solve(self._preconditioner, r1, r2, dx, dy, *accuracy, AdaptiveNewton.start_steps)[0]

    def update(self, mu: float) -> None:
        if self._successor is not None:
            self._successor.update(mu)
            return
        reduced, system, self._mu, self._left = self._reduced, self._system, mu, self._allowance
        assert system.h is not None
        reduced.update(system.h, system.kkt.delta)
        diagonal = reduced.diagonal.copy()
        diagonal[self._span] += self._sign * gram_diagonal(reduced.lines, np.abs(reduced.reciprocals))
        self._preconditioner = Preconditioner(reduced.size, self._context.threads, reciprocals=1 / diagonal)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        if self._successor is None:
            self._sides[0][:], self._sides[1][:] = r1, r2
            r1, r2 = self._sides
            steps, error = self._krylov.solve(self._preconditioner, r1, r2, dx, dy, *accuracy, self._left, guess)
            self.steps, self._left = self.steps + steps, self._left - steps
            if error <= 1:
                return error
            self._successor, guess = self._make_successor(), None
            del self._reduced, self._krylov, self.workspace
            self._successor.update(self._mu)
        return self._successor.solve(r1, r2, dx, dy, accuracy, guess)

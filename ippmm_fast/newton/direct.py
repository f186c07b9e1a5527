"""An exact factor in every iteration, with refinement."""

import math
import time

from .._kernels.kkt import Kkt
from .._kernels.krylov import REFINE, Krylov
from ..context import Context
from ..model import Floats
from ..prepare.standard import StandardForm
from ..settings import Settings
from .base import Accuracy, Guess, Newton
from .layout import choose_layout
from .reduced import ReducedFactor

MOST_STEPS = 20
FACTORIZATIONS = 30  # expected in a solve
ENLARGE = 1e-14


class DirectNewton(Newton):
    def __init__(self, form: StandardForm, kkt: Kkt, g: Floats, settings: Settings, context: Context) -> None:
        began = time.perf_counter()
        layout = choose_layout(form.A, form.Q, context, settings.augmented)
        assert layout is not None
        layout = layout.improved(FACTORIZATIONS, context)
        self._factor = ReducedFactor(form.A, form.Q, layout, layout.size, context)
        self._kkt, self._g = kkt, g
        kkt.retain(layout.roles, layout.size)
        self._krylov = Krylov(kkt, REFINE, context.watch)
        self.name = "normal" if layout.size == form.rows else "augmented"
        self.factor_nonzeros = self._factor.nonzeros
        solve_cost = 2.0 * self.factor_nonzeros + 4.0 * len(form.A.data) + 10.0 * form.columns + 10.0 * layout.size
        self.correctors = max(MIN_CORRECTORS, int(math.log2(1 + layout.cost / (solve_cost + 1)) - CORRECTOR_BIAS))
        context.timings["analysis"] += time.perf_counter() - began

    def prepare_start(self) -> None:
        self.update(0.0)

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        self._krylov.solve(self._factor.preconditioner, r1, r2, dx, dy, 1.0, 1.0, 1)

    def update(self, mu: float) -> None:
        factor = self._factor
        self._kkt.diagonal(self._g, factor.roles, factor.diagonal)
        factor.diagonal *= 1 + ENLARGE
        factor.factorize(self._g)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        steps, error = self._krylov.solve(
            self._factor.preconditioner, r1, r2, dx, dy, accuracy.primal, accuracy.dual, MOST_STEPS
        )
        self.steps += steps
        return error


MIN_CORRECTORS = 1
CORRECTOR_BIAS = 0.0

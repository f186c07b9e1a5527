"""The paper's two solvers: PCG on the normal equations and MINRES on the augmented system, with C_E tuned."""

import numpy as np

from .._kernels.kkt import Kkt
from .._kernels.krylov import MINRES, PCG, Krylov
from .._kernels.preconditioner import Preconditioner
from ..context import Context
from ..model import Floats
from ..prepare.standard import StandardForm
from ..settings import Settings
from .base import Accuracy, Guess, Newton
from .dropping import DroppedColumns
from .low_rank import update_low_rank
from .reduced import assign_roles

PCG_STEPS = 100  # the paper's limits for one solve
MINRES_STEPS = 300
START_STEPS = 200
FIRST_C_E = 100.0
LARGEST_C_E = 1e6
# (share of the limit that the last solves exceeded, factor on C_E), as in the authors' code.
TUNING = ((0.99, 0.1), (0.75, 0.2), (0.5, 0.5), (0.2, 1.0), (-1.0, 2.0))
RETRIES = 10  # better preconditioners tried within one solve
ACCEPTED = 10.0  # a direction this many times short of its tolerance is still used
LOW_RANK_FILL = 100  # LRU is on when the factor has more nonzeros than this in the mean row


class InexactNewton(Newton):
    forcing = 1e-3

    def __init__(
        self, form: StandardForm, kkt: Kkt, g: Floats, settings: Settings, context: Context, method: str
    ) -> None:
        self.name, self._kkt, self._context, self._published = method, kkt, context, settings.published
        self._limit = PCG_STEPS if method == "pcg" else MINRES_STEPS
        kkt.retain(*assign_roles(form.rows, np.full(form.columns, method == "minres")))
        self._krylov = Krylov(kkt, PCG if method == "pcg" else MINRES, context.watch)
        self._columns = DroppedColumns(form.A, kkt, g, settings.keep_diagonal, context)
        self._preconditioner: Preconditioner | None = None
        self.set_units(1.0, 1.0)

    def set_units(self, primal: float, dual: float) -> None:
        self._g_unit, self._mu_unit = (1.0, 1.0) if self._published else (primal / dual, primal * dual)
        self._c_e, self._longest, self._scale = FIRST_C_E, None, 0.0

    def prepare_start(self) -> None:
        self._preconditioner = self._columns.jacobi()

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        tolerance = tolerance or 1.0
        self.steps += self._krylov.solve(self._preconditioner, r1, r2, dx, dy, tolerance, tolerance, START_STEPS)[0]

    def update(self, mu: float) -> None:
        if self._longest is not None:
            factor = next(factor for share, factor in TUNING if self._longest > share * self._limit)
            self._c_e = min(self._c_e * factor, LARGEST_C_E)
        self._longest, self._scale = 0, self._g_unit * min(mu / self._mu_unit, 1.0)
        self._build()

    def _build(self) -> None:
        self._preconditioner = None
        self._preconditioner = self._columns.build(self._c_e * self._scale)
        self.columns_kept, self.factor_nonzeros = self._columns.share, self._columns.nonzeros
        wanted = self._context.options.low_rank
        if self.columns_kept < 1 and (
            self.factor_nonzeros > LOW_RANK_FILL * self._kkt.rows if wanted is None else wanted
        ):
            update_low_rank(self._kkt, self._preconditioner, self._context.watch)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        for retry in range(RETRIES + 1):
            steps, error = self._krylov.solve(
                self._preconditioner, r1, r2, dx, dy, accuracy.primal, accuracy.dual, self._limit, guess
            )
            self.steps += steps
            self._longest = max(self._longest or 0, steps)
            if error <= ACCEPTED or self.columns_kept == 1 or retry == RETRIES:
                break
            self._c_e /= 10 ** (1 + retry // 2)
            self._longest = 0
            self._build()
            guess = (dx, dy) if error < accuracy.useless else None
        return error

    def for_predictor(self, accuracy: Accuracy) -> Accuracy:
        return accuracy.times(10)

"""The paper's solvers, `pcg` and `minres`: columns with g below C_E min(mu, 1) are dropped, and C_E is tuned."""

from ..model import Floats
from ..runtime.context import Context
from .base import Accuracy, Guess, NewtonRules, System
from .iterative import ACCEPTED, IterativeNewton
from .low_rank import update_low_rank

PCG_STEPS = 100  # the paper's limits for one solve
MINRES_STEPS = 300
FIRST_C_E = 100.0
LARGEST_C_E = 1e6
# (share of the limit that the last solves exceeded, factor on C_E), as in the authors' code.
TUNING = ((0.99, 0.1), (0.75, 0.2), (0.5, 0.5), (0.2, 1.0), (-1.0, 2.0))
SUBSTANTIAL_FILL = 30  # C_E rises only when the factor has this many nonzeros in the mean row
RETRIES = 10  # better preconditioners tried within one solve
LOW_RANK_FILL = 100  # LRU is on when the factor has more nonzeros than this in the mean row
LAST_RESORT = 20  # times the limit, when there is no better preconditioner to be had


class PaperNewton(IterativeNewton):
    def __init__(self, system: System, minres: bool, rules: NewtonRules, context: Context) -> None:
        super().__init__(system, minres, rules.keep_diagonal, context)
        self._limit, self._in_units = MINRES_STEPS if minres else PCG_STEPS, rules.in_units
        self.begin(1.0, 1.0)

    def begin(self, primal: float, dual: float) -> None:
        self._g_unit, self._mu_unit = (primal / dual, primal * dual) if self._in_units else (1.0, 1.0)
        self._c_e, self._scale = FIRST_C_E, 0.0
        self._longest: int | None = None

    def update(self, mu: float) -> None:
        if self._longest is not None:
            factor = next(factor for share, factor in TUNING if self._longest > share * self._limit)
            if factor > 1 and self.factor_nonzeros < SUBSTANTIAL_FILL * self._system.A.rows:
                factor = 1.0
            self._c_e = min(self._c_e * factor, LARGEST_C_E)
        self._scale = self._g_unit * min(mu / self._mu_unit, 1.0)
        self._build()

    def _build(self) -> None:
        self._preconditioner, self._longest = None, 0
        self._use(preconditioner := self._columns.build(self._system.g >= self._c_e * self._scale))
        wanted = self._context.options.low_rank
        if wanted is None:
            wanted = self.factor_nonzeros > LOW_RANK_FILL * self._system.A.rows
        if wanted and self.columns_kept < 1:
            update_low_rank(self._system.kkt, preconditioner, self._context.watch)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        r1, r2 = self._keep(r1, r2)
        for retry in range(RETRIES + 1):
            assert self._preconditioner is not None
            final = self._columns.is_best or retry == RETRIES
            # With every column kept, only a Q far from its diagonal is worth more steps.
            patient = final and (self._columns.is_cut or self._system.Q is not None)
            limit = LAST_RESORT * self._limit if patient else self._limit
            steps, error = self._krylov.solve(self._preconditioner, r1, r2, dx, dy, *accuracy, limit, guess)
            self.steps += steps
            self._longest = max(self._longest or 0, steps)
            if error <= ACCEPTED or final:
                break
            self._c_e /= 10 ** (1 + retry // 2)
            self._build()
            guess = (dx, dy) if error < 1 / self.forcing else None
        return error

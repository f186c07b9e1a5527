"""`method="auto"` for models whose factor is dear: Jacobi, then dropped columns, then the exact factor.

Each rung has an estimate of what an outer iteration costs on it, in the nanoseconds of factor/ordering.py. A rung's
estimate is what it last took, grown for each iteration since, and the cheapest rung is used. Work is counted rather
than timed, so that runs repeat. The exact factor's cost does not grow, so the ladder never leaves it.
"""

import math

from .._kernels.assembly import DROPPED
from ..context import Context
from ..model import Floats
from .base import Accuracy, Guess, System
from .direct import DirectNewton
from .iterative import ACCEPTED, IterativeNewton
from .layout import FACTORIZATIONS
from .low_rank import RANK, STEPS_PER_VECTOR, update_low_rank
from .reduced import Layout

DEBUG = False
JACOBI, DROPPING, EXACT = "jacobi", "dropping", "exact"

LEAST_STEPS = 100  # the ladder is used when an exact iteration costs more Jacobi steps than this
EXACT_PROGRESS = 1.05  # with its correctors, an exact iteration gets this much further than an inexact one
UNTRIED_ORDERINGS = 0.6  # what the orderings that are not yet tried may bring its cost down to
GROWTH = 1.5  # of a rung's cost in an outer iteration, where it has not been observed
PATIENCE = 1.5  # a rung is abandoned within an iteration at this multiple of the next one's estimate
ANALYSIS_EDGE = 300.0  # ordering and analysing the kept columns, for each entry of their matrix
DROPPING_CORRECTORS = 3
CORE, MISSING = 0.6, 0.003  # an analysis is reused while it lacks at most MISSING of the CORE largest columns
JACOBI_CORRECTORS = 1
HOPED_STEPS = 12  # in an outer iteration with dropped columns, before any have been counted
BALANCE = 3.0  # more or fewer columns are kept when Krylov steps and the factor differ in cost by this much
COUNT_CHANGE = 1.2
FIRST_COUNT = 1.5  # columns kept for each row
MOST_STEPS_PER_ROW = 5
LOW_RANK_STEPS = 10 * RANK * STEPS_PER_VECTOR  # LRU is tried when an iteration took this many steps


def is_worth_climbing(system: System, layout: Layout) -> bool:
    return layout.cost > LEAST_STEPS * _step_cost(system)


def _step_cost(system: System) -> float:
    """MINRES has more vectors to update, and they span the columns too."""
    return system.product_cost * (1 if system.Q is None else 2)


class LadderNewton(IterativeNewton):
    # Far looser than for a factor: the outer iteration makes the same progress, in a fraction of the steps.
    forcing = 0.1
    gap_share = 0.1
    predictor_slack = 3.0

    def __init__(self, system: System, layout: Layout | None, context: Context) -> None:
        super().__init__(system, system.Q is not None, True, context)
        self._method, self._layout, self._ordered = self.name, layout, False
        self.exact: DirectNewton | None = None
        self._count = int(FIRST_COUNT * system.A.rows)
        self._rung, self._spent, self._krylov_spent, self._step_cost = JACOBI, 0.0, 0.0, _step_cost(system)
        # Until a set of columns has been laid out, the cost of dropping is that of trying it.
        analysis = ANALYSIS_EDGE * len(system.A.data) * min(self._count / max(len(system.g), 1), 1.0)
        self._estimates = {JACOBI: 0.0, DROPPING: analysis + HOPED_STEPS * self._step_cost, EXACT: math.inf}
        if layout is not None:
            self._estimates[EXACT] = UNTRIED_ORDERINGS * layout.cost / EXACT_PROGRESS

    def update(self, mu: float) -> None:
        if self.exact is not None:
            return self.exact.update(mu)
        steps = self._krylov_spent / self._step_cost
        if self._spent:
            self._learn()
        self._climb(steps)

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        while self.exact is None:
            assert self._preconditioner is not None
            rival = min(estimate for rung, estimate in self._estimates.items() if rung != self._rung)
            most = 1000 + MOST_STEPS_PER_ROW * self._system.kkt.size
            limit = int(min(max((PATIENCE * rival - self._spent) / self._step_cost, 10), most))
            steps, error = self._krylov.solve(self._preconditioner, r1, r2, dx, dy, *accuracy, limit, guess)
            self.steps += steps
            self._spent += steps * self._step_cost
            self._krylov_spent += steps * self._step_cost
            if error <= (1.0 if steps >= limit else ACCEPTED) or (rival == math.inf and error == error):
                return error
            # A solve that ended before its limit has hit the accuracy that this preconditioner allows.
            hopeless = steps < limit or limit == most or error != error
            self._estimates[self._rung] = math.inf if hopeless else max(2 * self._spent, self._estimates[self._rung])
            if min(self._estimates.values()) == math.inf:
                self._estimates[self._rung] = self._spent
                return error
            self._climb(steps)
            guess = (dx, dy) if error == error else None
        error = self.exact.solve(r1, r2, dx, dy, accuracy, guess)
        self.steps, self.exact.steps = self.steps + self.exact.steps, 0
        return error

    def _learn(self) -> None:
        """Predict the next iteration from the one that has ended."""
        estimates, rung = self._estimates, self._rung
        estimates[JACOBI] *= GROWTH
        if rung == JACOBI:
            estimates[rung] = GROWTH * self._spent
        else:
            # Its cost swings with whether the analysis was reused, and has no trend while the count adapts.
            estimates[rung] = (estimates[rung] + self._spent) / 2
            factoring = self._spent - self._krylov_spent
            if self._krylov_spent > BALANCE * factoring:
                self._count = min(int(self._count * COUNT_CHANGE) + 1, self._columns.most)
            elif factoring > BALANCE * self._krylov_spent:
                self._count = int(self._count / COUNT_CHANGE)

    def _climb(self, steps: float) -> None:
        """Set up the cheapest rung. Looking at a rung closely may raise its estimate, and then another is tried."""
        self._preconditioner, self._krylov_spent = None, 0.0
        if DEBUG: print({k: round(v / 1e6) for k, v in self._estimates.items()}, self._count, end=" ", flush=True)
        while True:
            self._rung = min(self._estimates, key=self._estimates.__getitem__)
            if self._rung == JACOBI:
                self._use(self._columns.jacobi())
                self.name, self._spent, self._step_cost = f"{self._method}-jacobi", 0.0, _step_cost(self._system)
                self.correctors = JACOBI_CORRECTORS
                break
            if self._rung == DROPPING and self._try_dropping():
                break
            if self._rung == EXACT and self._try_exact():
                return
        wanted = self._context.options.low_rank
        if wanted or (wanted is None and self._rung == DROPPING and steps > LOW_RANK_STEPS):
            assert self._preconditioner is not None
            self._spent += self._step_cost * update_low_rank(
                self._system.kkt, self._preconditioner, self._context.watch
            )

    def _try_dropping(self) -> bool:
        columns, estimates = self._columns, self._estimates
        count, setup = min(self._count, columns.most), 0.0
        if not columns.serves(count, CORE, MISSING):
            columns.factor = None
            layout = columns.lay_out(columns.largest(count))
            if layout is None:
                estimates[DROPPING] = math.inf
                return False
            setup = ANALYSIS_EDGE * len(layout.graph.indices)
            hoped = setup / 2 + layout.cost + HOPED_STEPS * (_step_cost(self._system) + layout.solve_cost)
            estimates[DROPPING] = max(estimates[DROPPING], hoped)
            if estimates[DROPPING] > min(estimates.values()):
                return False
            columns.adopt(layout)
        factor = columns.factor
        assert factor is not None
        self._use(columns.factorize(factor.roles != DROPPED))
        self._step_cost = _step_cost(self._system) + factor.solve_cost
        self.name, self._spent, self.correctors = self._method, setup + factor.cost, DROPPING_CORRECTORS
        return True

    def _try_exact(self) -> bool:
        assert self._layout is not None
        if not self._ordered:
            self._layout, self._ordered = self._layout.improved(FACTORIZATIONS, self._context), True
            fits = self._context.budget.fits(self._layout.bytes(self._system.A))
            self._estimates[EXACT] = self._layout.cost / EXACT_PROGRESS if fits else math.inf
            return False
        self._columns.factor = None
        self.exact = exact = DirectNewton(self._system, self._layout, self._context)
        self._layout = None
        self.name, self.correctors, self.factor_nonzeros = exact.name, exact.correctors, exact.factor_nonzeros
        self.forcing, self.predictor_slack, self.gap_share = exact.forcing, exact.predictor_slack, exact.gap_share
        self.columns_kept = 1.0
        exact.update(0.0)
        return True

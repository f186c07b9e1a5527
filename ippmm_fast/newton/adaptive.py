"""The adaptive KKT solver, for models whose factor is dear: Jacobi, then dropped columns, then the exact factor.

Each preconditioner has an estimate of what an outer iteration costs with it, by factor/costs.py, and the cheapest is
used. The exact factor's cost does not grow, so the solver never leaves it.
"""

import math

from .._kernels.factor.assembly import DROPPED
from ..factor import costs
from ..model import Floats
from ..runtime.context import Context
from .base import Accuracy, Guess, Newton, System
from .direct import DirectNewton
from .formulation import FormulationSearch
from .iterative import ACCEPTED, IterativeNewton
from .low_rank import RANK, STEPS_PER_VECTOR, update_low_rank
from .reduced import Formulation

JACOBI, DROPPING, EXACT = range(3)

LEAST_STEPS = 150  # this solver is used when an exact iteration costs more Jacobi steps than this
UNTRIED_ORDERINGS = 0.5  # what the rest of the formulation search may bring that cost down to
GROWTH = 1.5  # of Jacobi's steps from one outer iteration to the next
PATIENCE = 2.0  # a preconditioner is left within an iteration at this multiple of the next one's estimate
MOST_STEPS_PER_NODE = 5
BREAKDOWN = 1e3  # a solve that stops early, this many times short of its tolerance, has nothing to lose
CORRECTORS = {JACOBI: 1, DROPPING: 3}

FIRST_COUNT = 1.5  # columns kept for each row
NEARLY_ALL = 0.95  # keeping this share of the columns is the exact factor with a worse ordering
COUNT_CHANGE = 1.2
BALANCE = 3.0  # the count changes when Krylov steps and the factor differ in cost by this much,
MANY_STEPS = 70  # but rises only above this many steps an iteration, since each step gets dearer too
HOPED_STEPS = 12  # before any have been counted
CORE, MISSING = 0.6, 0.003  # an analysis is reused while it lacks at most MISSING of the CORE largest columns
LOW_RANK_STEPS = 10 * RANK * STEPS_PER_VECTOR  # LRU can repay its Lanczos steps in an iteration this long


def is_worth_adapting(system: System, formulation: Formulation) -> bool:
    return formulation.cost > LEAST_STEPS * _step_cost(system)


def _step_cost(system: System) -> float:
    """MINRES has more vectors to update, and they span the columns too."""
    return system.product_cost * (1 if system.Q is None else 2)


def _bytes(search: FormulationSearch, system: System) -> float:
    return math.inf if search.best is None else search.best.bytes(system.A)


class AdaptiveNewton(IterativeNewton):
    # Far looser than for a factor: the outer iteration makes the same progress, in a fraction of the steps.
    forcing = 0.03
    gap_share = 0.03
    start_steps = 50
    predictor_slack = 3.0

    def __init__(self, system: System, search: FormulationSearch | None, context: Context) -> None:
        """`search` is None when the exact factor is known not to fit in memory."""
        super().__init__(system, system.Q is not None, True, context)
        self._method, self._search = self.name, search
        self.exact: DirectNewton | None = None
        self._kind, self._count = JACOBI, int(FIRST_COUNT * system.A.rows)
        self._setup, self._steps, self._step_cost = (
            0.0,
            0,
            _step_cost(system),
        )  # of this iteration, with this preconditioner
        self._last_jacobi = math.inf
        # Until a set of columns has been formulated, the cost of dropping is that of trying it.
        trying = costs.ANALYSIS_EDGE * len(system.A.data) * min(self._count / max(len(system.g), 1), 1.0)
        exact = math.inf if search is None or search.best is None else UNTRIED_ORDERINGS * search.best.cost
        self._estimates = [0.0, trying + HOPED_STEPS * self._step_cost, exact]
        if search is not None:
            self._columns.border_longer_than(search.longest)
            if self._count > NEARLY_ALL * self._columns.most and context.budget.fits(_bytes(search, system)):
                self._estimates[DROPPING] = math.inf

    @property
    def active(self) -> Newton:
        return self.exact or self

    def sharpen(self) -> bool:
        return self.exact is not None and self.exact.sharpen()

    def take_steps(self) -> int:
        return super().take_steps() + (0 if self.exact is None else self.exact.take_steps())

    @property
    def _spent(self) -> float:
        return self._setup + self._steps * self._step_cost

    def update(self, mu: float) -> None:
        if self.exact is not None:
            self.exact.update(mu)
            return
        if self._steps:
            self._learn()
        self._choose()

    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        if self.exact is None:
            r1, r2 = self._keep(r1, r2)
        while self.exact is None:
            assert self._preconditioner is not None
            rival = min(estimate for kind, estimate in enumerate(self._estimates) if kind != self._kind)
            most = 1000 + MOST_STEPS_PER_NODE * self._system.kkt.size
            limit = int(min(max((PATIENCE * rival - self._spent) / self._step_cost, HOPED_STEPS), most))
            steps, error = self._krylov.solve(self._preconditioner, r1, r2, dx, dy, *accuracy, limit, guess)
            if not error <= BREAKDOWN and steps < limit and self._has_border():
                self.steps, self._steps = self.steps + steps, self._steps + steps
                steps, error = self._solve_bordered(r1, r2, dx, dy, accuracy, limit)
            self.steps, self._steps = self.steps + steps, self._steps + steps
            if error <= (ACCEPTED if steps < limit else 1.0) or rival == math.inf:
                return error
            # A solve that fell short with steps to spare has met the accuracy that its preconditioner allows.
            spent = math.inf if steps < limit or limit == most else GROWTH * self._spent
            self._estimates[self._kind] = max(self._estimates[self._kind], spent)
            self._choose()
            guess = (dx, dy) if math.isfinite(error) else None
        return self.exact.solve(r1, r2, dx, dy, accuracy, guess)

    def _has_border(self) -> bool:
        factor, (A, Q) = self._columns.factor, self._system[:2]
        return self._kind == DROPPING and Q is None and factor is not None and factor.size > A.rows

    def _learn(self) -> None:
        """Predict the next iteration from the one that has ended."""
        if self._kind == JACOBI:
            if self._columns.factor is not None:  # dropping has been tried and has lost, so it ages as Jacobi does
                self._estimates[DROPPING] *= max(self._spent / self._last_jacobi, 1.0)
            self._estimates[JACOBI], self._last_jacobi = GROWTH * self._spent, self._spent
            return
        self._estimates[JACOBI] *= GROWTH
        # The cost swings with whether the analysis was reused, and has no trend while the count adapts.
        known = self._estimates[DROPPING] if self._estimates[DROPPING] < math.inf else self._spent
        self._estimates[DROPPING] = (known + self._spent) / 2
        stepping = self._steps * self._step_cost
        if stepping > BALANCE * self._setup and self._steps > MANY_STEPS:
            self._count = min(int(self._count * COUNT_CHANGE) + 1, self._columns.most)
        elif self._setup > BALANCE * stepping:
            self._count = int(self._count / COUNT_CHANGE)

    def _choose(self) -> None:
        """Set up the cheapest preconditioner. A close look at one may raise its estimate, and then another is tried."""
        self._preconditioner, last_steps, self._steps = None, self._steps, 0
        while True:
            self._kind = self._estimates.index(min(self._estimates))
            if (self._take_jacobi, self._try_dropping, self._try_exact)[self._kind]():
                break
        if self._preconditioner is None:
            return
        self.correctors, wanted = CORRECTORS[self._kind], self._context.options.low_rank
        if wanted or (wanted is None and self._kind == DROPPING and last_steps > LOW_RANK_STEPS):
            self._steps += update_low_rank(self._system.kkt, self._preconditioner, self._context.watch)

    def _take_jacobi(self) -> bool:
        self._use(self._columns.jacobi())
        self.name, self._setup = f"{self._method}-jacobi", 0.0
        self._step_cost = costs.JACOBI_STEP * _step_cost(self._system)
        return True

    def _try_dropping(self) -> bool:
        columns, estimates = self._columns, self._estimates
        count, analysis = min(self._count, columns.most), 0.0
        if not columns.serves(count, CORE, MISSING):
            columns.factor = None
            formulation = columns.formulate(columns.largest(count))
            if formulation is None:
                estimates[DROPPING] = math.inf
                return False
            analysis = costs.ANALYSIS_EDGE * len(formulation.graph.indices)
            hoped = analysis / 2 + formulation.cost + HOPED_STEPS * (_step_cost(self._system) + formulation.solve_cost)
            estimates[DROPPING] = max(estimates[DROPPING], hoped)
            if estimates[DROPPING] > min(estimates):
                return False
            columns.adopt(formulation)
        factor = columns.factor
        assert factor is not None
        self._use(columns.factorize(factor.roles != DROPPED))
        self.name, self._setup = self._method, analysis + factor.cost
        self._step_cost = _step_cost(self._system) + factor.solve_cost
        return True

    def _try_exact(self) -> bool:
        assert self._search is not None
        searched, formulation = self._search.finished, self._search.finish()
        assert formulation is not None
        if not searched:
            fits = self._context.budget.fits(formulation.bytes(self._system.A))
            self._estimates[EXACT] = formulation.cost if fits else math.inf
            if not fits:
                self._search = None
            return False
        self._columns.factor = self._search = None
        self.exact = DirectNewton(self._system, formulation, self._context)
        self.exact.factorize(None)  # perhaps within a solve, whose vectors are in the scratch
        return True

"""Takes any basis of one model to an optimal one, by choosing the simplex method that each state calls for.

The dual method shifts costs and the primal method shifts bounds, so either can start anywhere. Each round takes the
shifts back and mends what that breaks. Nothing here is a verdict: the caller checks it on the user's model.
"""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .._kernels.simplex.engine import Engine
from .._kernels.simplex.lu import FactorTooLarge
from ..check.certificates import examine_farkas
from ..check.measures import OWN_SLACK
from ..drive import Log
from ..model import Floats, Model, Solution
from ..result import Basis
from ..runtime.context import Context
from .effort import FirstTry

Statuses = NDArray[np.int8]  # of the columns, then the rows

TOLERANCE = 1e-9  # on the scaled model
PERTURBATION = 500  # tolerances
MOST_ROUNDS = 12
MOST_PIVOTS = 100  # for each row and column. Far beyond need, and the end of any cycle that perturbation misses
FORGIVABLE = 1e-6  # a bound that cannot be met by this much, scaled, may be the fault of round-off
LOG_WORK = 5e8  # between two lines of the log: about a second
# Bytes of the engine's arrays, without the entries of its factors.
PER_NONZERO, PER_VARIABLE, PER_ROW = 32, 220, 380
FIRST_BYTES = 1e7  # for the factors. Asking the system what there is takes as long as a small solve


class Outcome(IntEnum):
    """As the engine's loops return them."""

    DONE = 0
    PAUSED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STUCK = 4


class Simplex:
    """`farkas` belongs to the outcome INFEASIBLE, and `ray` to UNBOUNDED, whose vertex is feasible."""

    def __init__(self, model: Model, context: Context, log: Log | None) -> None:
        m, n = model.A.rows, len(model.c)
        needed = PER_NONZERO * len(model.A.data) + PER_VARIABLE * (m + n) + PER_ROW * m
        budget = context.budget
        if (first := budget.room(needed + FIRST_BYTES)) < needed:
            raise FactorTooLarge
        self.model, self.log, self._tol = model, log, context.options.tol
        self.engine = Engine(model, context.watch, first - needed, lambda: budget.room(math.inf) - first)
        self.farkas: Floats = np.empty(0)
        self.ray = self.farkas
        self.next_line = LOG_WORK  # the work at which a loop should pause for the log
        self._begin(0.0, TOLERANCE)

    def load(self, model: Model, log: Log | None) -> None:
        """Go on from the same basis and factors, with other costs and bounds."""
        self.model, self.log = model, log
        self.engine.load(model)

    def vertex(self) -> tuple[Solution, Statuses]:
        x, y, z, statuses = self.engine.vertex()
        return Solution(x, y, z), statuses

    def solve_cold(self, first_try: FirstTry) -> Outcome:
        """The dual method from the basis of the rows. PAUSED if it is given up."""
        engine, model = self.engine, self.model
        self._begin(0.0, TOLERANCE, first_try)
        engine.set_basis(np.repeat(np.array([Basis.ZERO, Basis.BASIC], np.int8), [len(model.c), model.A.rows]))
        engine.renew(False)
        engine.perturb_costs()
        if engine.infeasibilities()[2]:
            engine.box_bounds()
            engine.renew(False)
            if self._dual("dual phase 1") is Outcome.PAUSED:
                return Outcome.PAUSED
            engine.reset_bounds()
            engine.renew(False)
        outcome = self._dual("dual simplex")
        return outcome if outcome in (Outcome.PAUSED, Outcome.INFEASIBLE) else self._rounds()

    def optimize(self, work: float, tolerance: float = TOLERANCE) -> Outcome:
        """From the basis at hand. PAUSED if it takes more than this much work."""
        self._begin(work, tolerance)
        return self._rounds()

    def _begin(self, work: float, tolerance: float, first_try: FirstTry | None = None) -> None:
        engine, self._first_try = self.engine, first_try
        self._limit = engine.work + work
        self._last_pivot = engine.pivots + MOST_PIVOTS * (self.model.A.rows + len(self.model.c))
        engine.set_tolerance(tolerance, PERTURBATION * tolerance)

    def _rounds(self) -> Outcome:
        engine, unbounded, idle = self.engine, False, 0
        for _ in range(MOST_ROUNDS):
            self.remove_shifts()
            primal, dual, _, excess = engine.infeasibilities()
            if not primal and (unbounded or not dual):
                return Outcome.UNBOUNDED if unbounded else Outcome.DONE
            if idle > 1:
                break
            pivots = engine.pivots
            nearly_feasible = dual and excess <= FORGIVABLE and not unbounded and not idle
            outcome = self._primal() if nearly_feasible or not primal else self._dual("dual simplex")
            if outcome in (Outcome.PAUSED, Outcome.INFEASIBLE):
                return outcome
            unbounded |= outcome is Outcome.UNBOUNDED
            idle = idle + 1 if engine.pivots == pivots else 0
        self.remove_shifts()
        return Outcome.DONE if engine.infeasibilities()[:2] == (0, 0) else Outcome.STUCK

    def remove_shifts(self) -> None:
        """Go to the basis's own point, as the outcomes DONE, STUCK and UNBOUNDED have."""
        self.engine.reset_costs()
        self.engine.reset_bounds()
        self.engine.renew(True)

    def _dual(self, name: str) -> Outcome:
        self.engine.begin_dual()
        while (outcome := self._run(self.engine.dual, name)) is Outcome.INFEASIBLE:
            self.farkas = self.engine.farkas()
            if self._is_clearly_infeasible() or not self.engine.forgive(FORGIVABLE):
                break
        return outcome

    def _primal(self) -> Outcome:
        self.engine.begin_primal()
        outcome = self._run(self.engine.primal, "primal simplex")
        if outcome is Outcome.UNBOUNDED:
            self.ray = self.engine.ray()
        return outcome

    def _run(self, loop: Callable[[float], int], name: str) -> Outcome:
        engine = self.engine
        while (outcome := Outcome(loop(min(self._limit, self.next_line)))) is Outcome.PAUSED:
            primal, dual = engine.infeasibilities()[:2]
            if engine.work > self._limit and self._first_try is not None:
                self._limit = engine.work + self._first_try.more_work(engine.work, primal + dual)
            given_up = engine.work >= self._limit or engine.pivots > self._last_pivot
            if given_up or engine.work > self.next_line:
                self.report(f"{name}{' given up' * given_up}: {primal} primal and {dual} dual infeasibilities")
            if given_up:
                break
        return outcome

    def report(self, text: str) -> None:
        if self.log is not None:
            self.log.say(f"{text}, {self.engine.pivots} pivots")
        self.next_line = self.engine.work + LOG_WORK

    def _is_clearly_infeasible(self) -> bool:
        """By more than the tolerance forgives in the rows that conflict."""
        model = self.model
        y, strength, _, _ = examine_farkas(model, self.farkas)
        sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
        return bool(strength > OWN_SLACK * self._tol * (np.abs(y) @ (1 + np.abs(sides))))

"""Takes any basis of one model to an optimal one, by choosing the simplex method that each state calls for.

The dual method shifts costs and the primal method shifts bounds, so either can start anywhere. Each round takes the
shifts back and mends what that breaks. Nothing here is a verdict: the caller checks it on the user's model.
"""

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .._kernels.simplex.engine import Engine
from .._kernels.simplex.lu import FactorTooLarge
from ..certificates import examine_farkas
from ..context import Context
from ..drive import Log
from ..measures import OWN_SLACK
from ..model import Floats, Model, Solution
from ..result import Basis

Statuses = NDArray[np.int8]  # of the columns, then the rows

TOLERANCE = 1e-9  # on the scaled model
PERTURBATION = 500  # tolerances
MOST_ROUNDS = 12
MOST_PIVOTS = 100  # for each row and column. Far beyond need, and the end of any cycle that perturbation misses
FORGIVABLE = 1e-6  # a bound that cannot be met by this much, scaled, may be the fault of round-off
LOG_WORK = 1e9  # between two lines of the log: about a second
# Bytes of the engine's arrays, without the entries of its factors.
PER_NONZERO, PER_VARIABLE, PER_ROW = 32, 220, 300
AMPLE_BYTES = 6e10  # more than the factors' indices can address
SMALL_FACTOR = 64  # bytes for each pair of rows: a dense factor, with its updates and its work space


class Outcome(IntEnum):
    """As the engine's loops return them."""

    DONE = 0
    PAUSED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STUCK = 4


class Simplex:
    """`certificate` belongs to the last outcome INFEASIBLE or UNBOUNDED. With the latter, the vertex is feasible."""

    def __init__(self, model: Model, context: Context, log: Log) -> None:
        m, n = model.A.rows, len(model.c)
        needed = PER_NONZERO * len(model.A.data) + PER_VARIABLE * (m + n) + PER_ROW * m
        room = context.budget.room(2 * needed + min(SMALL_FACTOR * (m + 500.0) ** 2, AMPLE_BYTES)) - needed
        if room < 0:
            raise FactorTooLarge
        self.model, self.log, self._tol = model, log, context.options.tol
        self.engine = Engine(model, context.watch, room)
        self.certificate: Floats = np.empty(0)
        self._limit = self._last_pivot = 0.0
        self._next_line = LOG_WORK

    def load(self, model: Model, log: Log) -> None:
        """Go on from the same basis and factors, with other costs and bounds."""
        self.model, self.log = model, log
        self.engine.load(model)

    def vertex(self) -> tuple[Solution, Statuses]:
        x, y, z, statuses = self.engine.vertex()
        return Solution(x, y, z), statuses

    def solve_cold(self, work: float) -> Outcome:
        """The dual method from the basis of the rows."""
        engine, model = self.engine, self.model
        self._begin(work, TOLERANCE)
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

    def _begin(self, work: float, tolerance: float) -> None:
        engine, self._tolerance = self.engine, tolerance
        self._limit = engine.work + work
        self._last_pivot = engine.pivots + MOST_PIVOTS * (self.model.A.rows + len(self.model.c))
        engine.set_tolerance(tolerance, PERTURBATION * tolerance)

    def _rounds(self) -> Outcome:
        engine, unbounded, idle = self.engine, False, 0
        for _ in range(MOST_ROUNDS):
            engine.reset_costs()
            engine.reset_bounds()
            engine.renew(True)
            primal, dual, _ = engine.infeasibilities()
            if not primal and (unbounded or not dual):
                return Outcome.UNBOUNDED if unbounded else Outcome.DONE
            if idle > 1:
                break
            pivots = engine.pivots
            outcome = self._dual("dual simplex") if primal else self._primal()
            if outcome in (Outcome.PAUSED, Outcome.INFEASIBLE):
                return outcome
            unbounded |= outcome is Outcome.UNBOUNDED
            idle = idle + 1 if engine.pivots == pivots else 0
        engine.reset_costs()
        engine.reset_bounds()
        engine.renew(True)
        return Outcome.STUCK

    def _dual(self, name: str) -> Outcome:
        self.engine.begin_dual()
        while (outcome := self._run(self.engine.dual, name)) is Outcome.INFEASIBLE:
            self.certificate = self.engine.farkas()
            if self._is_clearly_infeasible():
                break
            if not self.engine.forgive(FORGIVABLE):
                return Outcome.STUCK
        return outcome

    def _primal(self) -> Outcome:
        self.engine.begin_primal()
        outcome = self._run(self.engine.primal, "primal simplex")
        if outcome is Outcome.UNBOUNDED:
            self.certificate = self.engine.ray()
        return outcome

    def _run(self, loop: Callable[[float], int], name: str) -> Outcome:
        engine = self.engine
        while (outcome := Outcome(loop(min(self._limit, self._next_line)))) is Outcome.PAUSED:
            if engine.work > self._limit or engine.pivots > self._last_pivot:
                break
            primal, dual, _ = engine.infeasibilities()
            self.report(f"{name}: {primal} primal and {dual} dual infeasibilities")
        return outcome

    def report(self, text: str) -> None:
        self.log.say(f"{text}, {self.engine.pivots} pivots")
        self._next_line = self.engine.work + LOG_WORK

    @property
    def next_line(self) -> float:
        """The work at which a loop should pause for the log."""
        return self._next_line

    def _is_clearly_infeasible(self) -> bool:
        """By more than the tolerance forgives in the rows that conflict."""
        model = self.model
        y, strength, _, _ = examine_farkas(model, self.certificate)
        sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
        return bool(strength > OWN_SLACK * self._tol * (np.abs(y) @ (1 + np.abs(sides))))

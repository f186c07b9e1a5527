"""Takes any basis of one model to an optimal one, by choosing the simplex method that each state calls for.

The dual method shifts costs and the primal method shifts bounds, so either can start anywhere. Each round takes the
shifts back and mends what that breaks. Nothing here is a verdict: the caller checks it on the user's model.
"""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from .._kernels.simplex.engine import Engine
from .._kernels.simplex.lu import FactorTooLarge
from ..check.certificates import examine_farkas, relative_shortage
from ..check.measures import OWN_SLACK
from ..model import Floats, Model, Solution, Statuses
from ..result import Basis
from ..runtime.context import Context
from .effort import FirstTry

TOLERANCE = 1e-9  # on the scaled model
PERTURBATION = 500  # tolerances
MOST_ROUNDS = 12
MOST_PIVOTS = 100  # for each row and column. Far beyond need, and the end of any cycle that perturbation misses
FORGIVABLE = 1e-6  # a bound that cannot be met by this much, scaled, may be the fault of round-off
LOG_WORK = 5e8  # between two lines of the log: about a second
# Bytes of the engine's arrays, without the entries of its factors.
PER_NONZERO, PER_VARIABLE, PER_ROW = 32, 228, 380
FIRST_BYTES = 1e7  # for the factors. Asking the system what there is takes as long as a small solve


class End(IntEnum):
    """As the engine's loops return them."""

    DONE = 0
    PAUSED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STUCK = 4


class Simplex:
    """`farkas` belongs to the end INFEASIBLE, and `ray` to UNBOUNDED, whose vertex is feasible."""

    def __init__(self, model: Model, context: Context, say: Callable[[str], None] | None) -> None:
        m, n = model.A.rows, len(model.c)
        needed = PER_NONZERO * len(model.A.data) + PER_VARIABLE * (m + n) + PER_ROW * m
        budget = context.budget
        if (first := budget.room(needed + FIRST_BYTES)) < needed:
            raise FactorTooLarge
        self.model, self._say, self._tol = model, say, context.options.tol
        self.engine = Engine(model, context.watch, first - needed, lambda: budget.room(math.inf) - first)
        self.farkas: Floats = np.empty(0)
        self.ray = self.farkas
        self.next_line = LOG_WORK  # the work at which a loop should pause for the log
        self.has_crossed_over = False  # and no simplex method has run since
        self._begin(0.0)

    def load(self, model: Model, say: Callable[[str], None] | None) -> None:
        """Go on from the same basis and factors, with other costs and bounds."""
        self.model, self._say = model, say
        self.engine.load(model)

    def vertex(self) -> tuple[Solution, Statuses]:
        x, y, z, statuses = self.engine.vertex()
        return Solution(x, y, z), statuses

    def solve_cold(self, first_try: FirstTry) -> End:
        """The dual method from the basis of the rows. PAUSED if it is given up."""
        engine, model = self.engine, self.model
        self._begin(0.0, first_try)
        engine.set_basis(np.repeat(np.array([Basis.ZERO, Basis.BASIC], np.int8), [len(model.c), model.A.rows]))
        engine.renew(False)
        engine.perturb_costs()
        if engine.infeasibilities()[2]:
            engine.box_bounds()
            engine.renew(False)
            if self._dual("dual phase 1") is End.PAUSED:
                return End.PAUSED
            engine.reset_bounds()
            engine.renew(False)
        end = self._dual("dual simplex")
        return end if end in (End.PAUSED, End.INFEASIBLE) else self._rounds()

    def optimize(self, work: float) -> End:
        """From the basis at hand. PAUSED if it takes more than this much work."""
        self._begin(work)
        return self._rounds()

    def _begin(self, work: float, first_try: FirstTry | None = None) -> None:
        engine, self._first_try = self.engine, first_try
        self._limit = engine.work + work
        self._last_pivot = engine.pivots + MOST_PIVOTS * (self.model.A.rows + len(self.model.c))
        engine.set_tolerance(TOLERANCE, PERTURBATION * TOLERANCE)

    def _rounds(self) -> End:
        engine, unbounded, idle = self.engine, False, 0
        for _ in range(MOST_ROUNDS):
            self.remove_shifts()
            primal, dual, _, excess = engine.infeasibilities()
            # The method with less to shift goes first: each shift makes a tie, and ties lead away from the optimum.
            fewer_shifts, self.has_crossed_over = self.has_crossed_over and primal < dual, False
            if not primal and (unbounded or not dual):
                return End.UNBOUNDED if unbounded else End.DONE
            if idle > 1:
                break
            pivots = engine.pivots
            nearly_feasible = dual and excess <= FORGIVABLE and not unbounded and not idle
            end = self._primal() if nearly_feasible or fewer_shifts or not primal else self._dual("dual simplex")
            if end in (End.PAUSED, End.INFEASIBLE):
                return end
            unbounded |= end is End.UNBOUNDED
            idle = idle + 1 if engine.pivots == pivots else 0
        self.remove_shifts()
        return End.DONE if engine.infeasibilities()[:2] == (0, 0) else End.STUCK

    def remove_shifts(self) -> None:
        """Go to the basis's own point, as the ends DONE, STUCK and UNBOUNDED have."""
        self.engine.reset_costs()
        self.engine.reset_bounds()
        self.engine.renew(True)

    def _dual(self, name: str) -> End:
        self.engine.begin_dual()
        while (end := self._run(self.engine.dual, name)) is End.INFEASIBLE:
            self.farkas = self.engine.farkas()
            if self._is_clearly_infeasible() or not self.engine.forgive(FORGIVABLE):
                break
        return end

    def _primal(self) -> End:
        self.engine.begin_primal()
        end = self._run(self.engine.primal, "primal simplex")
        if end is End.UNBOUNDED:
            self.ray = self.engine.ray()
        return end

    def _run(self, loop: Callable[[float], int], name: str) -> End:
        engine = self.engine
        while (end := End(loop(min(self._limit, self.next_line)))) is End.PAUSED:
            primal, dual = engine.infeasibilities()[:2]
            if engine.work > self._limit and self._first_try is not None:
                self._limit = engine.work + self._first_try.more_work(engine.work, engine.pivots, primal + dual)
            given_up = engine.work >= self._limit or engine.pivots > self._last_pivot
            if given_up or engine.work > self.next_line:
                self.report(f"{name}{' given up' * given_up}: {primal} primal and {dual} dual infeasibilities")
            if given_up:
                break
        return end

    def report(self, text: str) -> None:
        if self._say is not None:
            self._say(f"{text}, {self.engine.pivots} pivots")
        self.next_line = self.engine.work + LOG_WORK

    def _is_clearly_infeasible(self) -> bool:
        """By more than the tolerance forgives in the rows that conflict."""
        return relative_shortage(self.model, examine_farkas(self.model, self.farkas)) > OWN_SLACK * self._tol

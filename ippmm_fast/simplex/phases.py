"""Takes any basis of one model to an optimal one, by choosing the simplex method that each state calls for.

The dual method shifts costs and the primal method shifts bounds, so either can start anywhere. Each round takes the
shifts back and mends what that breaks. Nothing here is a verdict: the caller checks it on the user's model.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._kernels.base.watch import LimitReached
from .._kernels.simplex.engine import Engine
from .._kernels.simplex.lu import FactorTooLarge
from ..check.certificates import examine_farkas, relative_shortage
from ..check.measures import OWN_SLACK
from ..model import Floats, Model, Solution, Statuses
from ..result import Basis, Status
from ..runtime.context import Context
from .effort import Pace

TOLERANCE = 1e-9  # on the scaled model
PERTURBATION = 500  # tolerances
MOST_ROUNDS = 12
MOST_PIVOTS = 100  # for each row and column. Far beyond need, and the end of any cycle that perturbation misses
FORGIVABLE = 1e-6  # a bound that cannot be met by this much, scaled, may be the fault of round-off
DUAL, PRIMAL = "dual simplex", "primal simplex"
LOG_WORK = 5e8  # between two lines of the log: about a second
# Bytes of the engine's arrays, without the entries of its factors.
PER_NONZERO, PER_VARIABLE, PER_ROW = 32, 228, 380
FIRST_BYTES = 1e7  # for the factors. Asking the system what there is takes as long as a small solve


Say = Callable[[str, float | None], None] | None  # takes a line of the log, and the objective


class End(IntEnum):
    """As the engine's loops return them."""

    DONE = 0
    PAUSED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STUCK = 4
    LIMITED = 5
    CUT_OFF = 6


FINAL = End.PAUSED, End.INFEASIBLE, End.CUT_OFF  # no other loop follows these


class Halted(NamedTuple):
    """What a loop that a limit has stopped needs to go on as if it had not."""

    name: str
    shifted: Floats


class Simplex:
    """`farkas` belongs to the end INFEASIBLE, and `ray` to UNBOUNDED, whose vertex is feasible."""

    def __init__(self, model: Model, context: Context, say: Say) -> None:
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
        self._running = ""  # the loop
        self._halted: Halted | None = None
        self.watch_cutoff(math.inf, lambda _: False)
        self._begin(0.0)

    def load(self, model: Model, context: Context, say: Say) -> None:
        """Go on from the same basis and factors, with other costs and bounds."""
        self._say, self._tol = say, context.options.tol
        if model is not self.model:
            self.model, self._halted = model, None
            self.engine.load(model)

    def forget_basis(self) -> None:
        self.engine.has_basis, self._halted = False, None

    def watch_cutoff(self, cutoff: float, is_proved_by: Callable[[Solution], bool]) -> None:
        """The dual method offers its multipliers once its objective is above the cutoff, and ends if they prove it."""
        self._cutoff, self._is_proved_by = cutoff - self.model.offset, is_proved_by
        self._next_offer, self._first_pivot = 0, self.engine.pivots

    def halt(self) -> tuple[Solution, Statuses]:
        """The basis's own point, after a limit. `optimize` then goes on with the same shifts."""
        if self._running in (DUAL, PRIMAL):
            self._halted = Halted(self._running, self.engine.shifted())
        self._running = ""
        self.remove_shifts()
        return self.vertex()

    @property
    def is_in_dual_method(self) -> bool:
        return self._running == DUAL

    def vertex(self) -> tuple[Solution, Statuses]:
        x, y, z, statuses = self.engine.vertex()
        return Solution(x, y, z), statuses

    def solve_cold(self, first_try: Pace) -> End:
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
        end = self._dual(DUAL)
        return end if end in FINAL else self._rounds()

    def optimize(self, work: float, pace: Pace | None = None) -> End:
        """From the basis at hand. PAUSED if it takes more than this much work, and what `pace` adds to that."""
        if (halted := self._halted) is None:
            self._begin(work, pace)
            return self._rounds()
        self.engine.shift_to(halted.shifted)
        self.engine.renew(True)
        self._halted = None
        end = self._dual(DUAL, False) if halted.name == DUAL else self._primal(False)
        return end if end in FINAL else self._rounds()

    def _begin(self, work: float, pace: Pace | None = None) -> None:
        engine, self._pace = self.engine, pace
        self._began, self._limit = (engine.work, engine.pivots), engine.work + work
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
            end = self._primal() if nearly_feasible or fewer_shifts or not primal else self._dual(DUAL)
            if end in FINAL:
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

    def _dual(self, name: str, afresh: bool = True) -> End:
        engine = self.engine
        engine.begin_dual(afresh)
        engine.set_cutoff(self._cutoff if name == DUAL else math.inf)
        while (end := self._run(engine.dual, name)) in (End.INFEASIBLE, End.CUT_OFF):
            if end is End.CUT_OFF:
                if self._proves_cutoff():
                    break
                continue
            self.farkas = engine.farkas()
            if self._is_clearly_infeasible() or not engine.forgive(FORGIVABLE):
                break
        return end

    def _proves_cutoff(self) -> bool:
        """Shifted costs may spoil the proof. Then the next try waits for as many pivots again."""
        engine = self.engine
        if engine.pivots >= self._next_offer:
            if self._is_proved_by(self.vertex()[0]):
                return True
            self._next_offer = 2 * engine.pivots - self._first_pivot + 1
            if self._is_proved_by(self._unshifted_point()):
                return True
        engine.postpone_cutoff(self._next_offer)
        return False

    def _unshifted_point(self) -> Solution:
        shifted = self.engine.shifted()
        self.remove_shifts()
        point = self.vertex()[0]
        self.engine.shift_to(shifted)
        self.engine.renew(True)
        self.engine.begin_dual(False)
        return point

    def _primal(self, afresh: bool = True) -> End:
        self.engine.begin_primal(afresh)
        end = self._run(self.engine.primal, PRIMAL)
        if end is End.UNBOUNDED:
            self.ray = self.engine.ray()
        return end

    def _run(self, loop: Callable[[float], int], name: str) -> End:
        engine, self._running = self.engine, name
        while (end := End(loop(min(self._limit, self.next_line)))) is End.PAUSED:
            primal, dual = engine.infeasibilities()[:2]
            if engine.work > self._limit and self._pace is not None:
                work, pivots = self._began
                self._limit = engine.work + self._pace.more_work(
                    engine.work - work, engine.pivots - pivots, primal + dual
                )
            given_up = engine.work >= self._limit or engine.pivots > self._last_pivot
            if given_up or engine.work > self.next_line:
                self.report(
                    f"{name}{' given up' * given_up}: {primal} primal and {dual} dual infeasibilities",
                    name in (DUAL, PRIMAL),
                )
            if given_up:
                break
        if end is End.LIMITED:
            raise LimitReached(Status.ITERATION_LIMIT)
        self._running = ""
        return end

    def report(self, text: str, has_objective: bool = True) -> None:
        if self._say is not None:
            self._say(
                f"{text}, {self.engine.pivots} pivots",
                self.engine.objective + self.model.offset if has_objective else None,
            )
        self.next_line = self.engine.work + LOG_WORK

    def _is_clearly_infeasible(self) -> bool:
        """By more than the tolerance forgives in the rows that conflict."""
        return relative_shortage(self.model, examine_farkas(self.model, self.farkas)) > OWN_SLACK * self._tol

"""The public way to solve. A Solver keeps the problem and the warm state; drive/pipeline.py does the rest."""

import math
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.base.sparse import diagonal_margins
from .._kernels.base.watch import LimitReached
from ..errors import InputError, ModelWarning
from ..model import Model, Start, Statuses
from ..problem import Problem
from ..result import Analysis, Basis, Ranging, Result, Status
from ..runtime.blas import serial_blas
from ..runtime.budget import Budget
from ..runtime.context import Context
from ..runtime.options import parse_options
from ..runtime.threads import usable_threads
from ..support.validation import FINITE, vector
from . import editing

if TYPE_CHECKING:
    from ..drive.job import Job
    from ..drive.warm_state import WarmState
    from ..simplex.session import Session

WarmStart = bool | Result | Basis | tuple[ArrayLike, ArrayLike]


def solve(problem: Problem, *, warm_start: WarmStart = False, **options: Any) -> Result:
    """Solve an LP or a convex QP. docs/api.md lists the options."""
    return Solver(problem, **options)._solve(warm_start, keep=False)


class Solver:
    """Solves one problem, and again after each `update`. Calls from several threads take turns."""

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
        self._problem, self._options = problem, parse_options(options)
        self._model = problem._minimization()
        budget = Budget(self._model, self._options.memory_limit)
        self._context = Context(self._options, 1, budget)
        self._convex = self._stopped = False
        self._lock = threading.RLock()  # a callback may use its Solver
        self._warm: WarmState | None = None
        self._session: Session | None = None
        self._ranged: Model | None = None  # the model that the kept basis is optimal for
        self.result: Result | None = None

    @property
    def problem(self) -> Problem:
        """The problem with every update so far."""
        return self._problem

    def update(self, **changes: Any) -> None:
        """Replace any of c, A, Q, row_lower, row_upper, lower, upper and offset. A refused update changes nothing."""
        with self._lock:
            Q = self._problem._Q
            self._adopt(self._problem._updated(**changes))
            self._convex &= self._problem._Q is Q

    def add_rows(
        self, A: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, *, names: Sequence[str] | None = None
    ) -> None:
        """Append the rows lower <= Ax <= upper. They join the kept basis."""
        self._reshape(editing.add_rows, A, lower, upper, names)

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        """Append columns with these costs, entries and bounds. They start outside the kept basis."""
        self._reshape(editing.add_columns, c, A, lower, upper, names)

    def remove_rows(self, indices: ArrayLike) -> None:
        """The later rows move up. The kept basis is repaired if it needs that."""
        self._reshape(editing.remove_rows, indices)

    def remove_columns(self, indices: ArrayLike) -> None:
        """The later columns move up. The kept basis is repaired if it needs that."""
        self._reshape(editing.remove_columns, indices)

    def solve(self, *, warm_start: WarmStart = True) -> Result:
        """`warm_start` is True for the last solution or basis, False for none, or a Result, a Basis or a pair (x, y).

        On Ctrl-C, `result` holds the best iterate when KeyboardInterrupt is raised.
        """
        with self._lock:
            return self._solve(warm_start, keep=True)

    def ranging(self) -> Ranging:
        """For each cost and each row's active bound, the interval over which the last solve's basis stays optimal."""
        with self._lock, serial_blas:
            if self._session is None or self._ranged is not self._model:
                raise InputError(f"ranging needs an optimal basis, and {self._why_no_basis()}")
            self._context.watch.restart(math.inf)
            low, high, *bounds = self._session.ranging(self._model, self._context)
        return Ranging(0.0 - high, 0.0 - low, *bounds) if self._problem.maximize else Ranging(low, high, *bounds)

    def analyze(self) -> Analysis:
        """What an exact factor of the presolved problem would take. Nothing is factored."""
        from ..drive.analysis import analyze
        from .report import crossing_bounds

        with self._lock:
            self._take_threads()
            self._context.watch.restart(math.inf)
            with serial_blas:
                self._check_hessian(self._model)
            return analyze(self._model, self._context, reducible=crossing_bounds(self._problem) is None)

    def _adopt(self, problem: Problem) -> None:
        model = problem._minimization()
        if problem._Q is self._problem._Q and problem.maximize == self._problem.maximize:
            model = model._replace(Q=self._model.Q)  # the warm state knows a matrix by its identity
        self._context.budget = Budget(model, self._options.memory_limit)
        self._problem, self._model = problem, model

    def _reshape(self, change: Callable[..., editing.Edit], *arguments: Any) -> None:
        with self._lock:
            edit = change(self._problem, *arguments)
            self._adopt(edit.problem)
            self._warm = None
            if self._session is not None and self._session.statuses is not None:
                self._session.start_from(edit.statuses(self._session.statuses))

    def _turn(self, maximize: bool) -> None:
        """Change the direction of the objective, and keep the basis."""
        if maximize != self._problem.maximize:
            self._adopt(editing.turned(self._problem))
            self._convex = False

    def _statuses(self) -> Statuses | None:
        """Of the kept basis, which need not be optimal."""
        return None if self._session is None else self._session.statuses

    @classmethod
    def _resumed(cls, problem: Problem, statuses: Statuses | None, options: dict[str, Any]) -> "Solver":
        """One that goes on from another's `_statuses`."""
        solver = cls(problem, **options)
        if statuses is not None:
            from ..simplex.session import Session

            solver._session = Session(statuses)
        return solver

    def _why_no_basis(self) -> str:
        if not self._options.crossover:
            return "this Solver was made without crossover=True"
        if self._model.Q is not None:
            return "a QP has none"
        if self.result is not None and self.result.basis is None:
            return f"the last solve found none: {self.result.message}"
        return "the problem as it stands has not been solved: call solve()"

    def _take_threads(self) -> None:
        """The limits may have changed since the last solve, whose factor is planned for the threads that it had."""
        threads = usable_threads(self._options.threads)
        if threads != self._context.threads and self._warm is not None:
            self._warm.newton.clear()
        self._context.threads = threads

    def _stop(self) -> None:
        """From another thread: end the running solve, and every later one, as a time limit would."""
        self._stopped = True
        self._context.watch.stop()

    def _solve(self, warm_start: WarmStart, keep: bool) -> Result:
        from ..drive import pipeline  # loads the iteration's kernels, which reading and writing files can do without
        from .report import report

        job, model = self._job(warm_start, keep), self._model
        sizes = f"{model.A.rows} rows, {len(model.c)} columns, {len(model.A.data)} nonzeros"
        job.log.say(f"{sizes}; threads: {job.context.threads}")
        self.result = self._ranged = None
        try:
            with serial_blas, np.errstate(all="ignore"):
                self._check_hessian(model)
                outcome = pipeline.solve(job)
        except (LimitReached, KeyboardInterrupt) as stop:  # a limit proves nothing, so only an earlier verdict stands
            limit = Status(stop.status) if isinstance(stop, LimitReached) else Status.INTERRUPTED
            self.result = report(self._problem, job, job.verifier.outcome(limit), limit)
            if isinstance(stop, KeyboardInterrupt):
                raise
        else:
            self.result = report(self._problem, job, outcome, None)
        finally:
            if self.result is not None and self.result.basis is not None:
                self._ranged = model
        return self.result

    def _job(self, warm_start: WarmStart, keep: bool) -> "Job":
        from ..drive.job import Job
        from ..drive.warm_state import WarmState

        options, context = self._options, self._context
        self._take_threads()
        context.watch.restart(math.inf if options.time_limit is None else options.time_limit)
        if self._stopped:
            context.watch.stop()
        context.enter("other")
        context.timings.clear()
        session = self._session_from(warm_start)
        self._warm = self._warm or WarmState()
        self._warm.keeps = keep and session is None  # a factor is not kept beside a basis
        if warm_start is False:
            self._warm.groundwork.clear()  # its scaling would give other bits than a fresh solve's
        if warm_start is not True:
            self._warm.start_from(None if isinstance(warm_start, Basis) else self._start(warm_start))
        return Job.of(self._model, self._problem.maximize, context, self._warm, session)

    def _session_from(self, start: WarmStart) -> "Session | None":
        """With the basis to start from, as `start` has it. None unless a vertex is wanted."""
        model = self._model
        if not self._options.crossover or model.Q is not None:
            if isinstance(start, Basis):
                raise InputError("a Basis can be the warm start only of an LP, with crossover=True")
            return None
        if self._session is None:
            from ..simplex.session import Session

            self._session = Session()
        self._session.take_pivots()
        basis = start.basis if isinstance(start, Result) else start
        if isinstance(basis, Basis):
            if (len(basis.columns), len(basis.rows)) != (len(model.c), model.A.rows):
                raise InputError(
                    f"the warm start's basis has {len(basis.columns)} columns and {len(basis.rows)} rows, "
                    f"but the problem has {len(model.c)} and {model.A.rows}"
                )
            basis = Basis(basis.columns, basis.rows)  # its arrays can be written to
            self._session.start_from(np.concatenate([basis.columns, basis.rows]))
        elif start is not True:
            self._session.start_from(None)
        return self._session

    def _start(self, given: WarmStart) -> Start | None:
        if given is False or given is None:
            return None
        if isinstance(given, Result):
            given = given.x, given.y
        if not (isinstance(given, tuple | list) and len(given) == 2):
            raise InputError("warm_start must be True, False, a Result, a Basis or a pair (x, y)")
        x = vector("warm_start x", given[0], len(self._model.c), FINITE)
        y = vector("warm_start y", given[1], self._model.A.rows, FINITE)
        return x, -y if self._problem.maximize else y

    def _check_hessian(self, model: Model) -> None:
        from ..prepare.convexity import shortfall

        if self._convex:
            return
        self._context.nearly_convex = False
        if model.Q is None:
            return
        if self._options.method == "pcg" and diagonal_margins(model.Q)[1].any():
            raise InputError("method='pcg' needs a diagonal Q; use 'minres', 'direct' or 'auto'")
        share, kind = shortfall(model.Q, self._context), "negative" if self._problem.maximize else "positive"
        if share is None:
            raise InputError(f"the problem is not convex: Q is not {kind} semidefinite")
        if share:
            text = f"Q is {kind} semidefinite only up to the rounding of its entries; it is solved as given"
            warnings.warn(text, ModelWarning, stacklevel=4)
        self._context.nearly_convex = share > 0
        self._convex = True

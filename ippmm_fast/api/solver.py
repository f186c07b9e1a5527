"""The public way to solve. A Solver keeps the problem and the warm state; drive/pipeline.py does the rest."""

import copy
import dataclasses
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.base.sparse import diagonal_margins
from .._kernels.base.watch import LimitReached
from ..errors import InputError, ModelWarning
from ..model import Floats, Ints, Model, Statuses
from ..problem import Problem
from ..result import VERDICTS, Analysis, Basis, Ranging, Result, Status
from ..runtime.blas import serial_blas
from ..runtime.budget import Budget
from ..runtime.context import Context
from ..runtime.options import Options, parse_options
from ..runtime.output import Output
from ..runtime.threads import usable_threads
from ..support.validation import FINITE, vector
from .draft import Draft, Matches, Moves
from .warm_starts import WarmStart, point_of, statuses_of

if TYPE_CHECKING:
    from .._kernels.simplex.engine import Engine
    from ..drive.job import Job
    from ..drive.warm_state import WarmState
    from ..simplex.session import Session

Where = ArrayLike | str | Sequence[int | str]  # rows or columns, by index or by name
_LIMITS = Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED
_MUTABLE = "x", "y", "z", "activity", "certificate", "timings", "basis"  # of a Result


def solve(problem: Problem, *, warm_start: WarmStart = False, **options: Any) -> Result:
    """Solve an LP or a convex QP. docs/api.md lists the options."""
    return Solver(problem, **options)._solve(warm_start, keep=False)


class Solver:
    """Solves one problem, and again after each edit. Calls from several threads take turns."""

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
        self._options = parse_options(options)
        self._problem, self._model = problem, problem._minimization()  # without the edits that wait in the draft
        self._context = Context(self._options, 1, Budget(self._model, self._options.memory_limit))
        self._convex = self._stopped = False
        self._keeps_checkpoint = False  # after a verdict, for a caller that has yet to save that
        self._lock = threading.RLock()  # a callback may use its Solver
        self._draft: Draft | None = None
        self._warm: WarmState | None = None
        self._session: Session | None = None
        self._ranged: Model | None = None  # the model that the kept basis is optimal for
        self.result: Result | None = None

    @property
    def problem(self) -> Problem:
        """The problem with every edit so far."""
        with self._lock:
            self._settle()
            return self._problem

    def update(self, **changes: Any) -> None:
        """Replace any of c, A, Q, row_lower, row_upper, lower, upper, offset and maximize.

        With `columns`, c, lower and upper are of those alone, and with `rows` the sides are. With both, A holds the
        entries A[rows, columns]. A refused update changes nothing.
        """
        with self._lock:
            draft = self._drafted()
            if whole := draft.split(changes):
                replaced = self.problem._updated(**whole)
                self._convex &= replaced._Q is self._problem._Q
                self._edit(draft.update, changes, replaced)
            else:
                self._edit(draft.update, changes)

    def add_rows(
        self, A: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, *, names: Sequence[str] | None = None
    ) -> None:
        """Append the rows lower <= Ax <= upper. They join the kept basis."""
        with self._lock:
            self._edit(self._drafted().add_rows, A, lower, upper, names)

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
        with self._lock:
            self._edit(self._drafted().add_columns, c, A, lower, upper, names)

    def remove_rows(self, indices: Where) -> None:
        """The later rows move up. The kept basis is repaired if it needs that."""
        with self._lock:
            draft = self._drafted()
            self._edit(draft.remove, draft.rows, indices)

    def remove_columns(self, indices: Where) -> None:
        """The later columns move up. The kept basis is repaired if it needs that."""
        with self._lock:
            draft = self._drafted()
            self._edit(draft.remove, draft.columns, indices)

    def solve(self, *, warm_start: WarmStart = True, **options: Any) -> Result:
        """`warm_start` is True to go on from the last solve, False for none, or a Result, a Basis or a pair (x, y).

        The options are for this solve alone. On Ctrl-C, `result` holds the point that was reached when
        KeyboardInterrupt is raised.
        """
        with self._lock:
            self._settle()
            self._take_options(parse_options(options, self._options) if options else self._options)
            return self._solve(True if warm_start is self.result and self._was_limited() else warm_start, keep=True)

    def ranging(self) -> Ranging:
        """For each cost and each row's active bound, the interval over which the last solve's basis stays optimal."""
        with self._at_optimal_basis("ranging") as engine:
            low, high, *bounds = engine.ranging()
            return Ranging(0.0 - high, 0.0 - low, *bounds) if self._problem.maximize else Ranging(low, high, *bounds)

    def column_ranging(self) -> tuple[Floats, Floats]:
        """The lower and the upper ends of that interval for each column's active bound."""
        with self._at_optimal_basis("ranging") as engine:
            return engine.column_ranging()

    def basic_variables(self) -> Ints:
        """The columns of [A, -I] that make the optimal basis B, in rising order. Column n + i is row i's activity."""
        with self._at_optimal_basis("basic_variables") as engine:
            return np.flatnonzero(engine.statuses() == Basis.BASIC).astype(np.int32)

    def solve_with_basis(self, b: ArrayLike, *, transposed: bool = False) -> Floats:
        """The v with B v = b, or with B'v = b."""
        with self._at_optimal_basis("solve_with_basis") as engine:
            return engine.solve_with_basis(vector("b", b, self._model.A.rows, FINITE), bool(transposed))

    def tableau_row(self, *, column: int | str | None = None, row: int | str | None = None) -> Floats:
        """The row of inv(B) [A, -I] that belongs to a basic column, or to the activity of a basic row."""
        with self._at_optimal_basis("tableau_row") as engine:
            draft = self._drafted()
            lines, given, first = (draft.columns, column, 0) if row is None else (draft.rows, row, draft.columns.size)
            if (column is None) == (row is None) or (place := lines.find(given, "read")).ndim:
                raise InputError("tableau_row takes one column or one row")
            if engine.statuses()[first + place] != Basis.BASIC:
                raise InputError(f"{lines.kind} {given} is not basic, so the tableau has no row for it")
            return engine.tableau_row(first + int(place))

    def analyze(self) -> Analysis:
        """What an exact factor of the presolved problem would take. Nothing is factored."""
        from ..drive.analysis import analyze
        from .report import crossing_bounds

        with self._lock:
            self._settle()
            self._take_options(self._options)
            self._take_threads()
            self._context.watch.restart(math.inf)
            with serial_blas:
                self._check_hessian(self._model)
            return analyze(self._model, self._context, reducible=crossing_bounds(self._problem) is None)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Solver":
        """With its own edits, basis and warm start. What cannot change is shared, and factors are made anew."""
        with self._lock:
            twin = memo[id(self)] = Solver(self.problem)
            twin._options, twin._model, twin._ranged = copy.copy(self._options), self._model, self._ranged
            twin._context = Context(
                copy.copy(self._context.options), 1, Budget(self._model, self._context.budget.limit)
            )
            twin._convex, twin._context.nearly_convex = self._convex, self._context.nearly_convex
            twin._warm, twin._session = self._warm and self._warm.twin(), self._session and self._session.twin()
            if self.result is not None:
                own = {name: copy.deepcopy(getattr(self.result, name)) for name in _MUTABLE}
                twin.result = dataclasses.replace(self.result, **own, conflict=vars(self.result)["conflict"])
            return twin

    def _drafted(self) -> Draft:
        self._draft = self._draft or Draft(self._problem)
        return self._draft

    def _edit(self, change: Callable[..., None], *arguments: Any) -> None:
        """A model that outgrows the memory limit is refused at once."""
        change(*arguments)
        if self._options.memory_limit is not None or self._drafted().is_long:
            try:
                self._settle()
            except InputError:
                self._draft = None
                raise

    def _settle(self) -> None:
        if self._draft is None or self._draft.is_settled:
            return
        moves = self._draft.settle()
        self._adopt(self._draft.problem, moves)

    def _replace(self, problem: Problem, matches: Matches | None) -> None:
        """Go on with another problem. None says that its rows and columns are the same ones."""
        if problem is not self.problem:
            problem = problem._sharing_matrices_with(self._problem) if matches is None else problem
            self._convex &= problem._Q is self._problem._Q
            self._draft = None
            self._adopt(problem, matches)

    def _adopt(self, problem: Problem, moves: Moves | Matches | None) -> None:
        old, model = self._problem, problem._minimization()
        if problem._Q is old._Q and problem.maximize == old.maximize:
            model = model._replace(Q=self._model.Q)  # the warm state knows a matrix by its identity
        self._context.budget = Budget(model, self._options.memory_limit)
        self._problem, self._model = problem, model
        self._convex &= problem.maximize == old.maximize
        if self._warm is not None:
            self._warm.suspended.clear()
        if moves is not None:
            self._follow(moves, len(old.c))

    def _follow(self, moves: Moves | Matches, columns: int) -> None:
        if self._warm is not None:
            self._warm.move(lambda x, y: (moves.of_columns(x, 0.0), moves.of_rows(y, 0.0)))
        if self._session is not None and (old := self._session.statuses) is not None:
            parts = moves.of_columns(old[:columns], Basis.ZERO), moves.of_rows(old[columns:], Basis.BASIC)
            self._session.start_from(np.concatenate(parts))

    def _take_options(self, options: Options) -> None:
        context = self._context
        if options.memory_limit != context.budget.limit:
            context.budget = Budget(self._model, options.memory_limit)
        if options is not context.options and not options.builds_like(context.options):
            self._convex &= options.method != "pcg"
            if self._warm is not None:
                self._warm.forget_factors()
            if self._session is not None:
                self._session.forget_engine()
        context.options = options

    def _was_limited(self) -> bool:
        return self.result is not None and self.result.status in _LIMITS

    def _statuses(self) -> Statuses | None:
        """Of the kept basis, which need not be optimal."""
        self._settle()
        return None if self._session is None else self._session.statuses

    @classmethod
    def _resumed(cls, problem: Problem, statuses: Statuses | None, options: dict[str, Any]) -> "Solver":
        """One that goes on from another's `_statuses`."""
        solver = cls(problem, **options)
        if statuses is not None:
            from ..simplex.session import Session

            solver._session = Session(statuses)
        return solver

    @contextmanager
    def _at_optimal_basis(self, purpose: str) -> Iterator["Engine"]:
        with self._lock, serial_blas:
            self._settle()
            if self._session is None or self._ranged is not self._model:
                raise InputError(f"{purpose} needs an optimal basis, and {self._why_no_basis()}")
            self._context.watch.restart(math.inf)
            with self._session.reading(self._model, self._context) as engine:
                yield engine

    def _why_no_basis(self) -> str:
        if not self._context.options.crossover:
            return "this Solver was made without crossover=True"
        if self._model.Q is not None:
            return "a QP has none"
        if self.result is not None and self.result.basis is None:
            return f"the last solve found none: {self.result.message}"
        return "the problem as it stands has not been solved: call solve()"

    def _take_threads(self) -> None:
        """The limits may have changed since the last solve, whose factor is planned for the threads that it had."""
        threads = usable_threads(self._context.options.threads)
        if threads != self._context.threads and self._warm is not None:
            self._warm.newton.clear()
        self._context.threads = threads

    def _stop(self) -> None:
        """From another thread: end the running solve, and every later one, as a time limit would."""
        self._stopped = True
        self._context.watch.stop()

    def _solve(self, warm_start: WarmStart, keep: bool) -> Result:
        context = self._context
        if not (context.options.verbose or context.options.log is not None):
            return self._run(warm_start, keep)
        silent, context.output = context.output, Output(context.options.verbose, context.options.log)
        try:
            context.output.keep_talking(context.activity)
            result = self._run(warm_start, keep)
            context.output.say_timed(f"{result.status}: objective {result.objective:.10g}")
            return result
        finally:
            context.output.close()
            context.output = silent

    def _run(self, warm_start: WarmStart, keep: bool) -> Result:
        from ..drive import pipeline  # loads the iteration's kernels, which reading and writing files can do without
        from .report import report

        job, problem, model = self._job(warm_start, keep), self._problem, self._model
        job.log.open(model, job.context)
        self.result = self._ranged = None
        stop: BaseException | None = None
        with serial_blas, np.errstate(all="ignore"):
            try:
                self._check_hessian(model)
                outcome, limit = pipeline.solve(job), None
            except (LimitReached, KeyboardInterrupt) as error:  # only what has been proved by then stands
                limit = Status(error.status) if isinstance(error, LimitReached) else Status.INTERRUPTED
                outcome, stop = pipeline.cut_short(job, limit), error if isinstance(error, KeyboardInterrupt) else None
            self.result = report(problem, job, outcome, limit, solve)
        self._ranged = None if self.result.basis is None else model
        pipeline.remember(job, outcome)
        if job.warm.checkpoint is not None:
            self._close_checkpoint(job, limit is None and self.result.status in VERDICTS)
        if stop is not None:
            raise stop
        return self.result

    def _close_checkpoint(self, job: "Job", is_done: bool) -> None:
        checkpoint, job.warm.checkpoint = job.warm.checkpoint, None
        assert checkpoint is not None
        if is_done and not self._keeps_checkpoint:
            checkpoint.remove()
        elif checkpoint.failure and not is_done:
            warnings.warn(checkpoint.failure, RuntimeWarning, stacklevel=5)

    def _job(self, warm_start: WarmStart, keep: bool) -> "Job":
        from ..drive.job import Job
        from ..drive.warm_state import WarmState

        context, problem = self._context, self._problem
        options = context.options
        wants_vertex = options.crossover and self._model.Q is None
        if isinstance(warm_start, Basis) and not wants_vertex:
            raise InputError("a Basis can be the warm start only of an LP, with crossover=True")
        self._warm = warm = self._warm or WarmState()
        if warm_start is not True:
            statuses = statuses_of(warm_start, problem) if wants_vertex else None
            warm.start_from(point_of(warm_start, problem))
            warm.last_vertex, warm.record.pause = None, 0
            warm.suspended.clear()
        if warm_start is False:
            warm.groundwork.clear()  # its scaling would give other bits than a fresh solve's
        warm.checkpoint = None
        if options.checkpoint is not None:
            from ..drive.checkpoint import Checkpoint

            warm.checkpoint = Checkpoint(
                options.checkpoint, options.checkpoint_seconds, self._model, context.output.say
            )
            if warm.checkpoint.start is not None and not warm.suspended:
                warm.start_from(warm.checkpoint.start)
        session = self._begin_session() if wants_vertex else None
        if warm_start is not True and self._session is not None:
            self._session.start_from(statuses, forget=warm_start is False)
            self._session.record.trust = 1.0
        warm.keeps, warm.goes_on = keep and session is None, keep  # a factor is not kept beside a basis
        self._take_threads()
        context.watch.restart(math.inf if options.time_limit is None else options.time_limit)
        if self._stopped:
            context.watch.stop()
        context.enter("other")
        context.timings.clear()
        return Job.of(self._model, problem.maximize, context, warm, session)

    def _begin_session(self) -> "Session":
        if self._session is None:
            from ..simplex.session import Session

            self._session = Session()
        self._session.take_pivots()
        return self._session

    def _check_hessian(self, model: Model) -> None:
        from ..prepare.convexity import shortfall

        if self._convex:
            return
        self._context.nearly_convex = False
        if model.Q is None:
            return
        if self._context.options.method == "pcg" and diagonal_margins(model.Q)[1].any():
            raise InputError("method='pcg' needs a diagonal Q; use 'minres', 'direct' or 'auto'")
        share, kind = shortfall(model.Q, self._context), "negative" if self._problem.maximize else "positive"
        if share is None:
            raise InputError(f"the problem is not convex: Q is not {kind} semidefinite")
        if share:
            text = f"Q is {kind} semidefinite only up to the rounding of its entries; it is solved as given"
            warnings.warn(text, ModelWarning, stacklevel=5)
        self._context.nearly_convex = share > 0
        self._convex = True

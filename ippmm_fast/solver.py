"""The public way to solve: check the model, search for a verdict, and report it in the user's terms."""

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._kernels.base.sparse import diagonal_margins
from ._kernels.base.watch import TimeLimit
from ._kernels.check.optimality import first_crossing
from .context import Context
from .errors import InputError, ModelWarning
from .memory import Budget
from .model import Floats, Model
from .options import parse_options
from .problem import Problem
from .resources import serial_blas, usable_threads
from .result import Analysis, Result, Status
from .validation import FINITE, vector

if TYPE_CHECKING:
    from .drive import Carry, Evidence, Log

MESSAGES = {
    Status.OPTIMAL: "the solution is optimal",
    Status.INFEASIBLE: "no point satisfies the constraints; the certificate weighs the rows that conflict",
    Status.UNBOUNDED: "x is feasible, and the objective improves without end along the certificate",
    Status.INACCURATE: "progress stalled short of the tolerance; try a larger tol, or rescale the model",
    Status.ITERATION_LIMIT: "the iteration limit was reached; try a larger max_iterations or tol",
    Status.TIME_LIMIT: "the time limit was reached; try a larger time_limit or tol",
    Status.INTERRUPTED: "the solve was stopped on request; let it run to get a verdict",
    Status.NUMERICAL_ERROR: "the linear systems could not be solved; rescale the model, or try method='direct'",
}

PHASES = ("presolve", "scaling", "analysis", "factorization", "iterations", "other")

WarmStart = bool | Result | tuple[ArrayLike, ArrayLike]


def solve(problem: Problem, *, warm_start: WarmStart = False, **options: Any) -> Result:
    """Solve an LP or a convex QP. docs/api.md lists the options."""
    return Solver(problem, **options)._solve(warm_start, keep=False)


class Solver:
    """Solves one problem, and again after each `update`. One Solver serves one thread at a time."""

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
        self._problem, self._options = problem, parse_options(options)
        self._model = problem._minimization()
        budget = Budget(self._model, self._options.memory_limit)
        self._context = Context(self._options, 1, budget)
        self._convex = False
        self._carry: Carry | None = None
        self.result: Result | None = None

    @property
    def problem(self) -> Problem:
        """The problem with every update so far."""
        return self._problem

    def update(self, **changes: Any) -> None:
        """Replace any of c, A, Q, row_lower, row_upper, lower, upper and offset. A refused update changes nothing."""
        problem = self._problem._updated(**changes)
        model = problem._minimization()
        self._context.budget = Budget(model, self._options.memory_limit)
        self._problem, self._model = problem, model
        self._convex &= "Q" not in changes

    def solve(self, *, warm_start: WarmStart = True) -> Result:
        """`warm_start` is True for the last optimal solution, False for none, or a Result or a pair (x, y).

        On Ctrl-C, `result` holds the best iterate when KeyboardInterrupt is raised.
        """
        return self._solve(warm_start, keep=True)

    def analyze(self) -> Analysis:
        """What an exact factor of the presolved problem would take. Nothing is factored."""
        from . import drive

        self._take_threads()
        self._context.watch.restart(math.inf)
        with serial_blas:
            self._check_hessian(self._model)
        recipe = drive.choose_preset(self._options).recipe
        if self._crossing_bounds() is not None:
            recipe = recipe.with_presolve(False)
        return drive.analyze(self._model, recipe.preparation, self._context)

    def _take_threads(self) -> None:
        """The limits may have changed since the last solve, whose factor is planned for the threads that it had."""
        threads = usable_threads(self._options.threads)
        if threads != self._context.threads and self._carry is not None:
            self._carry.newton.clear()
        self._context.threads = threads

    def _stop(self) -> None:
        """From another thread: end the running solve as its time limit would."""
        self._context.watch.stop()

    def _solve(self, warm_start: WarmStart, keep: bool) -> Result:
        from . import drive  # loads Numba, which reading and writing files can do without

        options, context, model = self._options, self._context, self._model
        self._take_threads()
        context.watch.restart(math.inf if options.time_limit is None else options.time_limit)
        context.enter("other")
        context.timings.clear()
        if self._carry is None and (keep or not isinstance(warm_start, bool)):
            self._carry = drive.Carry()
        if self._carry is not None and warm_start is not True:
            self._carry.start_from(self._start(warm_start))
        preset = drive.choose_preset(options)
        evidence, log = (
            drive.Evidence(model, options.tol),
            drive.Log(options, preset.max_iterations, self._problem.maximize),
        )
        log.say(
            f"{model.A.rows} rows, {len(model.c)} columns, {len(model.A.data)} nonzeros; threads: {context.threads}"
        )
        self.result = message = None
        try:
            with serial_blas, np.errstate(all="ignore"):
                self._check_hessian(model)
                message = self._crossing_bounds()
                search = drive.Search(evidence, preset, context, log, self._carry)
                status = Status.INFEASIBLE if message else search.run()
        except TimeLimit:
            status = Status.TIME_LIMIT
        except KeyboardInterrupt:
            self.result = self._report(Status.INTERRUPTED, None, evidence, log)
            raise
        self.result = self._report(status, message, evidence, log)
        if log.callback_error is not None:
            raise log.callback_error
        return self.result

    def _start(self, given: WarmStart) -> tuple[Floats, Floats] | None:
        if given is False or given is None:
            return None
        if isinstance(given, Result):
            given = given.x, given.y
        if not (isinstance(given, tuple | list) and len(given) == 2):
            raise InputError("warm_start must be True, False, a Result or a pair (x, y)")
        x = vector("warm_start x", given[0], len(self._model.c), FINITE)
        y = vector("warm_start y", given[1], self._model.A.rows, FINITE)
        return x, -y if self._problem.maximize else y

    def _check_hessian(self, model: Model) -> None:
        from .prepare.convexity import shortfall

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

    def _crossing_bounds(self) -> str | None:
        for kind, lower, upper, names in (
            ("column", self._model.lower, self._model.upper, self._problem.col_names),
            ("row", self._model.row_lower, self._model.row_upper, self._problem.row_names),
        ):
            if (k := first_crossing(lower, upper)) >= 0:
                name = f"at index {k}" if names is None else names[k]
                return f"{kind} {name} has lower bound {lower[k]} above its upper bound {upper[k]}"
        return None

    def _report(self, status: Status, message: str | None, evidence: "Evidence", log: "Log") -> Result:
        if evidence.best is None:
            evidence.settle_on_origin()
        assert evidence.best is not None
        (x, y, z), (objective, primal_error, dual_error, gap) = evidence.best, evidence.measures[:4]
        if self._problem.maximize:
            y, z, objective = -y, -z, 0.0 - objective
        self._context.enter("other")
        timings = self._context.timings
        return Result(
            status=status,
            message=message or MESSAGES[status],
            x=x,
            y=y,
            z=z,
            objective=objective,
            primal_error=primal_error,
            dual_error=dual_error,
            gap=gap,
            certificate={Status.INFEASIBLE: evidence.farkas, Status.UNBOUNDED: evidence.ray}.get(status),
            iterations=log.iterations,
            krylov_iterations=log.krylov_iterations,
            timings={**dict.fromkeys(PHASES, 0.0), **timings, "total": sum(timings.values())},
            history=tuple(log.history),
        )

"""The public way to solve: check the model, search for a verdict, and report it in the user's terms."""

import math
import time
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ._kernels.optimality import first_crossing
from ._kernels.watch import TimeLimit
from .context import Context
from .errors import InputError, ModelWarning
from .model import Model
from .options import parse_options
from .problem import Problem
from .resources import serial_blas, usable_threads
from .result import Result, Status
from .settings import PRESETS

if TYPE_CHECKING:
    from .drive.evidence import Evidence
    from .drive.log import Log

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


def solve(problem: Problem, **options: Any) -> Result:
    """Solve an LP or a convex QP. docs/api.md lists the options."""
    return Solver(problem, **options).solve()


class Solver:
    """Solves one problem, again after each `update`. One Solver serves one thread at a time."""

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
        self._problem, self._options = problem, parse_options(options)
        self._context = Context(self._options, usable_threads(self._options.threads))
        self._settings = PRESETS[self._options.preset]
        if self._options.presolve is not None:
            self._settings = self._settings._replace(presolve=self._options.presolve)
        self._convex = False
        self.result: Result | None = None

    def solve(self) -> Result:
        """On Ctrl-C, `result` holds the best iterate when KeyboardInterrupt is raised."""
        from .drive.evidence import Evidence  # these load Numba
        from .drive.log import Log
        from .drive.search import Search

        options, context, began = self._options, self._context, time.perf_counter()
        context.watch.restart(math.inf if options.time_limit is None else options.time_limit)
        context.timings.clear()
        model, self.result = self._problem._minimization(), None
        limit = self._settings.max_iterations if options.max_iterations is None else options.max_iterations
        evidence, log = Evidence(model, options.tol), Log(options, limit, self._problem.maximize)
        log.say(
            f"{model.A.rows} rows, {len(model.c)} columns, {len(model.A.data)} nonzeros; threads: {context.threads}"
        )
        message = None
        try:
            with serial_blas, np.errstate(all="ignore"):
                self._check_hessian(model)
                message = self._crossing_bounds(model)
                status = Status.INFEASIBLE if message else Search(evidence, self._settings, context, log).run()
        except TimeLimit:
            status = Status.TIME_LIMIT
        except KeyboardInterrupt:
            self.result = self._report(Status.INTERRUPTED, None, evidence, log, began)
            raise
        self.result = self._report(status, message, evidence, log, began)
        return self.result

    def _check_hessian(self, model: Model) -> None:
        from .prepare.convexity import semidefinite

        if model.Q is None or self._convex:
            return
        if self._options.method == "pcg" and np.count_nonzero(self._problem.Q.diagonal()) < len(model.Q.data):
            raise InputError("method='pcg' needs a diagonal Q; use 'minres', 'direct' or 'auto'")
        convex, barely = semidefinite(model.Q, self._context)
        kind = "negative" if self._problem.maximize else "positive"
        if not convex:
            raise InputError(f"the problem is not convex: Q is not {kind} semidefinite")
        if barely:
            text = f"Q is {kind} semidefinite only up to the rounding of its entries; it is solved as given"
            warnings.warn(text, ModelWarning, stacklevel=3)
        self._convex = True

    def _crossing_bounds(self, model: Model) -> str | None:
        for kind, lower, upper, names in (
            ("column", model.lower, model.upper, self._problem.col_names),
            ("row", model.row_lower, model.row_upper, self._problem.row_names),
        ):
            if (k := first_crossing(lower, upper)) >= 0:
                return (
                    f"{kind} {k if names is None else names[k]} has lower bound {lower[k]} above upper bound {upper[k]}"
                )
        return None

    def _report(self, status: Status, message: str | None, evidence: "Evidence", log: "Log", began: float) -> Result:
        if evidence.best is None:
            evidence.settle_on_origin()
        assert evidence.best is not None
        (x, y, z), (objective, primal_error, dual_error, gap) = evidence.best, evidence.measures
        if self._problem.maximize:
            y, z, objective = -y, -z, -objective
        certificate = (
            evidence.farkas if status is Status.INFEASIBLE else evidence.ray if status is Status.UNBOUNDED else None
        )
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
            certificate=certificate,
            iterations=log.iterations,
            krylov_iterations=log.krylov_iterations,
            timings={**self._context.timings, "total": time.perf_counter() - began},
            history=tuple(log.history),
        )

"""The public way to solve: check the model, search for a verdict, and report it in the user's terms."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.base.sparse import diagonal_margins
from .._kernels.base.watch import LimitReached
from .._kernels.check.optimality import first_crossing
from ..conflict import conflict_of
from ..errors import InputError, ModelWarning
from ..model import Floats, Model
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
    from ..drive import Carry, Evidence, Log
    from ..simplex import Kept, VertexSearch
    from ..simplex.phases import Statuses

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
UNCHECKABLE = "the point seems optimal, but its multipliers are so huge that round-off could hide a dual error"
NO_VERTEX = "the solution is optimal, but not a vertex: crossover ended because {}"
NOT_POLISHED = "the solution is optimal, but interior: polishing ended because {}"

PHASES = ("presolve", "scaling", "analysis", "factorization", "iterations", "other")

WarmStart = bool | Result | Basis | tuple[ArrayLike, ArrayLike]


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
        self._convex = self._stopped = False
        self._carry: Carry | None = None
        self._kept: Kept | None = None
        self._ranged: Model | None = None  # the model that the kept basis is optimal for
        self.result: Result | None = None

    @property
    def problem(self) -> Problem:
        """The problem with every update so far."""
        return self._problem

    def update(self, **changes: Any) -> None:
        """Replace any of c, A, Q, row_lower, row_upper, lower, upper and offset. A refused update changes nothing."""
        self._adopt(self._problem._updated(**changes))
        self._convex &= "Q" not in changes

    def add_rows(
        self, A: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, *, names: Sequence[str] | None = None
    ) -> None:
        """Append the rows lower <= Ax <= upper. They join the kept basis."""
        self._reshape(editing.add_rows(self._problem, A, lower, upper, names))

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
        self._reshape(editing.add_columns(self._problem, c, A, lower, upper, names))

    def remove_rows(self, indices: ArrayLike) -> None:
        """The later rows move up. The kept basis is repaired if it needs that."""
        self._reshape(editing.remove_rows(self._problem, indices))

    def remove_columns(self, indices: ArrayLike) -> None:
        """The later columns move up. The kept basis is repaired if it needs that."""
        self._reshape(editing.remove_columns(self._problem, indices))

    def solve(self, *, warm_start: WarmStart = True) -> Result:
        """`warm_start` is True for the last solution or basis, False for none, or a Result, a Basis or a pair (x, y).

        On Ctrl-C, `result` holds the best iterate when KeyboardInterrupt is raised.
        """
        return self._solve(warm_start, keep=True)

    def ranging(self) -> Ranging:
        """For each cost and each row's active bound, the interval over which the last solve's basis stays optimal."""
        if self._kept is None or self._ranged is not self._model:
            raise InputError(f"ranging needs an optimal basis, and {self._why_no_basis()}")
        self._context.watch.restart(math.inf)
        with serial_blas:
            low, high, *bounds = self._kept.ranging(self._model, self._context)
        return Ranging(0.0 - high, 0.0 - low, *bounds) if self._problem.maximize else Ranging(low, high, *bounds)

    def analyze(self) -> Analysis:
        """What an exact factor of the presolved problem would take. Nothing is factored."""
        from .. import drive

        self._take_threads()
        self._context.watch.restart(math.inf)
        with serial_blas:
            self._check_hessian(self._model)
        recipe = drive.choose_preset(self._options).recipe
        if self._crossing_bounds() is not None:
            recipe = recipe.with_presolve(False).with_fold(False)
        return drive.analyze(self._model, recipe.preparation, self._context)

    def _adopt(self, problem: Problem) -> None:
        model = problem._minimization()
        self._context.budget = Budget(model, self._options.memory_limit)
        self._problem, self._model = problem, model

    def _reshape(self, edit: editing.Edit) -> None:
        self._adopt(edit.problem)
        self._carry = None
        if self._kept is not None and self._kept.statuses is not None:
            self._kept.start_from(edit.statuses(self._kept.statuses))

    def _turn(self, maximize: bool) -> None:
        """Change the direction of the objective, and keep the basis."""
        if maximize != self._problem.maximize:
            self._adopt(editing.turned(self._problem))
            self._convex = False

    def _statuses(self) -> "Statuses | None":
        """Of the kept basis, which need not be optimal."""
        return None if self._kept is None else self._kept.statuses

    @classmethod
    def _resumed(cls, problem: Problem, statuses: "Statuses | None", options: dict[str, Any]) -> "Solver":
        """One that goes on from another's `_statuses`."""
        solver = cls(problem, **options)
        if statuses is not None:
            from ..simplex import Kept

            solver._kept = Kept()
            solver._kept.start_from(statuses)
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
        if threads != self._context.threads and self._carry is not None:
            self._carry.newton.clear()
        self._context.threads = threads

    def _stop(self) -> None:
        """From another thread: end the running solve, and every later one, as a time limit would."""
        self._stopped = True
        self._context.watch.stop()

    def _solve(self, warm_start: WarmStart, keep: bool) -> Result:
        from .. import drive  # loads Numba, which reading and writing files can do without

        options, context, model = self._options, self._context, self._model
        self._take_threads()
        context.watch.restart(math.inf if options.time_limit is None else options.time_limit)
        if self._stopped:
            context.watch.stop()
        context.enter("other")
        context.timings.clear()
        kept = self._kept_basis(warm_start)
        if isinstance(warm_start, Basis):
            warm_start = False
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
        self.result = self._ranged = message = vertices = None
        try:
            with serial_blas, np.errstate(all="ignore"):
                self._check_hessian(model)
                if message := self._crossing_bounds():
                    status = Status.INFEASIBLE
                elif kept is not None:
                    from ..simplex import VertexSearch

                    vertices = VertexSearch(kept, evidence, preset, context, log)
                    status = vertices.run(None if self._carry is None else self._carry.start)
                    message = NO_VERTEX.format(vertices.failure) if status is Status.OPTIMAL else None
                else:
                    status = drive.Search(evidence, preset, context, log, self._carry).run()
                    if options.crossover and status is Status.OPTIMAL:
                        message = self._polish(evidence, log)
        except (LimitReached, KeyboardInterrupt) as stop:
            timed = isinstance(stop, LimitReached)
            status = Status.TIME_LIMIT if timed else Status.INTERRUPTED
            if options.crossover and evidence.measures.shortfall <= options.tol:
                cause = "the time limit was reached" if timed else "it was interrupted"
                status, message = Status.OPTIMAL, (NOT_POLISHED if vertices is None else NO_VERTEX).format(cause)
            if not timed:
                self.result = self._report(status, message, evidence, log, vertices)
                raise
        if (
            status is Status.INACCURATE
            and evidence.measures.seeming_shortfall <= options.tol < evidence.measures.shortfall
        ):
            message = UNCHECKABLE
        self.result = self._report(status, message, evidence, log, vertices)
        if log.callback_error is not None:
            raise log.callback_error
        return self.result

    def _polish(self, evidence: "Evidence", log: "Log") -> str | None:
        """Returns a message if it fails."""
        from ..ipm.polish import polish

        assert evidence.best is not None
        log.say("polishing")
        point = polish(evidence.model, evidence.best, evidence.tol, self._context)
        if point is None:
            return NOT_POLISHED.format("no active set met the tolerance within the memory limit")
        evidence.settle_on(point)
        return None

    def _kept_basis(self, start: WarmStart) -> "Kept | None":
        """The basis to start from, as `start` has it. None unless a vertex is wanted."""
        model = self._model
        if not self._options.crossover or model.Q is not None:
            if isinstance(start, Basis):
                raise InputError("a Basis can be the warm start only of an LP, with crossover=True")
            return None
        if self._kept is None:
            from ..simplex import Kept

            self._kept = Kept()
        basis = start.basis if isinstance(start, Result) else start
        if isinstance(basis, Basis):
            if (len(basis.columns), len(basis.rows)) != (len(model.c), model.A.rows):
                raise InputError(
                    f"the warm start's basis has {len(basis.columns)} columns and {len(basis.rows)} rows, "
                    f"but the problem has {len(model.c)} and {model.A.rows}"
                )
            basis = Basis(basis.columns, basis.rows)  # its arrays can be written to
            self._kept.start_from(np.concatenate([basis.columns, basis.rows]))
        elif start is not True:
            self._kept.start_from(None)
        return self._kept

    def _start(self, given: WarmStart) -> tuple[Floats, Floats] | None:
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

    def _crossing_bounds(self) -> str | None:
        for kind, lower, upper, names in (
            ("column", self._model.lower, self._model.upper, self._problem.col_names),
            ("row", self._model.row_lower, self._model.row_upper, self._problem.row_names),
        ):
            if (k := first_crossing(lower, upper)) >= 0:
                name = f"at index {k}" if names is None else names[k]
                return f"{kind} {name} has lower bound {lower[k]} above its upper bound {upper[k]}"
        return None

    def _report(
        self, status: Status, message: str | None, evidence: "Evidence", log: "Log", vertices: "VertexSearch | None"
    ) -> Result:
        basis = None
        if vertices is not None and vertices.vertex is not None:
            basis, message, self._ranged = Basis._of(vertices.vertex, len(self._model.c)), None, self._model
        conflict = None
        if status is Status.INFEASIBLE:
            conflict = partial(conflict_of, self._problem, None if evidence.farkas is None else evidence.farkas.copy())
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
            basis=basis,
            pivots=0 if vertices is None else vertices.pivots,
            conflict=conflict,
        )

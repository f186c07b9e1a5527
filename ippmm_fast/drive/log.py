"""The history of a solve, the printed log, the user's callback and the iteration limit."""

import time
from functools import partial

from .._kernels.base.watch import LimitReached
from ..check.ranges import opening_lines
from ..ipm.point import Step
from ..ipm.termination import Errors
from ..model import Model
from ..newton import Newton
from ..prepare.pipeline import Prepared
from ..result import Iteration, Status
from ..runtime.context import Context
from ..runtime.options import Options
from ..runtime.output import Output

HEADER = (
    f"iter {'objective':>16} {'primal':>8} {'dual':>8} {'gap':>8} {'mu':>8}  p.step d.step krylov  kept "
    f"{'factor':>10}  {'system':13} {'time':>7}"
)


class Log:
    def __init__(self, options: Options, max_iterations: int, maximize: bool, output: Output) -> None:
        self._verbose, self._callback, self._limit = output.is_on, options.callback, max_iterations
        self._sign, self._began = -1.0 if maximize else 1.0, time.perf_counter()
        self._output = output
        self.history: list[Iteration] = []
        self.iterations = self.krylov_iterations = 0
        self.of_pivots = partial(_say_of_pivots, output, self._sign) if output.is_on else None

    def say(self, text: str) -> None:
        self._output.say(text)

    def open(self, model: Model, context: Context) -> None:
        if self._verbose:
            self.say(
                f"{model.A.rows} rows, {len(model.c)} columns, {len(model.A.data)} nonzeros; threads: {context.threads}"
            )
            for line in opening_lines(model, context.options.crossover):
                self.say(line)

    def describe(self, prepared: Prepared) -> None:
        if not self._verbose:
            return
        if prepared.folded is not None:
            self.say(f"folded by symmetry: {prepared.folded.model.A.rows} rows, {len(prepared.folded.model.c)} columns")
        for step in prepared.rewritten.steps:
            self.say(step.summary)
        if prepared.presolved is not None:
            self._say_presolved(*prepared.reduced_size)
        if prepared.dualized is not None:
            self.say("solving the dual")

    def describe_presolved(self, model: Model) -> None:
        self._say_presolved(model.A.rows, len(model.c), len(model.A.data))

    def _say_presolved(self, rows: int, columns: int, nonzeros: int) -> None:
        self.say(f"presolved: {rows} rows, {columns} columns, {nonzeros} nonzeros")

    def record(self, errors: Errors, mu: float, step: Step | None, newton: Newton, dualized: bool) -> None:
        """`step` is None at a starting point. Raises LimitReached if the callback asks to stop."""
        self.iterations += step is not None
        krylov, newton = newton.take_steps(), newton.active
        self.krylov_iterations += krylov
        objective, primal, dual, gap = errors[:4]
        primal_step, dual_step = (0.0, 0.0) if step is None else (step.primal, step.dual)
        if dualized:
            objective, primal, dual, primal_step, dual_step = -objective, dual, primal, dual_step, primal_step
        line = Iteration(
            self.iterations,
            self._sign * objective,
            primal,
            dual,
            gap,
            mu,
            primal_step,
            dual_step,
            krylov,
            newton.columns_kept,
            newton.factor_nonzeros,
            newton.name,
            time.perf_counter() - self._began,
        )
        self.history.append(line)
        if self._verbose:
            self.say(_format(line) if step else HEADER + "\n" + _format(line))
        if self._callback is not None and self._callback(line):
            raise LimitReached(Status.INTERRUPTED)

    def check_limit(self) -> None:
        """Before another iteration."""
        if self.iterations >= self._limit:
            raise LimitReached(Status.ITERATION_LIMIT)


def _say_of_pivots(output: Output, sign: float, text: str, objective: float | None) -> None:
    output.say_timed(text if objective is None else f"{text}, objective {sign * objective + 0.0:.8e}")


def _format(line: Iteration) -> str:
    return (
        f"{line.iteration:4} {line.objective:16.8e} {line.primal_error:8.1e} {line.dual_error:8.1e} {line.gap:8.1e} "
        f"{line.mu:8.1e}  {line.primal_step:6.3f} {line.dual_step:6.3f} {line.krylov_iterations:6} "
        f"{line.columns_kept:5.0%} {line.factor_nonzeros:10}  {line.system:13} {line.seconds:6.2f}s"
    )

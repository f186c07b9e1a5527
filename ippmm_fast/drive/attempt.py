"""One run of the iterations on one prepared form."""

import time

from ..context import Context
from ..ipm.loop import iterate
from ..ipm.point import Point
from ..ipm.predictor_corrector import Step
from ..ipm.start import cold_start
from ..ipm.termination import Errors, Judge, Termination, make_termination
from ..newton import make_newton
from ..prepare.pipeline import Prepared
from ..result import Status
from ..settings import Settings
from .log import Log


class Attempt:
    def __init__(self, prepared: Prepared, settings: Settings, context: Context) -> None:
        self.prepared, self._settings, self._context = prepared, settings, context
        self.point = Point(prepared.form, context.threads)
        self.newton = make_newton(prepared.form, self.point.kkt, self.point.g, settings, context)
        self.termination: Termination | None = None

    def run(self, judge: Judge, log: Log, tol: float) -> Status:
        """Whatever ends the run, the judge has seen its best iterate."""
        point, newton, settings, context = self.point, self.newton, self._settings, self._context
        dualized = self.prepared.dualized is not None

        def report(point: Point, errors: Errors, step: Step | None) -> Status | None:
            return log.record(errors, point.mu, step, newton, dualized)

        began, status, self.termination = time.perf_counter(), None, None
        factoring = context.timings["factorization"] + context.timings["analysis"]
        try:
            sizes = cold_start(point, newton, settings.published)
            newton.set_units(*sizes)
            self.termination = make_termination(point, sizes, judge, tol, settings)
            status = iterate(point, sizes, newton, self.termination, settings, report)
        except ArithmeticError:
            status = Status.NUMERICAL_ERROR
        finally:
            if self.termination is not None and (status is not Status.OPTIMAL or settings.published):
                judge.accepts_optimum(point, self.termination.best)
            factoring -= context.timings["factorization"] + context.timings["analysis"]
            context.timings["iterations"] += time.perf_counter() - began + factoring
        return status

"""One run of the iterations on one prepared form."""

from collections.abc import Callable

from ..ipm.loop import iterate
from ..ipm.point import Point, Step
from ..ipm.start import cold_start
from ..ipm.termination import Errors, Judge, Termination
from ..ipm.warm import warm_start
from ..model import Floats
from ..newton import Newton, System, make_newton, reuse_newton
from ..prepare.pipeline import Prepared
from ..result import Status
from ..runtime.context import Context
from .log import Log
from .presets import Recipe

# A warm start is given up when its error has not fallen by this factor in this many iterations.
WARM_PROGRESS, WARM_PATIENCE = 0.5, 8


class Attempt:
    def __init__(self, prepared: Prepared, recipe: Recipe, context: Context, spare: list[Newton]) -> None:
        """`spare` may hold the Newton solver of an earlier solve. It is emptied before a new factor takes memory."""
        self.prepared, self._method, self._context = prepared, recipe.method, context
        form = prepared.form
        self.point = Point(form, context.threads, recipe.method.noise)
        system = System(form.A, form.Q, self.point.kkt, self.point.g)
        self.newton = reuse_newton(spare.pop() if spare else None, system) or make_newton(
            system, recipe.newton, context
        )
        self.termination: Termination | None = None
        self.observer: Callable[[Point], object] | None = None  # sees every iterate

    def run(self, judge: Judge, log: Log, tol: float, start: tuple[Floats, Floats] | None = None) -> Status:
        """`start` is (x, y) of the model behind the form. Whatever ends the run, the judge sees its best iterate."""
        point, newton, method = self.point, self.newton, self._method
        dualized, errors_seen = self.prepared.dualized is not None, []

        def report(point: Point, errors: Errors, step: Step | None) -> Status | None:
            if self.observer is not None:
                self.observer(point)
            status = log.record(errors, point.mu, step, newton, dualized)
            if start is not None and status is None:
                errors_seen.append(max(errors.primal, errors.dual, errors.gap))
                if _is_stuck(errors_seen):
                    return Status.INACCURATE
            return status

        self.termination = None
        phase = self._context.enter("iterations")
        try:
            sizes = cold_start(point, newton, method.start_rule) if start is None else warm_start(point, *start)
            if sizes is None:
                return Status.INACCURATE
            newton.begin(*sizes)
            self.termination = method.termination(point, sizes, judge, tol)
            status = iterate(point, sizes, newton, self.termination, method, report, start is not None)
        except (FloatingPointError, ZeroDivisionError, OverflowError):
            status = Status.NUMERICAL_ERROR
        finally:
            if self.termination is not None and not self.termination.accepted:
                judge.accepts_optimum(point, self.termination.best)
            self._context.enter(phase)
        return status


def _is_stuck(errors: list[float]) -> bool:
    """The first error does not count: a warm start begins with a gap that is too good to last."""
    return len(errors) > WARM_PATIENCE + 1 and errors[-1] > WARM_PROGRESS * errors[-1 - WARM_PATIENCE]

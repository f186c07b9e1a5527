"""One run of the iterations on one prepared form."""

from collections.abc import Callable

from ..ipm.loop import iterate
from ..ipm.point import Iterate, Point
from ..ipm.termination import Listener, Termination
from ..model import Start
from ..newton import Newton, System, make_newton, reuse_newton
from ..prepare.pipeline import Prepared
from ..runtime.context import Context
from ..runtime.memory import MEGABYTE, return_freed_memory
from .frugal import FrugalListener
from .log import Log
from .presets import Recipe

Exit = Callable[[Point, Termination], bool]
FRUGAL = 16 * MEGABYTE  # of idle vectors. A smaller solve keeps its pages, which the system would have to clear again
FRUGAL_IF_LIMITED = MEGABYTE  # the budget does not count what has been freed


class Attempt:
    def __init__(
        self,
        prepared: Prepared,
        recipe: Recipe,
        context: Context,
        spare: list[Newton] | None = None,
        keeps: bool = False,
    ) -> None:
        """`spare` may hold the Newton solver of an earlier solve. It is emptied before a new factor takes memory.

        `keeps` says that this one may be a later solve's spare.
        """
        self.prepared, self._method, self._context = prepared, recipe.method, context
        form = prepared.form
        self.point = point = Point(form, context.threads)
        system = System(form.A, form.Q, point.kkt, point.g, point.scratch, not keeps, point.h, form.q, form.bounded)
        self.newton = reuse_newton(spare.pop() if spare else None, system) or make_newton(
            system, recipe.newton, context
        )
        point.products = self.newton.products
        self._is_frugal = self.point.idle.nbytes >= (FRUGAL_IF_LIMITED if context.budget.is_limited else FRUGAL)
        if self._is_frugal:
            return_freed_memory()  # of presolve and the analysis
        self.observer: Callable[[Point], object] | None = None  # sees every iterate
        # Each may end the run at an iterate, which is then of no more use.
        self.exits: list[Exit] = []
        self.exit: Exit | None = None  # that ended the last run

    def run(self, listener: Listener, log: Log, tol: float, start: Start | Iterate | None = None) -> Termination:
        """A `Start` is of the model behind the form. Whatever ends the run, the listener sees its best iterate."""
        point, dualized = self.point, self.prepared.dualized is not None
        if self._is_frugal:
            listener = FrugalListener(listener, self.newton)
            point.claim_pages()
        termination, self.exit = self._method.termination(point, listener, tol), None
        phase = self._context.enter("iterations")
        try:
            for step in iterate(point, self.newton, termination, self._method, start):
                if self.observer is not None:
                    self.observer(point)
                log.record(termination.errors, point.mu, step, self.newton, dualized)
                if not termination.ended:
                    log.check_limit()
                    self.exit = (
                        next((end for end in self.exits if end(point, termination)), None) if self.exits else None
                    )
                    if self.exit is not None:
                        termination.best = None
                        break
        finally:
            if termination.best is not None and not termination.accepted:
                listener.best(point, termination.best)
            self._context.enter(phase)
        return termination

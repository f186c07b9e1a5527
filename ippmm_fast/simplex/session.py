"""The simplex method's share of a Solver: the basis that it keeps between solves, and the engine that is at work."""

from collections.abc import Callable

from ..model import Floats, Model, Statuses
from ..runtime.context import Context
from .phases import Simplex


class Session:
    def __init__(self, statuses: Statuses | None = None) -> None:
        self.statuses = statuses  # of the kept basis, which need not be optimal
        self.cold_work = 0.0  # of the last solve by crossover
        self._kept: Simplex | None = None  # at the kept basis, with its factors in order
        self._working: Simplex | None = None  # only one: two would not fit in the memory limit
        self._pivots = 0  # with those of `_working` to be added

    @property
    def working(self) -> Simplex:
        assert self._working is not None
        return self._working

    def start_from(self, statuses: Statuses | None) -> None:
        self.statuses, self._kept = statuses, None

    def keep(self, statuses: Statuses, simplex: Simplex) -> None:
        self.statuses, self._kept = statuses, simplex

    def resume(self, model: Model, context: Context, say: Callable[[str], None] | None) -> Simplex:
        """At the kept basis. Its factors are no longer kept, because an exception would leave them of no use."""
        assert self.statuses is not None
        simplex, self._kept = self._kept, None
        if simplex is None or simplex.model.A is not model.A:
            del simplex
            (simplex := self.begin(model, context, say)).engine.set_basis(self.statuses)
            return simplex
        simplex.load(model, say)
        self._working, self._pivots = simplex, self._pivots - simplex.engine.pivots
        return simplex

    def begin(self, model: Model, context: Context, say: Callable[[str], None] | None) -> Simplex:
        self.retire()
        self._working = Simplex(model, context, say)
        return self._working

    def retire(self) -> None:
        if self._working is not None:
            self._pivots, self._working = self._pivots + self._working.engine.pivots, None

    def take_pivots(self) -> int:
        """Since this was last asked."""
        self.retire()
        pivots, self._pivots = self._pivots, 0
        return pivots

    def ranging(self, model: Model, context: Context) -> tuple[Floats, Floats, Floats, Floats]:
        """The kept basis must be optimal for this model."""
        simplex = self.resume(model, context, None)
        ends, self._kept = simplex.engine.ranging(), simplex
        return ends

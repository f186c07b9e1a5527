"""The simplex method's share of a Solver: the basis that it keeps between solves, and the engine that is at work."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager

from .._kernels.simplex.engine import Engine
from ..model import Model, Statuses
from ..runtime.context import Context
from .effort import Record
from .phases import Say, Simplex


class Session:
    def __init__(self, statuses: Statuses | None = None) -> None:
        self.statuses = statuses  # of the kept basis, which need not be optimal
        self.record = Record()
        self._kept: Simplex | None = None  # at the kept basis, with its factors in order
        self._working: Simplex | None = None  # only one: two would not fit in the memory limit
        self._pivots = 0  # with those of `_working` to be added

    def twin(self) -> "Session":
        twin = Session(self.statuses)
        twin.record = copy.copy(self.record)
        return twin

    @property
    def working(self) -> Simplex:
        assert self._working is not None
        return self._working

    @property
    def is_working(self) -> bool:
        return self._working is not None and self._working.engine.has_basis

    def start_from(self, statuses: Statuses | None, forget: bool = False) -> None:
        """With `forget`, the next solve is as a first one."""
        self.statuses, self.record = statuses, Record() if forget else self.record
        if statuses is None or self._kept is None:
            self._kept = None
        else:
            self._kept.forget_basis()

    def forget_engine(self) -> None:
        self._kept = None

    def keep(self, statuses: Statuses, simplex: Simplex) -> None:
        self.statuses, self._kept = statuses, simplex

    def resume(self, model: Model, context: Context, say: Say) -> Simplex:
        """At the kept basis. Its factors are no longer kept, because an exception would leave them of no use."""
        assert self.statuses is not None
        simplex, self._kept = self._kept, None
        if simplex is None or simplex.model.A is not model.A:
            del simplex
            simplex = self.begin(model, context, say)
        else:
            simplex.load(model, context, say)
            self._take(simplex, context)
        if not simplex.engine.has_basis:
            simplex.engine.set_basis(self.statuses)
        return simplex

    def begin(self, model: Model, context: Context, say: Say) -> Simplex:
        self.retire()
        return self._take(Simplex(model, context, say), context)

    def retire(self) -> None:
        if self._working is not None:
            self._pivots, self._working = self._pivots + self._working.engine.pivots, None

    def take_pivots(self) -> int:
        """Since this was last asked."""
        self.retire()
        pivots, self._pivots = self._pivots, 0
        return pivots

    @contextmanager
    def reading(self, model: Model, context: Context) -> Iterator[Engine]:
        """The engine at the kept basis, which must be optimal for this model."""
        simplex, self._kept = self._kept, None
        if simplex is None or simplex.model is not model:
            simplex = self.resume(model, context, None)
            simplex.remove_shifts()
        try:
            yield simplex.engine
        finally:
            self._kept = simplex if simplex.engine.is_sound else None

    def _take(self, simplex: Simplex, context: Context) -> Simplex:
        most = context.options.max_pivots
        simplex.engine.allow_pivots(math.inf if most is None else most - self._pivots)
        self._working, self._pivots = simplex, self._pivots - simplex.engine.pivots
        return simplex

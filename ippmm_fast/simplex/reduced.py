"""The presolved model as a stand-in for the user's. Whatever is found on it counts only once it is carried back."""

import math

import numpy as np

from ..check.measures import measure
from ..drive import Evidence, Log
from ..model import Flags, Floats, Solution
from ..prepare.pipeline import Certificate
from ..prepare.presolve import Presolved, presolve
from ..result import Basis, Status
from ..runtime.context import Context
from .phases import Statuses

BLOWN_UP = 1e-4  # a dual error that crossover should not start from
# The smaller the gap, the clearer it is which variables are on their bounds, and an iteration costs less than the
# pivots that mend a wrong guess. On a small model those are cheap too.
SHARP_GAP, SHARPENED_ROWS, MOST_SHARPENINGS = 1e-10, 2000, 3
SHARPER = 0.5  # an iteration that leaves more of the gap is the last


class Reduced:
    """`whole` is the evidence on the user's model. Without presolve, or if that removes nothing, `model` is its."""

    def __init__(self, whole: Evidence, presolves: bool, context: Context, log: Log) -> None:
        self.whole, self.model, self.has_certificate = whole, whole.model, False
        self._presolved: Presolved | None = None
        if presolves:
            phase = context.enter("presolve")
            found = presolve(whole.model, context.watch)
            context.enter(phase)
            self.model, self.has_certificate = found.model, found.farkas is not None or found.ray is not None
            if self.has_certificate or found.model is not whole.model:
                self._presolved = found
            log.say(
                f"presolved: {self.model.A.rows} rows, {len(self.model.c)} columns, {len(self.model.A.data)} nonzeros"
            )
        self.is_whole = self.model is whole.model

    def restrict(self, start: tuple[Floats, Floats] | None) -> tuple[Floats, Floats] | None:
        if start is None or self._presolved is None:
            return start
        return start[0][self._presolved.columns], start[1][self._presolved.rows]

    def restore(self, point: Solution) -> Solution:
        return point if self._presolved is None else self._presolved.restore(point)

    def restore_vertex(self, point: Solution, statuses: Statuses) -> tuple[Solution, Flags]:
        """With the columns and rows that are likely to be basic: those that are here, and those that went.

        Postsolve can blow up a vertex's multipliers along a chain of rows. The interior ones are as optimal.
        """
        assert self._presolved is not None
        whole, n = self.whole, len(self.whole.model.c)
        basic = np.ones(n + whole.model.A.rows, bool)
        basic[np.concatenate([self._presolved.columns, n + self._presolved.rows])] = statuses == Basis.BASIC
        point = self.restore(point)
        if whole.measures.shortfall <= whole.tol and measure(whole.model, point).dual_shortfall > BLOWN_UP:
            assert whole.best is not None
            point = whole.best._replace(x=point.x)
        return point, basic

    def conclude_from_presolve(self) -> Status | None:
        """A ray is no verdict without a feasible point."""
        assert self._presolved is not None
        return None if self._presolved.farkas is None else self._infeasible(self._presolved.farkas)

    def conclude_infeasible(self, farkas: Floats) -> Status | None:
        return self._infeasible(farkas if self._presolved is None else self._presolved.restore_farkas(farkas))

    def _infeasible(self, farkas: Floats) -> Status | None:
        self.whole.offer_certificate(Certificate(True, farkas))
        return None if self.whole.farkas is None else Status.INFEASIBLE

    def conclude_unbounded(self, point: Solution, ray: Floats) -> Status | None:
        whole = self.whole
        if whole.offer_feasible(self.restore(point).x):
            whole.offer_certificate(
                Certificate(False, ray if self._presolved is None else self._presolved.restore_ray(ray))
            )
        return Status.UNBOUNDED if whole.settle_on_ray() else None


class ReducedEvidence(Evidence):
    """Calls a point of the presolved model optimal only if it is so on the user's, and sharp enough for crossover."""

    def __init__(self, reduced: Reduced, sharpen: bool) -> None:
        super().__init__(reduced.model, reduced.whole.tol)
        self._reduced = reduced
        self._sharpenings = MOST_SHARPENINGS if sharpen and self.model.A.rows >= SHARPENED_ROWS else 0
        self._gap = math.inf  # of the last optimal point

    def offer_point(self, point: Solution) -> bool:
        whole, had_optimum = self._reduced.whole, self._gap < math.inf
        if not whole.offer_point(self._reduced.restore(point)):
            if not had_optimum:
                super().offer_point(point)
            self.latest = whole.latest
            return had_optimum
        self.settle_on(point)
        last, self._gap, self.latest = self._gap, whole.measures.gap, whole.latest
        self._sharpenings -= 1
        return self._sharpenings < 0 or not SHARP_GAP < self._gap < SHARPER * last

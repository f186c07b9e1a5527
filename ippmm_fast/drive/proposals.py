"""Carries what the iterations propose from the standard form back to the verifier's model."""

import math
from collections.abc import Callable
from functools import cached_property

from .._kernels.prepare.survey import largest_finite
from ..check.certificates import Certificate, denoised, examine_farkas, examine_ray
from ..ipm.point import Point
from ..ipm.termination import Termination
from ..model import Floats, Model, Solution
from ..prepare.pipeline import Prepared
from ..prepare.shed import Shed
from .verify import Verdict, Verifier

WAITS = 4  # more iterations for an optimum that is in doubt: they are far cheaper than an auxiliary LP
PROMISING = 1e-7  # a vector that would check at this share of the true reach is worth cleaning
WORTH_A_COPY = PROMISING / 2  # of a large model. Its form gives the same sums, but for round-off
SHARP_GAP = 1e-10  # crossover gains little from a smaller one
SHARPER = 0.5  # an iteration that leaves more of the gap is the last


class Proposals:
    """A certificate must hold in the scaled form too, where no choice of units can make a violation look small."""

    def __init__(
        self,
        prepared: Prepared,
        verifier: Verifier,
        wants_better: Callable[[Solution], bool] | None = None,
        sharpenings: int = 0,
    ) -> None:
        self._prepared, self._verifier, self._wants_better = prepared, verifier, wants_better
        self._waits, self._sharpenings, self._gap = WAITS, sharpenings, math.inf
        self.sharpest: Solution | None = None  # an iterate beyond the optimum, which nothing has checked

    def optimum(self, point: Point, state: Floats) -> bool:
        verifier, current = self._verifier, state is point.state
        solution = self._prepared.restore(point.solution(state))
        if not verifier.offer_optimum(solution, iterate=point if current else None):
            return verifier.latest.is_lost_in_round_off(verifier.tol)  # more iterations would not shrink y
        if not current:
            return True
        if isinstance(verifier.outcome(), Verdict):
            return self._wants_better is None or not self._wants_better(solution)
        self._waits -= 1
        return self._waits < 0

    def sharpens(self, point: Point, complementarity: float) -> bool:
        last, self._gap = self._gap, complementarity
        if complementarity < last < math.inf:
            self.sharpest = self._prepared.restore(point.solution(point.state))
        self._sharpenings -= 1
        worthwhile = self._sharpenings >= 0 and SHARP_GAP < complementarity < SHARPER * last
        return worthwhile and isinstance(self._verifier.outcome(), Verdict)

    def best(self, point: Point, state: Floats) -> None:
        self._verifier.note(self._prepared.restore(point.solution(state)))

    def bound(self, point: Point, _: Termination) -> bool:
        """Whether the iterate proves the cutoff. It is tried only if both of its objectives are above that."""
        at, form = point.measures, point.form
        sign = (1.0 if self._prepared.dualized is None else -1.0) / form.cost_scale
        objectives = at.linear + at.quadratic / 2, at.support - at.quadratic / 2
        if min(sign * (objective + form.offset) for objective in objectives) <= self._verifier.cutoff:
            return False
        return self._verifier.offer_bound(self._prepared.restore(point.solution(point.state)))

    def shortfalls(self) -> tuple[float, float]:
        found = self._verifier.shortfalls()
        return found if self._prepared.dualized is None else found[::-1]

    def farkas(self, y: Floats) -> bool:
        form = self._prepared.form
        if isinstance(form.model, Shed) and not form.model.may_prove_infeasible(y, WORTH_A_COPY):
            return False
        model = self._scaled
        return self._certificate(True, y, largest_finite(model.row_lower, model.row_upper, form.lower))

    def ray(self, direction: Floats) -> bool:
        form = self._prepared.form
        if isinstance(form.model, Shed) and not form.model.may_be_ray(direction, WORTH_A_COPY):
            return False
        return self.scaled_ray(form.restore_ray(direction) / form.scaling.columns)

    def scaled_ray(self, d: Floats) -> bool:
        return self._certificate(False, d, largest_finite(self._scaled.c))

    def _certificate(self, is_farkas: bool, vector: Floats, reach: float) -> bool:
        examine = examine_farkas if is_farkas else examine_ray
        if not examine(self._scaled, vector).is_within(PROMISING * reach):
            return False
        scaling = self._prepared.form.scaling
        for version in denoised(vector):
            if (proof := examine(self._scaled, version)).holds(reach):
                certificate = Certificate(is_farkas, proof.vector * (scaling.rows if is_farkas else scaling.columns))
                if self._verifier.offer_certificate(self._prepared.restore_certificate(certificate)):
                    return True
        return False

    @cached_property
    def _scaled(self) -> Model:
        return self._prepared.form.scaled_model()

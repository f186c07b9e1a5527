"""Carries what the iterations propose back to the user's model, and checks it there."""

from functools import cached_property

from .._kernels.prepare.survey import largest_finite
from ..check.certificates import denoised, examine_farkas, examine_ray
from ..ipm.point import Point
from ..model import Floats, Model
from ..prepare.pipeline import Certificate, Prepared
from .verify import Evidence

WAITS = 2  # more iterations for an optimum that may hide a ray: they are far cheaper than looking for one
PROMISING = 1e-7  # a vector that would check at this share of the true reach is worth cleaning


class ModelJudge:
    """A certificate must hold in the scaled form too, where no choice of units can make a violation look small."""

    def __init__(self, prepared: Prepared, evidence: Evidence) -> None:
        self._prepared, self._evidence = prepared, evidence
        self._waits = WAITS

    def accepts_optimum(self, point: Point, state: Floats) -> bool:
        optimal = self._evidence.offer_point(self._prepared.restore(point.solution(state)))
        if optimal and self._waits and state is point.state and self._evidence.may_hide_a_ray():
            self._waits -= 1
            return False
        return optimal

    def shortfalls(self) -> tuple[float, float]:
        at = self._evidence.latest
        found = at.primal_shortfall, at.dual_shortfall
        return found if self._prepared.dualized is None else found[::-1]

    def accepts_farkas(self, y: Floats) -> bool:
        form, model = self._prepared.form, self._scaled
        reach = largest_finite(model.row_lower, model.row_upper, form.lower)
        return self._accepts(True, y, reach)

    def accepts_ray(self, direction: Floats) -> bool:
        form = self._prepared.form
        return self.accepts_scaled_ray(form.restore_ray(direction) / form.scaling.columns)

    def accepts_scaled_ray(self, d: Floats) -> bool:
        return self._accepts(False, d, largest_finite(self._scaled.c))

    def _accepts(self, is_farkas: bool, vector: Floats, reach: float) -> bool:
        examine, scaling = examine_farkas if is_farkas else examine_ray, self._prepared.form.scaling
        if not examine(self._scaled, vector).is_within(PROMISING * reach):
            return False
        for version in denoised(vector):
            if (proof := examine(self._scaled, version)).holds(reach):
                certificate = Certificate(is_farkas, proof.vector * (scaling.rows if is_farkas else scaling.columns))
                if self._evidence.offer_certificate(self._prepared.restore_certificate(certificate)):
                    return True
        return False

    @cached_property
    def _scaled(self) -> Model:
        form = self._prepared.form
        return form.scaling.apply(form.model)

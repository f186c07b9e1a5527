"""The presolved model as a stand-in for the user's. Whatever is found on it counts only once it is carried back."""

import numpy as np

from ..drive import Evidence
from ..model import Flags, Floats, Solution
from ..prepare.pipeline import Certificate
from ..prepare.presolve import Presolved
from ..result import Basis, Status
from .phases import Statuses


class ReducedEvidence(Evidence):
    """Calls a point of the presolved model optimal only if it is so on the user's."""

    def __init__(self, presolved: Presolved, whole: Evidence) -> None:
        super().__init__(presolved.model, whole.tol)
        self._presolved, self._whole = presolved, whole

    def offer_point(self, point: Solution) -> bool:
        if optimal := self._whole.offer_point(self._presolved.restore(point)):
            self.settle_on(point)
        else:
            super().offer_point(point)
        return optimal


def conclude_infeasible(evidence: Evidence, presolved: Presolved | None, farkas: Floats) -> Status | None:
    """The verdict, if this certificate of the presolved model holds on the user's."""
    vector = farkas if presolved is None else presolved.restore_farkas(farkas)
    return Status.INFEASIBLE if evidence.offer_certificate(Certificate(True, vector)) else None


def conclude_unbounded(evidence: Evidence, presolved: Presolved | None, point: Solution, ray: Floats) -> Status | None:
    if presolved is not None:
        point, ray = presolved.restore(point), presolved.restore_ray(ray)
    if not (evidence.offer_feasible(point.x) and evidence.offer_certificate(Certificate(False, ray))):
        return None
    assert evidence.feasible is not None
    evidence.settle_on(evidence.feasible)
    return Status.UNBOUNDED


def likely_basic(presolved: Presolved, statuses: Statuses, rows: int, columns: int) -> Flags:
    """Of the user's columns and rows: those that are basic in the presolved model, and the rows that it lacks."""
    basic = np.arange(columns + rows) >= columns
    basic[np.concatenate([presolved.columns, columns + presolved.rows])] = statuses == Basis.BASIC
    return basic

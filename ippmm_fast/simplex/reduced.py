"""The presolved model as a stand-in for the user's. Whatever is found on it counts only once it is carried back."""

import math

import numpy as np

from ..drive import Evidence
from ..model import Flags, Floats, Solution
from ..prepare.pipeline import Certificate
from ..prepare.presolve import Presolved
from ..result import Basis, Status
from .phases import Statuses

# The smaller the gap, the clearer it is which variables are on their bounds, and an iteration costs less than the
# pivots that mend a wrong guess. On a small model those are cheap too.
SHARP_GAP, SHARPENED_ROWS, MOST_SHARPENINGS = 1e-10, 2000, 3
SHARPER = 0.5  # an iteration that leaves more of the gap is the last


class ReducedEvidence(Evidence):
    """Calls a point of the presolved model optimal only if it is so on the user's, and sharp enough for crossover."""

    def __init__(self, presolved: Presolved | None, whole: Evidence, sharpen: bool) -> None:
        super().__init__(whole.model if presolved is None else presolved.model, whole.tol)
        self._presolved, self._whole = presolved, whole
        self._sharpenings = MOST_SHARPENINGS if sharpen and self.model.A.rows >= SHARPENED_ROWS else 0
        self._gap = math.inf  # of the last optimal point

    def offer_point(self, point: Solution) -> bool:
        if not self._whole.offer_point(point if self._presolved is None else self._presolved.restore(point)):
            if self._gap == math.inf:
                super().offer_point(point)
            return self._gap < math.inf
        self.settle_on(point)
        last, self._gap = self._gap, self._whole.measures.gap
        self._sharpenings -= 1
        return self._sharpenings < 0 or not SHARP_GAP < self._gap < SHARPER * last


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

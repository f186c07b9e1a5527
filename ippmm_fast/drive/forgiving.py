"""Solves a model that is short of feasible by less than the tolerance, by letting its rows give way a little."""

import numpy as np

from .._kernels.prepare.survey import largest_finite
from ..context import Context
from ..measures import measure
from ..model import Model, Solution
from ..prepare.pipeline import Prepared
from ..prepare.scale import choose_scaling
from ..result import Status
from .attempt import Attempt
from .evidence import Evidence
from .judges import ModelJudge
from .log import LIMITS, Log
from .presets import PLAIN, Recipe

WIDTHS = (1e-3, 3e-2, 0.7)  # shares of tol; the least that makes the model feasible moves the objective least
FORGIVEN_GAP = 300  # times tol: an objective that depends on what is forgiven by more than this means little
BISECTIONS = 40


def forgive(evidence: Evidence, context: Context, log: Log) -> Status:
    """OPTIMAL, UNBOUNDED or a limit; otherwise INACCURATE."""
    tol, needed = evidence.tol, 0.0 if evidence.slight is None else evidence.relative_shortage(evidence.slight)
    for share in WIDTHS:
        if share * tol <= needed:
            continue
        log.say(f"letting the rows give way by {share * tol:.0e}")
        inner = Evidence(_widened(evidence.model, share * tol), tol / 5)
        attempt = Attempt(prepared := Prepared(inner.model, PLAIN, context), Recipe(), context, [])
        status = attempt.run(ModelJudge(prepared, inner), log, inner.tol)
        if status in LIMITS:
            return status
        if inner.ray is not None:
            evidence.ray = inner.ray
            return Status.UNBOUNDED
        if status is Status.OPTIMAL:
            assert inner.best is not None
            assert attempt.termination is not None
            if evidence.offer_point(inner.best):
                return status
            if (state := attempt.termination.open_gap) is None or evidence.latest.gap > FORGIVEN_GAP * tol:
                break
            earlier = prepared.restore(attempt.point.solution(state))
            if evidence.offer_point(_close_gap(evidence, inner.best, earlier)):
                return status
            break
    return Status.INACCURATE


def _widened(model: Model, share: float) -> Model:
    """A row gives way by no more than this share of the equilibrated model's largest side, however tiny that is."""
    rows, columns, _ = choose_scaling(model)
    most = largest_finite(model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns)
    below, above = (share * np.minimum(1 + np.abs(side), most / rows) for side in (model.row_lower, model.row_upper))
    return model._replace(row_lower=model.row_lower - below, row_upper=model.row_upper + above)


def _close_gap(evidence: Evidence, last: Solution, earlier: Solution) -> Solution:
    """What its rows are forgiven puts the objective of `last` below the dual one. On the way back they are equal."""
    near, far = 0.0, 1.0
    for _ in range(BISECTIONS):
        share = (near + far) / 2
        point = Solution._make(a + share * (b - a) for a, b in zip(last, earlier, strict=True))
        if abs(gap := measure(evidence.model, point).signed_gap) < evidence.tol / 2:
            break
        near, far = (near, share) if gap > 0 else (share, far)
    return point

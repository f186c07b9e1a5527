"""Solves a model that is short of feasible by less than the tolerance, by letting its rows give way a little."""

from collections.abc import Iterable

import numpy as np

from .._kernels.prepare.survey import largest_finite
from ..check.measures import measure
from ..ipm.point import Point
from ..model import Model, Solution
from ..prepare.pipeline import Prepared
from ..prepare.scale import choose_scaling
from ..result import Status
from ..runtime.context import Context
from .interior import Attempt
from .log import LIMITS, Log
from .presets import PLAIN, Recipe
from .proposals import ModelJudge
from .verify import Evidence

WIDTHS = (0.03, 0.7)  # shares of tol, tried in turn: the least that is enough moves the objective least
ROOM = 3.0  # where a certificate shows what is needed, this many times that comes first
FORGIVEN_GAP = 1e3  # times tol: an objective that depends on what is forgiven by more than this means little
TRAIL = 30  # an iterate is kept each time that mu has fallen by this factor
BISECTIONS = 60


def forgive(evidence: Evidence, context: Context, log: Log) -> Status:
    """OPTIMAL, UNBOUNDED or a limit; otherwise INACCURATE."""
    tol, widths = evidence.tol, [share * evidence.tol for share in WIDTHS]
    if evidence.slight is not None:
        needed = evidence.relative_shortage(evidence.slight)
        widths = [width for width in sorted([ROOM * needed, *widths]) if needed < width <= widths[-1]]
    for width in widths:
        log.say(f"letting the rows give way by {width:.0e}")
        inner = Evidence(_widened(evidence.model, width), tol / 5)
        attempt = Attempt(prepared := Prepared(inner.model, PLAIN, context), Recipe(), context, [])
        attempt.observer = trail = _Trail()
        status = attempt.run(ModelJudge(prepared, inner), log, inner.tol)
        if status in LIMITS:
            return status
        if inner.ray is not None:
            evidence.ray = inner.ray
            return Status.UNBOUNDED
        if status is Status.OPTIMAL:
            assert inner.best is not None
            earlier = map(prepared.restore, trail.points[::-1])
            return status if _offer(evidence, inner.best, earlier, width) else Status.INACCURATE
    return Status.INACCURATE


class _Trail:
    def __init__(self) -> None:
        self.points: list[Solution] = []
        self._mu = np.inf

    def __call__(self, point: Point) -> None:
        if point.mu * TRAIL < self._mu:
            self._mu = point.mu
            self.points.append(point.solution(point.state))


def _widened(model: Model, share: float) -> Model:
    """A row gives way by no more than this share of the equilibrated model's largest side, however tiny that is.

    An empty row has no such scale.
    """
    rows, columns, _ = choose_scaling(model)
    most = largest_finite(model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns)
    reach = np.where(np.bincount(model.A.indices, minlength=len(rows)), most / rows, np.inf)
    below, above = (share * np.minimum(1 + np.abs(side), reach) for side in (model.row_lower, model.row_upper))
    return model._replace(row_lower=model.row_lower - below, row_upper=model.row_upper + above)


def _offer(evidence: Evidence, last: Solution, earlier: Iterable[Solution], width: float) -> bool:
    """The gap grows with the width. It is judged as at the standard one, since a narrower one comes of round-off."""
    if evidence.offer_point(last):
        return True
    return evidence.latest.gap <= FORGIVEN_GAP * min(evidence.tol, width / WIDTHS[0]) and any(
        evidence.offer_point(_close_gap(evidence, last, point)) for point in earlier
    )


def _close_gap(evidence: Evidence, last: Solution, earlier: Solution) -> Solution:
    """What its rows are forgiven puts the objective below the dual one. Earlier multipliers give a lower dual one."""
    near, far = 0.0, 1.0
    for _ in range(BISECTIONS):
        share = (near + far) / 2
        point = Solution(last.x, last.y + share * (earlier.y - last.y), last.z + share * (earlier.z - last.z))
        if abs(gap := measure(evidence.model, point).signed_gap) < evidence.tol / 2:
            break
        near, far = (near, share) if gap > 0 else (share, far)
    return point

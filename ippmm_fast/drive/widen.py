"""Solves a model that is short of feasible by less than the tolerance, by letting its rows give way a little."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from .._kernels.base.sparse import multiply_transposed
from ..check.certificates import Certificate, relative_shortage
from ..check.measures import MARGIN, measure
from ..ipm.point import Point
from ..model import Solution
from ..prepare.derived import widened
from ..prepare.pipeline import Prepared
from .attempt import Attempt
from .job import Job
from .presets import PLAIN, RECOVERY
from .proposals import Proposals
from .verify import OWN_SCALE, Outcome, Verifier

NEARLY_SOLVED = 1e-4
WIDTHS = (0.03, 0.7)  # shares of tol, tried in turn: the least that is enough moves the objective least
ROOM = 1.5  # where a certificate shows what is needed, this many times that comes first
FORGIVEN_GAP = 1e3  # times tol: an objective that depends on what is forgiven by more than this means little
TRAIL = 30  # an iterate is kept each time that mu has fallen by this factor
BISECTIONS = 60


def solve(job: Job) -> Outcome:
    verifier = job.verifier
    if verifier.ray is not None or not _looks_short(verifier):
        return verifier.outcome()
    tol, widths = verifier.tol, [share * verifier.tol for share in WIDTHS]
    if verifier.slight_conflict is not None:
        needed = relative_shortage(verifier.model, verifier.slight_conflict)
        widths = [width for width in sorted([ROOM * needed, *widths]) if needed < width <= widths[-1]]
    for width in widths:
        job.log.say(f"widening the rows by {width:.0e}")
        inner = Verifier(widened(verifier.model, width, OWN_SCALE), tol / 5)
        attempt = Attempt(prepared := Prepared(inner.model, PLAIN, job.context), RECOVERY, job.context)
        attempt.observer = trail = _Trail()
        attempt.run(Proposals(prepared, inner), job.log, inner.tol)
        if inner.ray is not None:
            verifier.offer_certificate(Certificate(False, inner.ray))
            break
        if inner.has_small_errors and inner.incumbent is not None:
            _offer(verifier, inner.incumbent.point, map(prepared.restore, trail.points[::-1]), width)
            break
    return verifier.outcome()


def _looks_short(verifier: Verifier) -> bool:
    """There is a slight conflict, or a nearly optimal point whose objective is too good to be feasible."""
    if verifier.slight_conflict is not None or verifier.incumbent is None:
        return verifier.slight_conflict is not None
    at = verifier.incumbent.measures
    return at.shortfall <= NEARLY_SOLVED and at.signed_gap < -MARGIN * verifier.tol


class _Trail:
    def __init__(self) -> None:
        self.points: list[Solution] = []
        self._mu = np.inf

    def __call__(self, point: Point) -> None:
        if point.mu * TRAIL < self._mu:
            self._mu = point.mu
            self.points.append(point.solution(point.state))


def _offer(verifier: Verifier, last: Solution, earlier: Iterable[Solution], width: float) -> bool:
    """The gap grows with the width. It is judged as at the standard one, since a narrower one comes of round-off."""
    if verifier.offer_optimum(last):
        return True
    if (conflict := verifier.slight_conflict) is not None:  # a step back along it lowers the dual objective too
        at = verifier.latest
        y = 4 * at.gap * (1 + 2 * abs(at.objective)) / conflict.strength * conflict.vector
        earlier = chain([Solution(last.x, last.y - y, last.z + multiply_transposed(verifier.model.A, y))], earlier)
    return verifier.latest.gap <= FORGIVEN_GAP * min(verifier.tol, width / WIDTHS[0]) and any(
        verifier.offer_optimum(_close_gap(verifier, last, point)) for point in earlier
    )


def _close_gap(verifier: Verifier, last: Solution, earlier: Solution) -> Solution:
    """What its rows are forgiven puts the objective below the dual one. Earlier multipliers give a lower dual one."""
    near, far = 0.0, 1.0
    for _ in range(BISECTIONS):
        share = (near + far) / 2
        point = Solution(last.x, last.y + share * (earlier.y - last.y), last.z + share * (earlier.z - last.z))
        if abs(gap := measure(verifier.model, point).signed_gap) < verifier.tol / 2:
            break
        near, far = (near, share) if gap > 0 else (share, far)
    return point

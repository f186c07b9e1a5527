"""The relaxed ratio test. Among very many bounds, a few always block a step that all the others would allow.

As in Harris's test for the simplex method, those may be overstepped, and are then shifted. A shift is a residual that
later steps must remove, so the leeway falls with mu. Still the shifts can hide a small row until mu is too small to
mend it. The run then retreats to its best iterate, recentres, and goes on by the strict test.
"""

from .._kernels.base.scalars import larger, smaller
from . import tuning
from .point import Leeway, Point, Step
from .recenter import recenter
from .termination import Termination


class RelaxedRatioTest:
    def __init__(self, point: Point, termination: Termination) -> None:
        self._point, self._termination = point, termination
        self._first_mu = self._least_mu = self._jammed_mu = point.mu
        self._short_steps = self._retreats = 0

    def leeway(self) -> Leeway:
        termination, (x, z) = self._termination, self._point.sizes
        last_gap = larger(tuning.RELAXED_GAP, tuning.RELAXED_TOLS * termination.tol)
        if self._retreats or termination.errors.complementarity <= last_gap:
            return Leeway()
        return Leeway(tuning.LEEWAY * self._least_mu / z, tuning.LEEWAY * self._least_mu / x)

    def retreats(self, step: Step) -> bool:
        """After a two-sided step. True if the iterate has been moved."""
        point, best = self._point, self._termination.best
        self._least_mu = smaller(self._least_mu, point.mu)
        if self._least_mu > self._jammed_mu:  # a recentred iterate begins with short steps
            return False
        self._short_steps = self._short_steps + 1 if smaller(step.primal, step.dual) < tuning.JAM_LENGTH else 0
        jammed = self._short_steps >= tuning.JAM_STEPS or point.mu > tuning.JAM_RISE * self._least_mu
        mu = tuning.RETREAT * self._least_mu
        if (
            self._retreats == tuning.RETREATS
            or not jammed
            or mu > self._first_mu
            or best is None
            or self._termination.accepted
        ):
            return False
        self._retreats, self._short_steps = self._retreats + 1, 0
        self._jammed_mu, self._least_mu = self._least_mu, mu
        point.return_to(best)
        recenter(point, mu)
        return True

"""Frees a residual that a step leaves behind as the largest error.

Without an interior, or beside huge numbers, the last of a residual goes only once the other space has moved far: y for
the primal residual, x for the dual one. The penalty slows that move, and so does round-off in the factor. If mu falls
meanwhile, the iterate settles on the wrong face. So the penalty drops, the factor gains digits, and mu waits.
"""

from .._kernels.base.scalars import larger, smaller, two_norm
from ..newton import Newton
from .point import Point, Step
from .proximal import DUAL, PRIMAL, Proximal
from .targets import Aims
from .termination import Termination

HELD = 0.3  # a residual is held if a full step would leave this share of it
LEVEL = 0.1  # complementarity then stays at this share of the error that is left,
RISE = 10.0  # though mu rises by no more than this in a step
# A dual residual this small beside y may be round-off in A'y, which z can take up. It is left alone for a few steps.
ROUND_OFF, GRACES = 1e-13, 2
MOST_TIMES = 25  # by then the penalty is at its least; mu must fall in the end for the best iterate to be any good


class Release:
    def __init__(self, point: Point, newton: Newton, proximal: Proximal, termination: Termination) -> None:
        self._point, self._newton, self._proximal, self._termination = point, newton, proximal, termination
        self._left, self._graces = MOST_TIMES, GRACES
        self.least_mu = 0.0  # for the next step

    def intervenes(self, step: Step, aims: Aims) -> bool:
        """True if the penalties or the factor have changed, so that the step should be computed again."""
        point, proximal, termination = self._point, self._proximal, self._termination
        errors, self.least_mu = termination.errors, 0.0
        error_per_mu = errors.complementarity / point.mu if point.mu else 0.0
        bar = larger(termination.tol, error_per_mu * step.mu)
        if not self._left or larger(errors.worst_primal, errors.worst_dual) <= bar:
            return False
        _, dx, dy = step.direction
        changed, worst = False, 0.0
        for side, error, norm, penalty, move, asked in (
            (PRIMAL, errors.worst_primal, point.primal_norm, proximal.delta, dy, aims.accuracy.primal),
            (DUAL, errors.worst_dual, point.dual_norm, proximal.rho, dx, aims.accuracy.dual),
        ):
            if error <= bar or not norm:
                continue
            by_penalty = penalty * two_norm(move) / norm
            by_solve = step.error * asked / norm if step.error > 1 else 0.0
            share = smaller(larger(by_penalty, by_solve), 1.0)
            if share < HELD or share * error <= bar:
                continue
            if side == DUAL and self._graces and point.measures.dual <= ROUND_OFF * point.measures.y:
                self._graces -= 1
                continue
            worst = larger(worst, share * error)
            if by_penalty > HELD:
                changed |= proximal.drop(side)
            if by_solve > HELD or self._newton.active.strained:
                changed |= self._newton.sharpen()
        if worst:
            self._left -= 1
            self.least_mu = min(LEVEL * min(worst, 1.0) / error_per_mu, RISE * point.mu) if error_per_mu else 0.0
        if changed:
            termination.be_patient()
        return changed

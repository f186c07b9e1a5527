"""What an iteration should achieve, from how the two residuals stand against complementarity."""

from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from ..newton import Accuracy, Newton
from . import tuning
from .point import Point
from .termination import Termination


class Targets(NamedTuple):
    """The pairs are (primal, dual)."""

    accuracy: Accuracy
    least_mu: float  # the tolerance needs no less
    ahead: tuple[float, float]  # a direction should leave sigma times this share of each residual
    lagging: tuple[bool, bool]
    equal_steps: bool  # unequal ones leave Q dx in the dual residual, which has fallen far behind


class Pacer:
    def __init__(self, point: Point, termination: Termination) -> None:
        self._point, self._termination = point, termination
        self._equal_steps = False
        scale = tuning.PACE / point.mu if point.bounds else 0.0
        self._primal_pace, self._dual_pace = scale * point.primal_norm, scale * point.dual_norm

    def targets(self, newton: Newton) -> Targets:
        point, termination, sizes = self._point, self._termination, self._point.sizes
        errors, final = termination.errors, tuning.FINAL * termination.tol
        level, harmless = errors.complementarity, larger(final, newton.gap_share * errors.complementarity)
        rows, columns = harmless * sizes.primal, harmless * sizes.dual
        primal_ahead = dual_ahead = 0.0
        primal, dual = termination.worst
        # An LP's solves need only serve the norms: the one-sided finish sees to single rows and columns.
        served = (
            (primal, dual)
            if tuning.ACC_W and point.form.model.Q is not None
            else (errors.worst_primal, errors.worst_dual)
        )
        if served[0] and (norm := point.primal_norm):
            rows = larger(norm * larger(newton.forcing, harmless / served[0]), tuning.ROUND_OFF * sizes.primal)
            primal_ahead = smaller(
                self._primal_pace * point.mu / norm, tuning.PACED_ERROR * level / primal, tuning.MOST_AHEAD
            )
        if served[1] and (norm := point.dual_norm):
            columns = larger(norm * larger(newton.forcing, harmless / served[1]), tuning.ROUND_OFF * sizes.dual)
            dual_ahead = smaller(
                self._dual_pace * point.mu / norm, tuning.PACED_ERROR * level / dual, tuning.MOST_AHEAD
            )
        behind = larger(tuning.LAGGING * level, final)
        lagging = primal > behind, dual > behind
        self._equal_steps |= dual > tuning.FAR_BEHIND * larger(level, termination.tol)
        ahead = primal_ahead, dual_ahead
        return Targets(Accuracy(rows, columns), termination.least_mu, ahead, lagging, self._equal_steps)

"""What an iteration should achieve, from how the two residuals stand against complementarity."""

from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from ..newton import Accuracy, Newton
from .point import Point
from .start import Sizes
from .termination import Termination

FINAL = 0.03  # of tol: no solve needs to leave less of an error than this
ROUND_OFF = 1e-15
LAGGING = 1e-2  # a residual whose error is above this share of complementarity is worth lowering a penalty for
FAR_BEHIND = 1e4  # times complementarity: at less, equal steps cost the QPs of Maros and Meszaros iterations
# Where a model has no interior, its multipliers grow like mu over the residual, until round-off in A'y exceeds the
# tolerance. So a residual is kept from running ahead: from below PACE times its first ratio to mu, as long as that
# keeps its error below PACED_ERROR times complementarity.
PACE = 0.4
PACED_ERROR = 0.7
MOST_AHEAD = 10.0


class Aims(NamedTuple):
    """The pairs are (primal, dual)."""

    accuracy: Accuracy
    least_mu: float  # the tolerance needs no less
    ahead: tuple[float, float]  # a direction should leave sigma times this share of each residual
    lagging: tuple[bool, bool]
    equal_steps: bool  # unequal ones leave Q dx in the dual residual, which has fallen far behind
    held_mu: float  # a stuck residual needs no less


class Pacer:
    def __init__(self, point: Point, sizes: Sizes, termination: Termination) -> None:
        self._point, self._sizes, self._termination = point, sizes, termination
        self._equal_steps = False
        scale = PACE / point.mu if point.bounds else 0.0
        self._primal_pace, self._dual_pace = scale * point.primal_norm, scale * point.dual_norm

    def aims(self, newton: Newton, held_mu: float) -> Aims:
        point, termination, sizes = self._point, self._termination, self._sizes
        errors, final = termination.errors, FINAL * termination.tol
        level, harmless = errors.complementarity, larger(final, newton.gap_share * errors.complementarity)
        rows, columns = harmless * sizes.primal, harmless * sizes.dual
        primal_ahead = dual_ahead = 0.0
        if (primal := errors.worst_primal) and (norm := point.primal_norm):
            rows = larger(norm * larger(newton.forcing, harmless / primal), ROUND_OFF * sizes.primal)
            primal_ahead = smaller(self._primal_pace * point.mu / norm, PACED_ERROR * level / primal, MOST_AHEAD)
        if (dual := errors.worst_dual) and (norm := point.dual_norm):
            columns = larger(norm * larger(newton.forcing, harmless / dual), ROUND_OFF * sizes.dual)
            dual_ahead = smaller(self._dual_pace * point.mu / norm, PACED_ERROR * level / dual, MOST_AHEAD)
        behind = larger(LAGGING * level, final)
        lagging = primal > behind, dual > behind
        self._equal_steps |= dual > FAR_BEHIND * larger(level, termination.tol)
        ahead = primal_ahead, dual_ahead
        return Aims(Accuracy(rows, columns), termination.least_mu, ahead, lagging, self._equal_steps, held_mu)

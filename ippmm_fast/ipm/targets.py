"""What an iteration should achieve: how accurate its solves must be, and how far mu needs to fall."""

from typing import NamedTuple

from .._kernels.base.scalars import larger
from ..newton import Accuracy, Newton
from . import tuning
from .point import Leeway, Point
from .termination import Termination


class Targets(NamedTuple):
    accuracy: Accuracy
    least_mu: float  # the tolerance needs no less
    leeway: Leeway  # of a step that would be blocked


def choose_targets(point: Point, newton: Newton, termination: Termination, leeway: Leeway) -> Targets:
    """A solve need only serve the norms. What single rows and columns ask may be beyond a two-sided step."""
    errors, sizes, final = termination.errors, point.sizes, tuning.FINAL * termination.tol
    harmless = larger(final, newton.gap_share * errors.complementarity)
    rows, columns = harmless * sizes.primal, harmless * sizes.dual
    if (error := errors.worst_primal) and (norm := point.primal_norm):
        rows = larger(norm * larger(newton.forcing, harmless / error), tuning.ROUND_OFF * sizes.primal)
    if (error := errors.worst_dual) and (norm := point.dual_norm):
        columns = larger(norm * larger(newton.forcing, harmless / error), tuning.ROUND_OFF * sizes.dual)
    return Targets(Accuracy(rows, columns), termination.least_mu, leeway)

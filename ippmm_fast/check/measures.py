"""How near to optimal a point is, on the model that it belongs to. docs/statuses.md gives the definitions."""

import math
from typing import NamedTuple

from .._kernels.base.scalars import larger
from .._kernels.base.sparse import multiply, multiply_transposed
from .._kernels.check import optimality
from ..model import Model, Solution
from .certificates import admissible

OWN_SLACK = 10  # the errors of single rows and columns may be this many times the tolerance
SCALED_SLACK = 1000  # and the scaled errors this many: they only guard against a model on which any point passes
DOUBT_SLACK = 3  # round-off in another order of summing is usually below its bound by this much
MARGIN = 0.9  # of the tolerance, so that summing in another order cannot put an error above it


class Measures(NamedTuple):
    objective: float = math.nan
    primal: float = math.inf
    dual: float = math.inf
    gap: float = math.inf
    own_primal: float = math.inf
    own_dual: float = math.inf
    signed_gap: float = math.inf  # positive where the objective is above the dual one
    dual_doubt: float = math.inf  # what one rounding in A'y can add to the dual error
    # The own errors with no allowance for large terms, beyond round-off. The dual one is 0 if no ray can exist.
    bare_primal: float = math.inf
    bare_dual: float = math.inf
    open_cost: float = math.inf  # the largest reduced cost that asks for an infinite bound, over the least such cost
    # With the model's own scale in place of the 1 in each denominator: the primal error, and the largest of the three.
    scaled_primal: float = math.inf
    scaled: float = math.inf

    @property
    def primal_shortfall(self) -> float:
        """The least tolerance at which the point is feasible."""
        return larger(self.primal, self.own_primal / OWN_SLACK, self.scaled_primal / SCALED_SLACK) / MARGIN

    @property
    def bare_shortfall(self) -> float:
        """The same with no allowance for large terms, which far out would hide a conflict."""
        return larger(self.primal_shortfall, self.bare_primal / OWN_SLACK / MARGIN)

    @property
    def dual_shortfall(self) -> float:
        return larger(self.dual, self.own_dual / OWN_SLACK) / MARGIN

    @property
    def seeming_shortfall(self) -> float:
        return larger(self.primal_shortfall, self.dual_shortfall, self.gap / MARGIN, self.scaled / SCALED_SLACK)

    @property
    def shortfall(self) -> float:
        """The least tolerance at which the point is optimal for whoever checks it, if x is within its bounds."""
        return larger(self.seeming_shortfall, self.dual_doubt / DOUBT_SLACK)

    def seems_optimal(self, tol: float) -> bool:
        """But for a dual error that round-off in a huge A'y explains."""
        forgiven = self._replace(dual=0.0) if self.dual_doubt > max(self.dual, 1.0) else self
        return forgiven.seeming_shortfall <= tol

    def is_lost_in_round_off(self, tol: float) -> bool:
        """The point seems optimal, but its multipliers are so huge that no tolerance near this can be checked."""
        return self.dual_doubt > 1 and self.seems_optimal(tol)


def measure(model: Model, point: Solution, threads: int = 1) -> Measures:
    return Measures(*optimality.measure(model, point, threads))


def with_reduced_costs(model: Model, point: Solution) -> Solution:
    """z takes up the dual residual where it may. Iterating cannot remove what is round-off in a large A'y."""
    y = admissible(point.y, model.row_lower, model.row_upper)
    gradient = model.c if model.Q is None else multiply(model.Q, point.x) + model.c
    return Solution(point.x, y, admissible(gradient - multiply_transposed(model.A, y), model.lower, model.upper))

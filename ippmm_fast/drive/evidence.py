"""What is known of the user's model so far. Everything here has been measured or checked on that model."""

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed
from ..certificates import admissible, denoised, examine_farkas, examine_ray
from ..measures import MARGIN, Measures, measure
from ..model import Floats, Model, Solution
from ..prepare.pipeline import Certificate
from ..prepare.scale import choose_scaling

# A certificate is refused if a change to the data would void it that is both this small, and this small beside the
# largest datum of the equilibrated model.
HARMLESS = 1e-8
NOISE = 1e-14
NEARLY_SOLVED = 1e-4


def largest_finite(v: Floats) -> float:
    return float(np.abs(v).max(where=np.isfinite(v), initial=0.0))


def _with_reduced_costs(model: Model, point: Solution) -> Solution:
    """z takes up the dual residual where it may. Iterating cannot remove what is round-off in a large A'y."""
    y = admissible(point.y, model.row_lower, model.row_upper)
    gradient = model.c if model.Q is None else multiply(model.Q, point.x) + model.c
    return Solution(point.x, y, admissible(gradient - multiply_transposed(model.A, y), model.lower, model.upper))


class Evidence:
    def __init__(self, model: Model, tol: float) -> None:
        self.model, self.tol = model, tol
        self.best: Solution | None = None
        self.measures = Measures()  # of `best`
        self.farkas: Floats | None = None
        self.ray: Floats | None = None
        self.feasible: Solution | None = None

    def offer_point(self, point: Solution) -> bool:
        """Keep the point if it is the best so far. True if it is optimal."""
        point = point._replace(x=self._inside(point.x))
        measures = measure(self.model, point)
        if max(measures.primal_shortfall, measures.gap) <= self.tol < measures.dual_shortfall:
            balanced = _with_reduced_costs(self.model, point)
            if (rival := measure(self.model, balanced)).shortfall <= self.tol:
                point, measures = balanced, rival
        optimal = measures.shortfall <= self.tol
        if optimal or self.best is None or measures.shortfall < self.measures.shortfall:
            self.best, self.measures = point, measures
        return optimal

    def _inside(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.model.lower), self.model.upper)

    def is_only_dual_short(self) -> bool:
        """The best point is feasible with no gap, and its dual error small: no certificate is to be expected."""
        at = self.measures
        return max(at.primal_shortfall, at.gap / MARGIN) <= self.tol and at.dual_shortfall <= NEARLY_SOLVED

    def offer_feasible(self, x: Floats) -> bool:
        point = Solution(self._inside(x), np.zeros(self.model.A.rows), np.zeros(len(x)))
        if measure(self.model, point).primal_shortfall <= self.tol:
            self.feasible = point
        return self.feasible is not None

    def offer_certificate(self, certificate: Certificate) -> bool:
        is_farkas, vector = certificate
        # Postsolve can leave round-off where the certificate has zeros.
        for version in denoised(vector):
            proof = (examine_farkas if is_farkas else examine_ray)(self.model, version)
            if proof.holds() and not self._rests_on_noise(is_farkas, proof.vector, proof.strength):
                break
        else:
            return False
        self.farkas, self.ray = (proof.vector, self.ray) if is_farkas else (self.farkas, proof.vector)
        return True

    def _rests_on_noise(self, is_farkas: bool, vector: Floats, proved: float) -> bool:
        """Data often hold 1e-16 where zero was meant. That can make a model infeasible or unbounded on paper."""
        model = self.model
        if proved > HARMLESS * np.abs(vector).sum():
            return False
        rows, columns, _ = choose_scaling(model)
        sides = [model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns]
        largest = largest_finite(np.concatenate(sides) if is_farkas else model.c * columns)
        return bool(proved <= NOISE * largest * np.abs(vector / (rows if is_farkas else columns)).sum())

    def settle_on(self, point: Solution) -> None:
        self.best, self.measures = point, measure(self.model, point)

    def settle_on_origin(self) -> None:
        """For a solve that ends before it has an iterate."""
        x = np.minimum(np.maximum(self.model.lower, 0.0), self.model.upper)
        self.settle_on(Solution(x, np.zeros(self.model.A.rows), np.zeros(len(x))))
